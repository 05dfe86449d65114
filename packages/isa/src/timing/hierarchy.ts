import { Cache, DIRTY, UNUSED } from './cache';
import { Calendar, Queue } from './calendar';
import type { Machine } from './machine';
import { type Fetcher, Prefetcher } from './prefetcher';

// What an access is, as bits.
export const WRITES = 1;
/** The line's old contents are not needed from memory. */
export const OVERWRITES = 2;
export const BYPASSES_L1 = 4;
const PREFETCHES = 8;

export class Traffic {
  l1Misses = 0;
  l2Misses = 0;
  linesRead = 0;
  linesWritten = 0;
}

/** Two levels of write-back cache and the memory behind them. Each method returns when its line's data is there. */
export class Hierarchy implements Fetcher {
  traffic = new Traffic();
  /** In bytes. */
  readonly l2Port: Calendar;
  /** In cycles, because reads and writes differ in speed. */
  readonly channel = new Calendar(1);
  private readonly l1: Cache;
  private readonly l2: Cache;
  private readonly l1Misses: Queue;
  private readonly l2Misses: Queue;
  private readonly prefetcher: Prefetcher;
  private readonly lineBytes: number;
  private readonly l2Latency: number;
  private readonly memoryLatency: number;
  private readonly readCycles: number;
  private readonly writeCycles: number;

  constructor({ caches: { lineBytes }, l1, l2, memory, prefetcher }: Machine) {
    this.l1 = new Cache(l1, lineBytes);
    this.l2 = new Cache(l2, lineBytes);
    this.l1Misses = new Queue(l1.outstandingMisses);
    this.l2Misses = new Queue(l2.outstandingMisses);
    this.l2Port = new Calendar(l2.bytesPerCycle);
    this.prefetcher = new Prefetcher(prefetcher, this);
    this.lineBytes = lineBytes;
    this.l2Latency = l2.latency;
    this.memoryLatency = memory.latency;
    this.readCycles = lineBytes / memory.readBytesPerCycle;
    this.writeCycles = lineBytes / memory.writeBytesPerCycle;
  }

  access(line: number, cycle: number, kind: number): number {
    if (kind & BYPASSES_L1) return this.throughL2(line, cycle, kind);
    const { l1 } = this;
    const slot = l1.find(line);
    if (slot < 0) {
      this.traffic.l1Misses++;
      const arrival = this.fillL1(line, cycle, kind);
      if (!(kind & OVERWRITES)) this.prefetcher.see(line, cycle, true);
      return arrival;
    }
    const flags = l1.flags[slot];
    const arrival = l1.arrivals[slot];
    l1.use(slot);
    l1.flags[slot] = (flags | kind) & DIRTY;
    if (flags & UNUSED) this.prefetcher.see(line, cycle, true);
    return arrival > cycle ? arrival : cycle;
  }

  prefetch(line: number, cycle: number, toL1: boolean): void {
    if (!toL1) this.throughL2(line, cycle, PREFETCHES);
    else if (this.l1.find(line) < 0) this.fillL1(line, cycle, PREFETCHES);
  }

  private fillL1(line: number, cycle: number, kind: number): number {
    const { l1, l2Port } = this;
    const start = Math.max(cycle, this.l1Misses.freeAt);
    const inL2 = this.throughL2(line, start, kind & ~WRITES);
    const arrival = (kind & OVERWRITES ? inL2 : l2Port.book(inL2, this.lineBytes)) + this.l2Latency;
    const slot = l1.victim(line);
    let released = arrival;
    if (l1.flags[slot] & DIRTY) {
      released = this.throughL2(l1.lines[slot], l2Port.book(start, this.lineBytes), WRITES | OVERWRITES | PREFETCHES);
    }
    this.l1Misses.holdUntil(Math.max(arrival, released));
    l1.fill(slot, line, kind & PREFETCHES ? UNUSED : kind & DIRTY, arrival);
    return arrival;
  }

  private throughL2(line: number, cycle: number, kind: number): number {
    const { l2 } = this;
    let slot = l2.find(line);
    let arrival = cycle;
    let fresh = true;
    if (slot >= 0) {
      const flags = l2.flags[slot];
      fresh = (flags & UNUSED) !== 0;
      l2.use(slot);
      l2.flags[slot] = (kind & PREFETCHES ? flags : flags & DIRTY) | (kind & DIRTY);
      if (!(kind & OVERWRITES && kind & PREFETCHES)) arrival = Math.max(cycle, l2.arrivals[slot]);
    } else {
      if (!(kind & PREFETCHES)) this.traffic.l2Misses++;
      slot = l2.victim(line);
      arrival = this.exchange(cycle, !(kind & OVERWRITES), (l2.flags[slot] & DIRTY) !== 0);
      l2.fill(slot, line, (kind & PREFETCHES ? UNUSED : 0) | (kind & DIRTY), arrival);
    }
    if (fresh && (kind & (BYPASSES_L1 | OVERWRITES)) === BYPASSES_L1) this.prefetcher.see(line, cycle, false);
    return arrival;
  }

  /** Reads a line from memory and writes back the one that it replaces, as far as each is needed. */
  private exchange(cycle: number, reads: boolean, writesBack: boolean): number {
    const start = Math.max(cycle, this.l2Misses.freeAt);
    let arrival = start;
    if (reads) {
      this.traffic.linesRead++;
      arrival = this.channel.book(start, this.readCycles) + this.memoryLatency;
    }
    if (writesBack) {
      this.traffic.linesWritten++;
      arrival = Math.max(arrival, this.channel.book(start, this.writeCycles));
    }
    this.l2Misses.holdUntil(arrival);
    return arrival;
  }
}
