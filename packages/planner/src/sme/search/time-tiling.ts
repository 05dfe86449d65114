// Time tiles for SME. Every box that a tile runs enters streaming mode and starts its blocks afresh, and short rows defeat
// the prefetchers, so tiles are as wide as they can be. The paper has none.
import type { TimeTiling } from '@sm/ir';
import { elementBytes } from '../../emulation/load';
import { TimeTileGeometry } from '../../tiling/time-tile';
import { type Design, summarize, type Tiling } from '../design';
import type { Request } from '../options';
import { search } from './search';
import { fitsIn } from './space';

/** The shares of L1 and L2 that a time tile may fill. The rest is for conflicts, and for what passes through. */
const [L1_SHARE, L2_SHARE] = [0.9, 0.8];

/** Each step begins where the last one ended, so grids of up to this many times a cache mostly hit in it anyway. */
const NEARLY_FITS = 1.5;

/** A tile of whole rows beats a deeper one that cuts them, if it still has this many steps. */
const FEWEST_WHOLE_STEPS = 8;

/** The width of a 2D grid that is not known. */
const USUAL_WIDTH = 1024;

/** The deepest time tile that stays in L2 and is made of whole blocks, or nothing if none would pay. */
function tilesFor({ problem, machine, shape }: Request, { unroll, schedule }: Design): TimeTiling | undefined {
  if (schedule !== 'auto') return undefined;
  const { stencil, lanes } = problem;
  const rank = stencil.axes.length;
  const tile = new TimeTileGeometry(stencil, shape);
  const [l1, l2] = [machine.l1, machine.l2].map(({ bytes }) => Math.floor(bytes / elementBytes(problem) / tile.fields));
  const blockWidth = unroll.across * lanes;

  // In 2D, a band of whole rows stays in L1 from step to step, if it is at least as tall as a tile.
  const rowsInL1 = Math.floor((L1_SHARE * l1) / (shape?.[1] ?? USUAL_WIDTH)) - 2 * tile.radius[0];
  const staysInL1 = rank === 2 && !machine.caches.vectorsBypassL1 && rowsInL1 >= lanes;
  const depth = rank === 3 ? unroll.planes : staysInL1 ? rowsInL1 : 2 * lanes;
  const minimumCells = Math.ceil(NEARLY_FITS * (staysInL1 ? l1 : l2));

  const longAxis = Math.min(rank - 1, 1);
  const multiple = [blockWidth * lanes, blockWidth, lanes][rank - 1];
  const shortest = Math.min([1, 8, 4][rank - 1] * multiple, shape?.[longAxis] ?? Infinity);
  const fitting = (rank === 3 ? [6, 4] : [16, 8, 4, 2]).flatMap((steps) => {
    const overhang = tile.overhang(longAxis, steps);
    const reach = rank === 1 ? L2_SHARE * l2 : tile.extentWithin(L2_SHARE * l2, depth + tile.overhang(0, steps));
    const isWhole = shape !== undefined && reach >= shape[longAxis];
    const length = isWhole ? shape[longAxis] + overhang : Math.floor((reach - overhang) / multiple) * multiple;
    return length > overhang && length >= shortest ? [{ steps, length, isWhole }] : [];
  });
  const best = fitting.find(({ steps, isWhole }) => isWhole && steps >= FEWEST_WHOLE_STEPS) ?? fitting.at(0);
  return best && { steps: best.steps, block: rank === 1 ? [best.length] : [depth, best.length], minimumCells };
}

/**
 * The design for a 2D grid that outgrows L2 is the one that waits least for memory. A tile's boxes are in cache, so they
 * get the one that the estimate likes best. They keep the kind of store, since the grids still pass through the caches.
 */
export function timeTilingFor(request: Request, design: Design): Tiling | undefined {
  const { interior } = request;
  const tiles = tilesFor(request, design);
  if (!tiles || interior?.length !== 2 || interior[0] <= tiles.block[0] || fitsIn('l2', request)) return tiles;
  const box = interior.map((extent, axis) => Math.min(extent, tiles.block[axis]));
  const [best] = search({ ...request, shape: undefined, interior: box });
  const own = { ...best.design, streaming: design.streaming };
  return summarize(own, 2) === summarize(design, 2) ? tiles : { ...tiles, design: own };
}
