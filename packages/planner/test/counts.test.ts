import { parseStencil, presetStencil, seededGrid } from '@sm/ir';
import { describe, expect, test } from 'vitest';
import { emulate, planStencil, simulate } from '../src/index';

/** Runs a plan on a whole number of tiles, and gives what it executed for each. */
function perTile(stencil, options, tiles) {
  const plan = planStencil(stencil, options);
  const { lanes } = plan.kernel;
  const { below, above } = stencil.statements[0].reach;
  const interior = tiles.map((count) => count * lanes);
  const run = emulate(plan.kernel, seededGrid(interior.map((extent, axis) => extent + below[axis] + above[axis])));
  const count = interior.reduce((a, b) => a * b) / lanes ** 2;
  return { plan, outerProducts: run.outerProducts / count };
}

describe.each([4, 8, 16])('with n = %i', (n) => {
  const svl = 64 * n;
  const FORMULAS = [
    ['box2d', 'parallel', (r) => (2 * r + 1) * (2 * r + n)],
    ['star2d', 'parallel', (r) => 2 * r + n + 2 * r * n],
    ['star2d', 'orthogonal', (r) => 2 * (2 * r + n)],
    ['star3d', 'parallel', (r) => 2 * r + n + 4 * r * n],
    ['star3d', 'orthogonal', (r) => 3 * (2 * r + n)],
    ['star3d', 'hybrid', (r) => 2 * (2 * r + n) + 2 * r * n],
  ];
  test.each(FORMULAS)("%s with the %s cover executes the paper's outer products", (kind, cover, formula) => {
    for (const r of [1, 2, 3, 4]) {
      const schedule = ['paper', 'auto', 'naive'][(r + n / 4) % 3];
      const tiles = kind === 'star3d' ? [1, 1, 2] : [2, 11];
      const { plan, outerProducts } = perTile(presetStencil(`${kind}-r${r}`), { svl, cover, schedule }, tiles);
      expect([outerProducts, plan.outerProductsPerTile]).toEqual([formula(r), formula(r)]);
    }
  });
});

test('lines that start and end on different rows each cost only their span', () => {
  const stencil = parseStencil('B[i,j] = 2*A[i-3,j] + 3*A[i-2,j] + 5*A[i,j+1] + 7*A[i+2,j+1] + 11*A[i+3,j-1]');
  expect(perTile(stencil, { cover: 'parallel' }, [2, 3]).outerProducts).toBe(9 + 10 + 8);
});

test('merged lines and mixed plans execute the outer products that their plans say', () => {
  const star = presetStencil('star2d-r2');
  expect(perTile(star, { cover: 'factored' }, [1, 8]).outerProducts).toBe(12 + 8);
  expect(perTile(star, { cover: 'parallel', mixed: 1 }, [1, 8]).outerProducts).toBe(12);
});

test.each([
  ['box2d-r1', 'j8', [18, 66]],
  ['box3d-r2', 'i4k2', [8, 12, 20]],
])("the paper's schedule loads far less than the naive one for %s", (name, unroll, shape) => {
  const kernelOf = (schedule) => planStencil(presetStencil(name), { schedule, unroll }).kernel;
  const [paper, naive] = ['paper', 'naive'].map((schedule) => simulate(kernelOf(schedule), shape).mix);
  expect(paper.outerProduct).toBe(naive.outerProduct);
  expect(paper.vectorLoad).toBeLessThan(naive.vectorLoad / 2);
});

test('the interleaved schedule lets no outer product follow one on the same tile', () => {
  const repeats = (schedule) => {
    const tiles = [];
    const { kernel } = planStencil(presetStencil('star3d-r1'), { cover: 'parallel', unroll: 'i8', schedule });
    emulate(kernel, seededGrid([10, 10, 10]), { onOuterProduct: ({ tile }) => tiles.push(tile) });
    return tiles.filter((tile, at) => tile === tiles[at - 1]).length;
  };
  expect(repeats('paper')).toBeGreaterThan(0);
  expect(repeats('auto')).toBe(0);
});
