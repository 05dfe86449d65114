// Statements that run together, against the reference, which runs them one by one. FUSION_SEED draws other programs.
import { readFileSync } from 'node:fs';
import { compilerFlags, emitC } from '@sm/codegen-c';
import { argumentsOf, expectRun, parseBoundary, parseStencil, seededGrid } from '@sm/ir';
import { planSimd, planStencil } from '@sm/planner';
import { expect, test } from 'vitest';
import { buildSolvers, runSolver } from '../testing/guarded-solver';
import { coupledProgram } from '../testing/random-coupled';
import { CROSS_TOOLS, need, scratchFolder, smeLauncher } from '../testing/tools';

const FIRST = 1000 * Number(process.env.FUSION_SEED ?? 0);
const COUNT = Number(process.env.FUSION_COUNT ?? 6);
const SMALL_CACHES = { cacheScale: 1 / 2000, timeTiling: true };
const SHAPES = [
  [[1], [3], [17], [700], [17_011]],
  [
    [1, 2],
    [5, 3],
    [9, 37],
    [61, 288],
  ],
  [
    [2, 1, 3],
    [7, 6, 19],
    [27, 13, 48],
  ],
];

const optional = (stencil) => argumentsOf(stencil, 'steps').flatMap((one) => (one.optional ? [one.index] : []));

function faultsOf(program, launcher, shapes = SHAPES) {
  return program.kernels.flatMap(({ stencil, boundary, dtype, summary }, kernel) =>
    shapes[stencil.axes.length - 1].flatMap((shape, size) => {
      const inputs = new Map([...stencil.inputs.keys()].map((name, n) => [name, seededGrid(shape, n + 1, dtype)]));
      if (stencil.solver?.arrays.some(({ name }) => name === 'd')) inputs.set('d', seededGrid(shape.slice(-1), 9));
      const steps = 3 + ((kernel + size) % 4);
      const expected = expectRun(stencil, inputs, { steps, boundary, dtype });
      return [false, true].flatMap((skips) => {
        const [threads, padding] = [1 + Number(skips === (kernel % 2 === 0)), (kernel + size) % 3 === 0 ? 0 : 3];
        const job = { kernel, inputs, steps, threads, padding, skipped: skips ? optional(stencil) : [] };
        const about = `${stencil.source}\n${boundary.modes} ${dtype} ${shape}, ${threads} threads, skips ${skips}: ${summary}`;
        try {
          const { grids } = runSolver(program, job, skips, launcher);
          const { first } = expected.compare(new Map([...expected.grids, ...grids]));
          return first ? `${about}\n${JSON.stringify(first)}` : [];
        } catch (error) {
          return `${about}\n${error.message}`;
        }
      });
    }),
  );
}

/** What is wrong with some kernels, when a compiler for this machine builds them. */
function nativeFaults(context, compiler, kernels, shapes = SHAPES) {
  need(context, compiler);
  const command = [compiler, ...compilerFlags(kernels[0]), '-O1', '-fopenmp'];
  return faultsOf(buildSolvers(scratchFolder(context), command, kernels), undefined, shapes).join('\n\n');
}

const drawn = (first, count) =>
  Array.from({ length: count }, (_, n) => coupledProgram(FIRST + first + n)).map(({ text, boundary, dtype }) => ({
    stencil: parseStencil(text),
    boundary,
    dtype,
  }));

test.for([
  ['gcc', 'avx512', 0],
  ['clang-19', 'avx2', 300],
  ['gcc', 'neon', 600],
])('random coupled programs are right with %s, planned for %s', ([compiler, isa, first], context) => {
  const kernels = drawn(first, COUNT).map(({ stencil, ...options }, n) => {
    const tuning = { ...SMALL_CACHES, turn: n % 4, passes: true, streaming: true, timeTiling: n % 3 > 0 };
    return planSimd(stencil, { isa, ...options, shape: SHAPES[stencil.axes.length - 1].at(-1), tuning });
  });
  expect(kernels.filter(({ summary }) => /statements \d+ to \d+ in one pass/.test(summary))).not.toEqual([]);
  expect(nativeFaults(context, compiler, kernels)).toBe('');
});

