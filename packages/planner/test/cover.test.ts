import { presetStencil, sumsOf } from '@sm/ir';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fewestLines } from '../src/cover/branch-and-bound';
import { COVERS } from '../src/cover/covers';
import { incidenceOf } from '../src/cover/incidence';
import { tapsOf } from '../src/cover/line';

const weight = (at) => 0.3 + Math.abs(Math.sin(7 * at * at + 1));
const tapsAt = (offsets) => offsets.map((offset, at) => ({ field: 1, offset, weight: weight(at) }));
const tapsOfMatrix = (rows) =>
  rows.flatMap((row, i) => row.flatMap((w, j) => (w === 0 ? [] : [{ field: 1, offset: [i - 2, j - 2], weight: w }])));
const matrix = (size, entry) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));
const pattern = (rank, most) =>
  fc.uniqueArray(fc.array(fc.integer({ min: rank === 3 ? -1 : -2, max: 2 }), { minLength: rank, maxLength: rank }), {
    minLength: 1,
    maxLength: most,
    size: 'max',
    selector: String,
  });

function weightsOf(lines) {
  const sums = new Map();
  for (const tap of lines.flatMap(tapsOf)) sums.set(`${tap.offset}`, (sums.get(`${tap.offset}`) ?? 0) + tap.weight);
  return sums;
}

/** Tries every way of splitting the points into collinear sets. */
function bruteForce(points, diagonals) {
  const step = (a, b) => {
    const gap = b.map((x, axis) => x - a[axis]);
    const moving = gap.filter(Boolean);
    const allowed = moving.every((x) => Math.abs(x) === Math.abs(moving[0])) && (diagonals || moving.length === 1);
    return allowed ? gap.map((x) => x / moving[0] + 0).join() : undefined;
  };
  const fewest = [0];
  for (let set = 1; set < 2 ** points.length; set++) {
    const [first, ...rest] = [...points.keys()].filter((at) => set & (1 << at));
    const lines = new Map([['alone', 0]]);
    for (const at of rest) {
      const way = step(points[first], points[at]);
      if (way) lines.set(way, (lines.get(way) ?? 0) | (1 << at));
    }
    fewest[set] = 1 + Math.min(...[...lines.values()].map((line) => fewest[set & ~line & ~(1 << first)]));
  }
  return fewest.at(-1);
}

describe.each([2, 3])('in %iD', (rank) => {
  test.each(Object.keys(COVERS))('%s holds every weight once', (name) => {
    const holds = (offsets) => {
      const taps = tapsAt(offsets);
      const weights = weightsOf(COVERS[name](taps, rank, 'f64', true).lines);
      expect(weights.size).toBe(taps.length);
      for (const tap of taps) expect(weights.get(`${tap.offset}`)).toBeCloseTo(tap.weight, 13);
    };
    fc.assert(fc.property(pattern(rank, 20), holds), { seed: 1, numRuns: 40 });
  });

  test.each(['minimal', 'diagonal'])('%s equals brute force', (name) => {
    const equal = (offsets) => {
      const { lines, proved } = COVERS[name](tapsAt(offsets), rank, 'f64', true);
      expect([lines.length, proved]).toEqual([bruteForce(offsets, name === 'diagonal'), true]);
    };
    fc.assert(fc.property(pattern(rank, 12), equal), { seed: 2, numRuns: 150 });
  });
});

test('the X shape takes two diagonal lines', () => {
  const x = tapsOfMatrix(matrix(5, (i, j) => (i === j || i + j === 4 ? weight(5 * i + j) : 0)));
  expect(
    COVERS.diagonal(x, 2)
      .lines.map((line) => line.direction)
      .sort(),
  ).toEqual([
    [1, -1],
    [1, 1],
  ]);
});

test('a weight on two lines goes to the one that it does not lengthen', () => {
  const tee = tapsAt([
    [0, -1],
    [0, 0],
    [0, 1],
    [1, 0],
    [2, 0],
  ]);
  expect(
    COVERS.minimal(tee, 2)
      .lines.map((line) => line.weights.length)
      .sort(),
  ).toEqual([2, 3]);
});

test('a search that runs out of effort still covers every tap, and claims no proof', () => {
  const offsets = matrix(7, (i, j) => [i, j])
    .flat()
    .filter((_, at) => weight(at) > 0.9);
  const incidence = incidenceOf(tapsAt(offsets), [
    [1, 0],
    [0, 1],
    [1, 1],
    [1, -1],
  ]);
  const { chosen, proved } = fewestLines(incidence, 1);
  expect(proved).toBe(false);
  expect(incidence.linesOf.every((lines) => lines.some((line) => chosen.has(line)))).toBe(true);
});

describe('factored', () => {
  const linesOf = (rows, dtype = 'f64', mayCancel = true) =>
    COVERS.factored(tapsOfMatrix(rows), 2, dtype, mayCancel).lines;
  const product = (seed) => (i, j) => weight(seed + i) * weight(seed + 10 + j);

  test('a separable 5x5 takes one line, at any magnitude', () => {
    for (const size of [1, 1e-17, 1e200]) expect(linesOf(matrix(5, (i, j) => size * product(0)(i, j)))).toHaveLength(1);
  });

  test.each([1, 2, 3, 4])('a mirror-symmetric box of order %i takes r + 1 lines', (r) => {
    const leftRight = (i, j) => weight(20 * i + Math.abs(j - r));
    expect(linesOf(matrix(2 * r + 1, leftRight), 'f64', false)).toHaveLength(r + 1);
    expect(
      linesOf(
        matrix(2 * r + 1, (i, j) => leftRight(j, i)),
        'f64',
        false,
      ),
    ).toHaveLength(r + 1);
  });

  test.each([2, 3, 4])('weights of rank %i take that many lines', (rank) => {
    for (let seed = 0; seed < 20; seed++) {
      const entry = (i, j) =>
        Array.from({ length: rank }, (_, k) => product(100 * seed + 23 * k)(i, j)).reduce((a, b) => a + b);
      expect(linesOf(matrix(7, entry))).toHaveLength(rank);
    }
  });

  test('weights that are only nearly separable are left alone, unless f32 cannot tell', () => {
    const nearly = matrix(5, (i, j) => product(0)(i, j) * (1 + 1e-9 * weight(5 * i + j)));
    expect(linesOf(nearly)).toHaveLength(5);
    expect(linesOf(nearly, 'f32')).toHaveLength(1);
  });

  test('a zero is never the difference of two terms, which would read a NaN', () => {
    const rows = matrix(5, (i, j) => i - j);
    expect([...weightsOf(linesOf(rows)).keys()].sort()).toEqual(
      tapsOfMatrix(rows)
        .map((tap) => `${tap.offset}`)
        .sort(),
    );
  });

  test('a preset has nothing to factor, except the lone weights of a star', () => {
    const lines = (name, rank) =>
      COVERS.factored(sumsOf(presetStencil(name).statements[0].value)[0].taps, rank, 'f64', false).lines;
    expect(lines('box2d-r2', 2)).toHaveLength(5);
    expect(lines('star3d-r4', 3)).toHaveLength(2);
  });
});
