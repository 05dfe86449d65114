import { expect, test } from 'vitest';
import {
  gatherForm,
  PRESET_NAMES,
  parseStencil,
  presetStencil,
  scatterForm,
  seededGrid,
  sumsOf,
  weightsStencil,
} from '../src/index';

const tapsOf = (stencil) => sumsOf(stencil.statements[0].value)[0].taps;

test.each([
  ['1d3p', 3],
  ['2d5p', 5],
  ['2d9p', 9],
  ['3d7p', 7],
  ['3d27p', 27],
  ['box1d-r64', 129],
  ['box2d-r8', 289],
  ['star3d-r4', 25],
  ['box3d-r9', 6859],
])('%s has %d distinct weights that sum to 1, and its source says the same', (name, count) => {
  const stencil = presetStencil(name);
  const weights = tapsOf(stencil).map((tap) => tap.weight);
  expect(new Set(weights).size).toBe(count);
  expect(weights.reduce((a, b) => a + b)).toBeCloseTo(1, 13);
  expect(parseStencil(stencil.source).statements).toEqual(stencil.statements);
});

test('every listed preset exists, and other names do not', () => {
  expect(PRESET_NAMES.map((name) => presetStencil(name).name)).toEqual(PRESET_NAMES);
  expect(['box4d-r1', 'box2d-r0', 'constructor', ''].filter(presetStencil)).toEqual([]);
  expect(() => presetStencil('box3d-r10')).toThrow('box3d goes up to r9');
});

test('presets and seeded grids never change, since users store results that come from them', () => {
  expect(tapsOf(presetStencil('2d5p')).map((tap) => tap.weight)).toMatchInlineSnapshot(`
    [
      0.17434575919998227,
      0.14463997256449487,
      0.16007375345209657,
      0.28471272454927843,
      0.23622779023414786,
    ]
  `);
  expect([...seededGrid([3]).data]).toMatchInlineSnapshot(`
    [
      0.4204732064422608,
      0.23608799985411644,
      0.04065605622570767,
    ]
  `);
  expect(seededGrid([3], 2).data).not.toEqual(seededGrid([3]).data);
});

test('a weights array is centred at size // 2, and reaches as far as its extent', () => {
  const stencil = weightsStencil({ shape: [1, 4], data: Float64Array.of(0, 1e-300, 0, 0) });
  expect(tapsOf(stencil)).toEqual([{ field: 1, offset: [0, -1], weight: 1e-300 }]);
  expect(stencil.statements[0].reach).toEqual({ below: [0, 2], above: [0, 1] });
  expect(() => weightsStencil({ shape: [2], data: Float64Array.of(1, Number.NaN) }, 'w')).toThrow(
    'w: the weight at [1]',
  );
});

test('the scatter form is the gather form reversed on every axis', () => {
  const taps = tapsOf(parseStencil('B[i,j] = A[i-1,j-1] + 2*A[i-1,j] + 3*A[i,j+1]'));
  expect([...gatherForm(taps).data]).toEqual([1, 2, 0, 0, 0, 3, 0, 0, 0]);
  expect([...scatterForm(taps).data]).toEqual([0, 0, 0, 3, 0, 0, 0, 2, 1]);
});
