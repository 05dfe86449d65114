// Counts what one register block executes, whatever the grid's shape.
import { sumsOf } from '@sm/ir';
import type { RegisterBlock } from '../sweep/block';
import type { Inputs, Source } from '../sweep/inputs';
import type { Lattice } from '../sweep/lattices';
import { blockPlaces, type Place, plus, type Read, readKey } from '../sweep/places';
import type { Allocation } from '../sweep/registers';

export interface Work {
  /** Multiply-adds. */
  readonly arithmetic: number;
  readonly shifts: number;
  readonly weightLoads: number;
  /** The loads of inputs, in the order of the code. Of a block in loops, only the first are listed. */
  readonly reads: readonly Read[];
  /** How many loads each of those in `reads` stands for. */
  readonly sampling: number;
  /** The sums that are under way side by side. */
  readonly chains: number;
  /** Operations in the code, as opposed to those executed. */
  readonly size: number;
}

/** A block in loops lists about this many of its reads. */
const SAMPLED_READS = 300;
/** Each turn of a loop costs about as much as this many multiply-adds. */
const TURN_OPERATIONS = 2;

function straightWork({ steps, weightLoads, inputLoads, mostLive }: Allocation, inputs?: Inputs): Work {
  const sources = inputs ? inputLoads.map((read) => inputs.sources.get(readKey(read)) as Source) : [];
  const shifts = sources.filter(({ by }) => by > 0).length;
  const wholes = new Map(sources.flatMap(({ vectors }) => vectors.map((read) => [readKey(read), read] as const)));
  return {
    arithmetic: steps.length,
    shifts,
    weightLoads,
    reads: shifts > 0 ? [...wholes.values()] : inputLoads,
    sampling: 1,
    chains: mostLive,
    size: steps.length,
  };
}

/** Where each line of a lattice starts, in the order of its loops. */
function* lineStarts([loop, ...inner]: Lattice['loops'], start: Place): Generator<Place> {
  if (!loop) yield start;
  else {
    for (let turn = 0; turn < loop.count; turn++) {
      yield* lineStarts(inner, start.with(loop.axis, start[loop.axis] + turn * loop.step));
    }
  }
}

/** The first reads of a block in loops. Each line reads the block's vectors, and those up to its last weight beyond. */
function sampledReads({ lattices = [], extent, body: { axis } }: RegisterBlock, lanes: number): Read[] {
  const reads: Read[] = [];
  for (const { field, offset, length, loops } of lattices) {
    const places = blockPlaces(extent.with(axis, extent[axis] + length - 1), lanes);
    for (const start of lineStarts(loops, offset)) {
      reads.push(...places.map((place) => ({ field, place: plus(start, place) })));
      if (reads.length > SAMPLED_READS) return reads;
    }
  }
  return reads;
}

function rolledWork(block: RegisterBlock, lanes: number): Work {
  const { lattices = [], places, extent, body } = block;
  const depth = extent[body.axis];
  let [arithmetic, weightLoads, inputLoads, size] = [0, 0, 0, 0];
  for (const { length, weights } of lattices) {
    const lines = weights.length / length;
    arithmetic += weights.length * places.length + TURN_OPERATIONS * lines;
    weightLoads += weights.length;
    inputLoads += (lines * places.length * (depth + length - 1)) / depth;
    size += length * places.length;
  }
  const reads = sampledReads(block, lanes);
  const sampling = reads.length > 0 ? inputLoads / reads.length : 1;
  return { arithmetic, shifts: 0, weightLoads, reads, sampling, chains: places.length, size };
}

export function workOf(block: RegisterBlock, lanes: number): Work {
  const { body, places, allocation } = block;
  const scattered = allocation ? straightWork(allocation, block.inputs) : rolledWork(block, lanes);
  // The sums that are not scattered take a load and a multiply-add for each tap and each vector.
  const taps = sumsOf(body.value).flatMap((sum) => (body.scattered.includes(sum) ? [] : sum.taps));
  const gathered = places.flatMap((place) => taps.map(({ field, offset }) => ({ field, place: plus(place, offset) })));
  return {
    ...scattered,
    arithmetic: scattered.arithmetic + gathered.length,
    reads: [...scattered.reads, ...gathered],
    size: scattered.size + gathered.length,
  };
}
