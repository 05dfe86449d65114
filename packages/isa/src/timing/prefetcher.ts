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
  private readonly lastUses: Float64Array;
  private readonly l1Distance: number;
  private readonly l2Distance: number;
  private readonly fetcher: Fetcher;
  private uses = 0;

  constructor({ streams, l1Distance, l2Distance }: Machine['prefetcher'], fetcher: Fetcher) {
    this.last = new Int32Array(streams).fill(-1 - LARGEST_GAP);
    this.l1Front = new Int32Array(streams);
    this.l2Front = new Int32Array(streams);
    this.lastUses = new Float64Array(streams);
    this.l1Distance = l1Distance;
    this.l2Distance = l2Distance;
    this.fetcher = fetcher;
  }

  see(line: number, cycle: number, throughL1: boolean): void {
    const { last, lastUses } = this;
    for (let stream = 0; stream < last.length; stream++) {
      if ((line - last[stream]) >>> 0 > LARGEST_GAP) continue;
      last[stream] = line;
      lastUses[stream] = ++this.uses;
      if (throughL1) this.advance(this.l1Front, stream, this.l1Distance, cycle, true);
      this.advance(this.l2Front, stream, this.l2Distance, cycle, false);
      return;
    }
    if (last.length === 0) return;
    let oldest = 0;
    for (let stream = 1; stream < last.length; stream++) if (lastUses[stream] < lastUses[oldest]) oldest = stream;
    last[oldest] = line;
    this.l1Front[oldest] = line;
    this.l2Front[oldest] = line;
    lastUses[oldest] = ++this.uses;
  }

  private advance(fronts: Int32Array, stream: number, distance: number, cycle: number, toL1: boolean): void {
    const from = Math.max(fronts[stream], this.last[stream]);
    const to = Math.min(from + DEGREE, this.last[stream] + distance);
    for (let line = from + 1; line <= to; line++) this.fetcher.prefetch(line, cycle, toL1);
    fronts[stream] = Math.max(from, to);
  }
}
