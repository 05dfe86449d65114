// Chooses the variants of a statement's sweep, by estimates alone.
import { type Boundary, cellCount, type DType, type Statement } from '@sm/ir';
import type { Core } from '../core';
import { columnsOf, type Extent, planBlock, type RegisterBlock } from '../sweep/block';
import { bodyOf, isNearStar, operationsOf } from '../sweep/body';
import { suitsDirect } from '../sweep/direct';
import { suitsMasks } from '../sweep/masked';
import { type Factors, factorsOf } from '../sweep/separable';
import type { SweepPlan, Variant } from '../sweep/sweep';
import { formsOf, rankBlocks, type Search } from './candidates';
import { workOf } from './work';

/** Departures from the default plan, for a tuner to try. Each gives a kernel that is right for every grid. */
export interface SimdTuning {
  /** Takes the register block that the estimate ranks here, 0 being the best. */
  readonly block?: number;
  /** Takes the form of a pass's turns that the estimate ranks here. */
  readonly turn?: number;
  /** Whether a light statement that is fused with no other runs in a pass, or in register blocks. */
  readonly passes?: boolean;
  /** Whether stores to large grids bypass the caches, where the CPU can. */
  readonly streaming?: boolean;
  /** Whether several steps on a large grid go in time tiles. */
  readonly timeTiling?: boolean;
  /** Plans as if the outer caches had this many times the usual size. */
  readonly cacheScale?: number;
}

export interface Context {
  readonly dtype: DType;
  readonly boundary: Boundary;
  readonly core: Core;
  readonly shape?: readonly number[];
  readonly tuning: SimdTuning;
  /** How many elements fill so many bytes of an outer cache. */
  elements(bytes: number): number;
}

/** Without a hint, plans are for these grids, by rank. Powers of two are both common and the hardest on a cache. */
const SMALL_SHAPES = ['4096', '128x128 150x150', '32x32x32 40x40x40'];
const LARGE_SHAPES = ['1048576', '1024x1024 1500x1500', '128x128x128 200x200x200'];

/** The most operations in the code of a block that takes only the rows that others leave. */
const MOST_SPARE_OPERATIONS = 128;

/** How many times the cycles of the best block a large grid's block may take, where registers are few and short. */
const MOST_WIDTH_COST = 1.2;

/** A heavy statement's block for large grids may have so many times the usual code, since loops would cost it more. */
const HEAVY_CODE_FACTOR = 2;

/** A large grid's masked block, as timed on a Zen 5: its most rows, and its longest straight-line code. */
const MASKED = { rows: 4, operations: 400 };
/** The cycles that such a block takes to ask whether to fetch and to stream, and to address what it fetches. */
const FETCHING_CYCLES = 14;

const rowsOf = (extent: Extent): number => cellCount(extent.slice(0, -1));
const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

const isLight = (cycles: number, core: Core): boolean =>
  cycles < core.cpu.streamingCyclesPerByte * core.lanes * core.elementBytes;

/** A grid is large from this many cells on, or from this stride of its first axis on. */
function largeFrom(
  rank: number,
  { core: { cpu, elementBytes }, elements }: Context,
): { cells: number; stride: number } {
  const strideBytes = [Infinity, cpu.largeRowBytes, cpu.largePlaneBytes][rank - 1];
  return { cells: elements(cpu.largeL2Share * cpu.l2Bytes), stride: strideBytes / elementBytes };
}

/** From this many cells on, a box's output is taken not to be in any cache by the time it is read. */
const hugeCells = ({ core: { cpu }, elements }: Context): number => elements(cpu.streamingL3Share * cpu.l3Bytes);

function pick(search: Search, rank = 0): { block: RegisterBlock; cycles: number } {
  const preferred = rankBlocks(search);
  // With few registers, no block that `extra` allows may fit.
  const ranked = preferred.length > 0 ? preferred : rankBlocks({ ...search, extra: undefined });
  return ranked[Math.min(rank, ranked.length - 1)];
}

/** The planes of a panel take up `panelBytes` together. */
function variantOf(
  block: RegisterBlock,
  { reach }: Search,
  { core: { cpu }, elements }: Context,
  panelBytes = cpu.panelL2Share * cpu.l2Bytes,
): Variant {
  const planes = 2 * block.extent[0] + reach.below[0] + reach.above[0];
  return { block, panelCells: elements(panelBytes / planes) };
}

/** Fetches the next row of blocks. A single row is a stream that the hardware finds, but not across pages. */
function nextRows({ extent }: RegisterBlock, core: Core): number[] {
  const ahead = extent.map(() => 0);
  return extent.length === 1 ? [core.cpu.pageBytes / core.elementBytes] : ahead.with(-2, extent[extent.length - 2]);
}

