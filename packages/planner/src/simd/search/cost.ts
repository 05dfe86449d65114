// Quick estimates of a register block's cycles, for each vector of output. They rank blocks, and predict no real time.
import { cellCount } from '@sm/ir';
import { leadingAxis, weightCount } from '../../cover/line';
import type { Core } from '../core';
import type { Extent, RegisterBlock } from '../sweep/block';
import type { Body } from '../sweep/body';
import { mostNarrow, NARROW_COST } from '../sweep/row';
import { missesOf } from './misses';
import type { Work } from './work';

/** The rough estimate adds a cycle for this many loads, in place of the misses that it does not simulate. */
const LOADS_PER_MISS_CYCLE = 10;
/** How many times slower a box goes along an axis on which it is smaller than the block, since it takes other code. */
const SMALL_BOX_FACTOR = 3;

/** The share of a block's shifts that take a multiply-add's place, as timed on a Zen 5. The others have a pipe of their own. */
const SHIFT_SHARE = 0.4;
/** The cycles in which a masked block works out its masks. */
const MASK_CYCLES = 4;

/** The time of several resources that work at once: that of the busiest, and somewhat more if others come close. */
export const overlapped = (...limits: number[]): number =>
  limits.reduce((sum, limit) => sum + limit ** 4, 0) ** (1 / 4);

/** The loads of a block. An unaligned one counts twice when it straddles two cache lines. */
function loadsOf({ reads, sampling, weightLoads }: Work, { lanes, elementBytes, cpu }: Core): number {
  const straddling = (lanes * elementBytes) / cpu.cacheLineBytes;
  const unaligned = reads.filter(({ place }) => place[place.length - 1] % lanes !== 0).length;
  return (reads.length + unaligned * straddling) * sampling + weightLoads;
}

/** The cycles for which multiply-adds wait for each other. The core overlaps a short block with the next ones. */
function latencyCycles({ arithmetic, chains }: Work, { cpu }: Core): number {
  const blocksInFlight = 1 + cpu.lookahead / Math.max(arithmetic, 1);
  return cpu.latencyShare * ((arithmetic * cpu.fmaLatency) / (chains * blocksInFlight));
}

/** The cost of the streams of addresses that the prefetchers must follow. It grows with the rows, and faster with the fields. */
function streamCycles({ places, extent }: RegisterBlock, { reads }: Work, { cpu }: Core): number {
  const fields = new Set(reads.map(({ field }) => field)).size;
  const rows = places.length / extent[extent.length - 1];
  return cpu.streamCycles * (fields ** 2 * rows);
}

/** The closer estimate, on a grid of this shape that is in L2. */
export function blockCycles(block: RegisterBlock, work: Work, shape: readonly number[], core: Core): number {
  const { cpu } = core;
  const misses = missesOf(block, work.reads, shape, core);
  // Prefetching lets first misses overlap with the arithmetic. Nothing foresees a conflict, so those add to it.
  const busy = overlapped(
    (work.arithmetic + SHIFT_SHARE * work.shifts) / cpu.fmaPipes,
    loadsOf(work, core) / cpu.loadPipes,
    latencyCycles(work, core),
    misses.first * cpu.firstMissCycles * work.sampling,
  );
  const stalled = misses.conflict * cpu.conflictMissCycles * work.sampling;
  const loop = cpu.loopCycles + (block.isMasked ? MASK_CYCLES : 0);
  return (busy + stalled + loop) / block.places.length + streamCycles(block, work, core);
}

/** The rough estimate, which needs no allocation: it assumes that each line loads its inputs and weights once. */
export function roughCycles({ lines }: Body, extent: Extent, { cpu }: Core): number {
  const vectors = cellCount(extent);
  let [arithmetic, loads] = [0, 0];
  for (const { line } of lines) {
    const weights = weightCount(line);
    const depth = extent[leadingAxis(line.direction)];
    const inputsPerVector = (depth + weights - 1) / depth;
    arithmetic += weights + (line.sources.length - 1) * inputsPerVector;
    loads += line.sources.length * inputsPerVector + weights / vectors;
  }
  const busy = overlapped(arithmetic / cpu.fmaPipes, loads / cpu.loadPipes);
  return busy + loads / LOADS_PER_MISS_CYCLE + cpu.loopCycles / vectors;
}

/** How many times the box's cells the blocks compute, since the last block on each axis overlaps the one before. */
export function overlapFactor(extent: Extent, box: readonly number[], core: Core, isMasked = false): number {
  const blockCells = extent.with(-1, extent[extent.length - 1] * core.lanes);
  return blockCells.reduce((factor, size, axis) => {
    const cells = Math.max(box[axis], 1);
    if (!isMasked || axis < box.length - 1)
      return factor * (cells < size ? SMALL_BOX_FACTOR : (Math.ceil(cells / size) * size) / cells);
    const [vectors, width] = [Math.ceil(cells / core.lanes), extent[axis]];
    const over = vectors % width;
    const taken = vectors - over + (over <= mostNarrow(width) || vectors < width ? over * NARROW_COST : width);
    return (factor * taken * core.lanes) / cells;
  }, 1);
}
