import { type Calendar, Queue, toParts } from './calendar';
import type { Clock } from './clock';
import type { Machine } from './machine';

const RECENT_LINES = 1024;

/** An SME unit outside the core: the queue that leads to it, and what it loses to the core's stores. */
export class SmeUnit {
  readonly queue: Queue;
  readonly unaligned: number;
  /** Cache lines that the unit has used, each in the place that its low bits give it. */
  private readonly lines = new Int32Array(RECENT_LINES).fill(-1);
  private readonly coreStore: number;
  private readonly sharedLineStore: number;

  constructor(
    clock: Clock,
    { smeUnit = {}, core }: Machine,
    private readonly outerProducts: Calendar,
  ) {
    this.queue = new Queue(clock, smeUnit.queue ?? core.window);
    this.unaligned = toParts(smeUnit.unaligned ?? 0);
    this.coreStore = toParts(smeUnit.coreStore ?? 0);
    this.sharedLineStore = toParts(smeUnit.sharedLineStore ?? smeUnit.coreStore ?? 0);
  }

  uses(line: number): void {
    this.lines[line & (RECENT_LINES - 1)] = line;
  }

  /** The core stores to a cache line in streaming mode. */
  holdUp(line: number, cycle: number): void {
    const parts = this.lines[line & (RECENT_LINES - 1)] === line ? this.sharedLineStore : this.coreStore;
    if (parts > 0) this.outerProducts.book(cycle, parts);
  }
}
