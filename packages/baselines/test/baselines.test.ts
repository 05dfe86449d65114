import { expectRun, InputError, parseBoundary, parseStencil, presetStencil, seededGrid } from '@sm/ir';
import { emulate, simulate } from '@sm/planner';
import { expect, test } from 'vitest';
import { MODES, Random, randomLinearStencil, randomProgram, spoiledGrid } from '../../../tooling/testing/random';
import { baselineVariants, planBaseline } from '../src';

function check(kernel, shape, steps, makeGrid = seededGrid) {
  const { stencil, boundary, dtype } = kernel;
  const inputs = new Map([...stencil.inputs].map(([name, field]) => [name, makeGrid(shape, field + 1, dtype)]));
  const scalars = new Map(stencil.scalars.map((name) => [name, 1.5]));
  const run = emulate(kernel, inputs, { steps, scalars });
  const { first } = expectRun(stencil, inputs, { steps, scalars, boundary, dtype }).compare(run.grids);
  expect(
    first,
    `${stencil.name}\n${kernel.summary}, ${dtype} x ${kernel.lanes}, ${shape}, ${steps} steps`,
  ).toBeUndefined();
  return run;
}

const randomShape = (random, rank, least = 1) =>
  [[400], [60, 40], [30, 7, 19]][rank - 1].map((most) => random.int(least, most + least));

test('autovec runs any program under any boundary', () => {
  const random = new Random(1);
  for (let round = 0; round < 9; round++) {
    const rank = 1 + (round % 3);
    const stencil = (round % 2 ? randomProgram : randomLinearStencil)(random, rank);
    const boundary = { modes: stencil.axes.map(() => random.pick(MODES)), cval: 0.5 };
    const shape = randomShape(random, rank, boundary.modes.includes('valid') ? 13 : 1);
    const options = { svl: random.pick([128, 512, 2048]), dtype: random.pick(['f64', 'f32']), boundary, shape };
    check(random.pick(baselineVariants(stencil, { method: 'autovec', ...options })), shape, 1);
  }
});

test.for(['dlt', 'tv'] as const)('%s is right for random stencils, shapes and steps', (method) => {
  const random = new Random(2);
  for (let round = 0; round < 9; round++) {
    const rank = 1 + (round % 3);
    const stencil = randomLinearStencil(random, rank);
    const shape = randomShape(random, rank);
    const options = { svl: random.pick([128, 256, 512]), dtype: random.pick(['f64', 'f64', 'f32']), shape };
    const kernel = random.pick(baselineVariants(stencil, { method, ...options }));
    check(kernel, shape, kernel.period + random.int(0, kernel.period + 1));
    check(kernel, randomShape(random, rank), random.int(0, 2 * kernel.period));
  }
});

const LOPSIDED = 'B[i,j] = 0.2*A[i-1,j-3] + 0.3*A[i,j+2] - 0.1*A[i+2,j] + 0.4*A[i,j] + 0.15*A[i+1,j+1]';
const STAR = 'B[i,j] = 0.2*A[i,j-3] + 0.3*A[i,j+2] - 0.1*A[i+1,j] + 0.4*A[i,j] + 0.15*A[i-2,j]';

test.for([LOPSIDED, STAR])('awkward widths, with NaN, for every tuning: %s', (text) => {
  const stencil = parseStencil(text);
  const tuned = [
    ['autovec', [50, 9]],
    ['dlt', [50, 9]],
    ['dlt', [50, 21]],
    ['tv', [400, 2000]],
  ];
  for (const [method, shape] of tuned) {
    for (const kernel of baselineVariants(stencil, { method, shape })) {
      for (const width of [5, 6, 7, 12, 13, 14, 20, 21, 23])
        check(kernel, [50 + width, width], kernel.period ?? 1, spoiledGrid);
    }
  }
});

test('every tuning of tv is right in 3D, on both sides of the length at which its triangles meet', () => {
  const kernels = baselineVariants(presetStencil('star3d-r2'), { method: 'tv', shape: [100, 100, 100] });
  expect(kernels.map(({ period }) => period)).toEqual([8, 4]);
  for (const kernel of kernels) for (const length of [14, 15, 26, 27, 35, 36, 39]) check(kernel, [length, 6, 9], 8);
});

test('both tunings of dlt are right for a 3D box with rows of one and two vectors', () => {
  for (const width of [7, 18]) {
    const shape = [4, 13, width];
    const kernels = baselineVariants(presetStencil('3d27p'), { method: 'dlt', shape });
    expect(kernels).toHaveLength(2);
    for (const kernel of kernels) check(kernel, shape, 4);
  }
});

test('dlt and tv do their own work, which takes fewer loads than the plain loop', () => {
  const stencil = presetStencil('box2d-r2');
  const shape = [204, 36];
  const [autovec, dlt, tv] = ['autovec', 'dlt', 'tv'].map(
    (method) => simulate(planBaseline(stencil, { method, shape }), shape).loads,
  );
  expect(Math.max(dlt, tv)).toBeLessThan(0.75 * autovec);
});

test.for(['dlt', 'tv'] as const)('simulate counts for %s what one more period of a real run executes', (method) => {
  const shape = [40, 34];
  const kernel = planBaseline(presetStencil('2d9p'), { method, shape });
  const [one, two] = [1, 2].map((periods) => check(kernel, shape, periods * kernel.period).instructions);
  expect(simulate(kernel, shape).instructions / ((two - one) / kernel.period)).toBeCloseTo(1, 1);
});

test.for([
  ['B[i] = A[i-1] * A[i+1]', 'fixed', 'not such a sum'],
  ['B[i] = A[i-1] + C[i+1]', 'fixed', 'several grids'],
  ['u[t+1,i] = u[t,i+1] - u[t-1,i]', 'fixed', 'time levels'],
  ['B[i] = s * A[i-1]', 'fixed', 'the scalar s has no value'],
  ['B[i] = A[i-1]\nC[i] = B[i+1]', 'fixed', '2 statements'],
  ['B[i] = A[i-1]', 'wrap', 'the boundary is wrap'],
])('dlt and tv refuse %s under %s', ([text, mode, cause]) => {
  for (const method of ['dlt', 'tv']) {
    const plan = () => planBaseline(parseStencil(text), { method, boundary: parseBoundary(mode, 1) });
    expect(plan).toThrow(InputError);
    expect(plan).toThrow(cause);
  }
});
