// The boundary's rule for one index.

import type { BoundaryMode } from '../boundary';
import { hasRim } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';

/** Where a read at one offset lands on one axis. */
export interface Landing {
  readonly index: Int;
  /** 0 when it reads the constant instead. */
  readonly inside: Int;
}

/** Maps an index into `0 <= x < n` from any distance, for grids that are smaller than the radius. */
function mapFully(code: RoutineBuilder, mode: BoundaryMode, x: Int, n: Int): Int {
  const twice = int.mul(2, n);
  const period = code.name('period', mode === 'wrap' ? n : mode === 'reflect' ? twice : int.max(int.sub(twice, 2), 1));
  const phase = code.name('phase', int.mod(int.add(int.mod(x, period), period), period));
  return int.choose(int.lt(phase, n), phase, int.sub(int.sub(period, phase), mode === 'reflect' ? 1 : 0));
}

/** `position` is inside the grid, so an offset that is a number can leave it on one side only. */
export function land(code: RoutineBuilder, mode: BoundaryMode, position: Int, offset: Int, n: Int): Landing {
  if (offset === 0 || hasRim(mode)) return { index: int.add(position, offset), inside: 1 };
  const x = typeof offset === 'number' ? int.add(position, offset) : code.name('x', int.add(position, offset));
  const below = int.lt(offset, 0);
  const inside = int.choose(below, int.le(0, x), int.lt(x, n));
  if (mode === 'constant') return { index: x, inside: code.name('inside', inside) };
  if (mode === 'nearest') {
    return { index: code.name('at', int.choose(inside, x, int.choose(below, 0, int.sub(n, 1)))), inside: 1 };
  }

  // One reflection or wrap is nearly always enough, and needs no division.
  const gap = mode === 'reflect' ? 1 : 0;
  const pivot = int.choose(below, 0 - gap, int.add(int.mul(2, n), gap - 2));
  const once = mode === 'wrap' ? int.choose(below, int.add(x, n), int.sub(x, n)) : int.sub(pivot, x);
  const index = code.int('at', int.choose(inside, x, once));
  code.if(int.or(int.lt(index, 0), int.le(n, index)), () => code.set(index, mapFully(code, mode, x, n)));
  return { index, inside: 1 };
}
