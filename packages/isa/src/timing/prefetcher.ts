import { later } from './clock';
import type { Machine } from './machine';

/** A miss this many lines past a stream's last one still continues it. */
const LARGEST_GAP = 2;
/** How many lines a stream may ask of each level at once, so that it reaches its distance step by step. */
const DEGREE = 4;

export interface Fetcher {
  prefetch(line: number, cycle: number, toL1: boolean): void;
}

/** Follows a limited number of ascending streams of lines. It sees misses, and the first use of a prefetched line. */
export class Prefetcher {
  private readonly last: Int32Array;
  /** The furthest line that each stream has asked for, into L1 and into L2. */
  private readonly l1Front: Int32Array;
  private readonly l2Front: Int32Array;
  /** Whether a stream has gone on since the hand last passed it. The first that has not is replaced. */
  private readonly alive: Uint8Array;
  private hand = 0;
  private readonly l1Distance: number;
  private readonly l2Distance: number;
  private readonly fetcher: Fetcher;

  constructor({ streams, l1Distance, l2Distance }: Machine['prefetcher'], fetcher: Fetcher) {
    this.last = new Int32Array(streams).fill(-1 - LARGEST_GAP);
    this.l1Front = new Int32Array(streams);
    this.l2Front = new Int32Array(streams);
    this.alive = new Uint8Array(streams);
    this.l1Distance = l1Distance | 0;
    this.l2Distance = l2Distance | 0;
    this.fetcher = fetcher;
  }

  see(line: number, cycle: number, throughL1: boolean): void {
    const { last, alive } = this;
    const streams = last.length | 0;
    for (let stream = 0; stream < streams; stream++) {
      if ((line - last[stream]) >>> 0 > LARGEST_GAP) continue;
      last[stream] = line;
      alive[stream] = 1;
      if (throughL1) this.advance(this.l1Front, stream, this.l1Distance, cycle, true);
      this.advance(this.l2Front, stream, this.l2Distance, cycle, false);
      return;
    }
    if (streams === 0) return;
    let { hand } = this;
    for (; alive[hand] !== 0; hand = (hand + 1) % streams) alive[hand] = 0;
    last[hand] = line;
    this.l1Front[hand] = line;
    this.l2Front[hand] = line;
    this.hand = (hand + 1) % streams;
  }

  private advance(fronts: Int32Array, stream: number, distance: number, cycle: number, toL1: boolean): void {
    const limit = this.last[stream] + distance;
    let line = later(fronts[stream], this.last[stream]);
    for (let asked = 0; asked < DEGREE && line < limit; asked++) this.fetcher.prefetch(++line, cycle, toL1);
    fronts[stream] = line;
  }
}
