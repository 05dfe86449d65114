import { evaluate, parseStencil, seededGrid } from '@sm/ir';
import { expect, test } from 'vitest';
import { emulate, planStencil } from '../src';

const offsets = ['-1', '', '+1'].flatMap((a) => ['-1', '', '+1'].map((b) => `i${a},j${b}`));
const BOX = offsets.map((at, n) => `${(n * n + 3) / 100}*A[${at}]`).join(' + ');

test.for([
  ['a branch', `B[i,j] = A[i,j] > 0.5 ? ${BOX} : j`],
  ['a let that is written out', `let f[i,j] = ${BOX}; B[i,j] = abs(f[i+1,j])`],
  ['a let that is stored', `let f[i,j] = abs(${BOX}); B[i,j] = ${offsets.map((at) => `f[${at}]`).join(' * ')}`],
  ['a reduction', `m = maxof(${BOX}); B[i,j] = A[i,j] - m`],
])('a sum in %s goes to outer products', ([, text]) => {
  const [stencil, grid] = [parseStencil(text), seededGrid([36, 36])];
  const { grids, outerProducts } = emulate(planStencil(stencil, { cover: 'parallel' }).kernel, grid);
  // Sixteen full tiles, and each of three lines takes 8 + 3 - 1 outer products for a tile.
  expect(outerProducts).toBeGreaterThanOrEqual(16 * 3 * 10);
  const expected = evaluate(stencil, grid).get('B').data;
  expect(Math.max(...grids.get('B').data.map((value, x) => Math.abs(value - expected[x])))).toBeLessThan(1e-12);
});
