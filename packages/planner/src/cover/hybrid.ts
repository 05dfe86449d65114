import type { Tap } from '@sm/ir';
import { axisDirection, type Cover, linesAlong, mainDirection } from './line';
import { armOf } from './orthogonal';

/** The orthogonal cover's line along the last axis, and parallel lines for the rest, so that one pass is enough. */
export function hybridCover(taps: readonly Tap[], rank: number): Cover {
  const last = rank - 1;
  return { lines: linesAlong(taps, (tap) => (armOf(tap) === last ? axisDirection(rank, last) : mainDirection(rank))) };
}
