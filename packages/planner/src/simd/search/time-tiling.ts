// The size of time tiles. They keep long rows, which the hardware prefetches well, and so live in L2 and L3.
import type { Stencil, TimeTiling } from '@sm/ir';
import { longestChain, TimeTileGeometry } from '../../tiling/time-tile';
import { operationsOf } from '../sweep/body';
import type { SweepPlan } from '../sweep/sweep';
import type { Context } from './choose';
import { passTakes, TALLEST, warmsUpLong } from './passes';

const [FEWEST_STEPS, MOST_STEPS] = [4, 32];

/** The most that a tall tile takes for itself of the rows that stay in cache. The rest are for its steps to lean over. */
const TALL_SHARE = 1 / 4;

const roundUp = (value: number, unit: number): number => Math.max(Math.ceil(value / unit), 1) * unit;

export function chooseTimeTiling(
  stencil: Stencil,
  plans: readonly SweepPlan[],
  context: Context,
): TimeTiling | undefined {
  const { shape, core, tuning, elements } = context;
  const { cpu } = core;
  const operations = plans.reduce((total, { vector }) => total + operationsOf(vector.body), 0);
  if (!(tuning.timeTiling ?? operations <= cpu.mostTiledOperations * plans.length)) return undefined;

  const rank = stencil.axes.length;
  const window = rank === 2 && cpu.hasWindows ? { mostInPlace: cpu.mostUnwindowedGrids, ways: cpu.l1Ways } : undefined;
  const tile = new TimeTileGeometry(stencil, shape, window ? longestChain(stencil) : undefined);
  const { radius, fields } = tile;
  const minimumCells = elements((cpu.untiledL3Share * cpu.l3Bytes) / fields);
  const slice = elements(cpu.timeTileSliceBytes[rank - 1]);
  const wholeVectors = roundUp(slice, 8 * core.lanes);
  if (rank === 1) return { steps: MOST_STEPS, block: [wholeVectors], minimumCells };

  // Large grids take the last special variant, and its blocks should divide a tile.
  const [{ special, main }] = plans;
  const { block } = special.findLast((variant) => !variant.chunk) ?? main;
  // Or else a pass takes them, whose tallest turns should.
  const extent = passTakes(stencil.statements[0], context) ? [TALLEST, 1] : block.extent;
  const width = rank === 2 ? wholeVectors : roundUp(Math.max(slice / tile.rowCells, 8 * radius[1]), extent[1]);
  const widthRead = Math.min(width + 2 * radius[1], shape?.[1] ?? Infinity);
  const layers = tile.extentWithin(elements(cpu.timeTileL3Share[rank - 1] * cpu.l3Bytes) / fields, widthRead);
  const tall = warmsUpLong(stencil) ? Math.min(cpu.warmingTileRows, TALL_SHARE * layers) : 0;
  const least = rank === 2 ? Math.max(cpu.timeTileRows, tall, 2 * radius[0]) : Math.max(3, radius[0]);
  const depth = roundUp(least, extent[0]);
  // Leaning further than its own width, a tile would read more for its neighbours than for itself.
  const most = Math.min(tile.stepsToLean(0, layers - depth), tile.stepsToLean(1, width), MOST_STEPS);
  const steps = 2 ** Math.floor(Math.log2(Math.max(most, FEWEST_STEPS)));
  return { steps, block: [depth, width], minimumCells, window };
}
