import { parseStencil, presetStencil } from '@sm/ir';
import { describe, expect, test } from 'vitest';
import { statementOf, toggled } from '../playground/edit-weights';
import { EXAMPLES } from '../playground/examples';
import { DEFAULT_STATE, designOf } from '../playground/state';
import { coverOf } from '../playground/worker/cover';
import { cyclesOf } from '../playground/worker/cycles';
import { liveFrames } from '../playground/worker/live';
import { pictureOf } from '../playground/worker/picture';
import { traceOf } from '../playground/worker/trace';

const design = (change) => designOf({ ...DEFAULT_STATE, ...change });

const SHEARED_3D = 'B[i,j,k] = A[i-1,j-1,k+1] + 2*A[i,j,k] + 3*A[i+1,j+1,k-1] + 4*A[i,j+1,k+1] + 5*A[i,j+2,k+2]';

describe('the trace', () => {
  test.each([
    ...EXAMPLES.map(({ title, state }) => [title, state]),
    ['hybrid', { source: 'star3d-r2', cover: 'hybrid', unroll: 'i2k2' }],
    ['equal weights on unrolled planes', { source: EXAMPLES[6].state.source, cover: 'parallel', unroll: 'i4' }],
    ['sheared in 3D', { source: SHEARED_3D, cover: 'diagonal' }],
    ['the naive schedule', { source: '2d9p', schedule: 'naive' }],
    ['two lanes', { source: 'box2d-r2', svl: '128' }],
    ['f32', { source: 'star2d-r3', cover: 'minimal', dtype: 'f32', svl: '256' }],
    ['one side, with a gap and a run-time scalar', { source: 'B[i,j] = c * (A[i+3,j+1] - 2*A[i+1,j+1])' }],
  ])('has every outer product of a tile, and no other: %s', (_, state) => {
    const { steps, wrong, sumOf } = traceOf(design(state));
    // Of a solver it follows the first sum alone.
    const { outerProductsPerTile, lines } = coverOf(design(state));
    const shown = lines.filter((_, line) => steps.some((step) => step.line === line));
    expect(steps).toHaveLength(
      sumOf ? shown.reduce((total, line) => total + line.outerProducts, 0) : outerProductsPerTile,
    );
    expect(wrong).toBe(0);

    const tiles = new Map();
    for (const { tile, writes, column, row, values } of steps) {
      const before = tiles.get(`${tile}|${writes}`);
      const errors = (before ?? []).flatMap((line, r) => line.map((x, c) => x + column[r] * row[c] - values[r][c]));
      expect(Math.max(0, ...errors.map(Math.abs))).toBeLessThan(1e-4);
      tiles.set(`${tile}|${writes}`, values);
    }
  });

  test('ends in the values that the kernel stores', () => {
    const { steps, result } = traceOf(design({ source: '2d9p', cover: 'parallel' }));
    expect(steps.at(-1).values).toEqual(result.map((row) => row.map((cell) => cell.stored)));
    expect([steps[0].input, result[7][2].label]).toEqual(['A[0, 0…7]', 'B[8, 3]']);
  });

  test('names the cells of Fortran text as it does', () => {
    const { result } = traceOf(design({ source: 'b(i,j) = a(i,j-1) + 2*a(i,j+1)', cover: 'parallel' }));
    expect(result[7][2].label).toBe('b(3, 9)');
  });

  test('is shortened to eight lanes', () => {
    expect(traceOf(design({ dtype: 'f32', svl: '2048' }))).toMatchObject({ lanes: 8, shortenedTo: 256 });
  });

  test('says when there is nothing to show', () => {
    expect(() => traceOf(design({ source: 'B[i] = sqrt(A[i])' }))).toThrow(/no outer product/);
  });
});

