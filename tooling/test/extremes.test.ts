// A maxof or a minof that a pass takes along, and the copy of the grids that an until may need.
import { compilerFlags } from '@sm/codegen-c';
import { expectRun, parseBoundary, parseStencil, seededGrid } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { expect, test } from 'vitest';
import { buildSolvers, runSolver } from '../testing/guarded-solver';
import { need, scratchFolder } from '../testing/tools';

function built(context, { text, modes, shape, isa = 'avx2', dtype, tuning }, level = '-O1') {
  need(context, 'gcc');
  const [stencil, boundary] = [parseStencil(text), parseBoundary(modes, shape.length, 0.5)];
  const kernel = planSimd(stencil, { isa, boundary, dtype, shape, tuning: { passes: true, ...tuning } });
  const program = buildSolvers(scratchFolder(context), ['gcc', ...compilerFlags(kernel), level, '-fopenmp'], [kernel]);
  const inputs = new Map([...stencil.inputs.keys()].map((name, n) => [name, seededGrid(shape, n + 1, dtype)]));
  /** Returns the steps that ran. */
  const check = (run, about) => {
    const expected = expectRun(stencil, inputs, { ...run, boundary, dtype });
    const { grids, steps } = runSolver(program, { ...run, kernel: 0, inputs }, run.threads === 2);
    expect(steps, about).toBe(expected.steps);
    expect(expected.compare(grids).first, about).toBeUndefined();
    return steps;
  };
  return { kernel, program, inputs, check };
}

const TILES = { cacheScale: 1 / 4000, timeTiling: true };

// `w` has one large cell, which then decides the extreme. It is tried near every side.
const TAKEN_ALONG = {
  'with a rim': {
    shape: [23, 45],
    modes: 'fixed',
    text: `u[t+1,i,j] = 0.3*u[t,i-1,j] + 0.2*u[t,i+1,j+2] + 0.4*u[t,i,j-1]
           top = maxof(w[i,j] * abs(u[t+1,i,j] - 0.5*u[t,i,j]))`,
  },
  'in time tiles, with sides that change after the pass': {
    shape: [31, 70],
    modes: 'nearest,fixed',
    tuning: TILES,
    text: `u[t+1,i,j] = 0.3*u[t,i-1,j] + 0.2*u[t,i+1,j+1] + 0.4*u[t,i,j-1]
           u[t+1,1,j] = 0.01*j; u[t+1,end,j] = 0.1; u[t+1,i,end-2] = 0.5*u[t+1,i,end-3]
           low = minof(-w[i,j] * u[t+1,i,j])`,
  },
  'in place, in strips, on a ring': {
    shape: [39, 53],
    modes: 'fixed,wrap',
    dtype: 'f32',
    tuning: { cacheScale: 1 / 4000, timeTiling: false },
    text: `u[t+1,i,j] = 0.3*u[t,i-1,j] + 0.2*u[t,i+1,j+1] + 0.4*u[t-1,i,j]; u[t+1,i,0] = 0.2
           top = maxof(w[i,j] * u[t+1,i,j]); total = sumof(u[t+1,i,j])`,
  },
  'after red and black cells, whose rows are kept': {
    shape: [19, 41],
    modes: 'fixed',
    text: `u[t+1,i,j] = (i + j) % 2 == 0 ? 0.3*u[t,i-1,j] + 0.2*u[t,i+1,j] + 0.4*u[t,i,j-1] + 0.1*u[t,i,j+1] : u[t,i,j]
           let mean[i,j] = 0.1*u[t+1,i-1,j] + 0.3*u[t+1,i+1,j] + 0.2*u[t+1,i,j-1] + 0.4*u[t+1,i,j+1]
           u[t+1,i,j] += (i + j + t) % 3 == 0 ? 0 : 0.5*(mean[i,j] - u[t+1,i,j])
           top = maxof(w[i,j] * (u[t+1,i,j] + u[t,i,j]))`,
  },
  'of two grids in a box': {
    shape: [6, 7, 35],
    modes: 'constant,mirror,fixed',
    isa: 'avx512',
    text: `u[t+1,i,j,k] = 0.3*u[t,i-1,j,k] + 0.6*v[t,i,j+1,k+1]; v[t+1,i,j,k] = 0.5*v[t,i+1,j,k-2] + 0.4*u[t,i,j-1,k]
           v[t+1,i,0,k] = 0.1; top = maxof(w[i,j,k] * (u[t+1,i,j,k] + v[t+1,i,j,k]))`,
  },
  'in a loop, on a line': {
    shape: [77],
    modes: 'reflect',
    isa: 'neon',
    text: `u[t+1,i] = u[t,i]
           repeat 4 { u[t+1,i] = 0.5*u[t+1,i] + 0.4*u[t,i+2]; top = maxof(w[i] * u[t+1,i]) }`,
  },
};

