import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { evaluate, parseBoundary, parseStencil, prepareRun, seededGrid, weightsStencil } from '../src/index';

const line = (...values) => ({ shape: [values.length], data: Float64Array.from(values) });
const named = (grids) => new Map(Object.entries(grids));
const plain = (results) => Object.fromEntries([...results].map(([name, grid]) => [name, [...grid.data]]));

const SCIPY = `
import json, sys
import numpy as np
from scipy import ndimage
def answer(case):
    a, w = (np.reshape(case[key]['data'], case[key]['shape']) for key in ('grid', 'weights'))
    if len(set(case['modes'])) == 1:
        return ndimage.correlate(a, w, mode=case['modes'][0], cval=0.5)
    # SciPy's correlate takes one mode, so pad axis by axis as NumPy does, with the constant last.
    names = {'nearest': 'edge', 'reflect': 'symmetric', 'mirror': 'reflect', 'wrap': 'wrap'}
    for axis, mode in sorted(enumerate(case['modes']), key=lambda pair: pair[1] == 'constant'):
        width = [(8, 8) if other == axis else (0, 0) for other in range(a.ndim)]
        a = np.pad(a, width, constant_values=0.5) if mode == 'constant' else np.pad(a, width, names[mode])
    return ndimage.correlate(a, w)[(slice(8, -8),) * a.ndim]
print(json.dumps([answer(case).ravel().tolist() for case in json.load(sys.stdin)]))
`;

test('agrees with scipy.ndimage.correlate in every mode, for even sizes and for grids below the radius', (context) => {
  need(context, '/usr/bin/python3', '/usr/lib/python3/dist-packages/scipy');
  const mode = fc.constantFrom('constant', 'nearest', 'reflect', 'mirror', 'wrap');
  // Sizes stay below four times an axis, beyond which SciPy's `reflect` reads outside its array.
  const axis = fc.record({ extent: fc.integer({ min: 1, max: 9 }), size: fc.integer({ min: 1, max: 6 }), mode });
  const samples = fc.sample(fc.array(axis, { minLength: 1, maxLength: 3 }), { seed: 1, numRuns: 300 });
  samples.push([{ extent: 2500, size: 7, mode: 'wrap' }]);
  const cases = samples.map((axes, n) => ({
    grid: seededGrid(
      axes.map(({ extent }) => extent),
      n,
    ),
    weights: seededGrid(
      axes.map(({ size }) => size),
      1000 + n,
    ),
    modes: axes.map((each) => (n % 2 ? each : axes[0]).mode),
  }));
  const input = JSON.stringify(cases, (_, value) => (value instanceof Float64Array ? [...value] : value));
  const answers = JSON.parse(execFileSync('/usr/bin/python3', ['-c', SCIPY], { input, encoding: 'utf8' }));
  for (const [n, { grid, weights, modes }] of cases.entries()) {
    const { data } = evaluate(weightsStencil(weights), grid, { boundary: { modes, cval: 0.5 } }).get('B');
    expect(Math.max(...data.map((value, x) => Math.abs(value - answers[n][x]))), `case ${n}`).toBeLessThan(1e-12);
  }
});

describe('fixed and valid', () => {
  test('a rim keeps the first grid read, or level t', () => {
    const inputs = named({ A: line(1, 2, 3), C: line(10, 20, 30) });
    expect(plain(evaluate(parseStencil('B[i] = C[i] + A[i-1]'), inputs)).B).toEqual([10, 21, 32]);
    expect(plain(evaluate(parseStencil('A[t+1,i] = C[i] + A[t,i-1]'), inputs)).A).toEqual([1, 21, 32]);
  });

  test('each statement has its own rim, and valid crops every result by what they reach together', () => {
    const stencil = parseStencil('T[i] = 10*A[i-1]\nB[i] = T[i-1] + A[i+1]');
    const input = line(1, 2, 3, 4, 5);
    expect(plain(evaluate(stencil, input))).toEqual({ B: [1, 4, 14, 25, 40], T: [1, 10, 20, 30, 40] });
    expect(plain(evaluate(stencil, input, { boundary: parseBoundary('valid', 1) }))).toEqual({
      B: [14, 25],
      T: [20, 30],
    });
  });

  test('modes mix among axes', () => {
    const grid = { shape: [3, 3], data: Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9) };
    const run = (modes, steps) =>
      evaluate(parseStencil('B[i,j] = A[i-1,j+1]'), grid, { steps, boundary: parseBoundary(modes, 2) }).get('B');
    expect([...run('fixed,wrap', 1).data]).toEqual([1, 2, 3, 2, 3, 1, 5, 6, 4]);
    expect([...run('constant,fixed', 1).data]).toEqual([0, 0, 3, 2, 3, 6, 5, 6, 9]);
    expect(run('valid,wrap', 2)).toEqual({ shape: [1, 3], data: Float64Array.of(3, 1, 2) });
    expect(() => run('valid,wrap', 3)).toThrow('leaves nothing');
  });
});

