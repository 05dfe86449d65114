// A chain of formulas costs its length. Written out, the last of these would have millions of terms.
import { compilerFlags, emitC } from '@sm/codegen-c';
import { evaluate, parseBoundary, parseStencil, seededGrid } from '@sm/ir';
import { emulate, planSimd, planStencil } from '@sm/planner';
import { describe, expect, test } from 'vitest';
import { buildSolvers, runSolver } from '../testing/guarded-solver';
import { need, scratchFolder } from '../testing/tools';

/** Each link reads the last at two offsets, on each axis in turn. Without `let`, the links are stored grids. */
function chainOf(links, axes, keyword) {
  const at = (n, by) => axes.map((index, axis) => index + (axis === n % axes.length ? by : ''));
  const link = (n) =>
    `${keyword} f${n + 1}[${axes}] = 0.6*abs(f${n}[${at(n, '-1')}] - 0.1) + 0.4*f${n}[${at(n, '+1')}]`;
  return parseStencil(
    [...Array.from({ length: links }, (_, n) => link(n)), `B[${axes}] = f${links}[${axes}]`].join('\n'),
  );
}

describe.for([
  { axes: ['i'], shape: [301] },
  { axes: ['i', 'j'], shape: [31, 45] },
  { axes: ['i', 'j', 'k'], shape: [5, 9, 20] },
])('24 formulas on a $shape grid', ({ axes, shape }) => {
  // On a ring, a stored grid and a formula mean the same.
  const [boundary, inputs] = [parseBoundary('wrap', axes.length), seededGrid(shape)];
  const stencil = chainOf(24, axes, 'let');
  function expectRight(grids) {
    const { data } = evaluate(chainOf(24, axes, ''), inputs, { boundary }).get('B');
    expect(Math.max(...grids.get('B').data.map((value, x) => Math.abs(value - data[x])))).toBeLessThan(1e-14);
  }

  test('the reference is right', () => expectRight(evaluate(stencil, inputs, { boundary })));

  test('the SME kernel is right', () => expectRight(emulate(planStencil(stencil, { boundary }).kernel, inputs).grids));

  test('the SIMD kernel is right, and its length grows no faster than the chain', (context) => {
    need(context, 'gcc');
    const kernels = [24, 48, 64].map((links) => planSimd(chainOf(links, axes, 'let'), { isa: 'avx2', boundary }));
    const [short, middle, long] = kernels.map((one) => emitC(one, { name: 'k' }).source.length);
    // The shortest chain may fit in one pass, which takes less code for each link than separate sweeps do.
    expect(short).toBeLessThan(middle);
    expect(long / middle).toBeLessThan(1.6);
    const [kernel] = kernels;
    const program = buildSolvers(scratchFolder(context), ['gcc', ...compilerFlags(kernel)], [kernel]);
    expectRight(runSolver(program, { kernel: 0, inputs }, true).grids);
  });
});

test('a chain that is far too long for one pass is still planned', () => {
  const stencil = chainOf(96, ['i', 'j', 'k'], 'let');
  const { routines } = planSimd(stencil, { isa: 'avx2', boundary: parseBoundary('wrap', 3) });
  expect(routines.filter(({ name }) => name.startsWith('sweep')).length).toBeGreaterThan(1);
});
