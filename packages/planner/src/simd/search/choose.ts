// Chooses the passes of a statement's sweep, by estimates alone.
import type { DType, Statement } from '@sm/ir';
import { LINE_BYTES, type Target } from '../core';
import { type Block, columnsOf, type Extent } from '../sweep/block';
import { bodyOf } from '../sweep/body';
import { type Factors, factorsOf } from '../sweep/separable';
import type { Pass, SweepPlan } from '../sweep/sweep';
import { formsOf, rankBlocks, type Search } from './candidates';
import { workOf } from './cost';

/** Departures from the default plan, for a tuner to try. Each gives a kernel that is right for every grid. */
export interface SimdTuning {
  /** Takes the register block that the estimate ranks here, 0 being the best. */
  readonly block?: number;
  /** Whether stores to large grids bypass the caches, where the CPU can. */
  readonly streaming?: boolean;
  /** Whether several steps on a large grid go in time tiles. */
  readonly timeTiling?: boolean;
  /** Plans as if the outer caches had this many times the usual size. */
  readonly cacheScale?: number;
}

export interface Context {
  readonly dtype: DType;
  readonly target: Target;
  readonly shape?: readonly number[];
  readonly tuning: SimdTuning;
  /** How many elements fill so many bytes of an outer cache. */
  elements(bytes: number): number;
}

/** Without a hint, plans are for these grids, by rank. Powers of two are both common and the hardest on a cache. */
const SMALL_SHAPES = ['4096', '128x128 150x150', '32x32x32 40x40x40'];
const LARGE_SHAPES = ['1048576', '1024x1024 1500x1500', '128x128x128 200x200x200'];

/** A grid is large from this many bytes on, or if a row (in 2D) or a plane (in 3D) has so many. */
const LARGE = { bytes: 2 ** 20, strideBytes: [Infinity, 2048, 24 * 1024] };
/** From this size on, a box's output is taken not to be in any cache by the time it is read. Short rows gain nothing. */
const HUGE = { bytes: 10 * 2 ** 20, rowBytes: 768 };
/** Operations in a block's code. More would outgrow a core's cache of decoded instructions, and be slow to compile. */
const MOST_OPERATIONS = 640;
/** The same for the blocks that take only what others leave. */
const MOST_SPARE_OPERATIONS = 128;
/** What a panel's planes take up: about all of L2, since longer streams gain more than a few misses lose. */
const PANEL_BYTES = 768 * 1024;
/** With more cycles than this for each byte of output, arithmetic hides the cost of ordinary stores. */
const STREAMING_CYCLES_PER_BYTE = 0.35;
/** A chunk of streamed rows fits a core's queue of stores, so that it drains while the next one is computed. */
const CHUNK_BYTES = 1024;

const rowsOf = (extent: Extent): number => extent.slice(0, -1).reduce((a, b) => a * b, 1);
const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

const isLight = (cycles: number, target: Target): boolean =>
  cycles < STREAMING_CYCLES_PER_BYTE * target.lanes * target.elementBytes;

function pick(search: Search, rank = 0): { block: Block; cycles: number } {
  const ranked = rankBlocks(search);
  return ranked[Math.min(rank, ranked.length - 1)];
}

function passOf(block: Block, { reach }: Search, { elements }: Context): Pass {
  const planes = 2 * block.extent[0] + reach.below[0] + reach.above[0];
  return { block, panelCells: elements(PANEL_BYTES / planes) };
}

/** Fetches the next row of blocks. A single row is a stream that the hardware finds, but not across pages. */
function nextRows({ extent }: Block, target: Target): number[] {
  const ahead = extent.map(() => 0);
  return extent.length === 1 ? [4096 / target.elementBytes] : ahead.with(-2, extent[extent.length - 2]);
}

/** The outer caches and memory serve few streams best, and long ones: in 3D, a row of each of several planes. */
function streamCost(extent: Extent, free: number, target: Target): number {
  const vectorBytes = target.lanes * target.elementBytes;
  if (extent[extent.length - 1] * vectorBytes < LINE_BYTES || (extent.length === 3 && extent[1] > 1)) return Infinity;
  // A plane is further from the next than a row is, and costs more.
  const excess = extent.length === 3 ? 2 * (rowsOf(extent) - Math.max(free - 1, 2)) : rowsOf(extent) - free;
  return (Math.max(excess, 0) * vectorBytes) / LINE_BYTES;
}

