import { describe, expect, test } from 'vitest';
import { evaluate, LIMITS, notesOn, parseBoundary, parseStencil, SourceError, sumsOf } from '../src';

const line = (...values) => ({ shape: [values.length], data: Float64Array.from(values) });

/** Each result as a plain list. */
function run(text, inputs, { modes = 'fixed', params, ...options } = {}) {
  const stencil = parseStencil(text, { params: new Map(Object.entries(params ?? {})) });
  const boundary = parseBoundary(modes, stencil.axes.length);
  const results = evaluate(stencil, new Map(Object.entries(inputs)), { boundary, ...options });
  return Object.fromEntries([...results].map(([name, { data }]) => [name, [...data]]));
}

function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('it was accepted');
}

const A = line(1, 2, 4, 8, 16);

describe('meaning', () => {
  test.each([
    ['x = A[i+1]; x += A[i-1]; B[i] = x', [1, 5, 10, 20, 16]],
    ['let f[i] = A[i+1] - A[i]; B[i] = A[i] + f[i] - f[i-1]', [1, 3, 6, 12, 16]],
    ['let f[i] = A[i-1]; A[i] = 0; B[i] = f[i] + A[i]', [1, 1, 2, 4, 8]],
    ['B[i] = A[i] > 2 && !(i == 3) ? size(i) : A[i] % 3', [1, 2, 5, 2, 5]],
    ['B[i] = A[i] < 3 ? A[i] : sqrt(A[i] - 4)^2 * 0 + 7', [1, 2, 7, 7, 7]],
    ['c = [3, -1]; B[i] = c[0]*A[i] + c[1]*A[end]', [-13, -10, -4, 8, 32]],
    ['B[i] = A[i]; B[end-1] = B[0] + 2; B[0] += 1', [2, 2, 4, 3, 16]],
    ['m = meanof(A[i+1] - A[i]); B[i] = A[i] - m', [-2.75, -1.75, 0.25, 4.25, 12.25]],
    ['B[i] = A[i]; repeat 3 { B[i] = 2*B[i]; until maxof(B[i]) > 40 }', [4, 8, 16, 32, 64]],
    ['B(i+1) = A(i) + i ! Counted from 1.', [1, 2, 4, 7, 12]],
  ])('%s', (text, expected) => {
    expect(run(text, { A }).B).toEqual(expected);
  });

  test('a point between cells is spread over them, and points that share a cell add up', () => {
    const inputs = { u: line(0, 0, 0, 0), x: line(0.25, 1, 3), a: { shape: [1, 3], data: Float64Array.of(4, 10, 7) } };
    expect(run('u[t+1,x[p]] += a[t,p]; seen[t,p] = u[t+1,x[p]]', inputs)).toEqual({
      u: [3, 11, 0, 7],
      seen: [5, 11, 7],
    });
  });

  test('a region of a grid that nothing has assigned may read its level t anywhere', () => {
    const u = { shape: [2, 3], data: Float64Array.of(1, 2, 3, 4, 5, 6) };
    expect(run('u[t+1,0,j] += u[t,0,j-1]; w[i,j] = u[t+1,i,j]', { u }, { modes: 'wrap' }).u).toEqual([
      4, 3, 5, 4, 5, 6,
    ]);
  });

  test('constant weights inside a let and a branch are still one sum', () => {
    const { statements } = parseStencil('let d[i] = A[i+1] - A[i]; B[i] = m[i] > 0 ? d[i] - 2*d[i-1] : 0');
    expect(sumsOf(statements[0].value).map(({ taps }) => taps.length)).toEqual([1, 3]);
  });
});

test.each([
  ['let = 2; B[i] = let * A[i]', {}, [2, 4, 8, 16, 32]],
  ['let[i] = 2*A[i]; B[i] = let[i]', {}, [2, 4, 8, 16, 32]],
  ['B[end] = A[end+1]', {}, [2, 4, 8, 16, 16]],
  ['end = 2; B[i] = end * A[i]', {}, [2, 4, 8, 16, 32]],
  ['t = 2; B[i] = t * A[i]', {}, [2, 4, 8, 16, 32]],
  ['B[i] = t * A[i]', { t: 2 }, [2, 4, 8, 16, 32]],
  ['B[size] = size_ * A[size]', { size_: 2 }, [2, 4, 8, 16, 32]],
  ['size = 2; B[i] = size * A[i]', {}, [2, 4, 8, 16, 32]],
  ['until = 1; repeat = 2; B[i] = until * repeat * A[i]', {}, [2, 4, 8, 16, 32]],
  ['B[i] = i * A[i]', { i: 2 }, [2, 4, 8, 16, 32]],
])('a name of the text is its own in %s', (text, params, expected) => {
  expect(run(text, { A }, { params }).B).toEqual(expected);
});