// Each reads a formula along several rows, and the last two read one such formula through another.
const KEPT = [
  'let g[i,j] = abs(A[i,j-1]*A[i+1,j] - 0.3*A[i,j+2]*A[i,j])\nB[i,j] = 0.3*g[i-2,j+1] - 0.2*g[i,j-9] + g[i+1,j]*A[i,j]',
  'let g[i,j,k] = min(A[i-1,j,k], A[i,j+1,k-1])*(A[i,j,k] - 0.2)\nB[i,j,k] = g[i,j-1,k]*g[i,j+1,k+1] - g[i+1,j,k]*g[i+1,j-1,k]',
  'g[i,j] = A[i-1,j]*A[i,j+1] - A[i,j]^2\nh[i,j] = g[i+1,j-1]*g[i-1,j] + 0.1*g[i,j]*A[i,j]\nB[i,j] = A[i,j] + 0.2*h[i-1,j] - 0.1*h[i,j+1]',
  'let g[i,j] = (u[t,i-1,j] - u[t,i,j+1])*(u[t,i,j] - 0.5)\nlet h[i,j] = g[i+1,j]*g[i,j-1] - 0.1*g[i,j]\nu[t+1,i,j] = 0.5*u[t-1,i,j] + h[i,j]*h[i-1,j+1]',
];

test('values that several rows need are right when they are kept', (context) => {
  const kernels = KEPT.flatMap((text, n) =>
    ['fixed', 'wrap', ['reflect', 'mirror', 'constant', 'nearest'][n]].map((mode, m) => {
      const stencil = parseStencil(text);
      const [rank, dtype] = [stencil.axes.length, (n + m) % 2 ? 'f32' : 'f64'];
      const options = { isa: 'avx2', dtype, boundary: parseBoundary(mode, rank, 0.5), shape: SHAPES[rank - 1].at(-1) };
      const plans = [0, 1, 2, 3, 4].map((turn) =>
        planSimd(stencil, { ...options, tuning: { ...SMALL_CACHES, turn, passes: true } }),
      );
      const keeping = plans.filter(({ summary }) => summary.includes('rows kept'));
      return keeping[(n + m) % keeping.length];
    }),
  );
  expect(kernels.map(Boolean)).toEqual(kernels.map(() => true));
  expect(nativeFaults(context, 'gcc', kernels)).toBe('');
});

const star = (cell, reach) =>
  [0, 1, 2]
    .flatMap((axis) =>
      [-4, -3, -2, -1, 1, 2, 3].slice(axis === 0 ? 0 : 4 - reach).map((by, n) => {
        const index = ['i', 'j', 'k'].map((name, a) => (a === axis ? `${name}${by > 0 ? '+' : ''}${by}` : name));
        return `${0.01 * (n + 1) + 0.003 * axis}*${cell}${index}]`;
      }),
    )
    .join(' + ');

// The first works in place, the second stacks two grids, and the third divides by what it has stacked.
const STACKED = [
  `u[t+1,i,j,k] = u[t,i,j,k] - 0.5*u[t-1,i,j,k] + v[i,j,k]*(${star('u[t,', 4)})`,
  `u[t+1,i,j,k] = (${star('u[t,', 1)})*(${star('w[t,', 2)})\nw[t+1,i,j,k] = 0.5*w[t,i,j,k] + 0.1*u[t,i,j,k-1]`,
  `u[t+1,i,j,k] = u[t,i,j,k] / (3 + ${star('u[t,', 1)}) + 0.1*d[k]`,
];

test('sums over many planes are right when their other planes are added up first', (context) => {
  const modes = [
    ['fixed', 'constant'],
    ['wrap', 'mirror'],
    ['fixed', 'reflect'],
  ];
  const kernels = STACKED.flatMap((text, n) =>
    modes[n].map((mode, m) => {
      // The buffers hold a few rows of the shorter grids, and strips of the longer ones.
      const tuning = { cacheScale: [1 / 8, 1 / 64][m], timeTiling: n !== 1, passes: true };
      const options = {
        dtype: (n + m) % 2 ? 'f32' : 'f64',
        boundary: parseBoundary(mode, 3, 0.5),
        shape: SHAPES[2].at(-1),
      };
      return planSimd(parseStencil(text), { isa: 'avx2', ...options, tuning });
    }),
  );
  expect(kernels.map(({ summary }) => summary.includes('other planes summed first'))).toEqual(kernels.map(() => true));
  expect(nativeFaults(context, 'gcc', kernels, [[], [], [...SHAPES[2], [10, 11, 131]]])).toBe('');
});

test('on a small grid, AVX-512 adds them up first too, and reads a constant from a row of it if that is long enough', (context) => {
  const kernels = ['constant', 'wrap,constant,mirror'].map((modes, n) =>
    planSimd(parseStencil(STACKED[n]), { isa: 'avx512', boundary: parseBoundary(modes, 3, 0.5), shape: [9, 9, 64] }),
  );
  for (const { summary } of kernels) expect(summary).toContain('other planes summed first');
  expect(nativeFaults(context, 'gcc', kernels, [[], [], [...SHAPES[2], [9, 10, 512], [3, 9, 513]]])).toBe('');
});

