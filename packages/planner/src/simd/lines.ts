// Coefficient lines for vector registers: an input vector is loaded once, and scattered along its line.

import type { DType, Tap } from '@sm/ir';
import { groupsOf } from '../group';

/** A weight, and how far along the line it reads. */
export interface Coefficient {
  readonly at: number;
  readonly weight: number;
}

/** Its taps are the products of its sources and its coefficients. */
export interface Line {
  /** Which of the statement's scattered sums it adds to. */
  readonly sum: number;
  readonly axis: number;
  /** What is added up to make one input vector. Their offsets are 0 on `axis`. A lone source has the weight 1. */
  readonly sources: readonly Tap[];
  /** In the order of `at`. */
  readonly coefficients: readonly Coefficient[];
}

/** Orders lists of numbers as a dictionary would. */
export function compareLists(a: readonly number[], b: readonly number[]): number {
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return a[at] - b[at];
  return 0;
}

export function parallelLines(taps: readonly Tap[], sum: number, axis: number): Line[] {
  return groupsOf(taps, (tap) => `${tap.field} ${tap.offset.with(axis, 0)}`).map((group) => ({
    sum,
    axis,
    sources: [{ field: group[0].field, offset: group[0].offset.with(axis, 0), weight: 1 }],
    coefficients: group.map(({ offset, weight }) => ({ at: offset[axis], weight })).sort((a, b) => a.at - b.at),
  }));
}

/** Lines along the first of `axes`. Taps that are alone on theirs, like the arms of a star, try the next axis. */
export function coverTaps(taps: readonly Tap[], sum: number, axes: readonly number[]): Line[] {
  const [axis, ...others] = axes;
  if (others.length === 0) return parallelLines(taps, sum, axis);
  const groups = groupsOf(taps, (tap) => `${tap.field} ${tap.offset.with(axis, 0)}`);
  const [long, lone] = [true, false].map((wanted) => groups.filter((group) => group.length > 1 === wanted).flat());
  return [...parallelLines(long, sum, axis), ...coverTaps(lone, sum, others)];
}

const largest = (line: Line): Coefficient =>
  line.coefficients.reduce((a, b) => (Math.abs(b.weight) > Math.abs(a.weight) ? b : a));

/** A few roundings, which is what a product of two factors differs by from a weight that was written as one. */
const TOLERANCE = 4 * Number.EPSILON;
/** A smaller factor could underflow in f32, or make a product that does. */
const SMALLEST_FACTOR: Readonly<Record<DType, number>> = { f64: 2 ** -200, f32: 2 ** -40 };

/** The factor that makes every weight of `line` from that of `base`, if there is one. */
function multipleOf(line: Line, base: Line, dtype: DType): number | undefined {
  const pivot = base.coefficients.indexOf(largest(base));
  const factor = line.coefficients[pivot].weight / base.coefficients[pivot].weight;
  const reproduces = ({ weight }: Coefficient, at: number): boolean =>
    Math.abs(factor * base.coefficients[at].weight - weight) <= TOLERANCE * Math.abs(weight);
  return Math.abs(factor) >= SMALLEST_FACTOR[dtype] && line.coefficients.every(reproduces) ? factor : undefined;
}

/**
 * Merges lines that are multiples of each other: their inputs are added first, and scattered once. Each cell still reads
 * exactly its own taps, and no two products cancel, so NaN and the bound on the error are as they were.
 */
export function foldLines(lines: readonly Line[], dtype: DType): Line[] {
  const pattern = (line: Line): string => `${line.sum} ${line.axis} ${line.coefficients.map(({ at }) => at)}`;
  return groupsOf(lines, pattern).flatMap((alike) => {
    if (alike[0].coefficients.length === 1) return alike;
    const folded: (Line & { sources: Tap[] })[] = [];
    // The largest line comes first, so that no factor is above 1.
    for (const line of alike.toSorted((a, b) => Math.abs(largest(b).weight) - Math.abs(largest(a).weight))) {
      const base = folded.find((other) => multipleOf(line, other, dtype) !== undefined);
      if (base) base.sources.push({ ...line.sources[0], weight: multipleOf(line, base, dtype) as number });
      else folded.push({ ...line, sources: [...line.sources] });
    }
    return folded;
  });
}