/** The outer caches and memory serve few streams best, and long ones: in 3D, a row of each of several planes. */
function streamCost(extent: Extent, free: number, core: Core): number {
  const vectorBytes = core.lanes * core.elementBytes;
  if (extent[extent.length - 1] * vectorBytes < core.cpu.cacheLineBytes || (extent.length === 3 && extent[1] > 1))
    return Infinity;
  // A plane is further from the next than a row is, and costs more.
  const excess = extent.length === 3 ? 2 * (rowsOf(extent) - Math.max(free - 1, 2)) : rowsOf(extent) - free;
  return (Math.max(excess, 0) * core.cpu.extraRowCycles * vectorBytes) / core.cpu.cacheLineBytes;
}

/** `large` is the variant that takes a huge box if none of these does. */
function streamedVariants(search: Search, context: Context, large: Variant): Variant[] {
  const { core, boundary, tuning, elements } = context;
  const canBeDirect = (extent: Extent): boolean => suitsDirect(extent, core) && !boundary.modes.includes('valid');
  const extra = (extent: Extent): number => streamCost(extent, core.cpu.freeRows, core);
  const [direct] = rankBlocks({ ...search, extra: (extent) => (canBeDirect(extent) ? extra(extent) : Infinity) });
  const best = direct ?? pick({ ...search, extra });
  const rowsRead = 1 + search.reach.below[0] + search.reach.above[0];
  const hasFewStreams = search.reach.below.length === 1 || rowsRead <= core.cpu.streamingRowsRead;
  const isDirect = !hasFewStreams && !tuning.streaming;
  // Addresses decide whether a box can stream directly. With the same block either way, they leave every bit as it is.
  const block = isDirect ? large.block : best.block;
  const { streaming = isLight(best.cycles, core) && (!isDirect || canBeDirect(block.extent)) } = tuning;
  if (!streaming) return [];
  const columns = columnsOf(block, core);
  const cacheLine = core.cpu.cacheLineBytes / core.elementBytes;
  const unit = columns % cacheLine === 0 ? columns : columns * (cacheLine / core.lanes);
  const chunk = roundUp(core.cpu.streamingChunkBytes / core.elementBytes / Math.min(rowsOf(block.extent), 2), unit);
  const when = { cells: hugeCells(context), columns: Math.max(elements(core.cpu.streamingRowBytes), 2 * cacheLine) };
  const prefetch = { ahead: nextRows(block, core), output: false };
  return [{ ...variantOf(block, search, context), when, chunk, isDirect, prefetch }];
}

/** Masked blocks fetch ahead, so a few streams cost them nothing. */
function maskedVariant(search: Search, context: Context): Variant {
  const { core, tuning } = context;
  const rank = search.reach.below.length;
  const extra = (extent: Extent): number => {
    const fits = rowsOf(extent) <= MASKED.rows && (rank < 3 || extent[1] === 1);
    return fits ? FETCHING_CYCLES / cellCount(extent) : Infinity;
  };
  const { block } = pick({ ...search, extra, mostOperations: MASKED.operations }, tuning.block);
  const when = largeFrom(rank, context);
  return {
    ...variantOf(block, search, context),
    when,
    streamingCells: (tuning.streaming ?? true) && core.streamingStores ? hugeCells(context) : undefined,
    // In 3D a block has one row of each plane, which is soon done.
    prefetch: { ahead: nextRows(block, core).map((rows) => rows * (rank - 1)), output: true, fewestCells: when.cells },
  };
}

/** The block that the CPU's table has for a star of radius 1, unless the grid is known to have too few rows for it. */
function nearStarBlock({ bodies: [body], reach }: Search, { core, dtype, shape }: Context): RegisterBlock | undefined {
  const rows = core.cpu.nearStarRows[dtype].find(({ length }) => length === reach.below.length - 1);
  if (!rows || body.value.kind !== 'sum' || !isNearStar(body.value)) return undefined;
  if (shape && rows.some((count, axis) => shape[axis] < 3 * count)) return undefined;
  return planBlock(body, [...rows, 1], rows.length === 1 ? 'lines' : 'rows', core);
}

function smallVariant(search: Search, context: Context): Variant {
  const { tuning, core } = context;
  const known = nearStarBlock(search, context);
  // A tuner's other ranks then start with the estimate's best.
  const block = known && !tuning.block ? known : pick(search, (tuning.block ?? 0) - (known ? 1 : 0)).block;
  // A masked block is light on the ends of rows, so its panels can be narrow enough for their planes to stay in L1.
  return variantOf(block, search, context, block.isMasked ? core.cpu.l1Bytes / 2 : undefined);
}

