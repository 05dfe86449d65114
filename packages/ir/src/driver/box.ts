// Boxes of cells, whose corners are known only when the kernel runs.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Reach } from '../stencil';

/** The cells `lo <= x < hi`. */
export interface Box {
  readonly lo: readonly Int[];
  readonly hi: readonly Int[];
}

export const whole = (shape: readonly Int[]): Box => ({ lo: shape.map(() => 0), hi: shape });
export const extentOf = (box: Box): Int[] => box.hi.map((hi, axis) => int.sub(hi, box.lo[axis]));
export const hasCells = (box: Box): Int => int.and(...box.lo.map((lo, axis) => int.lt(lo, box.hi[axis])));

/** Whether a position is inside a box, on the axes that it has. */
export const isWithin = ({ lo, hi }: Box, position: readonly Int[]): Int =>
  int.and(...position.flatMap((x, axis) => [int.le(lo[axis], x), int.lt(x, hi[axis])]));

/** The part of a box that is at least `reach` from the grid's sides. It stays inside the box even when it is empty. */
export function interiorOf(code: RoutineBuilder, box: Box, shape: readonly Int[], { below, above }: Reach): Box {
  const lo = box.lo.map((x, a) => (below[a] ? code.int(`first${a}`, int.min(int.max(x, below[a]), box.hi[a])) : x));
  const hi = box.hi.map((x, a) =>
    above[a] ? code.int(`end${a}`, int.max(int.min(x, int.sub(shape[a], above[a])), lo[a])) : x,
  );
  return { lo, hi };
}

/** Visits the slabs that make up `outer` less `inner`, two for each axis. */
export function shell(code: RoutineBuilder, outer: Box, inner: Box, visit: (slab: Box) => void): void {
  outer.lo.forEach((_, axis) => {
    const side = (name: keyof Box, bound: Int): Int[] =>
      outer[name].map((x, a) => (a < axis ? inner[name][a] : a === axis ? bound : x));
    for (const [lo, hi] of [
      [outer.lo[axis], inner.lo[axis]],
      [inner.hi[axis], outer.hi[axis]],
    ]) {
      const slab = { lo: side('lo', lo), hi: side('hi', hi) };
      if (lo !== hi) code.if(hasCells(slab), () => visit(slab));
    }
  });
}

/** Cuts a box into blocks of at most these extents. An axis that has none stays whole. */
export function cutBox(
  code: RoutineBuilder,
  box: Box,
  extents: readonly (number | undefined)[],
  visit: (block: Box) => void,
): void {
  const cut = (lo: readonly Int[], hi: readonly Int[]): void => {
    const axis = lo.length;
    const extent = extents[axis];
    if (axis === extents.length) visit({ lo, hi });
    else if (extent === undefined) cut([...lo, box.lo[axis]], [...hi, box.hi[axis]]);
    else
      code.for('block', box.lo[axis], box.hi[axis], extent, (x) =>
        cut([...lo, x], [...hi, code.name('block_end', int.min(int.add(x, extent), box.hi[axis]))]),
      );
  };
  cut([], []);
}

/** The smallest box around those of these boxes that have cells. */
export function hullOf(code: RoutineBuilder, [first, ...others]: readonly Box[]): Box {
  if (others.length === 0) return first;
  const [lo, hi] = [first.lo, first.hi].map((corner, n) => corner.map((x) => code.int(n ? 'hull_hi' : 'hull_lo', x)));
  for (const box of others) {
    code.if(hasCells(box), () => {
      const any = code.name('any', hasCells({ lo, hi }));
      for (const axis of lo.keys()) {
        code.set(lo[axis], int.choose(any, int.min(lo[axis], box.lo[axis]), box.lo[axis]));
        code.set(hi[axis], int.choose(any, int.max(hi[axis], box.hi[axis]), box.hi[axis]));
      }
    });
  }
  return { lo, hi };
}