/** The cells at some distances from both sides of each axis, in the middle of the other axes and on the diagonal. */
function telling(shape) {
  const placesOn = (n) => [0, 1, 2, 3, 5, 8, n - 9, n - 4, n - 3, n - 2, n - 1].map((x) => (x + n) % n);
  const lines = [...shape.keys(), undefined].flatMap((axis) =>
    placesOn(1).map((_, k) => shape.map((n, a) => (a === (axis ?? a) ? Math.abs(placesOn(n)[k]) : n >> 1))),
  );
  return [...new Set(lines.map((position) => position.reduce((cell, x, a) => cell * shape[a] + x)))];
}

test.for(Object.entries(TAKEN_ALONG))('an extreme is right %s', ([, program], context) => {
  const { kernel, inputs, check } = built(context, program);
  expect(kernel.routines.map(({ name }) => name).join()).toContain('_with_extreme');
  const { data } = inputs.get('w');
  for (const [n, cell] of telling(program.shape).entries()) {
    const usual = data[cell];
    data[cell] = n % 17 === 16 ? NaN : 1000;
    check({ steps: 5, padding: n % 4 }, `cell ${cell}`);
    data[cell] = usual;
  }
});

test('a change is that of the stored values, to the last bit', (context) => {
  const text = 'u[t+1,i,j] = 0.3*(u[t,i-1,j] + u[t,i+1,j] + u[t,i,j+1]); change = maxof(abs(u[t+1,i,j] - u[t,i,j]))';
  const shape = [130, 131];
  const { program } = built(context, { text, modes: 'wrap', shape }, '-O2');
  for (let seed = 1; seed <= 8; seed++) {
    const before = seededGrid(shape, seed);
    before.data.set(before.data.map((x) => 1 + x));
    const job = { kernel: 0, inputs: new Map([['u', before]]), steps: 1, threads: 1 + (seed % 2) };
    const { grids } = runSolver(program, job, false);
    const changes = grids.get('u').data.map((x, cell) => Math.abs(x - before.data[cell]));
    expect([...grids.get('change').data]).toEqual([Math.max(...changes)]);
  }
});

test.for([
  ['reads a neighbour', 'top = maxof(u[t+1,i,j+1] - u[t+1,i,j])'],
  ['follows a statement at points', 'u[t+1,x[p],y[p]] += 1; top = maxof(u[t+1,i,j])'],
  ['follows a statement far from the sides', 'u[t+1,20,j] = 1; top = maxof(u[t+1,i,j])'],
  ['could raise an exception on a value that is then replaced', 'u[t+1,0,j] = 1; top = maxof(sqrt(u[t+1,i,j]))'],
])('a pass leaves an extreme alone that %s', ([, text]) => {
  const stencil = parseStencil(`u[t+1,i,j] = 0.5*u[t,i-1,j] + 0.4*u[t,i,j+1]; ${text}`);
  expect(planSimd(stencil, { isa: 'avx2', tuning: { passes: true } }).summary).not.toContain('maxof');
});

test.for([
  ['u[t,i-1,j]', true],
  ['u[t,i-1,j-1]', false],
  ['u[t,i-2,j]', false],
])('by default, only a star of radius 1 takes an extreme along: %s', ([read, takes]) => {
  const stencil = parseStencil(`u[t+1,i,j] = 0.5*${read} + 0.4*u[t,i,j+1]; top = maxof(u[t+1,i,j])`);
  expect(planSimd(stencil, { isa: 'avx2' }).summary.includes('with its maxof')).toBe(takes);
});

// Only a few cells are large, so most tiles see a test that holds for their own cells. The last two tests could turn true in
// a later tile, so a part of the grid says nothing of them.
test.for([
  ['until top < limit', true],
  ['until low >= -limit; until top < 1e-30', true],
  ['until top < limit; until -low > 1e9', false],
  ['until top > 1e3 * limit', false],
])('a run goes back to the right grids: %s', ([tests, stopsCopying], context) => {
  const shape = [150, 141];
  const growth = tests.startsWith('until top >') ? 1.3 : 0.7;
  const text = `u[t+1,i,j] = ${growth}*(0.8*u[t,i,j] + 0.1*u[t,i-1,j] + 0.05*u[t,i+1,j+1])
                top = maxof(u[t+1,i,j]); low = minof(-u[t+1,i,j]); ${tests}`;
  const tuning = { cacheScale: 1 / 64, timeTiling: true };
  const { kernel, inputs, check } = built(context, { text, modes: 'fixed', shape, tuning });
  expect(kernel.summary).toMatch(/time tiles of \d+x\d\d for/);
  expect(kernel.routines.some(({ name }) => name === 'threshold0')).toBe(stopsCopying);
  const { data } = inputs.get('u');
  const small = data.map((x) => 1e-3 * x);
  const taken = [
    [3, 3, 0.01],
    [60, 135, 0.3],
    [75, 70, 0.05],
    [146, 5, 40],
    [146, 137, 0.02],
  ].map(([i, j, limit]) => {
    data.set(small);
    data[i * shape[1] + j] = 100;
    const run = { steps: 30, scalars: new Map([['limit', limit]]) };
    return [1, 2].map((threads) => check({ ...run, threads }, `${i}, ${j}, ${threads} threads`))[0];
  });
  expect(new Set(taken).size).toBeGreaterThan(2);
});
