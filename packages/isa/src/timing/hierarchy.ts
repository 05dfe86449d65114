import { Cache, DIRTY, SIXTEENTHS, UNUSED } from './cache';
import { Calendar, Queue, toParts } from './calendar';
import { type Clock, later } from './clock';
import type { Machine } from './machine';
import { type Fetcher, Prefetcher } from './prefetcher';

// What an access is, as bits. A store also has the SIXTEENTHS of the line that it writes.
export const WRITES = DIRTY;
/** A miss does not read the line. If it is evicted only partly written, it is read then. */
export const OVERWRITES = 2;
export const BYPASSES_L1 = 4;
/** No instruction waits for it: a prefetch or a write-back. */
const BACKGROUND = 8;
const WRITES_BACK = WRITES | OVERWRITES | BACKGROUND;

/** A line's flags after an access. */
function merged(flags: number, kind: number): number {
  return (flags & ~(kind & SIXTEENTHS)) | (kind & DIRTY);
}

function initial(kind: number): number {
  return merged((kind & BACKGROUND ? UNUSED : 0) | (kind & OVERWRITES ? SIXTEENTHS : 0), kind);
}

/** The SIXTEENTHS of a line of `2 ** shift` bytes that the bytes `from <= byte < to` touch. */
export function sixteenthsOf(from: number, to: number, shift: number): number {
  const first = later(0, from) >> (shift - 4);
  const last = (to - 1) >> (shift - 4);
  return (-256 << first) & (last >= 15 ? SIXTEENTHS : ~(-512 << last));
}

export class Traffic {
  l1Misses = 0;
  l2Misses = 0;
  l2Lines = 0;
  linesRead = 0;
  linesWritten = 0;
}

/** Two levels of write-back cache and the memory behind them. Each method returns when its line's data is there. */
export class Hierarchy implements Fetcher {
  traffic = new Traffic();
  readonly l2Port: Calendar;
  readonly channel: Calendar;
  private readonly l1: Cache;
  private readonly l2: Cache;
  private readonly l1Misses: Queue;
  private readonly l2Misses: Queue;
  private readonly prefetcher: Prefetcher;
  private readonly l2Latency: number;
  private readonly memoryLatency: number;
  // How long a line holds the port or the channel.
  private readonly transfer: number;
  private readonly read: number;
  private readonly write: number;

  constructor(clock: Clock, { caches: { lineBytes }, l1, l2, memory, prefetcher }: Machine) {
    this.l1 = new Cache(clock, l1, lineBytes);
    this.l2 = new Cache(clock, l2, lineBytes);
    this.l1Misses = new Queue(clock, l1.outstandingMisses);
    this.l2Misses = new Queue(clock, l2.outstandingMisses);
    this.l2Port = new Calendar(clock, 1);
    this.channel = new Calendar(clock, 1);
    this.prefetcher = new Prefetcher(prefetcher, this);
    this.l2Latency = l2.latency | 0;
    this.memoryLatency = memory.latency | 0;
    this.transfer = toParts(lineBytes / l2.bytesPerCycle);
    this.read = toParts(lineBytes / memory.readBytesPerCycle);
    this.write = toParts(lineBytes / memory.writeBytesPerCycle);
  }

  access(line: number, cycle: number, kind: number): number {
    if (kind & BYPASSES_L1) return this.throughL2(line, cycle, kind);
    const { l1 } = this;
    const slot = l1.claim(line);
    if (l1.lines[slot] !== line) {
      this.traffic.l1Misses++;
      const arrival = this.fillL1(slot, line, cycle, kind);
      if (!(kind & OVERWRITES)) this.prefetcher.see(line, cycle, true);
      return arrival;
    }
    const flags = l1.flags[slot];
    const arrival = l1.arrivals[slot];
    l1.flags[slot] = merged(flags, kind) & ~UNUSED;
    if (flags & UNUSED) this.prefetcher.see(line, cycle, true);
    return later(arrival, cycle);
  }

  prefetch(line: number, cycle: number, toL1: boolean): void {
    if (!toL1) {
      this.throughL2(line, cycle, BACKGROUND);
      return;
    }
    const slot = this.l1.claim(line);
    if (this.l1.lines[slot] !== line) this.fillL1(slot, line, cycle, BACKGROUND);
  }

  private fillL1(slot: number, line: number, cycle: number, kind: number): number {
    const { l1 } = this;
    const start = later(cycle, this.l1Misses.freeAt());
    const inL2 = this.throughL2(line, start, kind & ~(WRITES | SIXTEENTHS));
    const arrival = (kind & OVERWRITES ? inL2 : this.cross(inL2)) + this.l2Latency;
    const flags = l1.flags[slot];
    const evicted =
      flags & DIRTY ? this.throughL2(l1.lines[slot], this.cross(start), WRITES_BACK | (~flags & SIXTEENTHS)) : start;
    this.l1Misses.holdUntil(later(arrival, evicted));
    l1.fill(slot, line, initial(kind), arrival);
    return arrival;
  }

  /** Moves a line between the two levels. */
  private cross(cycle: number): number {
    this.traffic.l2Lines++;
    return this.l2Port.book(cycle, this.transfer);
  }

  private throughL2(line: number, cycle: number, kind: number): number {
    const { l2 } = this;
    const slot = l2.claim(line);
    const flags = l2.flags[slot];
    const hit = l2.lines[slot] === line;
    let arrival = cycle;
    if (hit) {
      l2.flags[slot] = merged(kind & BACKGROUND ? flags : flags & ~UNUSED, kind);
      if ((kind & ~SIXTEENTHS) !== WRITES_BACK) arrival = later(cycle, l2.arrivals[slot]);
    } else {
      if (!(kind & BACKGROUND)) this.traffic.l2Misses++;
      arrival = this.exchange(cycle, !(kind & OVERWRITES), flags);
      l2.fill(slot, line, initial(kind), arrival);
    }
    const trains = (kind & (BYPASSES_L1 | OVERWRITES)) === BYPASSES_L1;
    if (trains && (!hit || flags & UNUSED)) this.prefetcher.see(line, cycle, false);
    return arrival;
  }

  /** Reads a line from memory and writes back the one that it replaces, as far as each is needed. */
  private exchange(cycle: number, reads: boolean, evicted: number): number {
    const start = later(cycle, this.l2Misses.freeAt());
    let arrival = reads ? this.readLine(start) + this.memoryLatency : start;
    if (evicted & DIRTY) {
      if (evicted & SIXTEENTHS) arrival = later(arrival, this.readLine(start));
      this.traffic.linesWritten++;
      arrival = later(arrival, this.channel.book(start, this.write));
    }
    this.l2Misses.holdUntil(arrival);
    return arrival;
  }

  private readLine(cycle: number): number {
    this.traffic.linesRead++;
    return this.channel.book(cycle, this.read);
  }
}
