// Sides, sources and receivers in time tiles and on threads, where a tile must wait for cells that a patch reads.
import { compilerFlags } from '@sm/codegen-c';
import { expectRun, parseBoundary, parseStencil, seededGrid } from '@sm/ir';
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

test.for(Object.entries(PROGRAMS))('%s', ([, { shape, modes, text }], context) => {
  need(context, 'gcc');
  const [stencil, boundary] = [parseStencil(text), parseBoundary(modes, shape.length)];
  const kernel = planSimd(stencil, { isa: 'avx2', boundary, tuning: { cacheScale: 1 / 2000, timeTiling: true } });
  expect(kernel.summary).toContain('time tiles');
  const inputs = new Map([
    ...[...stencil.inputs.keys()].map((name, n) => [name, seededGrid(shape, n + 1)]),
    ...['x', 'y'].slice(0, shape.length).map((name, axis) => [name, coordinates(shape[axis], axis + 7)]),
    ['a', seededGrid([STEPS + 2, POINTS], 9)],
  ]);
  const run = { steps: STEPS, start: 2 };
  const expected = expectRun(stencil, inputs, { ...run, boundary });
  const program = buildSolvers(scratchFolder(context), ['gcc', ...compilerFlags(kernel), '-fopenmp'], [kernel]);
  for (const threads of [1, 2, 3]) {
    const { grids } = runSolver(program, { ...run, kernel: 0, inputs, threads }, threads === 2);
    const { first, largestError } = expected.compare(grids);
    expect(first, `${threads} threads`).toBeUndefined();
    expect(largestError).toBeLessThan(1e-10);
  }
});
