// The size of time tiles. They keep long rows, which the hardware prefetches well, and so live in L2 and L3.
import type { Stencil, TimeTiling } from '@sm/ir';
import type { SweepPlan } from '../sweep/sweep';
import type { Context } from './choose';

/** What all the fields of a tile may take up, over all its steps. It is a share of L3 that most cores can count on. */
const TILE_BYTES = 8 * 2 ** 20;
/** Grids that take up less than this, all fields together, go a step at a time. */
const SMALLEST_BYTES = 4 * 2 ** 20;
/** By rank: the bytes of one field that a tile has in a row (1D and 2D) or in a plane (3D). */
const SLICE_BYTES = [16 * 1024, 32 * 1024, 96 * 1024];
const USUAL_ROW = 256;
const [FEWEST_STEPS, MOST_STEPS] = [4, 32];
/** With more operations than this for each cell of a step, memory keeps up without any tiling. */
const MOST_OPERATIONS = 100;

const roundUp = (value: number, unit: number): number => Math.max(Math.ceil(value / unit), 1) * unit;

export function chooseTimeTiles(
  stencil: Stencil,
  plans: readonly SweepPlan[],
  context: Context,
): TimeTiling | undefined {
  const { shape, target, tuning, elements } = context;
  const lines = plans.flatMap(({ vector }) => vector.body.lines);
  const operations = lines.reduce((sum, line) => sum + line.sources.length + line.coefficients.length - 1, 0);
  if (!(tuning.timeTiling ?? operations <= MOST_OPERATIONS * plans.length)) return undefined;

  const rank = stencil.axes.length;
  const fields = stencil.fields.length;
  const minimumCells = elements(SMALLEST_BYTES / fields);
  const slice = elements(SLICE_BYTES[rank - 1]);
  if (rank === 1) return { steps: MOST_STEPS, block: [roundUp(slice, 8 * target.lanes)], minimumCells };

  const radius = (axis: number): number =>
    Math.max(...stencil.statements.flatMap(({ reach }) => [reach.below[axis], reach.above[axis]]));
  const lean = (axis: number): number => radius(axis) * stencil.statements.length;
  // Large grids take the last special pass, and its blocks should divide a tile.
  const [{ special, main }] = plans;
  const { extent } = (special.findLast((pass) => !pass.chunk) ?? main).block;
  const depth = roundUp(rank === 2 ? Math.max(12, 2 * radius(0)) : Math.max(3, radius(0)), extent[0]);
  const row = rank === 2 ? 1 : (shape?.[2] ?? USUAL_ROW);
  const width =
    rank === 2 ? roundUp(slice, 8 * target.lanes) : roundUp(Math.max(slice / row, 8 * radius(1)), extent[1]);
  const layers = elements(TILE_BYTES) / (Math.min(width + 2 * radius(1), shape?.[1] ?? Infinity) * row * fields);
  // Leaning further than its own width, a tile would read more for its neighbours than for itself.
  const most = Math.min((layers - depth) / Math.max(lean(0), 1), width / Math.max(lean(1), 1), MOST_STEPS);
  const steps = 2 ** Math.floor(Math.log2(Math.max(most, FEWEST_STEPS)));
  return { steps, block: [depth, width], minimumCells };
}
