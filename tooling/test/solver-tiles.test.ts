// Sides, sources, receivers and totals in time tiles and on threads, where a tile must wait for cells that a patch reads.
import { compilerFlags } from '@sm/codegen-c';
import { argumentsOf, expectRun, parseBoundary, parseStencil, seededGrid } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { expect, test } from 'vitest';
import { buildSolvers, runSolver } from '../testing/guarded-solver';
import { need, scratchFolder } from '../testing/tools';

const STEPS = 21;
const POINTS = 40;

const PROGRAMS = {
  'a line with ghost cells': {
    shape: [30_011],
    modes: 'fixed',
    text: `u[t+1,i] = 0.3*u[t,i-1] + 0.45*u[t,i] + 0.25*u[t,i+2]
           u[t+1,0] = u[t+1,end-2]; u[t+1,end-1] = u[t+1,1]; u[t+1,end] = u[t+1,2]
           u[t+1,x[p]] += a[t,p]; trace[t,p] = u[t+1,x[p]] - u[t,x[p]]`,
  },
  'a wave with a condition on each side': {
    shape: [211, 157],
    modes: 'fixed',
    text: `let lap[i,j] = u[t,i-1,j] + 0.9*u[t,i+1,j] + u[t,i,j-1] + 1.1*u[t,i,j+1] - 4*u[t,i,j]
           u[t+1,i,j] = 1.2*u[t,i,j] - 0.3*u[t-1,i,j] + 0.1*v[i,j]*lap[i,j] - 0.01*(lap[i+1,j] + lap[i,j-1])
           u[t+1,x[p],y[p]] += a[t,p]
           u[t+1,0,j] = sin(t + j); u[t+1,end,j] = u[t+1,end-3,j+1]; u[t+1,i,0] = u[t+1,i-1,2]
           u[t+1,100,j] -= 0.1*u[t+1,97,j]
           trace[t,p] = u[t+1,x[p],y[p]]; line[t,i] = u[t+1,i,77]; probe[t] = u[t,105,end]`,
  },
  'two fields on a ring': {
    shape: [190, 171],
    modes: 'wrap,mirror',
    text: `e[t+1,i,j] = e[t,i,j] - 0.3*(h[t,i,j] - h[t,i-1,j])
           e[t+1,x[p],y[p]] = a[t,p]; e[t+1,end,j] += 0.1*h[t,end,j]
           h[t+1,i,j] = 0.9*h[t,i,j] - 0.2*(e[t+1,i+1,j] - e[t+1,i,j-1])
           h[t+1,i,end] = h[t+1,i,0]; trace[t,p] = e[t+1,x[p],y[p]] * h[t+1,x[p],y[p]]`,
  },
  'a box': {
    shape: [45, 37, 19],
    modes: 'nearest,wrap,fixed',
    text: `u[t+1,i,j,k] = 0.2*u[t,i-1,j,k] + 0.3*u[t,i+1,j+1,k] + 0.1*u[t,i,j-2,k+1] + 0.35*u[t,i,j,k-1]
           u[t+1,i,0,k] = u[t+1,i,1,k]; u[t+1,i,j,end] = u[t+1,i+1,j,3]; u[t+1,x[p],y[p],k] += a[t,p]
           trace[t,p] = u[t+1,x[p],y[p],4]`,
  },
};

/** Coordinates all over an axis, with both of its ends among them. */
function coordinates(extent, seed) {
  const { data } = seededGrid([POINTS], seed);
  return { shape: [POINTS], data: data.map((x, p) => (p < 2 ? p : x) * (extent - 1)) };
}

