import { LIMITS, type Tap } from '@sm/ir';
import { groupsOf } from '../group';

/** One input of a line: the read that meets its first weight, and a factor on all of them. */
export interface Source {
  readonly field: number;
  readonly offset: readonly number[];
  readonly scale: number;
}

/**
 * A coefficient line, in gather form. It adds `weights[t] * scale * field[x + offset + t * direction]` to the cell at
 * `x`, for each weight and each source. Only a factored line has several sources.
 */
export interface Line {
  /** Each component is -1, 0 or 1, and the first that is not 0 is 1. */
  readonly direction: readonly number[];
  /** The first and the last are not zero. */
  readonly weights: readonly number[];
  readonly sources: readonly Source[];
}

/** A line, and the number of the sum that it adds to, among those that a block computes together. */
export interface SumLine {
  readonly line: Line;
  readonly sum: number;
}

/** Lines that hold each tap of a sum once. */
export interface Cover {
  readonly lines: readonly Line[];
  /** Whether no cover of its kind has fewer lines. Only the covers that search say. */
  readonly proved?: boolean;
  /** Some weight is the difference of larger terms, so an infinite input may give NaN where a plain sum would not. */
  readonly cancels?: boolean;
}

export function axisDirection(rank: number, axis: number): number[] {
  return Array.from({ length: rank }, (_, a) => (a === axis ? 1 : 0));
}

/** The direction of a tile's rows in the paper's basic formula. Its lines take their inputs from plain loads. */
export const mainDirection = (rank: number): number[] => axisDirection(rank, Math.max(rank - 2, 0));

/** The axis on which a direction counts its steps. */
export const leadingAxis = (direction: readonly number[]): number => direction.indexOf(1);

/** A line along the unit-stride axis needs columns of the input, which come from a transpose. */
export const isTransposed = (line: Line): boolean => leadingAxis(line.direction) === line.direction.length - 1;

/** A line crosses the plane through the centre within twice the radius of it. */
const KEY_RADIX = 4 * LIMITS.radius + 1;

/** Equal for the taps that lie on one line in this direction. */
export function lineKey({ field, offset }: Tap, direction: readonly number[]): number {
  const steps = offset[leadingAxis(direction)];
  return direction.reduce((key, step, axis) => (key * 3 + step) * KEY_RADIX + offset[axis] - steps * step, field);
}

/** The line through taps that share a `lineKey`. */
export function lineThrough(taps: readonly Tap[], direction: readonly number[]): Line {
  const axis = leadingAxis(direction);
  const sorted = taps.toSorted((a, b) => a.offset[axis] - b.offset[axis]);
  const [{ field, offset }] = sorted;
  const weights: number[] = Array(sorted[sorted.length - 1].offset[axis] - offset[axis] + 1).fill(0);
  for (const tap of sorted) weights[tap.offset[axis] - offset[axis]] = tap.weight;
  return { direction, weights, sources: [{ field, offset, scale: 1 }] };
}

/** The taps that share a line, if each lies on the one in the direction chosen for it. */
export function tapsByLine(taps: readonly Tap[], directionOf: (tap: Tap) => readonly number[]): Tap[][] {
  return groupsOf(taps, (tap) => lineKey(tap, directionOf(tap)));
}

/** Puts each tap on the line in the direction chosen for it. */
export function linesAlong(taps: readonly Tap[], directionOf: (tap: Tap) => readonly number[]): Line[] {
  return tapsByLine(taps, directionOf).map((group) => lineThrough(group, directionOf(group[0])));
}

/** The place that is so many steps from `offset` in a direction. */
export function stepAlong(offset: readonly number[], direction: readonly number[], steps: number): number[] {
  return offset.map((x, axis) => x + steps * direction[axis]);
}

/** Where a line's first weight lies on its leading axis. That is the same for all its sources. */
export const startOf = ({ direction, sources }: Line): number => sources[0].offset[leadingAxis(direction)];

/** How many weights a line has, without the zeros that stand for its gaps. */
export const weightCount = ({ weights }: Line): number => weights.filter(Boolean).length;

/** The reads that a line stands for. */
export function tapsOf({ direction, weights, sources }: Line): Tap[] {
  return sources.flatMap(({ field, offset, scale }) =>
    weights.flatMap((weight, t) =>
      weight === 0 ? [] : [{ field, offset: stepAlong(offset, direction, t), weight: weight * scale }],
    ),
  );
}

/** A line that spans s cells meets n + s - 1 input vectors in a full tile. */
export const outerProductsOf = (line: Line, lanes: number): number => lanes + line.weights.length - 1;