// AVX-512 masks the vectors that stick out of a row. AVX2 stores them whole, where the copy has room.
test.for([
  ['avx512', 'f32'],
  ['avx2', 'f32'],
  ['avx2', 'f64'],
])('%s sweeps a small grid with thick edges in padded copies, in %s', ([isa, dtype], context) => {
  const stencil = parseStencil(`u[t+1,i,j,k] = ${star('u[t,', 4)}`);
  const kernels = [
    'constant,wrap,reflect',
    'mirror,constant,wrap',
    'nearest,fixed,constant',
    'wrap,reflect,mirror',
  ].map((modes) => planSimd(stencil, { isa, dtype, boundary: parseBoundary(modes, 3, 0.5), shape: [20, 20, 64] }));
  for (const { routines } of kernels) expect(routines.map(({ name }) => name)).toContain('pad_vectors');
  const shapes = [...SHAPES[2], [5, 35, 17], [3, 9, 64], [3, 5, 66], [18, 9, 147], [35, 4, 21]];
  expect(nativeFaults(context, 'gcc', kernels, [[], [], shapes])).toBe('');
});

// The second works in place with statements that lag, the fourth has a rim that is computed, and the last overwrites a level
// that only each cell itself reads.
const WHOLE_ROWS = [
  [
    'u[t+1,i,j] = 0.3*u[t,i-1,j+5] + 0.4*u[t,i,j-2]*u[t,i+1,j] + 0.2*d[j-1]',
    ['fixed', 'wrap', 'reflect', 'mirror', 'nearest', 'constant'],
  ],
  [
    'a[t+1,i,j] = a[t,i,j] - 0.5*(b[t,i,j] - b[t,i-1,j-2])\nb[t+1,i,j] = b[t,i,j] - 0.7*(a[t+1,i+1,j+1] - a[t+1,i,j-1])',
    ['fixed'],
  ],
  [KEPT[0], ['wrap']],
  [KEPT[2], ['fixed']],
  ['u[t+1,i,j] = 0.7*u[t,i,j-3] + 0.2*u[t,i+1,j+2] - 0.5*u[t-1,i,j]', ['fixed', 'wrap', 'fixed']],
];

test('whole rows are right at every width', (context) => {
  const kernels = WHOLE_ROWS.flatMap(([text, modes]) => modes.map((mode) => [text, mode])).map(([text, mode], n) => {
    const options = { dtype: n % 3 === 2 ? 'f32' : 'f64', boundary: parseBoundary(mode, 2, 0.5), shape: [8, 40] };
    return planSimd(parseStencil(text), { isa: 'avx2', ...options, tuning: { passes: true, turn: n % 2 } });
  });
  for (const kernel of kernels) expect(emitC(kernel, { name: 'k' }).source).toContain('whole_rows');
  const widths = [...Array.from({ length: 24 }, (_, n) => 11 + n), 41, 47, 58, 331];
  expect(nativeFaults(context, 'gcc', kernels, [[], widths.map((width) => [8, width])])).toBe('');
});

test('clang shifts eight lanes by any number of them', (context) => {
  const taps = Array.from({ length: 7 }, (_, n) => `${0.05 * (n + 1)}*u[t,i,j+${n + 1}]`);
  const stencil = parseStencil(`u[t+1,i,j] = ${taps.join(' + ')} - 0.4*u[t,i-1,j]`);
  const kernel = planSimd(stencil, { isa: 'avx2', dtype: 'f32', shape: [5, 67], tuning: { passes: true } });
  const shifts = [...emitC(kernel, { name: 'k' }).source.matchAll(/= VEXT\(.*, (\d)\);/g)].map(([, by]) => Number(by));
  expect(new Set(shifts)).toEqual(new Set([1, 2, 3, 4, 5, 6, 7]));
  expect(nativeFaults(context, 'clang-19', [kernel], [[], [[5, 67]]])).toBe('');
});

// These read no other plane. The second works in place, with a statement that lags.
const FLAT = [
  [
    'let g[k,i,j] = u[t,k,i-1,j]*u[t,k,i,j+1] - 0.3*u[t,k,i+1,j]^2\nu[t+1,k,i,j] = 0.4*g[k,i+1,j] - 0.2*g[k,i-1,j-2]',
    'fixed,wrap,mirror',
  ],
  [
    'a[t+1,k,i,j] = a[t,k,i,j] - 0.5*(b[t,k,i,j] - b[t,k,i-1,j-1])\nb[t+1,k,i,j] = b[t,k,i,j] - 0.7*a[t+1,k,i+1,j+1]',
    'fixed',
  ],
];

