// Statements that share a pass, against the reference, which runs them one by one.
import { compilerFlags } from '@sm/codegen-c';
import { expectRun, parseBoundary, parseStencil, seededGrid } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { expect, test } from 'vitest';
import { buildSolvers, runSolver } from '../testing/guarded-solver';
import { need, scratchFolder } from '../testing/tools';

const passesOf = (kernel) => kernel.summary.match(/\d+(?= statements in one pass)/g)?.map(Number) ?? [];

const CASES = [
  {
    text: `m = a[t,i-1]*b[t,i+2] + 0.3*a[t,i]*c[t,i]
           a[t+1,i] = 0.4*m + 0.1; b[t+1,i] = m > 0.2 ? 0.5*m : b[t,i]; c[t+1,i] = abs(m - c[t,i+1])`,
    modes: 'fixed',
    dtype: 'f32',
    passes: [3],
    shapes: [[4], [18], [19], [20_011]],
  },
  {
    text: `r = u[t,i-1,j+1] * v[t,i+1,j-2] * d[j] + 0.1*sin(t + i)
           u[t+1,i,j] = 0.5*u[t,i,j] + 0.2*r; v[t+1,i,j] = 0.7*v[t,i,j] - 0.3*r
           u[t+1,0,j] = v[t+1,1,j]`,
    modes: 'wrap,fixed',
    dtype: 'f64',
    passes: [2],
    shapes: [
      [2, 5],
      [7, 11],
      [150, 131],
    ],
  },
  {
    text: `x[t+1,i,j,k] = x[t,i,j,k]; y[t+1,i,j,k] = y[t,i,j,k]
           repeat 3 {
             s = x[t+1,i,j-1,k+1] * y[t+1,i+1,j,k]
             p[i,j,k] = 0.1 + 0.5*s; q[i,j,k] = 0.9 - s*s
             x[t+1,i,j,k] = p[i,j,k] * q[i,j,k]; y[t+1,i,j,k] = 0.2 + 0.5 * (p[i,j,k] * q[i,j,k])
           }`,
    modes: 'mirror,nearest,constant',
    dtype: 'f64',
    passes: [2, 2],
    shapes: [
      [2, 3, 4],
      [21, 30, 29],
    ],
  },
];

test.for(CASES)('passes of $passes statements are right under $modes', (one, context) => {
  need(context, 'gcc');
  const { text, modes, dtype, passes, shapes } = one;
  const [stencil, boundary] = [parseStencil(text), parseBoundary(modes, shapes[0].length, 0.5)];
  const tuning = { cacheScale: 1 / 2000, timeTiling: true };
  const kernel = planSimd(stencil, { isa: 'avx512', boundary, dtype, tuning });
  expect(passesOf(kernel)).toEqual(passes);
  const program = buildSolvers(scratchFolder(context), ['gcc', ...compilerFlags(kernel), '-fopenmp'], [kernel]);
  for (const shape of shapes) {
    const inputs = new Map([...stencil.inputs.keys()].map((name, n) => [name, seededGrid(shape, n + 1, dtype)]));
    if (text.includes('d[j]')) inputs.set('d', seededGrid([shape[1]], 9));
    const expected = expectRun(stencil, inputs, { steps: 5, boundary, dtype });
    for (const threads of [1, 2]) {
      const { grids } = runSolver(program, { kernel: 0, inputs, steps: 5, threads }, threads === 2);
      const { first, compared } = expected.compare(grids);
      expect(first, `${shape}`).toBeUndefined();
      expect(compared).toBeGreaterThan(0);
    }
  }
});

test.for([
  ['reads the other', 'a[t+1,i] = a[t,i-1]*b[t,i]; b[t+1,i] = a[t,i-1]*b[t,i] + a[t+1,i]'],
  ['reads further', 'a[t+1,i] = a[t,i-1]*b[t,i]; b[t+1,i] = a[t,i-1]*b[t,i] + a[t,i+1]'],
  ['has nothing in common with it', 'a[t+1,i] = a[t,i-1]*a[t,i]; b[t+1,i] = b[t,i-1]*b[t,i]'],
])('a statement that %s has a pass of its own', ([, text]) => {
  expect(passesOf(planSimd(parseStencil(text), { isa: 'avx2' }))).toEqual([]);
});
