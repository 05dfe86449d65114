import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  formatKernel,
  type Kernel,
  parseBoundary,
  parseStencil,
  presetStencil,
  stepReach,
  weightsStencil,
} from '@sm/ir';
import { describe, expect, test } from 'vitest';
import { buildGuarded, compile, type Job, runGuarded, writeKernels } from '../../../tooling/testing/guarded';
import { MODES, Random, randomLinearStencil, randomProgram, spoiledGrid } from '../../../tooling/testing/random';
import { CROSS_TOOLS, need, scratchFolder } from '../../../tooling/testing/tools';
import { planSimd, type SimdOptions } from '../src';

const preset = (name: string) => presetStencil(name) ?? expect.unreachable();
const example = (name: string) =>
  parseStencil(readFileSync(new URL(`../../../examples/${name}.stencil`, import.meta.url), 'utf8'));

function weights(shape: number[], weight: (...at: number[]) => number) {
  let places: number[][] = [[]];
  for (const n of shape) places = places.flatMap((place) => Array.from({ length: n }, (_, x) => [...place, x]));
  return weightsStencil({ shape, data: Float64Array.from(places, (place) => weight(...place) / places.length) });
}
const irregular = (...at: number[]) => Math.sin(at.reduce((seed, x) => 7.3 * seed + x, 1) ** 2);
const product = (...at: number[]) => at.reduce((weight, x, axis) => weight * irregular(x, axis), 4);

/** With such small caches, small grids take the passes for large ones, and time tiles. */
const SMALL_CACHES = { cacheScale: 1 / 2000, timeTiling: true };
/** Without it, gcc prints a note on vectors that are wider than this CPU's. */
const ANY_WIDTH = '-Wno-psabi';
const GCC = ['gcc', '-O1', '-march=native', ANY_WIDTH];

/** Shapes from a single updated cell to several blocks, with NaN in some. */
function randomJobs(random: Random, kernels: Kernel[], count: number): Job[] {
  return kernels.flatMap(({ stencil, boundary, dtype, lanes }, kernel) =>
    Array.from({ length: count }, (_, at): Job => {
      const { below, above } = stepReach(stencil);
      const steps = at % 3 === 0 ? undefined : stencil.repeatable ? random.int(1, 6) : 1;
      const most = [[120 * lanes], [30, 20 * lanes], [9, 13, 10 * lanes]][below.length - 1];
      const shape = most.map((n, axis) => {
        const rims = boundary.modes[axis] === 'valid' ? (steps ?? 1) : 1;
        return rims * (below[axis] + above[axis]) + random.int(1, at % 2 ? n : Math.ceil(n / 4));
      });
      const input = at % 4 === 3 ? (field: number) => spoiledGrid(shape, field + 1, dtype) : undefined;
      return { kernel, shape, steps: input && steps ? 1 : steps, padding: random.pick([0, 0, 5]), input };
    }),
  );
}

function randomKernels(random: Random, isa: SimdOptions['isa'], count: number): Kernel[] {
  return Array.from({ length: count }, (_, at) => {
    const rank = [2, 3, 2, 1][at % 4];
    const stencil = at % 3 === 2 ? randomProgram(random, rank) : randomLinearStencil(random, rank);
    const modes = stencil.axes.map(() => (random.next() < 0.6 ? 'fixed' : random.pick(MODES)));
    const tuning = { ...SMALL_CACHES, block: random.int(0, 5), streaming: random.next() < 0.7 };
    return planSimd(stencil, { isa, dtype: random.pick(['f64', 'f32']), boundary: { modes, cval: 0.5 }, tuning });
  });
}

const SEED = Number(process.env.SEED ?? 0);