test('a tall turn takes rows of one plane, if no other is read', (context) => {
  const kernels = FLAT.map(([text, modes]) => {
    const options = { isa: 'avx512', boundary: parseBoundary(modes, 3), shape: SHAPES[2].at(-1) };
    const plans = [0, 1, 2, 3, 4, 5].map((turn) =>
      planSimd(parseStencil(text), { ...options, tuning: { ...SMALL_CACHES, turn, passes: true } }),
    );
    return plans.find(({ summary }) => summary.includes('4 rows at a time')) ?? expect.unreachable();
  });
  expect(nativeFaults(context, 'gcc', kernels)).toBe('');
});

// Tests of a remainder, whose lanes come from a table. The counts go below 0, and the last is read at other cells.
const STRIPES = [
  'u[t+1,i] = (2*i - t) % 3 == 0 ? 0.3*u[t,i-1] + 0.6*u[t,i+1] : -u[t,i]',
  'u[t+1,i,j] = (i + j + t) % 2 != 0 ? 0.3*u[t,i-1,j] + 0.6*u[t,i,j+1] : 0.9*u[t,i,j] + (i % 4 == 0)',
  'u[t+1,i,j,k] = (7 - 3*k + j*2 - (i + 9)) % 5 == 0 ? 0.3*u[t,i,j-1,k] + 0.6*u[t,i,j,k+1] : -u[t,i,j,k]',
  'let g[i,j] = -(j - 2*i) % 7 == 0 ? u[t,i,j]^2 : 0.5*u[t,i,j]\nu[t+1,i,j] = 0.3*g[i-1,j+2] + 0.6*g[i,j-1]',
];

const striped = (plan) =>
  STRIPES.flatMap((text, n) =>
    ['fixed', ['wrap', 'reflect', 'constant', 'wrap'][n]].map((mode, m) => {
      const stencil = parseStencil(text);
      const options = { dtype: (n + m) % 2 ? 'f32' : 'f64', boundary: parseBoundary(mode, stencil.axes.length) };
      return plan(stencil, options, m);
    }),
  );

test('stripes are right in passes and in register blocks', (context) => {
  const kernels = striped((stencil, options, m) =>
    planSimd(stencil, { isa: 'avx2', ...options, tuning: { ...SMALL_CACHES, passes: m === 0 } }),
  );
  expect(emitC(kernels[2], { name: 'k' }).source).toContain('stripes');
  expect(nativeFaults(context, 'gcc', kernels)).toBe('');
});

test('stripes are right on SME', (context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  const kernels = striped((stencil, options) => planStencil(stencil, options).kernel);
  const command = ['clang-19', '--target=aarch64-linux-gnu', '-static', '-fuse-ld=lld'];
  const program = buildSolvers(scratchFolder(context), command, kernels, 's');
  expect(faultsOf(program, smeLauncher(512)).join('\n\n')).toBe('');
});

test('on SME they are right too, with intermediates in blocks', (context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  const cases = drawn(900, 3 * COUNT).filter(({ stencil }) => optional(stencil).length > 0);
  const kernels = cases.slice(0, COUNT / 2).map(({ stencil, ...options }) => planStencil(stencil, options).kernel);
  expect(kernels.filter(({ summary }) => summary.includes('fused in blocks'))).not.toEqual([]);
  const command = ['clang-19', '--target=aarch64-linux-gnu', '-static', '-fuse-ld=lld'];
  const launcher = smeLauncher(512);
  expect(faultsOf(buildSolvers(scratchFolder(context), command, kernels, 's'), launcher).join('\n\n')).toBe('');
});

const example = (name) => readFileSync(new URL(`../../examples/${name}.stencil`, import.meta.url), 'utf8');

test.for([
  ['fdtd-2d', 'fixed', /statements 1 to 3 in one pass[^;]*in place/],
  ['fdtd-2d', 'wrap', /statements 1 to 2 in one pass[^;]*in place; statement 3 in one pass[^;]*in place/],
  ['wave-25', 'fixed', /statement 1 in one pass[^;]*in place/],
  ['gray-scott', 'wrap', /statements 1 to 2 in one pass(?![^;]*in place)/],
])('%s under %s is planned as %s', ([name, modes, plan]) => {
  const stencil = parseStencil(example(name));
  const boundary = parseBoundary(modes, stencil.axes.length);
  for (const isa of ['avx512', 'avx2', 'neon']) expect(planSimd(stencil, { isa, boundary }).summary).toMatch(plan);
});
