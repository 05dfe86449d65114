// Temporal vectorization (Yuan et al., SC 2021). A vector holds several time levels of a cell, the oldest in its first
// lane. Level l of the vectors at `x` on the first axis is the grid at `x - l * skew`, after l steps. Applying the
// stencil lane by lane advances every level; the oldest is then finished, the others move down, and a fresh cell enters.
import { type Int, int, type RoutineBuilder, type Vector, vec } from '@sm/ir';
import type { Blocking } from '../block';
import type { Request } from '../options';
import type { Frame, Linear } from '../period';

export interface TvScheme extends Linear {
  readonly request: Request;
  readonly blocking: Blocking;
  /** An even number. With fewer levels than lanes, a vector holds those of several consecutive cells. */
  readonly levels: number;
  /** Positions on the first axis that are advanced together, and so share what they read. */
  readonly depth: number;
  /** At least the depth and the reach above together, and at least the reach below. */
  readonly skew: number;
}

/** The positions `start <= x < end` of the first axis at which every level is inside the grid. */
export function steadyRange(
  { below, levels, skew, depth }: TvScheme,
  code: RoutineBuilder,
  shape: readonly Int[],
): [number, Int] {
  const start = below[0] + (levels - 1) * skew;
  const end = int.sub(shape[0], skew);
  return [start, code.name('end', int.sub(end, int.mod(int.sub(end, start), depth)))];
}

/** Outside the vectors, the levels take turns in the two grids. This points at what level `level` of `offset` holds. */
export function levelAt({ skew }: TvScheme, { grid, scratch, stride }: Frame, level: number, offset: Int): Int {
  return int.add(level % 2 === 0 ? grid : scratch, offset, int.mul(-level * skew, stride[0]));
}

/** Drops each cell's oldest level, and brings in the cells at these addresses as the newest. */
export function shiftIn({ levels }: TvScheme, code: RoutineBuilder, value: Vector, fresh: readonly Int[]): Vector {
  const last = code.vector('fresh', vec.broadcast(fresh[fresh.length - 1]));
  return fresh
    .slice(0, -1)
    .reduce(
      (lanes: Vector, from, cell) =>
        vec.select(vec.lanes((cell + 1) * levels - 1, (cell + 1) * levels), vec.broadcast(from), lanes),
      vec.ext(value, last, 1),
    );
}
