// Where a turn's rows lie on one of the outer axes. They are worked out once for each index of that axis.
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import type { Edge } from '../edge-reads';
import { land } from '../landing';
import type { Turn } from './streams';

export interface Landed {
  /** In elements. A row outside the grid is mapped by the boundary's rule, or else is the nearest one. */
  readonly offset: Int;
  /** 0 for a row that is the boundary's constant. */
  readonly inside: Int;
}

export interface Landings {
  /** The turn's own index. */
  readonly index: Int;
  /** By their distance from it. */
  readonly rows: ReadonlyMap<number, Landed>;
  /** 0 if any of them is the boundary's constant. */
  readonly areInside: Int;
}

/** With `isInside`, the rows are known to be inside the grid. */
export function landingsOf(edge: Edge, turn: Turn, axis: number, index: Int, isInside = false): Landings {
  const touched = [...turn.streams.filter(({ shape }) => shape.kind === 'field'), ...turn.outputs];
  return landingsAt(edge, [...new Set(touched.map(({ row }) => row[axis]))], axis, index, isInside);
}

export function landingsAt(
  { code, driver, shape, stride }: Edge,
  distances: readonly number[],
  axis: number,
  index: Int,
  isKnownInside = false,
): Landings {
  const [mode, n] = [driver.boundary.modes[axis], shape[axis]];
  const own = code.name('own', int.mul(index, stride[axis]));
  const offsets = distances.map((by) => code.int('offset', int.add(own, int.mul(by, stride[axis]))));
  const isInside = (from: number, to: number): Int =>
    isKnownInside ? 1 : int.and(int.le(0, int.add(index, from)), int.lt(int.add(index, to), n));
  const areInside = isInside(Math.min(...distances), Math.max(...distances));
  code.if(int.eq(areInside, 0), () => {
    const rule = mode === 'wrap' || mode === 'reflect' || mode === 'mirror' ? mode : 'nearest';
    for (const [at, by] of distances.entries())
      code.set(offsets[at], int.mul(land(code, rule, 0, int.add(index, by), n).index, stride[axis]));
  });
  const rows = distances.map((by, at): [number, Landed] => [
    by,
    { offset: offsets[at], inside: mode === 'constant' ? isInside(by, by) : 1 },
  ]);
  return { index, rows: new Map(rows), areInside: mode === 'constant' ? areInside : 1 };
}
