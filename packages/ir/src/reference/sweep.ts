import type { Boundary, BoundaryMode } from '../boundary';
import type { Grid } from '../grid';
import type { Reach, Tap } from '../stencil';
import type { State, Store } from './state';

type Data = Grid['data'];

/** The most cells that are computed at a time. Whole strips of a row keep the loops tight, and the buffers in cache. */
export const STRIP_LENGTH = 1024;

/** The cells `from <= k < from + count` of the row (i, j). */
export interface Strip {
  i: number;
  j: number;
  from: number;
  count: number;
}

/** A grid and its boundary. Leading axes of one cell make every grid 3D. */
export interface Space {
  readonly shape: readonly number[];
  readonly modes: readonly BoundaryMode[];
  readonly cval: number;
}

export function to3D<T>(values: readonly T[], filler: T): T[] {
  return [filler, filler, ...values].slice(-3);
}

export function spaceOf(shape: readonly number[], { modes, cval }: Boundary): Space {
  return { shape: to3D(shape, 1), modes: to3D(modes, 'fixed'), cval };
}

/** The index that a read at `x` means on an axis of `n` cells, or -1 for the constant. */
export function resolve(x: number, n: number, mode: BoundaryMode): number {
  if (x >= 0 && x < n) return x;
  const within = (period: number): number => ((x % period) + period) % period;
  switch (mode) {
    case 'nearest':
      return x < 0 ? 0 : n - 1;
    case 'wrap':
      return within(n);
    case 'reflect':
      return Math.min(within(2 * n), 2 * n - 1 - within(2 * n));
    case 'mirror':
      return n === 1 ? 0 : Math.min(within(2 * n - 2), 2 * n - 2 - within(2 * n - 2));
    default:
      return -1;
  }
}

/** The cells `lo <= x < hi`, on three axes. */
export interface Extents {
  readonly lo: number[];
  readonly hi: number[];
}

/** The cells that a statement of this reach updates. */
export function innerCells({ shape, modes }: Space, reach: Reach): Extents {
  const leavesOut = modes.map((mode) => mode === 'fixed' || mode === 'valid');
  return {
    lo: to3D(reach.below, 0).map((cells, axis) => (leavesOut[axis] ? cells : 0)),
    hi: to3D(reach.above, 0).map((cells, axis) => shape[axis] - (leavesOut[axis] ? cells : 0)),
  };
}

export function forEachStrip({ lo, hi }: Extents, visit: (strip: Strip) => void): void {
  for (let i = lo[0]; i < hi[0]; i++) {
    for (let j = lo[1]; j < hi[1]; j++) {
      for (let from = lo[2]; from < hi[2]; from += STRIP_LENGTH) {
        visit({ i, j, from, count: Math.min(STRIP_LENGTH, Math.ceil(hi[2] - from)) });
      }
    }
  }
}

/** Adds `weights[t] * data[starts[t] + x]` to `sums[x]`. Four cells at a time share the work of looking a tap up. */
function accumulate(
  sums: Float64Array,
  first: number,
  last: number,
  data: Data,
  weights: Float64Array,
  starts: number[],
): void {
  let x = first;
  for (; x + 4 <= last; x += 4) {
    let a = sums[x];
    let b = sums[x + 1];
    let c = sums[x + 2];
    let d = sums[x + 3];
    for (let t = 0; t < weights.length; t++) {
      const weight = weights[t];
      const at = starts[t] + x;
      a += weight * data[at];
      b += weight * data[at + 1];
      c += weight * data[at + 2];
      d += weight * data[at + 3];
    }
    sums[x] = a;
    sums[x + 1] = b;
    sums[x + 2] = c;
    sums[x + 3] = d;
  }
  for (; x < last; x++) for (let t = 0; t < weights.length; t++) sums[x] += weights[t] * data[starts[t] + x];
}

/** As `accumulate`, with the magnitudes of the data. */
function accumulateSizes(
  sums: Float64Array,
  first: number,
  last: number,
  data: Data,
  weights: Float64Array,
  starts: number[],
): void {
  for (let t = 0; t < weights.length; t++) {
    const [weight, start] = [weights[t], starts[t]];
    for (let x = first; x < last; x++) sums[x] += weight * Math.abs(data[start + x]);
  }
}

/** Returns a function that adds the taps of one field to `sums`, over a strip. */
function fieldSummer(
  taps: readonly Tap[],
  sums: Float64Array,
  cval: number,
  bySize: boolean,
): (strip: Strip, store: Store, data: Data) => void {
  const [di, dj, dk] = [0, 1, 2].map((axis) => Int32Array.from(taps, (tap) => to3D(tap.offset, 0)[axis]));
  const weights = Float64Array.from(taps, (tap) => tap.weight);
  const [left, right] = [Math.max(0, -Math.min(...dk)), Math.max(0, ...dk)];
  /** Where the row that each tap reads starts, or -1 when it is all the constant; and where the strip's first read is. */
  const [rows, starts] = [taps.map(() => 0), taps.map(() => 0)];

  /** The slow way, which is right anywhere. */
  const addCell = (x: number, k: number, { shape, modes }: Space, data: Data): void => {
    for (let t = 0; t < weights.length; t++) {
      const column = resolve(k + dk[t], shape[2], modes[2]);
      const value = rows[t] < 0 || column < 0 ? cval : data[rows[t] + column];
      sums[x] += weights[t] * (bySize ? Math.abs(value) : value);
    }
  };
  return (strip: Strip, { space, origin }: Store, data: Data): void => {
    const [[n0, n1, n2], modes] = [space.shape, space.modes];
    const [i, j, from, count] = [strip.i + origin[0], strip.j + origin[1], strip.from + origin[2], strip.count];
    for (let t = 0; t < weights.length; t++) {
      const x = resolve(i + di[t], n0, modes[0]);
      const y = resolve(j + dj[t], n1, modes[1]);
      rows[t] = x < 0 || y < 0 ? -1 : (x * n1 + y) * n2;
      starts[t] = rows[t] + from + dk[t];
    }
    const first = rows.includes(-1) ? count : Math.min(count, Math.max(0, left - from));
    const last = Math.max(first, Math.min(count, n2 - right - from));
    for (let x = 0; x < first; x++) addCell(x, from + x, space, data);
    (bySize ? accumulateSizes : accumulate)(sums, first, last, data, weights, starts);
    for (let x = last; x < count; x++) addCell(x, from + x, space, data);
  };
}

/**
 * Returns a function that sums the taps over a strip, into `sums`. It looks in the state's fields at each call, and takes
 * one `part` of each. With `bySize`, it sums the magnitudes of what it reads.
 */
export function summer(
  taps: readonly Tap[],
  { fields }: State,
  sums: Float64Array,
  part: (store: Store) => Data,
  cval: number,
  bySize = false,
): (strip: Strip) => void {
  const parts = [...new Set(taps.map((tap) => tap.field))].map((field) => {
    const own = taps.filter((tap) => tap.field === field);
    return { field, add: fieldSummer(own, sums, cval, bySize) };
  });
  return (strip: Strip): void => {
    sums.fill(0, 0, strip.count);
    for (const { field, add } of parts) add(strip, fields[field], part(fields[field]));
  };
}
