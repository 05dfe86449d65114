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