function streamedPass(search: Search, context: Context): Pass[] {
  const { target, tuning, elements } = context;
  const { block, cycles } = pick({ ...search, extra: (extent) => streamCost(extent, 2, target) });
  const { streaming = isLight(cycles, target) } = tuning;
  if (!streaming) return [];
  const columns = columnsOf(block, target);
  const line = LINE_BYTES / target.elementBytes;
  const unit = columns % line === 0 ? columns : columns * (line / target.lanes);
  const chunk = roundUp(CHUNK_BYTES / target.elementBytes / Math.min(rowsOf(block.extent), 2), unit);
  const when = { cells: elements(HUGE.bytes), columns: Math.max(elements(HUGE.rowBytes), 2 * line) };
  return [
    { ...passOf(block, search, context), when, chunk, prefetch: { ahead: nextRows(block, target), output: false } },
  ];
}

function largePass(search: Search, context: Context): Pass {
  const { target, tuning, elements } = context;
  const rank = search.reach.below.length;
  const { block, cycles } = pick({ ...search, extra: (extent) => streamCost(extent, 2, target) }, tuning.block);
  const when = { cells: elements(LARGE.bytes), stride: LARGE.strideBytes[rank - 1] / target.elementBytes };
  // The hardware's own prefetching does better in 2D, and where there is too little arithmetic to hide more loads.
  const prefetch =
    rank === 3 && !isLight(cycles, target) ? { ahead: nextRows(block, target), output: true } : undefined;
  return { ...passOf(block, search, context), when, prefetch };
}

function separablePass({ across, along }: Factors, search: Search, context: Context): Pass {
  const { dtype, target, tuning } = context;
  const rank = search.reach.below.length;
  const bodies = search.bodies.map(({ axis }) => bodyOf(across, rank, dtype, axis));
  const { block } = pick({ ...search, bodies, extra: (extent) => streamCost(extent, 3, target) }, tuning.block);
  const reach = { below: search.reach.below.slice(-1), above: search.reach.above.slice(-1) };
  const shapes = search.shapes.map((shape) => shape.slice(-1));
  const second = pick({ ...search, bodies: [bodyOf(along, 1, dtype, 0)], reach, shapes }).block;
  return { ...passOf(block, search, context), along: second };
}

export function chooseSweep(statement: Statement, context: Context): SweepPlan {
  const { dtype, target, shape, tuning, elements } = context;
  const { value, reach } = statement;
  const rank = reach.below.length;
  const bodies = (rank === 3 ? [1, 0] : [0]).map((axis) => bodyOf(value, rank, dtype, axis));
  const search = (...usual: string[][]): Search => {
    const shapes = usual.flatMap((texts) => texts[rank - 1].split(' ')).map((text) => text.split('x').map(Number));
    return { bodies, reach, shapes: shape ? [shape] : shapes, target, mostOperations: MOST_OPERATIONS };
  };
  const oneRow = (width: number): Block | undefined =>
    formsOf(bodies[0], reach.below.map(() => 1).with(-1, width), MOST_SPARE_OPERATIONS, target)[0];
  const vector = oneRow(1) as Block;
  const row = oneRow(4) ?? oneRow(2) ?? vector;

  const factors = factorsOf(statement, dtype);
  if (factors) {
    const special = [separablePass(factors, search(SMALL_SHAPES, LARGE_SHAPES), context)];
    return { target, special, main: passOf(row, search(), context), row, vector };
  }

  // A hint leaves out the passes that its grid would not take.
  const cellsFrom = (axis: number): number => (shape ?? []).slice(axis).reduce((a, b) => a * b, 1);
  const isLarge =
    shape &&
    (cellsFrom(0) >= elements(LARGE.bytes) || cellsFrom(1) * target.elementBytes >= LARGE.strideBytes[rank - 1]);
  const small = search(SMALL_SHAPES);
  const main = isLarge ? largePass(small, context) : passOf(pick(small, tuning.block).block, small, context);
  // An irregular stencil of thousands of taps has long code in any form, so it gets few forms.
  if (workOf(row).size > MOST_OPERATIONS)
    return { target, special: [], main: { ...main, when: undefined }, row: vector, vector };
  const streams = target.streams && (!shape || cellsFrom(0) >= elements(HUGE.bytes));
  const special = [
    ...(streams ? streamedPass(search(LARGE_SHAPES), context) : []),
    ...(shape || rank === 1 ? [] : [largePass(search(LARGE_SHAPES), context)]),
  ];
  return { target, special, main: { ...main, when: undefined }, row, vector };
}
