// A quick estimate of a block's cycles, for a core that does two multiply-adds and two loads in each.
import { sumsOf } from '@sm/ir';
import { LINE_BYTES, type Target } from '../core';
import { type Block, columnsOf, type Extent } from '../sweep/block';
import type { Body } from '../sweep/body';
import { blockPlaces, plus, type Read } from '../sweep/steps';

const PIPES = 2;
const FMA_LATENCY = 4;
/** About how many multiply-adds a core looks ahead, to start on one block before it is done with another. */
const WINDOW = 48;
/** The loop's own work for each block. */
const LOOP_CYCLES = 2;
/** For each vector, and each row of its block: the prefetchers follow few streams best, the more so in several fields. */
const STREAM_CYCLES = 0.04;
/** Two of the usual eight ways go to what the hardware prefetches, and to weights and the stack. */
const L1 = { sets: 64, ways: 6 };
/** Cycles for a line from L2: one that the hardware prefetches, and one that was evicted and is needed again. */
const [FIRST_MISS, CONFLICT_MISS] = [1.5, 3];

/** Cycles. Those of first misses overlap with the arithmetic, and those of conflicts do not. */
interface Misses {
  readonly first: number;
  readonly conflict: number;
}

/** What a block does, whatever the grid's shape. */
export interface Work {
  readonly arithmetic: number;
  readonly weightLoads: number;
  /** In the order of the code. Of a large stencil only the first are listed, and each stands for `sampling`. */
  readonly reads: readonly Read[];
  readonly sampling: number;
  /** The sums that are under way side by side. */
  readonly chains: number;
  /** Operations in the code, as opposed to those executed. */
  readonly size: number;
}

const SAMPLE = 300;

function rolledWork({ runs = [], places, extent, body: { axis } }: Block): Omit<Work, 'chains'> {
  const reads: Read[] = [];
  let [arithmetic, weightLoads, inputs, size] = [0, 0, 0, 0];
  for (const { field, offset, length, spacing, loops, weights } of runs) {
    const lines = weights.length / length;
    // Each turn of a loop costs about as much as two multiply-adds.
    arithmetic += weights.length * places.length + 2 * lines;
    weightLoads += weights.length;
    inputs += (lines * places.length * (extent[axis] + length - 1)) / extent[axis];
    size += length * places.length;
    if (reads.length > SAMPLE) continue;
    const line = blockPlaces(extent.with(axis, extent[axis] + length - 1), places[1]?.at(-1) || spacing);
    const visit = (depth: number, start: readonly number[]): void => {
      const loop = loops[depth];
      if (!loop) reads.push(...line.map((place) => ({ field, place: plus(start, place) })));
      for (let at = 0; loop && at < loop.count && reads.length <= SAMPLE; at++) {
        visit(depth + 1, start.with(loop.axis, start[loop.axis] + at * loop.step));
      }
    };
    visit(0, offset);
  }
  return { arithmetic, weightLoads, reads, sampling: inputs / reads.length || 1, size };
}

export function workOf(block: Block): Work {
  const { body, places, allocation } = block;
  const taps = sumsOf(body.value).flatMap((sum) => (body.scattered.includes(sum) ? [] : sum.taps));
  const gathered = places.flatMap((place) => taps.map(({ field, offset }) => ({ field, place: plus(place, offset) })));
  const steps = allocation?.steps.length ?? 0;
  const scattered = allocation
    ? { arithmetic: steps, weightLoads: allocation.weightLoads, reads: allocation.inputLoads, sampling: 1, size: steps }
    : rolledWork(block);
  return {
    arithmetic: scattered.arithmetic + gathered.length,
    weightLoads: scattered.weightLoads,
    reads: [...scattered.reads, ...gathered],
    sampling: scattered.sampling,
    chains: allocation?.mostLive ?? places.length,
    size: scattered.size + gathered.length,
  };
}