/** Compares a program's kernel with the reference, on each number of threads. */
function expectRight(
  context,
  { isa = 'avx2', shape, modes, text, dtype, padding, steps = STEPS, plan },
  cacheScale,
  threadCounts,
) {
  need(context, 'gcc');
  const [stencil, boundary] = [parseStencil(text), parseBoundary(modes, shape.length)];
  const kernel = planSimd(stencil, {
    isa,
    boundary,
    dtype,
    shape: padding && shape,
    tuning: { cacheScale, timeTiling: true },
  });
  if (plan) expect(kernel.routines.map(({ name }) => name).join()).toMatch(plan);
  else expect(kernel.summary).toMatch(padding ? /time tiles of \d+x\d+ for (16|32) steps/ : /time tiles/);
  const inputs = new Map(
    [
      ...[...stencil.inputs.keys()].map((name, n) => [name, seededGrid(shape, n + 1, dtype)]),
      ...['x', 'y'].slice(0, shape.length).map((name, axis) => [name, coordinates(shape[axis], axis + 7)]),
      ['a', seededGrid([STEPS + 2, POINTS], 9)],
    ].filter(([name]) => text.includes(`${name}[`)),
  );
  const run = { steps, start: 2 };
  const expected = expectRun(stencil, inputs, { ...run, boundary, dtype });
  const program = buildSolvers(scratchFolder(context), ['gcc', ...compilerFlags(kernel), '-fopenmp'], [kernel]);
  for (const threads of threadCounts) {
    const { grids } = runSolver(program, { ...run, kernel: 0, inputs, threads, padding }, threads === 2);
    const { first, largestError } = expected.compare(grids);
    expect(first, `${threads} threads`).toBeUndefined();
    expect(largestError).toBeLessThan(dtype === 'f32' ? 1e-5 : 1e-10);
  }
}

test.for(Object.entries(PROGRAMS))('%s', ([, program], context) => expectRight(context, program, 1 / 2000, [1, 2, 3]));

// Loops of an odd and an even number of turns, and of more than a tile holds. `better` is private, but is a result too.
const REPEATS = {
  'sweeps between walls': {
    shape: [131, 157],
    modes: 'fixed',
    text: `f[i,j] = u[t,i,j] - 0.5*u[t,i-1,j+1]; u[t+1,i,j] = u[t,i,j]
           repeat 7 {
             better[i,j] = 0.2*u[t+1,i-1,j] + 0.3*u[t+1,i+2,j] + 0.25*u[t+1,i,j-1] + 0.1*f[i,j+1]
             u[t+1,i,j] = better[i,j]; u[t+1,0,j] = u[t+1,1,j]; u[t+1,i,end] = u[t+1,i,end-2]
           }`,
  },
  'two grids on a ring': {
    shape: [150, 113],
    modes: 'wrap,reflect',
    text: `e[t+1,i,j] = e[t,i,j] + 0.1; h[t+1,i,j] = h[t,i,j]
           repeat 38 {
             e[t+1,i,j] = 0.8*e[t+1,i,j] - 0.1*(h[t+1,i,j] - h[t+1,i-1,j])
             h[t+1,i,j] = 0.8*h[t+1,i,j] + 0.15*e[t+1,i+1,j+1]
           }`,
  },
  'a loop in a loop': {
    shape: [41, 23, 19],
    modes: 'nearest,wrap,fixed',
    text: `u[t+1,i,j,k] = u[t,i,j,k]
           repeat 2 {
             repeat 4 {
               w[i,j,k] = 0.3*u[t+1,i-1,j,k] + 0.4*u[t+1,i+1,j+1,k] + 0.2*u[t+1,i,j,k-1]
               u[t+1,i,j,k] = w[i,j,k] + 0.1*u[t,i,j,k]
             }
             u[t+1,i,j,k] += 0.01*u[t,i,j-1,k]
           }`,
  },
};

test.for(Object.entries(REPEATS))('the turns of a repeat: %s', ([, program], context) =>
  expectRight(context, { ...program, steps: 3, plan: /repeat\d+_wavefront/ }, 1 / 2000, [1, 2]),
);

// With their padding, these rows are whole vectors.
test.for([
  ['two fields on a ring', [30, 29]],
  ['a box', [9, 8, 13]],
])('on aligned copies: %s', ([name, shape], context) => expectRight(context, { ...PROGRAMS[name], shape }, 1, [1]));

test.for([
  ['u[t+1,i,j] = 0.6*u[t,i-1,j+2] + 0.3*u[t,i+1,j-1] - 0.3*u[t-1,i,j] * v[i,j]', 'fixed', [23, 37]],
  ['u[t+1,i,j,k] = 0.2*u[t,i-1,j,k] + 0.3*u[t,i,j+1,k+1] + 0.45*u[t,i,j,k-1]', 'wrap,fixed,mirror', [7, 9, 14]],
])('on copies that have strides of their own: %s', ([text, modes, shape], context) =>
  expectRight(context, { text, modes, shape }, 1, [1]),
);

