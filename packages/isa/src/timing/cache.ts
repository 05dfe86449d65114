import type { Clock } from './clock';
import type { CacheLevel } from './machine';

export const DIRTY = 1;
/** Brought in by a prefetch, and not used since. */
export const UNUSED = 2;
/** A bit for each sixteenth of a line that holds nothing yet, because the line was claimed without being read. */
export const SIXTEENTHS = 0xffff00;

/** A set-associative cache that evicts the line least recently used. A line is known by a number of 30 bits. */
export class Cache {
  /** By slot: the line, its flags, and the cycle at which its data arrives. A set's most recent line comes first. */
  readonly lines: Int32Array;
  readonly flags: Int32Array;
  readonly arrivals: Int32Array;
  private readonly ways: number;
  private readonly sets: number;
  private readonly setMask: number;

  constructor(clock: Clock, { bytes, ways }: CacheLevel, lineBytes: number) {
    this.ways = ways | 0;
    this.sets = Math.max(1, Math.floor(bytes / (ways * lineBytes))) | 0;
    this.setMask = (this.sets & (this.sets - 1)) === 0 ? this.sets - 1 : -1;
    const slots = this.sets * ways;
    this.lines = new Int32Array(slots).fill(-1);
    this.flags = new Int32Array(slots);
    this.arrivals = clock.times(slots);
  }

  /**
   * Brings the slot that holds the line to the front of its set, or else the slot that is to be evicted for it, and
   * returns it. `lines` tells which of the two it is.
   */
  claim(line: number): number {
    const first = Math.imul(this.setMask >= 0 ? line & this.setMask : line % this.sets, this.ways);
    if (this.lines[first] !== line) this.promote(first, line);
    return first;
  }

  private promote(first: number, line: number): void {
    const { lines, flags, arrivals } = this;
    let carriedLine = lines[first];
    let carriedFlags = flags[first];
    let carriedArrival = arrivals[first];
    for (let slot = first + 1, end = first + this.ways; slot < end && carriedLine !== line; slot++) {
      const nextLine = lines[slot];
      const nextFlags = flags[slot];
      const nextArrival = arrivals[slot];
      lines[slot] = carriedLine;
      flags[slot] = carriedFlags;
      arrivals[slot] = carriedArrival;
      carriedLine = nextLine;
      carriedFlags = nextFlags;
      carriedArrival = nextArrival;
    }
    this.fill(first, carriedLine, carriedFlags, carriedArrival);
  }

  fill(slot: number, line: number, flags: number, arrival: number): void {
    this.lines[slot] = line;
    this.flags[slot] = flags;
    this.arrivals[slot] = arrival;
  }
}
