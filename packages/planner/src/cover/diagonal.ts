import type { Tap } from '@sm/ir';
import type { Cover } from './line';
import { axisDirections, minimalCover, smallestCover } from './minimal';

/** Two in 2D, and ten in 3D: six across faces and four through the cube. */
function diagonalDirections(rank: number): number[][] {
  let steps: number[][] = [[]];
  for (let axis = 0; axis < rank; axis++) steps = steps.flatMap((step) => [0, 1, -1].map((x) => [...step, x]));
  return steps.filter((step) => step.filter(Boolean).length > 1 && step.find(Boolean) === 1);
}

/** The fewest lines along axes and diagonals. Each shear costs a pass, so diagonals must save a line to be used. */
export function diagonalCover(taps: readonly Tap[], rank: number): Cover {
  const any = smallestCover(taps, [...axisDirections(rank), ...diagonalDirections(rank)]);
  const straight = minimalCover(taps, rank);
  return straight.lines.length <= any.lines.length ? { ...straight, proved: any.proved } : any;
}