// With their padding, these rows are whole cache lines, as those of the copies are. The first and last steps then move the grids.
test.for([
  ['fixed', 18],
  ['wrap,mirror', 21],
])('on copies that steps fill and empty, under %s', ([modes, steps], context) => {
  const text = `u[t+1,i,j] = 0.6*u[t,i-1,j+2] + 0.3*w[t,i+1,j-1] * v[i,j] + 0.1*u[t,i,j]
                w[t+1,i,j] = 0.5*w[t,i,j+1] + 0.4*u[t,i+1,j] + 0.1*w[t,i-1,j]`;
  return expectRight(context, { text, modes, steps, shape: [23, 37], plan: /./ }, 1, [1]);
});

// Any padding makes each row a page, and every grid starts at the same place in one. The first two have several tiles in a row.
// With so few grids, AVX2's windows hold only scratch levels. Those of AVX-512 hold all the grids but one.
// In the last five, one tile takes the whole row, so that the scratch level is left behind after some batches.
const IN_WINDOWS = {
  'sides and receivers': {
    isa: 'avx512',
    shape: [640, 101],
    padding: 411,
    modes: 'fixed',
    text: `u[t+1,i,j] = 0.6*u[t,i-1,j] + 0.3*u[t,i+1,j+1] - 0.3*u[t-1,i,j] + 0.1*v[i,j-1]*u[t,i,j]
           u[t+1,x[p],y[p]] += a[t,p]; u[t+1,i,0] = u[t+1,i-1,2]; trace[t,p] = u[t+1,x[p],y[p]]`,
  },
  'an iteration that ends in its second batch': {
    shape: [420, 101],
    padding: 411,
    modes: 'fixed',
    text: `u[t+1,i,j] = 0.5*u[t,i-1,j] + 0.2*u[t,i+1,j] + 0.3*u[t,i,j+1]
           change = maxof(abs(u[t+1,i,j] - u[t,i,j])); until t + 0.001*change > 19.5`,
  },
  'two fields on a ring': {
    isa: 'avx512',
    shape: [620, 37],
    padding: 987,
    modes: 'wrap',
    dtype: 'f32',
    text: `e[t+1,i,j] = 0.7*e[t,i,j] - 0.1*(h[t,i,j] - h[t,i-1,j]); h[t+1,i,j] = 0.7*h[t,i,j] - 0.1*(e[t+1,i+1,j] - e[t+1,i,j-1])`,
  },
  'so many grids that their rows need not be pages': {
    shape: [420, 23],
    modes: 'fixed',
    steps: 32 + 19,
    text: [...'bcdef']
      .map((name, n) => `${name}[t+1,i,j] = 0.6*${name}[t,i-1,j+1] + 0.4*${'cdefb'[n]}[t,i+1,j]`)
      .join('\n'),
    plan: /wavefront/,
  },
  'a rim, and a last batch of an odd number of steps': {
    shape: [500, 23],
    padding: 489,
    modes: 'fixed',
    steps: 32 + 32 + 5,
    text: 'u[t+1,i,j] = 0.5*u[t,i-1,j] + 0.3*u[t,i+1,j+1] + 0.2*u[t,i,j-1] + 0.01*v[i,j]',
  },
  'three levels, which take three steps to come round': {
    isa: 'avx512',
    shape: [500, 19],
    padding: 493,
    modes: 'fixed,reflect',
    steps: 32 + 18,
    text: 'u[t+1,i,j] = 0.5*u[t,i-1,j] + 0.3*u[t,i+1,j+1] + 0.2*u[t-1,i,j-1]',
  },
  'a scratch level whose rows are no pages, and a last batch without the window': {
    shape: [500, 23],
    modes: 'fixed',
    steps: 32 + 5,
    text: 'u[t+1,i,j] = 0.5*u[t,i-1,j] + 0.3*u[t,i+1,j+1] + 0.2*u[t,i,j-1]',
    plan: /wavefront/,
  },
  'two scratch levels on a ring': {
    shape: [620, 37],
    padding: 475,
    modes: 'wrap',
    steps: 32 + 20,
    text: 'e[t+1,i,j] = 0.7*e[t,i+1,j] + 0.3*h[t,i-1,j+1]; h[t+1,i,j] = 0.6*h[t,i,j-1] + 0.4*e[t,i-1,j]',
  },
};

test.for(Object.entries(IN_WINDOWS))('in a window: %s', ([, program], context) =>
  expectRight(context, program, 1 / 64, [1, 2]),
);

