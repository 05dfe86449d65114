// The cover and the factoring that register blocks use. A block loads an input vector once, and scatters it along its line.
import type { DType, Sum } from '@sm/ir';
import { byPattern, type FactorRules, factorLines } from '../cover/factor';
import { greedyCover } from '../cover/greedy';
import { axisDirection, type Line, weightCount } from '../cover/line';
import { coverOfSum } from '../cover/precision';

/** A smaller factor could underflow in f32, or make a product that does. */
const SMALLEST_FACTOR: Readonly<Record<DType, number>> = { f64: 2 ** -200, f32: 2 ** -40 };

const largestWeight = ({ weights }: Line): number => Math.max(...weights.map(Math.abs));

/**
 * Merges lines that are multiples of each other: their inputs are added first, and scattered once. Each cell still reads
 * exactly its own taps, and no two products cancel, so NaN and the bound on the error are as they were.
 */
function merged(lines: readonly Line[], dtype: DType): Line[] {
  const rules: FactorRules = {
    dtype,
    eps: Number.EPSILON,
    smallestFactor: SMALLEST_FACTOR[dtype],
    lowRank: false,
    mayCancel: false,
  };
  return byPattern(lines).flatMap((alike) => {
    // Adding up the inputs of lone weights takes as many multiply-adds as it saves.
    if (weightCount(alike[0]) === 1) return alike;
    // The largest line comes first, so that the others are merged into it with scales of at most 1.
    const largestFirst = alike.toSorted((a, b) => largestWeight(b) - largestWeight(a));
    return factorLines(largestFirst, rules).lines;
  });
}

/** The lines of one sum, along `axes` in order of preference. Every line of a SIMD plan comes from here. */
export function linesOfSum(sum: Sum, axes: readonly number[], dtype: DType, merge: boolean): readonly Line[] {
  const directions = axes.map((axis) => axisDirection(sum.taps[0].offset.length, axis));
  return coverOfSum(sum, (taps) => {
    const { lines } = greedyCover(taps, directions);
    return { lines: merge ? merged(lines, dtype) : lines };
  }).lines;
}
