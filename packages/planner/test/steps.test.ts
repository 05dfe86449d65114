import { sumsOf } from '@sm/ir';
import { expect, test } from 'vitest';
import { Random, randomLinearStencil } from '../../../tooling/testing/random';
import { COVERS } from '../src/cover/covers';
import { blockPlaces, plus, readKey } from '../src/simd/sweep/places';
import { blockSteps } from '../src/simd/sweep/steps';

/** What each partial sum ends as: a weight for each vector that it read. */
function expand(steps) {
  const partials = new Map();
  for (const { into, weight, from } of steps) {
    const sum = partials.get(into) ?? new Map();
    const terms = typeof from === 'number' ? partials.get(from) : [[readKey(from), 1]];
    for (const [key, factor] of terms) sum.set(key, (sum.get(key) ?? 0) + weight * factor);
    partials.set(into, sum);
  }
  return partials;
}

test.each(Object.keys(COVERS))('a register block computes the sum from the lines of the %s cover', (name) => {
  const random = new Random(7);
  for (let round = 0; round < 24; round++) {
    const rank = 2 + (round % 2);
    const [{ taps }] = sumsOf(randomLinearStencil(random, rank).statements[0].value);
    const lines = COVERS[name](taps, rank, 'f64', true).lines.map((line) => ({ line, sum: 0 }));
    const places = blockPlaces([2, 3, 2].slice(-rank), 2);
    const partials = expand(blockSteps(lines, places, random.pick(['rows', 'lines']), 2));
    for (const [at, place] of places.entries()) {
      const expected = taps.map(({ field, offset, weight }) => [
        readKey({ field, place: plus(place, offset) }),
        expect.closeTo(weight, 13),
      ]);
      expect(Object.fromEntries(partials.get(at))).toEqual(Object.fromEntries(expected));
    }
  }
});