/** The cost of a block's misses in L1, from a simulation of a few blocks in a row. Every grid starts on a page. */
function missCycles(block: Block, reads: readonly Read[], shape: readonly number[], target: Target): Misses {
  const stride = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, target.elementBytes));
  const address = ({ field, place }: Read): number =>
    place.reduce((sum, x, axis) => sum + x * stride[axis], (field + 2) * 2 ** 34);
  const addresses = [...reads, ...block.places.map((place) => ({ field: -1, place }))].map(address);
  const bytes = target.lanes * target.elementBytes;
  const sets = Array.from({ length: L1.sets }, (): number[] => []);
  const seen = new Set<number>();
  let [first, conflict] = [0, 0];
  const touch = (line: number, counts: boolean): void => {
    const set = sets[line % L1.sets];
    const way = set.indexOf(line);
    if (way < 0 && counts && seen.has(line)) conflict += CONFLICT_MISS;
    else if (way < 0 && counts) first += FIRST_MISS;
    if (way < 0) seen.add(line);
    if (way >= 0 || set.length === L1.ways) set.splice(Math.max(way, 0), 1);
    set.push(line);
  };
  const counted = Math.max(LINE_BYTES / bytes, 2);
  for (let turn = 0; turn <= counted; turn++) {
    for (const start of addresses) {
      const at = start + turn * columnsOf(block, target) * target.elementBytes;
      touch(Math.floor(at / LINE_BYTES), turn > 0);
      touch(Math.floor((at + bytes - 1) / LINE_BYTES), turn > 0);
    }
  }
  return { first: first / counted, conflict: conflict / counted };
}

/** Limits overlap, but not perfectly. */
const overlapped = (...limits: number[]): number => limits.reduce((sum, limit) => sum + limit ** 4, 0) ** (1 / 4);

/** Cycles for each vector of output on a grid of this shape that is in L2. */
export function blockCycles(block: Block, work: Work, shape: readonly number[], target: Target): number {
  const misses = missCycles(block, work.reads, shape, target);
  const { arithmetic, weightLoads, reads, sampling, chains } = work;
  const crossings = (target.lanes * target.elementBytes) / LINE_BYTES;
  const unaligned = reads.filter(({ place }) => place[place.length - 1] % target.lanes !== 0).length;
  const loads = (reads.length + unaligned * crossings) * sampling + weightLoads;
  const latency = (arithmetic * FMA_LATENCY) / (chains * (1 + WINDOW / Math.max(arithmetic, 1)));
  const fields = new Set(reads.map(({ field }) => field)).size;
  const streams = (fields ** 2 * block.places.length) / block.extent[block.extent.length - 1];
  const cycles = overlapped(arithmetic / PIPES, loads / PIPES, 0.85 * latency, misses.first * sampling);
  return (cycles + misses.conflict * sampling + LOOP_CYCLES) / block.places.length + STREAM_CYCLES * streams;
}

/** A rougher figure than `blockCycles`, which needs no allocation: each line loads its inputs and weights once. */
export function roughCycles({ lines }: Body, extent: Extent): number {
  const vectors = extent.reduce((a, b) => a * b);
  let [arithmetic, loads] = [0, 0];
  for (const { axis, sources, coefficients } of lines) {
    const inputs = (extent[axis] + coefficients.length - 1) / extent[axis];
    arithmetic += coefficients.length + (sources.length - 1) * inputs;
    loads += sources.length * inputs + coefficients.length / vectors;
  }
  return overlapped(arithmetic / PIPES, loads / PIPES) + loads / 10 + LOOP_CYCLES / vectors;
}

/** How many times the box's cells the blocks compute. A box that is smaller than a block goes a slower way. */
export function overlapFactor(extent: Extent, box: readonly number[], target: Target): number {
  return extent.with(-1, extent[extent.length - 1] * target.lanes).reduce((factor, size, axis) => {
    const n = Math.max(box[axis], 1);
    return factor * (n < size ? 3 : (Math.ceil(n / size) * size) / n);
  }, 1);
}
