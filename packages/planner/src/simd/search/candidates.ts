// The search for a statement's register blocks: a rough estimate of every shape, then a closer one of the best few.

import { cellCount, type Reach, type Sum } from '@sm/ir';
import { groupsOf } from '../../group';
import type { Core } from '../core';
import { type Extent, type Form, planBlock, type RegisterBlock } from '../sweep/block';
import { type Body, isStar, operationsOf } from '../sweep/body';
import { columnOf } from '../sweep/places';
import { blockCycles, overlapFactor, roughCycles } from './cost';
import { workOf } from './work';

export interface RankedBlock {
  readonly block: RegisterBlock;
  /** Estimated, for each vector of output. */
  readonly cycles: number;
}

export interface Search {
  /** One for each axis to scatter along. */
  readonly bodies: readonly Body[];
  readonly reach: Reach;
  /** The grids to be fast on. */
  readonly shapes: readonly (readonly number[])[];
  readonly core: Core;
  /** Above this many operations, a block's code is loops if it can be. */
  readonly mostOperations: number;
  readonly isMasked?: boolean;
  /** A cost that the estimate does not know of. An infinite one rules the extent out. */
  extra?(extent: Extent): number;
}

const ROWS = [1, 2, 3, 4, 5, 6, 8, 10, 12];
const WIDTHS = [1, 2, 3, 4, 6, 8];
/** Wider masked blocks share less between rows, and on a large grid they would fetch too many cache lines at once. */
const MOST_MASKED_WIDTH = 4;
/** How many extents of each width get the closer look. Width is what the rough estimate judges worst. */
const SHORTLIST = 2;

function extentsOf(rank: number, axis: number, core: Core): Extent[] {
  const across = (rows: number): number[][] => [1, 2].map((other) => (axis === 0 ? [rows, other] : [other, rows]));
  const outer = rank === 1 ? [[]] : ROWS.flatMap((rows) => (rank === 2 ? [[rows]] : across(rows)));
  const all = outer.flatMap((rows) => WIDTHS.map((width) => [...rows, width]));
  return all.filter((extent) => cellCount(extent) <= core.registers - 4);
}

/** Whether a sum takes so few shifts that loads which straddle always cost more: in one row, or two in each. */
const needsFewShifts = (sum: Sum): boolean =>
  isStar(sum) || sum.taps.every(({ offset }) => Math.abs(columnOf(offset)) <= 1);

/** The forms that a block of this extent can take. */
export function formsOf(
  body: Body,
  extent: Extent,
  mostOperations: number,
  core: Core,
  isMasked = false,
): RegisterBlock[] {
  const steps = operationsOf(body);
  const hasRows = cellCount(extent) > extent[extent.length - 1] && steps > 0;
  const straight: Form[] = hasRows ? ['rows', 'lines'] : ['rows'];
  if (isMasked && steps > 0) straight.push('shifted');
  const orders = steps * cellCount(extent) <= mostOperations ? straight : (['rolled'] as const);
  const blocks = orders.flatMap((order) => planBlock(body, extent, order, core, isMasked) ?? []);
  const shifted = blocks.filter(({ order }) => order === 'shifted');
  if (shifted.length === 0 || !body.scattered.every(needsFewShifts)) return blocks;
  // One vector wide, a box would load three vectors of every row for each that it computes.
  return columnOf(extent) > 1 || body.scattered.every(isStar) ? shifted : [];
}

/** Best first. There is at least one, if `extra` allows a block of one vector. */
export function rankBlocks({ bodies, reach, shapes, core, mostOperations, isMasked, extra }: Search): RankedBlock[] {
  const mean = (extent: Extent, cycles: (shape: readonly number[]) => number): number =>
    shapes.reduce((sum, shape) => {
      const box = shape.map((n, axis) => n - reach.below[axis] - reach.above[axis]);
      return sum + (cycles(shape) * overlapFactor(extent, box, core, isMasked)) / shapes.length;
    }, extra?.(extent) ?? 0);
  // What finishes a vector is written out for each vector of the block, and the C compiler's time grows with it.
  const isShort = ({ body, extent }: { body: Body; extent: Extent }): boolean =>
    cellCount(extent) <=
    Math.max(mostOperations / body.finishing, core.cpu.cacheLineBytes / core.lanes / core.elementBytes);
  const rough = bodies
    .flatMap((body) => extentsOf(reach.below.length, body.axis, core).map((extent) => ({ body, extent })))
    .filter(isShort)
    .filter(({ extent }) => !isMasked || extent[extent.length - 1] <= MOST_MASKED_WIDTH)
    .map(({ body, extent }) => ({ body, extent, cycles: mean(extent, () => roughCycles(body, extent, core)) }))
    .filter(({ cycles }) => cycles < Infinity)
    .sort((a, b) => a.cycles - b.cycles);

  const forms = groupsOf(rough, ({ extent }) => extent[extent.length - 1]).flatMap((alike) => {
    const fitting: RegisterBlock[][] = [];
    for (const { body, extent } of alike) {
      const blocks =
        fitting.length < SHORTLIST * bodies.length ? formsOf(body, extent, mostOperations, core, isMasked) : [];
      if (blocks.length > 0) fitting.push(blocks);
    }
    return fitting.flat().map((block) => ({ block, work: workOf(block, core.lanes) }));
  });
  // An irregular stencil of many taps has no short code, even as loops.
  const limit = Math.max(2 * mostOperations, Math.min(...forms.map(({ work }) => work.size)));
  return forms
    .filter(({ work }) => work.size <= limit)
    .map(({ block, work }) => ({
      block,
      cycles: mean(block.extent, (shape) => blockCycles(block, work, shape, core)),
    }))
    .sort((a, b) => a.cycles - b.cycles);
}
