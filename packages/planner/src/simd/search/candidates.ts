// The search for a statement's register blocks: a rough estimate of every shape, then a closer one of the best few.

import type { Reach } from '@sm/ir';
import { groupsOf } from '../../group';
import type { Target } from '../core';
import { type Block, type Extent, planBlock } from '../sweep/block';
import type { Body } from '../sweep/body';
import { blockCycles, overlapFactor, roughCycles, workOf } from './cost';

export interface Candidate {
  readonly block: Block;
  /** Estimated, for each vector of output. */
  readonly cycles: number;
}

export interface Search {
  /** One for each axis to scatter along. */
  readonly bodies: readonly Body[];
  readonly reach: Reach;
  /** The grids to be fast on. */
  readonly shapes: readonly (readonly number[])[];
  readonly target: Target;
  /** Above this many operations, a block's code is loops if it can be. */
  readonly mostOperations: number;
  /** A cost that the estimate does not know of. An infinite one rules the extent out. */
  extra?(extent: Extent): number;
}

const ROWS = [1, 2, 3, 4, 5, 6, 8, 10, 12];
const WIDTHS = [1, 2, 3, 4, 6, 8];
/** How many extents of each width get the closer look. Width is what the rough estimate judges worst. */
const SHORTLIST = 2;

const product = (values: readonly number[]): number => values.reduce((a, b) => a * b);

function extentsOf(rank: number, axis: number, target: Target): Extent[] {
  const across = (rows: number): number[][] => [1, 2].map((other) => (axis === 0 ? [rows, other] : [other, rows]));
  const outer = rank === 1 ? [[]] : ROWS.flatMap((rows) => (rank === 2 ? [[rows]] : across(rows)));
  const all = outer.flatMap((rows) => WIDTHS.map((width) => [...rows, width]));
  return all.filter((extent) => product(extent) <= target.registers - 4);
}

/** The forms that a block of this extent can take. */
export function formsOf(body: Body, extent: Extent, mostOperations: number, target: Target): Block[] {
  const steps = body.lines.reduce((sum, line) => sum + line.coefficients.length + line.sources.length - 1, 0);
  const hasRows = product(extent) > extent[extent.length - 1] && steps > 0;
  const straight = hasRows ? (['rows', 'lines'] as const) : (['rows'] as const);
  const orders = steps * product(extent) <= mostOperations ? straight : (['rolled'] as const);
  return orders.flatMap((order) => planBlock(body, extent, order, target) ?? []);
}

/** Best first. There is at least one, if `extra` allows a block of one vector. */
export function rankBlocks({ bodies, reach, shapes, target, mostOperations, extra }: Search): Candidate[] {
  const mean = (extent: Extent, cycles: (shape: readonly number[]) => number): number =>
    shapes.reduce((sum, shape) => {
      const box = shape.map((n, axis) => n - reach.below[axis] - reach.above[axis]);
      return sum + (cycles(shape) * overlapFactor(extent, box, target)) / shapes.length;
    }, extra?.(extent) ?? 0);
  const rough = bodies
    .flatMap((body) => extentsOf(reach.below.length, body.axis, target).map((extent) => ({ body, extent })))
    .map(({ body, extent }) => ({ body, extent, cycles: mean(extent, () => roughCycles(body, extent)) }))
    .filter(({ cycles }) => cycles < Infinity)
    .sort((a, b) => a.cycles - b.cycles);

  const forms = groupsOf(rough, ({ extent }) => extent[extent.length - 1]).flatMap((alike) => {
    const fitting: Block[][] = [];
    for (const { body, extent } of alike) {
      const blocks = fitting.length < SHORTLIST * bodies.length ? formsOf(body, extent, mostOperations, target) : [];
      if (blocks.length > 0) fitting.push(blocks);
    }
    return fitting.flat().map((block) => ({ block, work: workOf(block) }));
  });
  // An irregular stencil of many taps has no short code, even as loops.
  const limit = Math.max(2 * mostOperations, Math.min(...forms.map(({ work }) => work.size)));
  return forms
    .filter(({ work }) => work.size <= limit)
    .map(({ block, work }) => ({
      block,
      cycles: mean(block.extent, (shape) => blockCycles(block, work, shape, target)),
    }))
    .sort((a, b) => a.cycles - b.cycles);
}
