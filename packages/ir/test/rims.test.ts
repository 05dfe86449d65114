import { describe, expect, test } from 'vitest';
import { evaluate, notesOn, parseBoundary, parseStencil } from '../src/index';

const line = (values) => ({ shape: [values.length], data: Float64Array.from(values) });
const uniform = (value) => Array(6).fill(value);

function run(text, inputs, steps = 1) {
  const grids = new Map(Object.entries(inputs).map(([name, values]) => [name, line(values)]));
  const results = evaluate(parseStencil(text), grids, { steps });
  return Object.fromEntries([...results].map(([name, grid]) => [name, [...grid.data]]));
}

const notes = (text, boundary = 'fixed') => {
  const stencil = parseStencil(text, { file: 'x.stencil' });
  return notesOn(stencil, parseBoundary(boundary, stencil.axes.length));
};

describe("an intermediate's rim is not used as data", () => {
  const CURVE = 'curve[i] = u[t,i-1] - 2*u[t,i] + u[t,i+1]\n';

  test.each([
    ['a named Laplacian', `${CURVE}u[t+1,i] = u[t,i] + 0.25*curve[i]`],
    ['a multiple of one', `${CURVE}rate[i] = 0.25*curve[i]\nu[t+1,i] = u[t,i] + rate[i]`],
    [
      'the stages of a midpoint step',
      `${CURVE}half[i] = u[t,i] + 0.1*curve[i]\nslope[i] = half[i-1] - 2*half[i] + half[i+1]\nu[t+1,i] = u[t,i] + 0.2*slope[i]`,
    ],
  ])('%s keeps a uniform field', (_, text) => {
    expect(run(text, { u: uniform(100) }, 4).u).toEqual(uniform(100));
    expect(notes(text)).toEqual([]);
  });

  test.each(['u[i] + flux[i] - flux[i-1]', 'flux[i] - flux[i-1] + u[i]'])('the flux form %s keeps one', (update) => {
    const text = `flux[i] = k[i] * (u[i+1] - u[i])\nnext[i] = ${update}`;
    expect(run(text, { u: uniform(20), k: uniform(0.25) }).next).toEqual(uniform(20));
    expect(notes(text)).toEqual([]);
  });
});

test.each([
  '0.5*(load[i] + u[i-1] + u[i+1])',
  '0.5*(u[i-1] + load[i] + u[i+1])',
  '0.5*load[i] + 0.5*u[i+1] + 0.5*u[i-1]',
])('the rim of %s comes from the grid that it averages', (formula) => {
  const text = `fresh[i] = ${formula}; u[i] = fresh[i]`;
  expect(run(text, { u: [10, 0, 0, 0, 20], load: [1, 1, 1, 1, 1] }).u).toEqual([10, 5.5, 0.5, 10.5, 20]);
  expect(notes(text)).toEqual([]);
});

test('weights that sum to 1 to three digits are an average', () => {
  const { B } = run('B[i] = f[i] + 0.333*(A[i-1] + A[i] + A[i+1])', { A: [7, 0, 9], f: [1, 1, 1] });
  expect([B[0], B[2]]).toEqual([7, 9]);
});

test.each([
  ['A[i] = 0.5*(B[i-1] + B[i+1])', 'A', [2, 3.5, 6.5, 10.5, 16]],
  ['C[i] = 2*B[i]', 'C', [4, 6, 10, 20, 32]],
  ['C[i] = B[i] - A[i]', 'C', [0, 1, 1, 2, 0]],
])("an average's rim is data: %s", (second, result, expected) => {
  const text = `B[i] = 0.5*(A[i-1] + A[i+1])\n${second}`;
  expect(run(text, { A: [2, 2, 4, 8, 16] })[result]).toEqual(expected);
  expect(notes(text)).toEqual([]);
});

describe('notes', () => {
  test('a Laplacian of a stored Laplacian is pointed to let, on the axes that are fixed', () => {
    const text = 'L[i,j] = u[i-1,j] - 2*u[i,j] + u[i+1,j]\nB[i,j] = L[i-1,j] - 2*L[i,j] + L[i+1,j]';
    expect(notes(text)).toEqual([expect.stringMatching(/^x\.stencil:2: .*'B'.*'L'.*let L\[i,j\] =/)]);
    expect(notes(text, 'fixed,wrap')).toHaveLength(1);
    expect(notes(text, 'wrap,fixed')).toEqual([]);
  });

  test("a grid that takes another grid's rim through an intermediate gets one", () => {
    expect(notes('fresh[i] = (f[i] + u[i-1] + u[i+1]) / d[i]; u[i] = fresh[i]')).toHaveLength(1);
    expect(notes('fresh[i] = (u[i-1] + u[i+1] + f[i]) / d[i]; u[i] = fresh[i]')).toEqual([]);
  });

  test.each(['// 2', '//2  # the mean', '// (2*n)', '// A[i]'])("Python's division %s is pointed out", (tail) => {
    expect(notes(`B[i] = (A[i-1] + A[i+1]) ${tail}`)).toEqual([
      expect.stringContaining(`'${tail.split('  ')[0]}' is a comment`),
    ]);
  });

  test.each(['// 2 neighbours', '// smooth', '; // 2', '// n = 2', '\n// 2'])(
    'the comment %j is left alone',
    (tail) => {
      expect(notes(`B[i] = (A[i-1] + A[i+1]) ${tail}`)).toEqual([]);
    },
  );
});

test('a grid for an intermediate is refused with the form that takes one', () => {
  const text = 'B[i] = A[i-1]; A[i] = B[i+1]';
  expect(() => run(text, { A: [1, 2], B: [1, 2] })).toThrow('B[t+1,i] = ... A[t,...]');
});
