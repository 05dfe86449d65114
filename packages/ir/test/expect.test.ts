import { describe, expect, test } from 'vitest';
import { evaluate, expectRun, parseBoundary, parseStencil, presetStencil, seededGrid } from '../src/index';

const result = (data) => new Map([['B', { shape: [data.length], data }]]);
const f = Math.fround;

describe.each([
  ['0.1*A[i-1] - 0.7*A[i] + 0.6*A[i+1]', (l, c, r) => f(f(f(f(0.6) * r) + f(f(-0.7) * c)) + f(f(0.1) * l))],
  ['sqrt((A[i-1] - 0.3*A[i+1])^2 + A[i]^2)', (l, c, r) => f(Math.sqrt(f(f(f(l - f(f(0.3) * r)) ** 2) + f(c * c))))],
  ['exp(-3.3*A[i]) / (0.1 + A[i-1])', (l, c) => f(f(Math.exp(f(f(-3.3) * c))) / f(f(0.1) + l))],
  ['max(A[i-1], A[i]^1.7) - 0.1*A[i+1]^2', (l, c, r) => f(Math.max(l, f(c ** f(1.7))) - f(f(0.1) * f(r * r)))],
])('B[i] = %s', (text, inSingle) => {
  const grid = seededGrid([2000], 1, 'f32');
  const expectation = expectRun(parseStencil(`B[i] = ${text}`), grid, { steps: 2, boundary: parseBoundary('wrap', 1) });
  const step = (a) => a.map((c, i) => inSingle(a.at(i - 1), c, a[(i + 1) % a.length]));
  const rounded = step(step(grid.data));

  test('passes when every operation is rounded to f32', () => {
    const comparison = expectation.compare(result(rounded));
    expect(comparison.first).toBeUndefined();
    expect(comparison.largestError).toBeGreaterThan(0);
  });

  test('fails when the values are off in the third digit', () => {
    expect(expectation.compare(result(rounded.map((value) => value * 1.001))).wrong).toBeGreaterThan(1500);
  });
});

test('one cell that is slightly off after 100 steps is found, and named', () => {
  const [stencil, grid] = [presetStencil('2d9p'), seededGrid([12, 13])];
  const actual = evaluate(stencil, grid, { steps: 100 });
  actual.get('B').data[5 * 13 + 7] += 1e-11;
  const expectation = expectRun(stencil, grid, { steps: 100, whileSharp: true });
  expect(expectation.steps).toBe(100);
  expect(expectation.compare(actual)).toMatchObject({ wrong: 1, first: { result: 'B', at: [5, 7] } });
});

test('the bound is relative, so tiny weights that were dropped are found', () => {
  const expectation = expectRun(parseStencil('B[i] = 1e-17*A[i]'), seededGrid([4]));
  expect(expectation.compare(result(new Float64Array(4))).wrong).toBe(4);
});

test('NaN and infinity must be in the same cells', () => {
  const { compare } = expectRun(parseStencil('B[i] = 2*A[i]'), { shape: [3], data: Float64Array.of(NaN, Infinity, 1) });
  const wrong = (...values) => compare(result(Float64Array.from(values))).wrong;
  expect([wrong(NaN, Infinity, 2), wrong(0, Infinity, 2), wrong(NaN, -Infinity, 2), wrong(NaN, Infinity, NaN)]).toEqual(
    [0, 1, 1, 1],
  );
});

test('a quotient by zero may have either sign, and is counted as unbounded', () => {
  const { compare } = expectRun(parseStencil('B[i] = 1 / A[i]'), { shape: [2], data: Float64Array.of(0, 2) });
  expect(compare(result(Float64Array.of(-Infinity, 0.5)))).toMatchObject({ wrong: 0, unbounded: 1 });
});

test('a wave stops while its bound is sharp, and resumes with its coefficients cropped alike', () => {
  const stencil = parseStencil('u[t+1,i] = 2*u[t,i] - u[t-1,i] + v[i] * (u[t,i-1] - 2*u[t,i] + u[t,i+1])');
  const inputs = new Map(Object.entries({ u: seededGrid([200]), v: seededGrid([200], 2) }));
  const boundary = parseBoundary('valid', 1);
  const first = expectRun(stencil, inputs, { steps: 60, boundary, whileSharp: true });
  expect(first.steps).toBeGreaterThan(3);
  expect(first.steps).toBeLessThan(20);
  const rest = evaluate(stencil, first.resume(first.grids), { steps: 60 - first.steps, boundary });
  expect(rest).toEqual(evaluate(stencil, inputs, { steps: 60, boundary }));
});