describe('the weights', () => {
  const tapsOf = (stencil) => new Set(stencil.statements[0].value.taps ?? []);

  test('keep every digit when a click adds one', () => {
    const [sheet] = coverOf(design({ source: '3d7p' })).sheets;
    const text = statementOf(toggled(sheet, [-1, -1, 1], -1e-17));
    const added = { field: 1, offset: [-1, -1, 1], weight: -1e-17 };
    expect(tapsOf(parseStencil(text))).toEqual(tapsOf(presetStencil('3d7p')).add(added));
  });

  test('can be emptied and filled again', () => {
    const [sheet] = coverOf(design({ source: 'out[x] = 3*in[x+1]' })).sheets;
    const empty = coverOf(design({ source: statementOf(toggled(sheet, [1], 1)) }));
    expect(empty).toMatchObject({ editable: true, lines: [] });
    expect(statementOf(toggled(empty.sheets[0], [-2], 5))).toBe('out[x] =\n    5 * in[x-2]');
  });

  test.each([
    'B[i] = abs(A[i-1] + A[i])',
    'u[t+1,i] = u[t,i-1]',
    'B[i] = A[i-1] + C[i]',
    'B[i] = A[i-1]; C[i] = B[i]',
    'B[i] = A[i-1]; B[0] = 1',
    'b(i) = a(i-1)',
    'B[i,0] = A[i-1,1]',
  ])('cannot be clicked where a rewrite would lose something: %s', (source) =>
    expect(coverOf(design({ source })).editable).toBe(false),
  );

  test('are marked with their lines', () => {
    const [{ weights }] = coverOf(design({ source: 'box2d-r1', cover: 'parallel' })).sheets;
    expect(weights.map(({ lines }) => lines.join()).join('')).toBe('012012012');
  });
});

test.each(EXAMPLES)('the picture is right for $title', ({ state }) => {
  const { before, after, wrong, outerProducts } = pictureOf({ ...design(state), steps: 1 });
  expect([after.width, after.height, wrong]).toEqual([before.width, before.height, 0]);
  expect(outerProducts).toBeGreaterThan(0);
  expect(after.pixels.some((value, at) => value !== before.pixels[at])).toBe(true);
});

test('the picture of a solver has seeded side arrays, and ends at until', () => {
  const source =
    'u[t+1,i,j] = d[j] * u[t,i-1,j] + w[t-1]; u[t+1,x[p],y[p]] = 7; top = maxof(t + u[t,i,j] / 100); until top >= 3';
  expect(coverOf(design({ source })).sideInputs).toEqual(['d', 'w', 'x', 'y']);
  const picture = pictureOf({ ...design({ source }), steps: 9 });
  expect(picture).toMatchObject({ steps: 3, met: true, wrong: 0, scalars: [{ name: 'top' }] });
});

test('the picture says why a program does not fit it', () => {
  const source = 'u[t+1,i,j] = u[t,i-1,j]; u[t+1,500,j] = 1';
  expect(() => pictureOf({ ...design({ source }), steps: 1 })).toThrow(/128×192 cells.*outside the grid/);
});

test('a baseline that cannot run a program says why, and the others are timed', () => {
  const { methods } = [...cyclesOf({ ...design({ source: 'B[i] = abs(A[i-1] - A[i+1])' }), size: 'small' })].at(-1);
  expect(methods.map(({ cycles }) => cycles > 0)).toEqual([true, false, false, true]);
  expect(methods[1].note).toMatch(/not such a sum/);
});

test('the page opens on a stencil where outer products win, and times a second plan only if it is shaped', () => {
  const timed = (state) =>
    [...cyclesOf({ ...design(state), size: 'small' })].at(-1).methods.map(({ cycles }) => cycles);
  const cycles = timed({});
  expect([cycles.length, Math.min(...cycles)]).toEqual([4, cycles[3]]);
  expect(timed({ source: '1d3p', schedule: 'naive' })).toHaveLength(5);
});

test.each(['1 2\n0 -3', '# a title\n1,2\r\n0,-3\r\n', '[[1, 2],\n [0, -3]]', '1\t2\n0\t-3'])(
  '%j is read as weights',
  (source) => {
    const [{ weights }] = coverOf(design({ source })).sheets;
    expect(weights.map(({ offset, weight }) => [...offset, weight])).toEqual([
      [-1, -1, 1],
      [-1, 0, 2],
      [0, 0, -3],
    ]);
  },
);

test('a live run goes on from its own results, and stops at until', async () => {
  const frames = [];
  const source = 'u[t+1,i,j] = u[t,i,j] + 1; low = minof(u[t+1,i,j]); until low >= 5';
  for await (const frame of liveFrames({ ...design({ source }), restarts: 0 })) frames.push(frame);
  expect(frames.map(({ steps, bitmap }) => [steps, ...bitmap.range])).toEqual([
    [2, 2, 3],
    [4, 4, 5],
    [5, 5, 6],
  ]);
  expect(frames[2].ended).toMatch(/until/);
});
