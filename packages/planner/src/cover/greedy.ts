import type { Tap } from '@sm/ir';
import { type Cover, lineThrough, tapsByLine } from './line';

/** Lines in the first direction. Taps that are alone on theirs, like the arms of a star, try the next direction. */
export function greedyCover(taps: readonly Tap[], [direction, ...others]: readonly (readonly number[])[]): Cover {
  const groups = tapsByLine(taps, () => direction);
  const stays = (group: readonly Tap[]): boolean => group.length > 1 || others.length === 0;
  const lines = groups.filter(stays).map((group) => lineThrough(group, direction));
  const lone = groups.filter((group) => !stays(group)).flat();
  return { lines: lone.length > 0 ? [...lines, ...greedyCover(lone, others).lines] : lines };
}
