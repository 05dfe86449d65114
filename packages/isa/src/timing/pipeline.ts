import type { Observer } from '../program';
import type { Cpu } from '../state/cpu';
import { CONDITIONAL, type Instruction, READS_TILE, WRITES_TILE } from '../table/entry';
import { Calendar, Queue } from './calendar';
import { BYPASSES_L1, Hierarchy, OVERWRITES, Traffic } from './hierarchy';
import type { Machine } from './machine';
import { BRANCH, JUMP, LOAD, type Operation, operationOf, PREFETCH, REGISTERS, SERIAL, STORE } from './operation';
import { BranchPredictor } from './predictor';
import { TileTimes } from './tiles';

const RECENT_STORES = 1024;
const LINE_MASK = 2 ** 30 - 1;

/** Cycles in which nothing retired, by what the oldest instruction was waiting for. */
export class Stalls {
  cacheMisses = 0;
  busyUnits = 0;
  dependences = 0;
  mispredicts = 0;
}

/**
 * An out-of-order core, driven by the instructions as they execute. Each gets the cycle at which it enters the window,
 * has its operands, starts on its unit, is done, and retires. No cycle is stepped through, so idle time costs nothing.
 */
export class Pipeline implements Observer {
  readonly machine: Machine;
  readonly units: ReadonlyMap<string, Calendar>;
  readonly hierarchy: Hierarchy;
  stalls = new Stalls();
  mispredicts = 0;
  private readonly cpu: Cpu;
  private readonly operations: (Operation | undefined)[];
  private readonly ready = new Float64Array(REGISTERS);
  private readonly tiles: TileTimes;
  private readonly predictor: BranchPredictor;
  private readonly window: Queue;
  private readonly storeBuffer: Queue;
  /** Pairs of a store's address and the cycle of its data, for a load from the same address. */
  private readonly recentStores = new Float64Array(2 * RECENT_STORES);
  private readonly slot: number;
  private readonly perLine: number;
  // In fractions of a cycle: an instruction takes one slot to enter and one to retire.
  private dispatched = 0;
  private retired = 0;
  private drained = 0;
  private started = 0;
  private redirected = false;
  /** Set by `access`: when the instruction started on its unit. */
  private issued = 0;

  constructor(machine: Machine, cpu: Cpu, length: number) {
    this.machine = machine;
    this.cpu = cpu;
    this.operations = new Array<Operation | undefined>(length).fill(undefined);
    this.units = new Map(Object.entries(machine.units).map(([name, pipes]) => [name, new Calendar(pipes)]));
    this.hierarchy = new Hierarchy(machine);
    this.tiles = new TileTimes(cpu.vl);
    this.predictor = new BranchPredictor(machine.core.branchHistory);
    this.window = new Queue(machine.core.window);
    this.storeBuffer = new Queue(machine.core.storeBuffer);
    this.slot = 1 / machine.core.issueWidth;
    this.perLine = 1 / machine.caches.lineBytes;
  }

  get cycles(): number {
    return this.retired - this.started;
  }

  /** Starts the counts afresh. What is in the caches, the predictor and the window stays. */
  resetCounts(): void {
    const { hierarchy } = this;
    this.started = this.retired;
    this.stalls = new Stalls();
    this.mispredicts = 0;
    hierarchy.traffic = new Traffic();
    for (const calendar of [...this.units.values(), hierarchy.l2Port, hierarchy.channel]) calendar.work = 0;
  }

  decoded(index: number, instruction: Instruction, word: number): void {
    this.operations[index] = operationOf(instruction, word, this.machine, this.units);
  }

