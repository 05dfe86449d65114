import { evaluate, parseStencil, seededGrid } from '@sm/ir';
import { expect, test } from 'vitest';
import { emulate, planStencil } from '../src';

test.for(['f64', 'f32'])('a factored sum of whole numbers is exact in %s', (dtype) => {
  const [down, across] = [
    [3, 7, 5],
    [7, 11, 3],
  ];
  const terms = down.flatMap((a, i) => across.map((b, j) => `${a * b}*A[i+${i},j+${j}]`));
  const stencil = parseStencil(`B[i,j] = ${terms.join(' + ')}`);
  const { shape, data } = seededGrid([19, 21], 1, dtype);
  const grid = { shape, data: data.map((value) => Math.floor(9 * value)) };
  const { kernel, lines } = planStencil(stencil, { dtype, cover: 'factored' });
  expect(lines).toHaveLength(1);
  expect(emulate(kernel, grid).grids.get('B').data).toEqual(evaluate(stencil, grid).get('B').data);
});