describe('runs', () => {
  const fibonacci = parseStencil('u[t+1,i] = u[t,i] + u[t-1,i]');

  test('level t-1 defaults to level t, and the results resume the run', () => {
    const first = evaluate(fibonacci, line(1), { steps: 3 });
    expect(plain(first)).toEqual({ u: [5], 'u@-1': [3] });
    expect(plain(evaluate(fibonacci, first, { steps: 2 }))).toEqual({ u: [13], 'u@-1': [8] });
  });

  test('a grid that is assigned but never read starts as zeros', () => {
    const stencil = parseStencil('flux[t+1,i] = u[t,i+1] - u[t,i]\nu[t+1,i] = u[t,i] + flux[t+1,i]');
    expect(plain(evaluate(stencil, line(1, 3)))).toEqual({ u: [3, 3], flux: [2, 0] });
  });

  test("the caller's grids are never written, and no two fields share a buffer", () => {
    const grid = line(1, 2);
    const { fields } = prepareRun(
      parseStencil('u[t+1,i] = u[t-1,i] * a[i] * b[i]'),
      named({ u: grid, a: grid, b: grid }),
    );
    expect(new Set(fields.map((data) => data.buffer)).size).toBe(5);
    expect(fields.slice(0, 3)).not.toContain(grid.data);
  });

  test('only float32 grids are computed in f32', () => {
    const sum = parseStencil('C[i] = A[i] + B[i]');
    const [single, double] = [seededGrid([2], 1, 'f32'), seededGrid([2])];
    expect(prepareRun(sum, named({ A: single, B: single })).dtype).toBe('f32');
    expect(prepareRun(sum, named({ A: single, B: double })).dtype).toBe('f64');
  });

  test.each([
    ['C[i] = A[i] + B[i]', { A: line(1) }, {}, "'B' has no grid"],
    ['C[i] = A[i] + B[i]', { A: line(1), B: line(1, 2) }, {}, 'one shape'],
    ['C[i] = A[i] + B[i]', { A: line(1), B: line(1) }, { steps: 2 }, 'ambiguous'],
    ['B[i] = temp[i]', { tmp: line(1) }, {}, "Did you mean 'temp'?"],
    ['B[i,j] = A[i,j]', { A: line(1) }, {}, 'is 1D'],
    ['B[i] = A[i]', { A: { shape: [3], data: new Float64Array(2) } }, {}, 'do not fill'],
    ['B[i] = A[i]', { A: line(1) }, { steps: 1.5 }, 'whole number'],
    ['B[i] = s*A[i]', { A: line(1) }, {}, 'scalar s'],
    ['B[i] = 1e-60*A[i]', { A: line(1) }, { dtype: 'f32' }, 'range of f32'],
    ['B[i] = 1e50*abs(1e-30*A[i])', { A: line(1) }, { dtype: 'f32' }, 'constant 1e+50 is outside the range of f32'],
    ['B[i] = 1 / (A[i] + 1e-300)', { A: line(1) }, { dtype: 'f32' }, 'constant 1e-300'],
    ['B[i] = s*A[i]', { A: line(1) }, { dtype: 'f32', scalars: named({ s: 1e40 }) }, 'scalar s = 1e+40'],
    ['B[i] = A[i-1]', { A: line(1) }, { dtype: 'f32', boundary: parseBoundary('constant', 1, 1e40) }, '1e+40'],
  ])('%s is refused (%#)', (text, grids, options, message) => {
    expect(() => prepareRun(parseStencil(text), named(grids), options)).toThrow(message);
  });

  test.each([
    ['B[i] = 1e50*(1e-30*(A[i] + 1))', 3e20],
    ['B[i] = min(A[i], 1e300)', 2],
  ])('%s is in the range of f32', (text, expected) => {
    expect(evaluate(parseStencil(text), line(2), { dtype: 'f32' }).get('B').data[0] / expected).toBeCloseTo(1, 6);
  });

  test('fmin and fmax ignore one NaN, and min and max pass it on', () => {
    const run = (formula) => plain(evaluate(parseStencil(`B[i] = ${formula}`), line(Number.NaN, -1, 2))).B;
    expect([run('fmax(A[i], 0.0)'), run('fmaxf(0, A[i])')]).toEqual([
      [0, 0, 2],
      [0, 0, 2],
    ]);
    expect([run('fmin(A[i], 0)'), run('fmin(A[i], A[i])')]).toEqual([
      [0, -1, 0],
      [Number.NaN, -1, 2],
    ]);
    expect(run('max(A[i], 0)')).toEqual([Number.NaN, 0, 2]);
  });

  test("a boundary's other names get a suggestion", () => {
    expect(() => parseBoundary('periodic', 2)).toThrow("Did you mean 'wrap'?");
    expect(() => parseBoundary('wrap,wrap,wrap', 2)).toThrow('3 modes');
  });
});
