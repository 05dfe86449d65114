import type { CacheLevel } from './machine';

export const DIRTY = 1;
/** Brought in by a prefetch, and not used since. */
export const UNUSED = 2;

/** A set-associative cache that evicts the line least recently used. A line is known by a number of 30 bits. */
export class Cache {
  /** By slot: the line, its flags, and the cycle at which its data arrives. */
  readonly lines: Int32Array;
  readonly flags: Uint8Array;
  readonly arrivals: Float64Array;
  private readonly lastUses: Float64Array;
  private readonly ways: number;
  private readonly sets: number;
  private readonly setMask: number;
  private uses = 0;

  constructor({ bytes, ways }: CacheLevel, lineBytes: number) {
    this.ways = ways;
    this.sets = Math.max(1, Math.floor(bytes / (ways * lineBytes)));
    this.setMask = (this.sets & (this.sets - 1)) === 0 ? this.sets - 1 : -1;
    const slots = this.sets * ways;
    this.lines = new Int32Array(slots).fill(-1);
    this.flags = new Uint8Array(slots);
    this.arrivals = new Float64Array(slots);
    this.lastUses = new Float64Array(slots);
  }

  private firstSlot(line: number): number {
    return Math.imul(this.setMask >= 0 ? line & this.setMask : line % this.sets, this.ways);
  }

  /** The slot that holds the line, or -1. */
  find(line: number): number {
    const { lines } = this;
    const first = this.firstSlot(line);
    for (let slot = first, end = first + this.ways; slot < end; slot++) if (lines[slot] === line) return slot;
    return -1;
  }

  use(slot: number): void {
    this.lastUses[slot] = ++this.uses;
  }

  victim(line: number): number {
    const { lastUses } = this;
    let oldest = this.firstSlot(line);
    for (let slot = oldest + 1, end = oldest + this.ways; slot < end; slot++) {
      if (lastUses[slot] < lastUses[oldest]) oldest = slot;
    }
    return oldest;
  }

  fill(slot: number, line: number, flags: number, arrival: number): void {
    this.lines[slot] = line;
    this.flags[slot] = flags;
    this.arrivals[slot] = arrival;
    this.use(slot);
  }
}
