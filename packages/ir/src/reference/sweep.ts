import type { Boundary, BoundaryMode } from '../boundary';
import type { Grid } from '../grid';
import type { Reach, Tap } from '../stencil';

type Data = Grid['data'];

/** The most cells that are computed at a time. Whole runs of a row keep the loops tight, and the buffers in cache. */
export const RUN_LENGTH = 1024;

/** The cells `from <= k < from + count` of the row (i, j). */
export interface Run {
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
function resolve(x: number, n: number, mode: BoundaryMode): number {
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

/** Visits the cells that a statement of this reach updates, with each run's flat index. */
export function forEachRun({ shape, modes }: Space, reach: Reach, visit: (run: Run, start: number) => void): void {
  const leavesOut = modes.map((mode) => mode === 'fixed' || mode === 'valid');
  const low = to3D(reach.below, 0).map((cells, axis) => (leavesOut[axis] ? cells : 0));
  const high = to3D(reach.above, 0).map((cells, axis) => shape[axis] - (leavesOut[axis] ? cells : 0));
  for (let i = low[0]; i < high[0]; i++) {
    for (let j = low[1]; j < high[1]; j++) {
      for (let from = low[2]; from < high[2]; from += RUN_LENGTH) {
        visit({ i, j, from, count: Math.min(RUN_LENGTH, high[2] - from) }, (i * shape[1] + j) * shape[2] + from);
      }
    }
  }
}

/** Taps are added this many at a time, which is about twice as quick as one by one. */
const GROUP = 3;

/** Returns a function that sums the taps over a run, into a buffer that it reuses. It looks in `fields` at each call. */
export function summer(taps: readonly Tap[], space: Space, fields: readonly Data[]): (run: Run) => Float64Array {
  const [[n0, n1, n2], modes, cval] = [space.shape, space.modes, space.cval];
  const [di, dj, dk] = [0, 1, 2].map((axis) => Int32Array.from(taps, (tap) => to3D(tap.offset, 0)[axis]));
  const weights = Float64Array.from(taps, (tap) => tap.weight);
  const [left, right] = [Math.max(0, -Math.min(...dk)), Math.max(0, ...dk)];
  /** Where the row that each tap reads starts, or -1 when it is all the constant. */
  const rows = taps.map(() => 0);
  const sums = new Float64Array(RUN_LENGTH);

  const sumAtEdge = (k: number): number => {
    let sum = 0;
    for (let t = 0; t < taps.length; t++) {
      const x = resolve(k + dk[t], n2, modes[2]);
      sum += weights[t] * (rows[t] < 0 || x < 0 ? cval : fields[taps[t].field][rows[t] + x]);
    }
    return sum;
  };
  const sumInside = (from: number, first: number, last: number): void => {
    sums.fill(0, first, last);
    for (let t = 0; t < taps.length; t++) {
      const data = fields[taps[t].field];
      const w0 = weights[t];
      const at0 = rows[t] + from + dk[t];
      if (rows[t] < 0) {
        for (let x = first; x < last; x++) sums[x] += w0 * cval;
      } else if (t + GROUP <= taps.length && joins(t, t + 1) && joins(t, t + 2)) {
        const w1 = weights[t + 1];
        const w2 = weights[t + 2];
        const at1 = rows[t + 1] + from + dk[t + 1];
        const at2 = rows[t + 2] + from + dk[t + 2];
        for (let x = first; x < last; x++) sums[x] += w0 * data[at0 + x] + w1 * data[at1 + x] + w2 * data[at2 + x];
        t += GROUP - 1;
      } else {
        for (let x = first; x < last; x++) sums[x] += w0 * data[at0 + x];
      }
    }
  };
  const joins = (t: number, other: number): boolean => rows[other] >= 0 && taps[other].field === taps[t].field;

  return ({ i, j, from, count }: Run): Float64Array => {
    for (let t = 0; t < taps.length; t++) {
      const x = resolve(i + di[t], n0, modes[0]);
      const y = resolve(j + dj[t], n1, modes[1]);
      rows[t] = x < 0 || y < 0 ? -1 : (x * n1 + y) * n2;
    }
    const first = Math.min(count, Math.max(0, left - from));
    const last = Math.max(first, Math.min(count, n2 - right - from));
    for (let x = 0; x < first; x++) sums[x] = sumAtEdge(from + x);
    sumInside(from, first, last);
    for (let x = last; x < count; x++) sums[x] = sumAtEdge(from + x);
    return sums;
  };
}
