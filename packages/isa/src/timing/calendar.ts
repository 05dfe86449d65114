import type { Clock } from './clock';

const HORIZON = 2 ** 12;
/** Work is counted in this many parts, so that it stays an integer. */
const PARTS_IN_ONE = 1200;
const FULL_FROM = HORIZON;
const FULL_UNTIL = HORIZON + 1;

export function toParts(work: number): number {
  return Math.round(work * PARTS_IN_ONE) | 0;
}

/**
 * The bookings of a resource that can do so much work in each cycle. Instructions book in program order, but a later
 * one may take an earlier cycle that is still free, which is what makes the core out-of-order.
 */
export class Calendar {
  private readonly capacity: number;
  private readonly work = new Float64Array(1);
  /**
   * Which cycle each place of a ring now stands for. After the ring comes a run of cycles that are known to be full, so
   * that a saturated unit is not searched again and again.
   */
  private readonly cycles: Int32Array;
  private readonly left = new Int32Array(HORIZON);

  constructor(clock: Clock, capacity: number) {
    this.capacity = toParts(capacity);
    this.cycles = clock.times(HORIZON + 2);
  }

  /** How long the work booked since `reset` keeps the whole resource busy. */
  get busyCycles(): number {
    return this.work[0] / this.capacity;
  }

  reset(): void {
    this.work[0] = 0;
  }

  /** Books work from cycle `ready` on, and returns the cycle in which it starts. */
  book(ready: number, parts: number): number {
    const slot = ready & (HORIZON - 1);
    const left = this.cycles[slot] === ready ? this.left[slot] : this.capacity;
    this.work[0] += parts;
    if (left < parts) return this.search(ready, parts);
    this.cycles[slot] = ready;
    this.left[slot] = left - parts;
    return ready;
  }

  private search(ready: number, parts: number): number {
    const { cycles, left, capacity } = this;
    const skips = ready >= cycles[FULL_FROM] && ready <= cycles[FULL_UNTIL];
    let cycle = skips ? cycles[FULL_UNTIL] : ready;
    while (cycles[cycle & (HORIZON - 1)] === cycle && left[cycle & (HORIZON - 1)] === 0) cycle++;
    const start = cycle;
    for (let wanted = parts; ; cycle++) {
      const slot = cycle & (HORIZON - 1);
      wanted -= cycles[slot] === cycle ? left[slot] : capacity;
      cycles[slot] = cycle;
      left[slot] = wanted > 0 ? 0 : 0 - wanted;
      if (wanted <= 0) break;
    }
    if (!skips) cycles[FULL_FROM] = ready;
    cycles[FULL_UNTIL] = cycle;
    return start;
  }
}

/** Entries that are taken in turn and each held until some cycle: a window, a store buffer, or outstanding misses. */
export class Queue {
  private readonly releases: Int32Array;
  private readonly last: number;
  private next = 0;

  constructor(clock: Clock, entries: number) {
    this.releases = clock.times(entries);
    this.last = entries - 1;
  }

  /** The cycle from which the next entry is free. */
  freeAt(): number {
    return this.releases[this.next];
  }

  holdUntil(cycle: number): void {
    this.releases[this.next] = cycle;
    this.next = this.next === this.last ? 0 : this.next + 1;
  }
}
