import type { Tap } from '@sm/ir';
import { fewestLines } from './branch-and-bound';
import { assignTaps, incidenceOf } from './incidence';
import { konigCover } from './konig';
import { axisDirection, type Cover, leadingAxis, mainDirection } from './line';

/** The axes' directions, the cheapest first: the main one, the transposed one, and the one that needs a second pass. */
export function axisDirections(rank: number): number[][] {
  const main = leadingAxis(mainDirection(rank));
  return Array.from({ length: rank }, (_, at) => axisDirection(rank, (main + at) % rank));
}

/** The fewest lines in the given directions. */
export function smallestCover(taps: readonly Tap[], directions: readonly (readonly number[])[]): Cover {
  const incidence = incidenceOf(taps, directions);
  const { chosen, proved } =
    directions.length === 2 ? { chosen: konigCover(incidence), proved: true } : fewestLines(incidence);
  return { lines: assignTaps(taps, directions, incidence, chosen), proved };
}

/** The fewest axis-parallel lines. */
export function minimalCover(taps: readonly Tap[], rank: number): Cover {
  return smallestCover(taps, axisDirections(rank));
}