describe('agrees with the reference, inside guard pages', () => {
  test.for([
    { isa: 'avx2', command: GCC, count: 8 },
    { isa: 'avx512', command: ['clang-22', '-O1', '-march=native'], count: 3 },
  ] as const)('random stencils and plans for $isa', ({ isa, command, count }, context) => {
    need(context, command[0]);
    const random = new Random(SEED + count);
    const kernels = randomKernels(random, isa, count);
    expect(runGuarded(buildGuarded(scratchFolder(context), command, kernels), randomJobs(random, kernels, 8))).toEqual(
      [],
    );
  });

  test('random stencils and plans for neon, under QEMU', (context) => {
    need(context, ...CROSS_TOOLS);
    const random = new Random(SEED + 1);
    const kernels = randomKernels(random, 'neon', 4);
    const program = buildGuarded(scratchFolder(context), ['aarch64-linux-gnu-gcc', '-O1', '-static'], kernels);
    expect(runGuarded(program, randomJobs(random, kernels, 6), ['qemu-aarch64', '-cpu', 'cortex-a72'])).toEqual([]);
  });

  test('every extent up to two blocks and one, and every alignment of a streamed row', (context) => {
    need(context, 'gcc');
    const kernels = [{}, { ...SMALL_CACHES, streaming: true }].map((tuning) =>
      planSimd(preset('2d9p'), { isa: 'avx2', tuning }),
    );
    expect(kernels[1].summary).toContain('streamed');
    const jobs = Array.from({ length: 70 }, (_, n): Job[] => [
      { kernel: 0, shape: [1 + (n % 27), 1 + n] },
      { kernel: 0, shape: [1 + n, 27 - (n % 27)] },
      { kernel: 1, shape: [47, 18 + n + (n % 2) * 100], padding: n % 3 },
    ]).flat();
    const program = buildGuarded(scratchFolder(context), ['gcc', '-O2', '-march=native'], kernels);
    expect(runGuarded(program, jobs)).toEqual([]);
  });

  test.for(['gcc', 'clang-22'])('rows streamed from registers, at every width, built by %s', (compiler, context) => {
    need(context, compiler);
    const twoGrids = parseStencil('B[i,j] = v[i+1,j] * (0.3*A[i-1,j-2] - 0.2*A[i,j] + 0.7*A[i+2,j+1])');
    const uniform = parseStencil('B[i,j] = 0.3*A[i-1,j] + 0.6*A[i,j+1]*sin(k) - A[i,j]/k');
    const cases = [
      [preset('box2d-r1'), 'f64'],
      [preset('star2d-r2'), 'f32'],
      [twoGrids, 'f64'],
      [preset('star1d-r3'), 'f32'],
      [uniform, 'f32'],
    ] as const;
    const tuning = { ...SMALL_CACHES, timeTiling: false, passes: false };
    const kernels = cases
      .filter((_, n) => n < 2 === (compiler === 'gcc'))
      .map(([stencil, dtype]) => planSimd(stencil, { isa: 'avx2', dtype, tuning }));
    for (const kernel of kernels) expect(formatKernel(kernel)).toMatch(/stream\(.*late/);
    // Rows that are 13 cache lines apart are aligned alike, and clear of each other in their pages. One cell more spoils that.
    const jobs = kernels.flatMap(({ stencil, lanes }, kernel) =>
      Array.from({ length: 8 * lanes }, (_, n): Job => {
        const columns = 26 * lanes - 3 * n;
        if (stencil.axes.length === 1) return { kernel, shape: [2000 + n] };
        return { kernel, shape: [60 + (n % 3), columns], padding: 3 * n + Number(n % 7 === 6) };
      }),
    );
    const program = buildGuarded(scratchFolder(context), [compiler, '-O2', '-march=native'], kernels);
    expect(runGuarded(program, jobs)).toEqual([]);
  });

  test('to the last bit, whether or not the places of the rows let them be streamed', (context) => {
    need(context, 'gcc');
    const kernels = [0, 1].map((block) =>
      planSimd(preset('star2d-r3'), { isa: 'avx2', tuning: { ...SMALL_CACHES, passes: false, block } }),
    );
    for (const { summary } of kernels) expect(summary).toContain('streamed');
    const results = kernels.map(() => new Set());
    const jobs = kernels.flatMap((_, kernel) =>
      [1, 2, 3, 31].map((padding): Job => {
        const inspect: Job['inspect'] = ([out]) =>
          results[kernel].add(`${out.filter((_, at) => at % (101 + padding) < 101)}`);
        return { kernel, shape: [53, 101], padding, inspect };
      }),
    );
    expect(runGuarded(buildGuarded(scratchFolder(context), GCC, kernels), jobs)).toEqual([]);
    expect(results.map(({ size }) => size)).toEqual([1, 1]);
  });

  test.for(['gcc', 'clang-22'])('masked blocks at every width and alignment, built by %s', (compiler, context) => {
    need(context, compiler);
    const farApart = parseStencil('B[i,j] = v[i,j+1] * (0.3*A[i,j-11] - 0.2*A[i,j-3] + 0.4*A[i+1,j] + 0.7*A[i,j+9])');
    const cases = [
      [preset('star2d-r1'), 'f64', 'lanes shifted'],
      [farApart, 'f64', 'by '],
      [weights([3, 7], (i, j) => irregular(i, Math.abs(j - 3))), 'f32', 'folded'],
      [preset('box3d-r1'), 'f64', 'in loops'],
      [preset('star3d-r1'), 'f32', 'lanes shifted'],
    ] as const;
    const own = cases.filter((_, n) => n % 2 === Number(compiler !== 'gcc'));
    const tuning = { ...SMALL_CACHES, timeTiling: false, passes: false };
    const kernels = own.map(([stencil, dtype]) => planSimd(stencil, { isa: 'avx512', dtype, tuning }));
    for (const [at, [, , word]] of own.entries()) expect(kernels[at].summary).toMatch(RegExp(`${word}.*streamed`));
    // Rows of whole vectors are streamed, once the grid is large enough. With the padding, they start at every lane.
    const jobs = kernels.flatMap(({ stencil, lanes }, kernel) =>
      Array.from({ length: 90 }, (_, n): Job => {
        const { below, above } = stepReach(stencil);
        const cells = [...(below.length === 2 ? [1 + (n % 23)] : [1 + (n % 6), 1 + (n % 11)]), 1 + ((n * lanes) >> 3)];
        const shape = cells.map((own, axis) => own + below[axis] + above[axis]);
        return { kernel, shape, padding: n % 3 ? lanes - (shape[shape.length - 1] % lanes) : 0 };
      }),
    );
    const program = buildGuarded(scratchFolder(context), [compiler, '-O1', '-march=native', ANY_WIDTH], kernels);
    expect(runGuarded(program, jobs)).toEqual([]);
  });

  test('to the last bit, wherever alignment puts the narrow blocks of a row', (context) => {
    need(context, 'gcc');
    const kernels = [weights([9, 9], irregular), preset('box2d-r1')].map((stencil) => {
      const plans = [0, 1, 2, 3, 4, 5, 6, 7].map((block) =>
        planSimd(stencil, { isa: 'avx512', shape: [80, 128], tuning: { block } }),
      );
      return plans.find(({ summary }) => /^avx512, 6x4 /.test(summary)) ?? expect.unreachable();
    });
    expect(kernels[0].summary).toContain('in loops');
    const results = kernels.map(() => new Set());
    const jobs = kernels.flatMap((_, kernel) =>
      [1, 2, 3, 5].map((padding): Job => {
        const inspect: Job['inspect'] = ([out]) =>
          results[kernel].add(`${out.filter((_, at) => at % (41 + padding) < 41)}`);
        return { kernel, shape: [53, 41], padding, inspect };
      }),
    );
    expect(runGuarded(buildGuarded(scratchFolder(context), GCC, kernels), jobs)).toEqual([]);
    expect(results.map(({ size }) => size)).toEqual([1, 1]);
  });

  test('separable, folded and large stencils', (context) => {
    need(context, 'gcc');
    const cases = [
      [weights([7, 7], product), 'separable'],
      [weights([4, 3, 6], product), 'separable'],
      [weights([5, 5], (i, j) => irregular(i, Math.abs(j - 2))), 'folded'],
      [weights([19, 16], irregular), 'in loops'],
      [weights([13, 13], (i, j) => (Math.hypot(i - 6, j - 6) < 6.5 ? irregular(i, j) : 0)), 'in loops'],
      [weights([27, 25], (i, j) => Math.max(irregular(i, j), 0)), 'in loops'],
      [preset('box3d-r2'), 'in loops'],
      [weights([129], irregular), 'in loops'],
    ] as const;
    const kernels = cases.map(([stencil]) => planSimd(stencil, { isa: 'avx2' }));
    for (const [at, [, word]] of cases.entries()) expect(kernels[at].summary).toContain(word);
    const jobs = [
      ...randomJobs(new Random(SEED), kernels, 4),
      { kernel: 0, shape: [17, 400] },
      { kernel: 1, shape: [9, 7, 333] },
    ];
    expect(runGuarded(buildGuarded(scratchFolder(context), GCC, kernels), jobs)).toEqual([]);
  });
});

test('a sum of hundreds of taps has the right edges, with gaps that do not read', (context) => {
  need(context, 'gcc');
  const holed = (...at: number[]) => (at[0] % 3 === 1 && at[1] % 4 === 2 ? 0 : irregular(...at));
  const cases = [
    [
      weights([20, 18], holed),
      'constant,mirror',
      [
        [3, 2],
        [23, 41],
      ],
    ],
    [
      weights([7, 8, 7], holed),
      'wrap,reflect,nearest',
      [
        [2, 3, 1],
        [8, 9, 14],
      ],
    ],
  ] as const;
  const kernels = cases.map(([stencil, modes, [, shape]]) =>
    planSimd(stencil, { isa: 'avx2', boundary: parseBoundary(modes, shape.length, 0.5), shape }),
  );
  const jobs = cases.flatMap(([, , shapes], kernel) => [
    ...shapes.map((shape) => ({ kernel, shape })),
    { kernel, shape: shapes[1], input: () => spoiledGrid(shapes[1], 5, 'f64') },
  ]);
  expect(runGuarded(buildGuarded(scratchFolder(context), GCC, kernels), jobs)).toEqual([]);
});

test('dividing by a constant is right at both ends of the range, and for zero', (context) => {
  need(context, 'gcc');
  const divisors = ['abs(gain * 3e-320)', 'abs(gain * 1.3e308)', 'gain', '(gain - 1.25)'];
  const tops = ['1e-300', '1e300', '1', '1'];
  const stencils = divisors.map((divisor, at) => parseStencil(`B[i] = abs(${tops[at]} * A[i-1]) / ${divisor}`));
  const kernels = stencils.map((stencil) => planSimd(stencil, { isa: 'avx2' }));
  for (const kernel of kernels) expect(formatKernel(kernel)).toMatch(/= div\(1, /);
  const jobs = kernels.map((_, kernel) => ({ kernel, shape: [50] }));
  expect(runGuarded(buildGuarded(scratchFolder(context), GCC, kernels), jobs)).toEqual([]);
});

test('threads and time tiles agree with the reference in every boundary mode', (context) => {
  need(context, 'gcc');
  const lopsided = parseStencil('B[i,j] = 0.3*A[i-2,j+1] + 0.25*A[i+1,j-1] + 0.2*A[i,j] + 0.25*A[i+1,j+2]');
  const leapfrog = parseStencil(
    'u[t+1,i,j,k] = 0.5*u[t,i-1,j,k+1] - 0.4*u[t-1,i,j+1,k] + v[i,j,k] * (0.3*u[t,i+1,j-1,k] + 0.2*u[t,i,j,k-1])',
  );
  const coupled = parseStencil('p[t+1,i] = 0.6*p[t,i-1] + 0.4*q[t,i+2]\nq[t+1,i] = 0.7*q[t,i] + 0.3*p[t+1,i-1]');
  const cases = [
    ...MODES.map((mode) => [lopsided, mode, [191, 131]] as const),
    [example('fdtd-2d'), 'wrap,fixed', [191, 131]],
    [leapfrog, 'fixed', [53, 23, 21]],
    [leapfrog, 'wrap,reflect,nearest', [53, 23, 21]],
    [coupled, 'mirror', [25013]],
  ] as const;
  const kernels = cases.map(([stencil, mode, shape]) => {
    const boundary = parseBoundary(mode, shape.length, 0.5);
    return planSimd(stencil, { isa: 'avx2', boundary, shape, tuning: { ...SMALL_CACHES, streaming: false } });
  });
  for (const { summary } of kernels) expect(summary).toMatch(/time tiles of [\dx]+ for (4|32) steps/);
  const jobs = cases.flatMap(([, , shape], kernel) => [
    { kernel, shape, steps: 7, threads: 1 },
    { kernel, shape, steps: shape.length === 1 ? 37 : 10, threads: 3 },
    { kernel, shape, threads: 2 },
  ]);
  expect(runGuarded(buildGuarded(scratchFolder(context), [...GCC, '-fopenmp'], kernels), jobs)).toEqual([]);
});

test('clang aligns the vectors that it keeps on the stack', (context) => {
  need(context, 'clang-22');
  const folder = scratchFolder(context);
  const [source] = writeKernels(folder, [planSimd(preset('box2d-r1'), { isa: 'avx2' })], 'c');
  const target = ['--target=x86_64-linux-gnu', '-ffreestanding', '-march=znver3'];
  compile(['clang-22', ...target, '-O2', '-S', source, '-o', 'kernel.s'], folder);
  const spills = readFileSync(join(folder, 'kernel.s'), 'utf8').match(/vmov[au](?=.*32-byte Spill)/g);
  expect(new Set(spills)).toEqual(new Set(['vmova']));
});

describe('plans', () => {
  const summary = (stencil: ReturnType<typeof weights>) => planSimd(stencil, { isa: 'avx2', shape: [64, 64] }).summary;

  test('factor only weights that the factors reproduce to rounding error', () => {
    expect(summary(weights([7, 7], (i, j) => 1e-17 * product(i, j)))).toContain('separable');
    const nudged = summary(weights([7, 7], (i, j) => product(i, j) * (i === 2 && j === 3 ? 1 + 1e-13 : 1)));
    expect(nudged).not.toContain('separable');
    expect(summary(weights([7, 7], (i, j) => (i === 2 && j === 3 ? 0 : product(i, j))))).not.toContain('separable');
    expect(summary(weights([5, 5], (i, j) => 1e-17 * irregular(i, j)))).not.toMatch(/separable|folded/);
  });

  test('keep their code small for thousands of taps', () => {
    const size = (shape: number[], weight = irregular) =>
      JSON.stringify(
        planSimd(weights(shape, weight), { isa: 'avx2', boundary: parseBoundary('reflect', shape.length) }).routines,
      ).length;
    expect(size([65, 65])).toBeLessThan(2 * size([5, 5]));
    expect(size([65, 65], (i, j) => Math.max(irregular(i, j), 0))).toBeLessThan(2 * size([5, 5]));
    expect(size([15, 15, 15])).toBeLessThan(2 * size([3, 3, 3]));
  });
});
