import type { Observer } from '../program';
import type { Cpu } from '../state/cpu';
import { CONDITIONAL, type Instruction, READS_TILE, WRITES_TILE } from '../table/entry';
import { Calendar, Queue } from './calendar';
import { Clock, LATEST_CYCLE, later } from './clock';
import { BYPASSES_L1, Hierarchy, sixteenthsOf, Traffic } from './hierarchy';
import type { Machine } from './machine';
import {
  BRANCH,
  COMPUTE,
  JUMP,
  LOAD,
  type Operation,
  operationOf,
  PREFETCH,
  REGISTERS,
  SERIAL,
  STORE,
} from './operation';
import { BranchPredictor } from './predictor';
import { SmeUnit } from './sme-unit';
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
  private readonly clock = new Clock();
  private readonly operations: (Operation | undefined)[];
  private readonly ready = this.clock.times(REGISTERS);
  private readonly tiles: TileTimes;
  private readonly predictor: BranchPredictor;
  private readonly window: Queue;
  private readonly smeUnit: SmeUnit | undefined;
  private readonly storeBuffer: Queue;
  /** The addresses of recent stores and the cycles of their data, for a load from the same address. */
  private readonly storeAddresses = new Int32Array(RECENT_STORES);
  private readonly storeCycles = this.clock.times(RECENT_STORES);
  private width = 0;
  private lineShift = 0;
  // The latest cycle in which an instruction entered or retired, and how many did so in it.
  private entered = 0;
  private enteredCount = 0;
  private retired = 0;
  private retiredCount = 0;
  private drained = 0;
  private started = 0;
  private redirected = false;
  /** Set by `access`: how much longer than a hit it took. */
  private missed = 0;

  constructor(machine: Machine, cpu: Cpu, length: number) {
    const { clock } = this;
    this.machine = machine;
    this.cpu = cpu;
    this.operations = new Array<Operation | undefined>(length).fill(undefined);
    this.units = new Map(Object.entries(machine.units).map(([name, pipes]) => [name, new Calendar(clock, pipes)]));
    this.hierarchy = new Hierarchy(clock, machine);
    this.tiles = new TileTimes(clock, cpu.vl);
    this.predictor = new BranchPredictor(machine.core.branchHistory);
    this.window = new Queue(clock, machine.core.window);
    this.storeBuffer = new Queue(clock, machine.core.storeBuffer);
    const outerProducts = this.units.get(machine.instructions.outerProduct.unit) as Calendar;
    this.smeUnit = machine.smeUnit && new SmeUnit(clock, machine, outerProducts);
    this.width = machine.core.issueWidth | 0;
    this.lineShift = 31 - Math.clz32(machine.caches.lineBytes);
  }

  /** The cycle in which the last instruction retires. */
  get now(): number {
    return this.clock.origin + this.retired;
  }

  get cycles(): number {
    return this.now - this.started;
  }

  /** Starts the counts afresh. What is in the caches, the predictor and the window stays. */
  resetCounts(): void {
    const { hierarchy } = this;
    this.started += this.cycles;
    this.stalls = new Stalls();
    this.mispredicts = 0;
    hierarchy.traffic = new Traffic();
    for (const calendar of [...this.units.values(), hierarchy.l2Port, hierarchy.channel]) calendar.reset();
  }

  decoded(index: number, instruction: Instruction, word: number): void {
    this.operations[index] = operationOf(instruction, word, this.machine, this.units);
  }

  executed(index: number): void {
    const operation = this.operations[index] as Operation;
    const { kind } = operation;
    const { ready, cpu } = this;

    const unhindered = later(this.enteredCount === this.width ? this.entered + 1 : this.entered, this.window.freeAt());
    const queue = operation.isStreaming ? this.smeUnit?.queue : undefined;
    let entered = queue === undefined ? unhindered : later(unhindered, queue.freeAt());
    if (kind === STORE) entered = later(entered, this.storeBuffer.freeAt());
    else if (kind === SERIAL) entered = later(entered, this.retired);
    this.enteredCount = entered === this.entered ? this.enteredCount + 1 : 1;
    this.entered = entered;

    let operands = later(entered, later(ready[operation.source0], ready[operation.source1]));
    for (let rest = operation.moreSources; rest !== undefined; rest = rest.next) {
      operands = later(operands, ready[rest.register]);
    }
    const usesTile = (operation.traits & (READS_TILE | WRITES_TILE)) !== 0;
    const writesTile = (operation.traits & WRITES_TILE) !== 0;
    for (let k = 0; usesTile && k < cpu.sliceCount; k++)
      operands = this.tiles.readyAt(cpu.tiles, cpu.slice + k * cpu.sliceStep, writesTile, operands);

    const accesses = kind !== COMPUTE && kind < BRANCH;
    if (accesses && kind !== PREFETCH && cpu.accessCount > 0) operands = this.forward(kind === STORE, operands);
    const issued = accesses ? this.access(operation, operands) : operation.unit.book(operands, operation.occupancy);
    const missed = kind === LOAD ? this.missed : 0;
    const done = issued + operation.latency + missed;

    ready[operation.destination] = done;
    for (let rest = operation.moreDestinations; rest !== undefined; rest = rest.next) ready[rest.register] = done;
    for (let k = 0; usesTile && k < cpu.sliceCount; k++)
      this.tiles.note(cpu.tiles, cpu.slice + k * cpu.sliceStep, writesTile, issued, done);
    cpu.sliceCount = 1;

    let retired = this.retiredCount === this.width ? this.retired + 1 : this.retired;
    if (done > retired) {
      this.blame(done - retired, kind === STORE ? entered - unhindered : missed, issued - operands);
      retired = done;
    }
    this.retiredCount = retired === this.retired ? this.retiredCount + 1 : 1;
    this.retired = retired;
    this.window.holdUntil(retired);
    queue?.holdUntil(retired);
    if (kind === STORE) {
      // Stores leave the buffer in order, each once it has retired and its line is there.
      this.drained = later(this.drained, later(retired, issued + this.missed));
      this.storeBuffer.holdUntil(this.drained);
    } else if (kind >= BRANCH) {
      this.redirect(index, operation, done);
    }
    if (retired > LATEST_CYCLE) this.putClockBack();
  }

  /** Books the unit and goes to the caches, line by line. Returns the cycle in which the last line is asked for. */
  private access(operation: Operation, operands: number): number {
    const { cpu, hierarchy, lineShift, ready } = this;
    const { accesses, accessCount } = cpu;
    const { kind, unit, occupancy, base, access } = operation;
    cpu.accessCount = 0;
    this.missed = 0;
    if (base >= 0) ready[base] = later(this.entered, ready[base]) + 1;
    if (accessCount === 0) return unit.book(operands, occupancy);
    let issued = operands;
    let arrival = issued;
    for (let i = 0; i < 3 * accessCount; i += 3) {
      const low = accesses[i];
      const high = accesses[i + 1];
      // Mixes the highest bits in, so that a line's number is a small integer and its set stays the same.
      const first = ((low >>> lineShift) | (high << (32 - lineShift))) + Math.imul(high >> (lineShift - 2), 757 << 20);
      const size = accesses[i + 2];
      // One element, as in a broadcast, needs no realigning.
      if (this.smeUnit && operation.isStreaming && size > 16 && (low & (cpu.vl - 1)) !== 0)
        issued = unit.book(issued, this.smeUnit.unaligned);
      // `from` is where the access starts, seen from the start of each line in turn.
      for (let k = 0, from = low & ((1 << lineShift) - 1); from + size > 0; k++, from -= 1 << lineShift) {
        const line = (first + k) & LINE_MASK;
        const written = kind === STORE ? sixteenthsOf(from, from + size, lineShift) : 0;
        issued = unit.book(issued, occupancy);
        if (operation.isStreaming) this.smeUnit?.uses(line);
        else if (kind === STORE && cpu.streaming) this.smeUnit?.holdUp(line, issued);
        if (kind === PREFETCH) hierarchy.prefetch(line, issued, (access & BYPASSES_L1) === 0);
        else arrival = later(arrival, hierarchy.access(line, issued, access | written));
      }
    }
    this.missed = later(arrival, issued) - issued;
    return issued;
  }

  /** A load waits for the data of a recent store to its address, as when a register is spilled. */
  private forward(stores: boolean, cycle: number): number {
    const address = this.cpu.accesses[0];
    const slot = ((address >> 2) ^ (address >> 12)) & (RECENT_STORES - 1);
    if (!stores) return this.storeAddresses[slot] === address ? later(cycle, this.storeCycles[slot]) : cycle;
    this.storeAddresses[slot] = address;
    this.storeCycles[slot] = cycle;
    return cycle;
  }

  private redirect(index: number, { kind, traits }: Operation, done: number): void {
    const { next } = this.cpu;
    if (kind !== SERIAL) {
      if (kind !== JUMP && !(traits & CONDITIONAL)) return;
      const { predictor } = this;
      if (kind === JUMP ? predictor.foreseesTarget(index, next) : predictor.foresees(index, next !== index + 1)) return;
      this.mispredicts++;
      this.redirected = true;
    }
    this.entered = later(this.entered, kind === SERIAL ? done : (done - 1 + this.machine.core.mispredictPenalty) | 0);
    this.enteredCount = 0;
  }

  private blame(cycles: number, missed: number, queued: number): void {
    const { stalls } = this;
    const afterMisses = later(0, cycles - missed);
    const rest = later(0, afterMisses - queued);
    stalls.cacheMisses += cycles - afterMisses;
    stalls.busyUnits += afterMisses - rest;
    if (this.redirected) stalls.mispredicts += rest;
    else stalls.dependences += rest;
    this.redirected = false;
  }

  private putClockBack(): void {
    const cycles = LATEST_CYCLE >> 1;
    this.clock.putBack(cycles);
    this.entered = later(0, this.entered - cycles);
    this.drained = later(0, this.drained - cycles);
    this.retired -= cycles;
  }
}
