import type { TimeTiling } from '@sm/ir';
import { elementBytes } from '../../emulation/load';
import { TimeTileGeometry } from '../../tiling/time-tile';
import type { Design } from '../design';
import type { Request } from '../options';

const DEPTHS = [8, 4, 2];

/** The share of L2 that a time tile may fill. The rest is for conflicts, and for what passes through. */
const CACHE_SHARE = 0.6;

/** The deepest time tile that stays in L2 and is made of whole blocks, or nothing. The paper has none. */
export function timeTilingFor(
  { problem, machine, shape }: Request,
  { unroll, schedule, roll }: Design,
): TimeTiling | undefined {
  if (schedule !== 'auto') return undefined;
  const { stencil, lanes } = problem;
  const rank = stencil.axes.length;
  const tile = new TimeTileGeometry(stencil, shape);
  const cells = Math.floor(machine.l2.bytes / elementBytes(problem) / tile.fields);
  const room = CACHE_SHARE * cells;
  const blockWidth = unroll.across * lanes;
  // A tile is one block deep on the first axis, and as long on the second as the cache allows. In 1D the first is long.
  const depth = rank === 3 ? unroll.planes : roll ? 4 * lanes : lanes;
  const longAxis = Math.min(rank - 1, 1);
  const multiple = [blockWidth * lanes, blockWidth, lanes][rank - 1];
  for (const steps of DEPTHS) {
    const overhang = tile.overhang(longAxis, steps);
    const reach = rank === 1 ? room : tile.extentWithin(room, depth + tile.overhang(0, steps));
    const length = Math.floor((reach - overhang) / multiple) * multiple;
    if (length > overhang) return { steps, block: rank === 1 ? [length] : [depth, length], minimumCells: cells };
  }
  return undefined;
}
