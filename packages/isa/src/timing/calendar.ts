const HORIZON = 2 ** 12;
/** Less than this of a cycle counts as none, so that rounding errors leave no slivers. */
const SLIVER = 1e-6;

/**
 * The bookings of a resource that can do `capacity` of work in each cycle. Instructions book in program order, but a
 * later one may take an earlier cycle that is still free, which is what makes the core out-of-order.
 */
export class Calendar {
  readonly capacity: number;
  /** The work booked since it was last reset. */
  work = 0;
  /** For each cycle of a ring, which cycle it now stands for and what is left of it. */
  private readonly cycles = new Float64Array(2 * HORIZON).fill(-1);
  /** A run of cycles that are known to be full, so that a saturated unit is not searched again and again. */
  private fullFrom = 0;
  private fullUntil = 0;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** Books `amount` from cycle `ready` on, and returns the cycle in which the work starts. */
  book(ready: number, amount: number): number {
    const { cycles, capacity } = this;
    this.work += amount;
    const skips = ready >= this.fullFrom && ready <= this.fullUntil;
    let cycle = skips ? this.fullUntil : ready;
    let start = -1;
    let wanted = amount;
    for (; ; cycle++) {
      const slot = (cycle & (HORIZON - 1)) << 1;
      const left = cycles[slot] === cycle ? cycles[slot + 1] : capacity;
      if (left < SLIVER) continue;
      if (start < 0) start = cycle;
      cycles[slot] = cycle;
      cycles[slot + 1] = left - wanted;
      wanted -= left;
      if (wanted < SLIVER) break;
    }
    if (cycle > ready) {
      if (!skips) this.fullFrom = ready;
      this.fullUntil = cycle;
    }
    return start;
  }
}

/** Entries that are taken in turn and each held until some cycle: a window, a store buffer, or outstanding misses. */
export class Queue {
  private readonly releases: Float64Array;
  private next = 0;

  constructor(entries: number) {
    this.releases = new Float64Array(entries);
  }

  /** The cycle from which the next entry is free. */
  get freeAt(): number {
    return this.releases[this.next];
  }

  holdUntil(cycle: number): void {
    this.releases[this.next] = cycle;
    this.next = this.next + 1 === this.releases.length ? 0 : this.next + 1;
  }
}