// The first has a result that is otherwise private, the second works in place, and the last never stops early.
const WITH_TOTALS = {
  'an iteration that converges': {
    shape: [150, 141],
    modes: 'fixed',
    text: `g[i,j] = u[t,i-1,j] - u[t,i,j+1]
           u[t+1,i,j] = 0.5*u[t,i,j] + 0.1*g[i,j] - 0.05*g[i+1,j]; u[t+1,end,j] = u[t+1,end-1,j]
           change = maxof(abs(u[t+1,i,j] - u[t,i,j])); least = minof(u[t+1,i+1,j] * u[t,i,j-2] + i)
           until change < limit`,
    limits: [0.9, 1e-3, 1e-5, 0],
  },
  'a wave on a ring that is stopped by the clock': {
    shape: [190, 133],
    modes: 'wrap,reflect',
    text: `u[t+1,i,j] = 0.9*u[t,i,j] - 0.4*u[t-1,i,j] + 0.1*u[t,i-2,j] + 0.2*u[t,i+1,j-1]
           low = minof(u[t+1,i,j+1] - 0.5*u[t,i-1,j]); until t + 0.001*low > limit
           peak = maxof(u[t+1,i,j]^2); ratio = peak / (2 + low)`,
    limits: [6.5, 7.5, 14.5, STEPS - 1.5],
  },
  'a box with a history': {
    shape: [45, 17, 39],
    modes: 'nearest,wrap,fixed',
    text: `u[t+1,i,j,k] = limit*u[t,i-1,j,k] + 0.3*u[t,i+1,j+1,k] + 0.35*u[t,i,j,k-1]
           peak = maxof(u[t+1,i,j,k] * u[t,i,j,k+1]); probe[t] = u[t+1,20,3,5]`,
    limits: [0.2],
  },
};

test.for(Object.entries(WITH_TOTALS))('%s', ([, { shape, modes, text, limits }], context) => {
  need(context, 'gcc');
  const [stencil, boundary] = [parseStencil(text), parseBoundary(modes, shape.length)];
  const kernel = planSimd(stencil, { isa: 'avx2', boundary, shape, tuning: { cacheScale: 1 / 300, timeTiling: true } });
  expect(kernel.summary).toContain('time tiles');
  expect(kernel.deepHalos).toBeUndefined();
  const inputs = new Map([...stencil.inputs.keys()].map((name, n) => [name, seededGrid(shape, n + 1)]));
  const program = buildSolvers(scratchFolder(context), ['gcc', ...compilerFlags(kernel), '-O1', '-fopenmp'], [kernel]);
  const optional = argumentsOf(stencil, 'steps').flatMap((one) =>
    one.kind === 'field' && one.optional ? [one.index] : [],
  );
  const taken = limits.map((limit, n) => {
    const run = { steps: STEPS, scalars: new Map([['limit', limit]]) };
    const expected = expectRun(stencil, inputs, { ...run, boundary });
    for (const threads of [1, 2]) {
      const skipped = (n + threads) % 2 ? optional : [];
      const { grids, steps } = runSolver(program, { ...run, kernel: 0, inputs, threads, skipped }, threads === 2);
      expect(steps).toBe(expected.steps);
      expect(
        expected.compare(new Map([...expected.grids, ...grids])).first,
        `${limit}, ${threads} threads`,
      ).toBeUndefined();
    }
    return expected.steps;
  });
  expect(new Set(taken).size).toBe(limits.length);
  expect(taken.at(-1)).toBe(STEPS);
});

test.for([
  ['a sum, whose last bits would depend on them', 'total = sumof(u[t+1,i,j])'],
  ['a total that cells read', 'peak = maxof(u[t+1,i,j]); u[t+1,i,j] /= peak'],
  ['a test of one cell', 'until u[t+1,3,3] > 2'],
  ['a recording that an until would cut short', 'probe[t] = u[t+1,3,3]; until t > 20'],
])('there are no time tiles with %s', ([, text]) => {
  const stencil = parseStencil(`u[t+1,i,j] = 0.5*u[t,i-1,j] + 0.4*u[t,i,j+1]; ${text}`);
  expect(planSimd(stencil, { isa: 'avx2', tuning: { timeTiling: true } }).summary).not.toContain('time tiles');
});
