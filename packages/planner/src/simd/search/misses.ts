// Counts a register block's misses in L1, by simulating the cache over a few blocks in a row.
import { cellCount } from '@sm/ir';
import type { Core } from '../core';
import { columnsOf, type RegisterBlock } from '../sweep/block';
import type { Read } from '../sweep/places';

/** Misses for each block. */
export interface Misses {
  /** On cache lines that no earlier block touched, which the hardware prefetches. */
  first: number;
  /** On cache lines that were there, and were evicted by others of their set. */
  conflict: number;
}

/** The bytes from one grid to the next. Every grid starts on a page, which is the worst case for conflicts. */
const GRID_SPACING = 2 ** 34;
const OUTPUT = -1;

/** A set-associative cache that evicts the least recently used. */
class Cache {
  /** The cache lines in each set, oldest first. */
  private readonly sets: number[][];
  private readonly seen = new Set<number>();

  constructor(
    sets: number,
    private readonly ways: number,
  ) {
    this.sets = Array.from({ length: sets }, () => []);
  }

  /** Uses a cache line, and adds to `misses` if it is not there. */
  touch(cacheLine: number, misses: Misses): void {
    // On a huge grid, the planes before a block lie below address 0. `at` counts a negative remainder from the end.
    const set = this.sets.at(cacheLine % this.sets.length) as number[];
    const way = set.indexOf(cacheLine);
    if (way >= 0) set.splice(way, 1);
    else if (set.length === this.ways) set.shift();
    set.push(cacheLine);
    if (way >= 0) return;
    if (this.seen.has(cacheLine)) misses.conflict++;
    else misses.first++;
    this.seen.add(cacheLine);
  }
}

/** The misses of a block that makes these reads and then stores its vectors, on dense grids of this shape. */
export function missesOf(block: RegisterBlock, reads: readonly Read[], shape: readonly number[], core: Core): Misses {
  const { cacheLineBytes, l1Bytes, l1Ways, l1ReservedWays } = core.cpu;
  const strideBytes = shape.map((_, axis) => cellCount(shape.slice(axis + 1)) * core.elementBytes);
  const addressOf = ({ field, place }: Read): number =>
    place.reduce((address, x, axis) => address + x * strideBytes[axis], (field + 2) * GRID_SPACING);
  const addresses = [...reads, ...block.places.map((place) => ({ field: OUTPUT, place }))].map(addressOf);
  const vectorBytes = core.lanes * core.elementBytes;
  const blockBytes = columnsOf(block, core) * core.elementBytes;

  const cache = new Cache(l1Bytes / l1Ways / cacheLineBytes, l1Ways - l1ReservedWays);
  const touchBlock = (at: number, misses: Misses): void => {
    for (const address of addresses) {
      const start = address + at * blockBytes;
      const first = Math.floor(start / cacheLineBytes);
      const last = Math.floor((start + vectorBytes - 1) / cacheLineBytes);
      cache.touch(first, misses);
      if (last !== first) cache.touch(last, misses);
    }
  };
  // The first block only warms the cache. Enough follow for the narrowest block to cross a whole cache line.
  touchBlock(0, { first: 0, conflict: 0 });
  const blocks = Math.max(cacheLineBytes / vectorBytes, 2);
  const misses = { first: 0, conflict: 0 };
  for (let at = 1; at <= blocks; at++) touchBlock(at, misses);
  return { first: misses.first / blocks, conflict: misses.conflict / blocks };
}
