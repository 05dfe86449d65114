import { readFileSync } from 'node:fs';
import { formatKernel, InputError, parseStencil, presetStencil, seededGrid } from '@sm/ir';
import { MACHINES, scaleFigure } from '@sm/isa';
import { expect, test } from 'vitest';
import { describePlan, emulate, planStencil, simulate, toAssembly } from '../src/index';

const example = (name) =>
  parseStencil(readFileSync(new URL(`../../../examples/${name}.stencil`, import.meta.url), 'utf8'));

test.each([
  ['2d5p', { cover: 'hybrid' }, 'The nearest cover is orthogonal'],
  [
    '2d5p',
    { cover: 'orthogonal', unroll: 'j8' },
    'needs 9 tiles, one of them to transpose, and f64 has 8. The nearest unrolling that fits is j7',
  ],
  ['2d9p', { unroll: 'j8', dtype: 'f32' }, 'f32 has 4. The nearest unrolling that fits is j4'],
  ['3d27p', { unroll: 'i4k4' }, 'that fits is i2k4'],
  ['2d9p', { unroll: 'i4' }, "a tile's rows already run along i. The nearest unrolling is j4"],
  ['2d9p', { unroll: 'k4' }, 'has no axis k'],
  ['3d7p', { unroll: 'i2i2' }, 'as in i4k2'],
  ['2d9p', { unroll: 'j0' }, 'as in j8'],
  ['2d9p', { cover: 'paralel' }, "Did you mean 'parallel'"],
  ['2d9p', { svl: 64 }, 'Use one of 128'],
  ['2d9p', { shape: [8] }, 'does not fit a 2D stencil'],
])('%s with %o is refused with a way out', (name, options, message) => {
  const plan = () => planStencil(presetStencil(name), options);
  expect(plan).toThrow(InputError);
  expect(plan).toThrow(message);
});

test.each([
  ['2d9p', 'parallel', 'j8'],
  ['star2d-r2', 'orthogonal', 'j4'],
  ['3d27p', 'parallel', 'i4'],
  ['3d27p', 'parallel', 'i4k2'],
  ['3d7p', 'parallel', 'i8'],
  ['star3d-r3', 'orthogonal', 'i4'],
  ['star3d-r2', 'hybrid', 'k4'],
])("the paper's plan for %s, %s and %s, is taken as given", (name, cover, unroll) => {
  const plan = planStencil(presetStencil(name), { cover, unroll, schedule: 'paper' });
  expect(plan).toMatchObject({ cover, unroll, schedule: 'paper', shifts: 'ext', mixed: 0, vectorTaps: [] });
});

test("the wave's Laplacian is on tiles, and its other terms on the vector unit", () => {
  const plan = planStencil(example('wave-25'), { cover: 'orthogonal' });
  expect(plan.lines.map((line) => line.weights.filter(Boolean).length).sort()).toEqual([8, 8, 9]);
  expect(plan.vectorTaps).toHaveLength(3);
  const grids = new Map(['u', 'v'].map((name) => [name, seededGrid([16, 16, 16])]));
  expect(emulate(plan.kernel, grids).outerProducts).toBe(8 * 3 * 16);
});

test('a separable 5x5 is factored without being asked', () => {
  const taps = [1, 4, 6, 4, 2].flatMap((a, i) => [3, 5, 7, 2, 1].map((b, j) => `${a * b}*A[i+${i},j+${j}]`));
  expect(planStencil(parseStencil(`B[i,j] = ${taps.join(' + ')}`))).toMatchObject({
    cover: 'factored',
    outerProductsPerTile: 12,
  });
});

test('the machine changes the plan: where EXT is slow, inputs are loaded', () => {
  const options = { machine: scaleFigure(MACHINES['apple-m4'], 'instructions.permute.occupancy', 8), shape: [68, 68] };
  const stencil = presetStencil('box2d-r2');
  const cycles = (plan) => simulate(plan.kernel, options.shape, options.machine).cycles;
  const chosen = planStencil(stencil, options);
  expect(chosen.shifts).toBe('load');
  expect(cycles(chosen)).toBeLessThan(cycles(planStencil(stencil, { ...options, shifts: 'ext' })) / 1.5);
});

test('a weight that f32 cannot hold is refused, not made infinite', () => {
  expect(() => planStencil(parseStencil('B[i] = 1e60 * A[i-1]'), { dtype: 'f32' })).toThrow('outside the range of f32');
});

test("a kernel's size does not grow with the grid", () => {
  const size = (shape) =>
    toAssembly(planStencil(presetStencil('2d9p'), { schedule: 'paper', unroll: 'j4', shape }).kernel, 'k');
  expect(size([4096, 4096])).toBe(size([40, 40]));
});

test("users' text stays a comment in assembly", () => {
  const stencil = parseStencil('B[i] = A[i-1] # \\\n# */ ??/ .globl x', { file: 'a\r.quad 1\\' });
  const lines = toAssembly(planStencil(stencil).kernel, 'k').split('\n');
  expect(lines.slice(0, lines.indexOf('')).filter((line) => !/^\/\/[ -[\]-~]*$/.test(line))).toEqual([]);
  expect(() => toAssembly(planStencil(stencil).kernel, 'k; ret')).toThrow(InputError);
});

test('a plan draws each weight with its line', async () => {
  const plan = planStencil(presetStencil('3d7p'), { cover: 'orthogonal', unroll: 'i4', schedule: 'paper' });
  const text = describePlan(plan);
  expect(text.match(/\d \[\d\]/g)).toHaveLength(7);
  await expect(text.split('\nCandidates')[0]).toMatchFileSnapshot('golden/3d7p-orthogonal.txt');
});

test("Algorithm 1's kernel reads as it should", async () => {
  const { kernel } = planStencil(presetStencil('2d9p'), { unroll: 'j2', schedule: 'paper', svl: 256 });
  expect(kernel.routines.slice(-2).map((routine) => routine.name)).toEqual(['apply', 'steps']);
  await expect(formatKernel(kernel)).toMatchFileSnapshot('golden/2d9p-paper.kernel');
});

test('a rolling tile takes one outer product for each line and row, and a named cover does not roll', () => {
  const products = (options) =>
    simulate(planStencil(presetStencil('box2d-r2'), options).kernel, [68, 68]).outerProducts;
  expect([products({}), products({ cover: 'parallel' })]).toEqual([5 * 68 * 8, 5 * 12 * 64]);
});

test('on apple-m4, SME2 gives a star to the ZA array', () => {
  const [machine, shape] = [MACHINES['apple-m4'], [130, 130]];
  const [first, second] = [1, 2].map(
    (sme) => planStencil(presetStencil('2d5p'), { machine, dtype: 'f32', sme }).kernel,
  );
  const report = simulate(second, shape, machine);
  expect([first.sme, second.sme, report.outerProducts, report.mix.arrayFma]).toEqual([
    undefined,
    2,
    0,
    (5 * 128 * 128) / 64,
  ]);
});
