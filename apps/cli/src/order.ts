// The libraries list axes in C order. Files, flags and messages list them as the text does, which in Fortran is the reverse.
import type { Stencil } from '@sm/ir';

export const isFortran = ({ firstIndex }: Stencil): boolean => firstIndex === 1;

/** One item for each axis, taken from C order to the written order, or back. */
export function reordered<T>(stencil: Stencil, items: readonly T[]): readonly T[] {
  return isFortran(stencil) ? items.toReversed() : items;
}

/** A grid's shape as `--shape` has it. */
export const shapeText = (stencil: Stencil, shape: readonly number[]): string => reordered(stencil, shape).join('x');