  executed(index: number): void {
    const operation = this.operations[index] as Operation;
    const { kind, traits } = operation;
    const { ready, cpu } = this;

    let dispatched = this.dispatched + this.slot;
    if (this.window.freeAt > dispatched) dispatched = this.window.freeAt;
    const unhindered = dispatched;
    if (kind === STORE && this.storeBuffer.freeAt > dispatched) dispatched = this.storeBuffer.freeAt;
    if (kind === SERIAL && this.retired > dispatched) dispatched = this.retired;
    this.dispatched = dispatched;

    const entered = Math.floor(dispatched);
    let operands = entered;
    if (ready[operation.source0] > operands) operands = ready[operation.source0];
    if (ready[operation.source1] > operands) operands = ready[operation.source1];
    if (ready[operation.source2] > operands) operands = ready[operation.source2];
    if (ready[operation.source3] > operands) operands = ready[operation.source3];
    if (operation.moreSources !== undefined) {
      for (const source of operation.moreSources) if (ready[source] > operands) operands = ready[source];
    }
    const usesTile = (traits & (READS_TILE | WRITES_TILE)) !== 0;
    const writesTile = (traits & WRITES_TILE) !== 0;
    if (usesTile) operands = Math.max(operands, this.tiles.readyAt(cpu.tiles, cpu.slice, writesTile));

    let issued = operands;
    let missed = 0;
    if (kind >= LOAD && kind <= PREFETCH) {
      missed = this.access(operation, operands);
      issued = this.issued;
      if (operation.base >= 0) ready[operation.base] = Math.max(entered, ready[operation.base]) + 1;
    } else if (operation.occupancy > 0) {
      issued = operation.unit.book(operands, operation.occupancy);
    }
    const done = issued + operation.latency + (kind === LOAD ? missed : 0);

    ready[operation.destination] = done;
    if (operation.moreDestinations !== undefined) for (const other of operation.moreDestinations) ready[other] = done;
    if (usesTile) this.tiles.note(cpu.tiles, cpu.slice, writesTile, issued, done);

    let retired = this.retired + this.slot;
    if (done > retired) {
      this.blame(done - retired, kind === LOAD ? missed : dispatched - unhindered, issued - operands);
      retired = done;
    }
    this.retired = retired;
    this.window.holdUntil(retired);
    if (kind === STORE) {
      // Stores leave the buffer in order, each once it has retired and its line is there.
      this.drained = Math.max(this.drained, retired, issued + missed);
      this.storeBuffer.holdUntil(this.drained);
    } else if (kind >= BRANCH) {
      this.redirect(index, operation, done);
    }
  }

  /** Books the unit and goes to the caches, line by line. Returns how much longer than a hit that takes. */
  private access(operation: Operation, operands: number): number {
    const { cpu, hierarchy, perLine, recentStores } = this;
    const { accesses, accessCount } = cpu;
    const { kind, unit, occupancy } = operation;
    cpu.accessCount = 0;
    let ready = operands;
    if (accessCount > 0 && kind !== PREFETCH) {
      const recent = ((accesses[0] >> 2) ^ (accesses[0] >> 12)) & (RECENT_STORES - 1);
      if (kind === STORE) {
        recentStores[2 * recent] = accesses[0];
        recentStores[2 * recent + 1] = operands;
      } else if (recentStores[2 * recent] === accesses[0] && recentStores[2 * recent + 1] > ready) {
        ready = recentStores[2 * recent + 1];
      }
    }
    let issued = accessCount === 0 ? unit.book(ready, occupancy) : ready;
    let arrival = issued;
    for (let i = 0; i < accessCount; i++) {
      const start = accesses[2 * i] * perLine;
      const end = start + accesses[2 * i + 1] * perLine;
      for (let line = Math.floor(start); line < end; line++) {
        issued = unit.book(issued, occupancy);
        // Folds an address's high bits in, so that a line's number is a small integer and its set stays the same.
        const number = ((line | 0) + Math.imul((line / 2 ** 30) | 0, 757 << 20)) & LINE_MASK;
        if (kind === PREFETCH) {
          hierarchy.prefetch(number, issued, (operation.access & BYPASSES_L1) === 0);
          continue;
        }
        const overwrites = kind === STORE && (operation.nonTemporal || !this.machine.caches.fetchOnStore);
        const there = hierarchy.access(number, issued, operation.access | (overwrites ? OVERWRITES : 0));
        if (there > arrival) arrival = there;
      }
    }
    this.issued = issued;
    return arrival > issued ? arrival - issued : 0;
  }

  private redirect(index: number, { kind, traits }: Operation, done: number): void {
    const { next } = this.cpu;
    if (kind === SERIAL) {
      this.dispatched = done;
    } else if (
      kind === JUMP
        ? !this.predictor.foreseesTarget(index, next)
        : traits & CONDITIONAL && !this.predictor.foresees(index, next !== index + 1)
    ) {
      this.mispredicts++;
      this.redirected = true;
      this.dispatched = done - 1 + this.machine.core.mispredictPenalty;
    }
  }

  private blame(cycles: number, missed: number, queued: number): void {
    const { stalls } = this;
    const onMisses = Math.min(cycles, missed);
    const onUnits = Math.min(cycles - onMisses, queued);
    stalls.cacheMisses += onMisses;
    stalls.busyUnits += onUnits;
    if (this.redirected) stalls.mispredicts += cycles - onMisses - onUnits;
    else stalls.dependences += cycles - onMisses - onUnits;
    this.redirected = false;
  }
}
