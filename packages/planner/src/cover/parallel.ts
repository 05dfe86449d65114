import type { Tap } from '@sm/ir';
import { type Cover, linesAlong, mainDirection } from './line';

/** Every line in the main direction: the paper's basic formula, for any weights. */
export function parallelCover(taps: readonly Tap[], rank: number): Cover {
  const main = mainDirection(rank);
  return { lines: linesAlong(taps, () => main) };
}