function largeVariant(search: Search, context: Context): Variant {
  if (search.isMasked) return maskedVariant(search, context);
  const { core, tuning } = context;
  const rank = search.reach.below.length;
  const isHeavy = rank === 3 && operationsOf(search.bodies[0]) >= core.cpu.fewestHeavyOperations;
  const extra = (extent: Extent): number => streamCost(isHeavy ? extent.with(1, 1) : extent, core.cpu.freeRows, core);
  const mostOperations = (isHeavy ? HEAVY_CODE_FACTOR : 1) * search.mostOperations;
  const wide = pick({ ...search, extra, mostOperations }, tuning.block);
  // With few and short registers, a block as wide as a cache line may leave none for the sums that rows share.
  const isCramped = core.registers * core.lanes * core.elementBytes < 4 * core.cpu.cacheLineBytes;
  const free = isCramped ? pick(search, tuning.block) : wide;
  const { block, cycles } = wide.cycles > MOST_WIDTH_COST * free.cycles ? free : wide;
  const when = largeFrom(rank, context);
  // The hardware's own prefetching does better in 2D, and where there is too little arithmetic to hide more loads.
  const fetches = rank === 3 && !isLight(cycles, core);
  const prefetch = fetches ? { ahead: nextRows(block, core), output: true, fewestCells: when.cells } : undefined;
  return { ...variantOf(block, search, context), when, prefetch };
}

function separableVariant({ across, along }: Factors, search: Search, context: Context): Variant {
  const { dtype, core, tuning } = context;
  const rank = search.reach.below.length;
  const bodies = search.bodies.map(({ axis }) => bodyOf(across, rank, dtype, axis));
  const { block } = pick(
    { ...search, bodies, extra: (extent) => streamCost(extent, core.cpu.freeSeparableRows, core) },
    tuning.block,
  );
  const reach = { below: search.reach.below.slice(-1), above: search.reach.above.slice(-1) };
  const shapes = search.shapes.map((shape) => shape.slice(-1));
  const second = pick({ ...search, bodies: [bodyOf(along, 1, dtype, 0)], reach, shapes }).block;
  return { ...variantOf(block, search, context), along: second };
}

/** If passes take its large grids, a statement's sweep is `forSmallGrids` alone. */
export function chooseSweep(statement: Statement, context: Context, forSmallGrids: boolean): SweepPlan {
  const { dtype, core, shape } = context;
  const { value, reach } = statement;
  const rank = reach.below.length;
  const bodies = (rank === 3 ? [1, 0] : [0]).map((axis) => bodyOf(value, rank, dtype, axis));
  const search = (...usual: string[][]): Search => {
    const shapes = usual.flatMap((texts) => texts[rank - 1].split(' ')).map((text) => text.split('x').map(Number));
    return { bodies, reach, shapes: shape ? [shape] : shapes, core, mostOperations: core.cpu.mostBlockOperations };
  };
  const oneRow = (width: number): RegisterBlock | undefined =>
    formsOf(bodies[0], reach.below.map(() => 1).with(-1, width), MOST_SPARE_OPERATIONS, core)[0];
  const vector = oneRow(1) as RegisterBlock;
  const { finishing } = bodies[0];
  // So much arithmetic for each vector keeps the core busy by itself, and a larger block would only make more code.
  if (finishing > MOST_SPARE_OPERATIONS) {
    return { core, special: [], main: variantOf(vector, search(), context), row: vector, vector };
  }
  const row =
    [4, 2].map((width) => width * finishing <= MOST_SPARE_OPERATIONS && oneRow(width)).find(Boolean) || vector;

  const factors = factorsOf(statement, dtype, core.cpu.fewestSeparableTaps);
  if (factors) {
    const special = [separableVariant(factors, search(SMALL_SHAPES, LARGE_SHAPES), context)];
    return { core, special, main: variantOf(row, search(), context), row, vector };
  }

  // A hint leaves out the variants that its grid would not take.
  const large = largeFrom(rank, context);
  const isLarge = shape && (cellCount(shape) >= large.cells || cellCount(shape.slice(1)) >= large.stride);
  const isMasked = core.cpu.hasCheapMasks && rank > 1 && suitsMasks(bodies[0].value);
  const small = { ...search(SMALL_SHAPES), isMasked };
  const main = isLarge ? largeVariant(small, context) : smallVariant(small, context);
  // An irregular stencil of thousands of taps has long code in any form, so it gets few forms.
  if (workOf(row, core.lanes).size > core.cpu.mostBlockOperations)
    return { core, special: [], main: { ...main, when: undefined }, row: vector, vector };
  const streams = core.streamingStores && (!shape || cellCount(shape) >= hugeCells(context));
  if (forSmallGrids) return { core, special: [], main: { ...main, when: undefined }, row, vector };
  const forLarge = shape || rank === 1 ? [] : [largeVariant({ ...search(LARGE_SHAPES), isMasked }, context)];
  const forHuge = streams && !isMasked ? streamedVariants(search(LARGE_SHAPES), context, forLarge[0] ?? main) : [];
  const special = [...forHuge, ...forLarge];
  return { core, special, main: { ...main, when: undefined }, row, vector };
}
