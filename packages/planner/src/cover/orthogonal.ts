import type { Tap } from '@sm/ir';
import { axisDirection, type Cover, linesAlong, mainDirection } from './line';

/** The axis whose arm of a star holds this tap, or -1 for the centre and for taps off the axes. */
export function armOf({ offset }: Tap): number {
  return offset.filter((x) => x !== 0).length === 1 ? offset.findIndex((x) => x !== 0) : -1;
}

/** One line along each axis through the centre. Taps off the axes, which a star lacks, go on parallel lines. */
export function orthogonalCover(taps: readonly Tap[], rank: number): Cover {
  return { lines: linesAlong(taps, (tap) => (armOf(tap) < 0 ? mainDirection(rank) : axisDirection(rank, armOf(tap)))) };
}
