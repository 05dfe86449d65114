import type { TimeTiling } from '@sm/ir';
import { elementBytes } from '../../emulation/load';
import type { Design } from '../design';
import type { Request } from '../options';

const DEPTHS = [8, 4, 2];

/** The share of L2 that a time tile may fill. The rest is for conflicts, and for what passes through. */
const CACHE_SHARE = 0.6;

/** The extent of the last axis in 3D, which a time tile holds whole, when the grid is not known. */
const USUAL_WIDTH = 256;

/** The deepest time tile that stays in L2 and is made of whole blocks, or nothing. The paper has none. */
export function timeTilingFor(
  { target, machine, shape }: Request,
  { unroll, schedule }: Design,
): TimeTiling | undefined {
  if (schedule !== 'auto') return undefined;
  const { stencil, lanes } = target;
  const rank = stencil.axes.length;
  const cells = Math.floor(machine.l2.bytes / elementBytes(target) / stencil.fields.length);
  const room = CACHE_SHARE * cells;
  const blockWidth = unroll.across * lanes;
  for (const steps of DEPTHS) {
    // A tile leans back by the reach for each statement, and reads that far again on both sides.
    const lean = (axis: number): number =>
      (steps * stencil.statements.length + 1) *
      Math.max(...stencil.statements.flatMap(({ reach }) => [reach.below[axis], reach.above[axis]]));
    const fit = (space: number, axis: number, unit: number): number => Math.floor((space - lean(axis)) / unit) * unit;
    const first = rank === 3 ? unroll.planes : lanes;
    const across = room / (first + lean(0));
    const block =
      rank === 1
        ? [fit(room, 0, blockWidth * lanes)]
        : [first, rank === 2 ? fit(across, 1, blockWidth) : fit(across / (shape?.[2] ?? USUAL_WIDTH), 1, lanes)];
    if (block[block.length - 1] > lean(block.length - 1)) return { steps, block, minimumCells: cells };
  }
  return undefined;
}
