import { evaluate, parseStencil, presetStencil, seededGrid } from '@sm/ir';
import { expect, test } from 'vitest';
import { planSimd } from '../../planner/src';
import { compileWasm, emitWasm } from '../src';

const compiled = (text) => compileWasm(planSimd(parseStencil(text), { isa: 'wasm' }));

test('a function serves grids of several sizes, and leaves its inputs and earlier results alone', async () => {
  const text = 'B[i,j] = 0.5*A[i-1,j] + 0.25*A[i,j+1] - 2*A[i+1,j-1]';
  const run = await compiled(text);
  const grids = [
    [7, 5],
    [301, 403],
    [9, 1],
  ].map((shape) => seededGrid(shape));
  const results = grids.map((grid) => run(grid, { steps: 3 }).grids.get('B'));
  for (const [at, { shape, data }] of results.entries()) {
    const expected = evaluate(parseStencil(text), seededGrid(shape), { steps: 3 }).get('B').data;
    expect(data.every((value, cell) => Math.abs(value - expected[cell]) < 1e-13)).toBe(true);
    expect(grids[at].data.join()).toBe(seededGrid(shape).data.join());
  }
});

test('min and max pass NaN on from either side', async () => {
  const run = await compiled('B[i] = min(A[i], C[i]) + max(C[i], A[i])');
  const grid = (...values) => ({ shape: [3], data: Float64Array.from(values) });
  const { grids } = run(
    new Map([
      ['A', grid(Number.NaN, 1, 2)],
      ['C', grid(1, Number.NaN, 5)],
    ]),
  );
  expect([...grids.get('B').data]).toEqual([Number.NaN, Number.NaN, 7]);
});

test('what does not fit is refused', async () => {
  const run = await compiled('u[t+1,i,j] = i + j');
  expect(() => run(new Map(), { shape: [20000, 20000] })).toThrow(/needs 6\.4 GB, and WebAssembly has 4\.29 GB/);
  expect(() => run({ shape: [2, 2], data: new Float64Array(3) })).toThrow(/of 2x2 values/);
  expect(() => run(seededGrid([2, 2]), { results: ['v'] })).toThrow(/no result 'v'/);
  expect(() => emitWasm(planSimd(presetStencil('2d5p'), { isa: 'avx2' }))).toThrow(/128-bit/);
});