test.each([
  ['B[i] = A[i] - m; m = maxof(A[i])', 'm', /before the reduction/],
  ['B[i] = f[i+1]; let f[i] = A[i]', 'f[i+1]', /before it is assigned/],
  ['x = A[i-1]; A[i] = x', 'A[i-1]', /recurrence/],
  ['u[t+1,i,j] = u[t,i,j]; u[t+1,0,j] = u[t+1,0,j-1]', 'u[t+1,0,j]', /recurrence/],
  ['x = A[i]; repeat 2 { x = 2*x }; B[i] = x', 'x', /one turn of a loop to the next/],
  ['c = [1, 2]; B[i] = c[2] * A[i]', '2', /from 0 to 1/],
  ['B[i,j] = A[i*n + j]', 'i*n + j', /flat indices/],
  ['B[i] = A[1:-1]', ':', /slices/],
  ['B[i] = (double) A[i]', 'double', /casts/],
  ['B[i,j] = A[IDX(i,j)]', 'IDX(i,j)', /Macros/],
  ['B[i] = A[i/2]', 'i/2', /one resolution/],
  ['B[i] = A[(i+1) % n]', '(i+1) % n', /boundary mode wrap/],
  ['B[i] = A[i] > 0 | A[i] < 1', '|', /\|\| for 'or'/],
  ['B[i] = sinh(A[i])', 'sinh(A[i])', /exp\(x\)/],
  ['if (A[i] > 0) B[i] = 1', 'if', /\? A\[i\] : 0/],
])('%s is refused at its place', (text, marked, reason) => {
  const error = errorOf(() => parseStencil(text));
  expect(error).toBeInstanceOf(SourceError);
  expect(error.reason).toMatch(reason);
  expect(text.slice(error.position.start, error.position.end)).toContain(marked);
});

test.each([
  ['u[t+1,i] = u[t,i] * d[i]; u[t+1,5] = 0', { d: A }, /1:27: u\[t\+1,5\] is outside/],
  ['u[t+1,i] = u[t,i] + w[t]', { w: line(1, 2) }, /1:21: .*3/],
  ['u[t+1,x[p]] += 1', { x: line(1, 4.5) }, /1:\d+: .*4\.5/],
  ['u[t+1,x[p]] += 1', { x: line(Number.NaN) }, /1:\d+: .*NaN/],
])('%s is refused before it runs', (text, inputs, message) => {
  expect(() => run(text, { u: A, ...inputs }, { steps: 3 })).toThrow(message);
});

test.each([
  ['b(i) = 1/2 * a(i)', /:1: 1\/2 is a fraction/],
  ['b(i) = 4/2 * a(i) + 1./2', /^$/],
  ['repeat 9 { p[t+1,i] = p[t,i-1] }', /every turn of this loop computes the same/],
  ['p[t+1,i] = p[t,i]; repeat 9 { q[i] = p[t+1,i-1]; p[t+1,i] = q[i] }', /^$/],
  ['B[i] = 0 < A[i] < 1', /join two tests/],
])('the notes on %s', (text, notes) => {
  expect(notesOn(parseStencil(text), parseBoundary('wrap', 1)).join()).toMatch(notes);
});

test('a profile of the wrong length is refused at its place', () => {
  const u = { shape: [2, 3], data: new Float64Array(6) };
  expect(() => run('u[t+1,i,j] = u[t,i,j] * d[j]', { u, d: line(1, 2) })).toThrow(/1:25: .*2.*3/);
});

test('a program may have 256 statements and 256 arrays', () => {
  const text = Array.from({ length: 256 }, (_, n) => `g${n + 1}[i] = g${n}[i] + 1`).join('\n');
  expect(Math.min(LIMITS.statements, LIMITS.fields)).toBeGreaterThan(256);
  expect(run(text, { g0: A }).g256).toEqual([257, 258, 260, 264, 272]);
});
