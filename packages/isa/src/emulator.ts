import { Fault } from './errors';
import type { Image } from './image';
import { Linux } from './linux/calls';
import { Heap } from './linux/heap';
import { startingStack } from './linux/start';
import { codeRange, Program } from './program';
import { Cpu, OUTSIDE, SP, STOPPED, TEMP } from './state/cpu';
import type { Machine } from './timing/machine';
import { Pipeline } from './timing/pipeline';
import { type Counters, countersOf, type ReportOptions, reportOf, type TimingReport } from './timing/report';
import { type OuterProductEvent, watchOuterProducts } from './watch';

export interface EmulatorOptions {
  /** The vector length in bits, in streaming mode and outside it: 128, 256, 512 (the default), 1024 or 2048. */
  readonly svl?: number;
  /** `false` refuses SVE outside streaming mode, as Apple's chips do. */
  readonly sve?: boolean;
  /** With a machine, everything that runs is timed on its model, for `report`. */
  readonly machine?: Machine;
  /** The most instructions that one `call` or `run` may execute. There is no limit by default. */
  readonly budget?: number;
  /** Called every quarter of a million instructions, with the count since the call began. Throw from it to stop. */
  readonly onProgress?: (instructions: number) => void;
  /** Called after each FMOPA and FMOPS of f32 or f64. Throw from it to stop. */
  readonly onOuterProduct?: (event: OuterProductEvent) => void;
  /** Receives what the program writes to standard output and standard error. */
  readonly onWrite?: (descriptor: 1 | 2, bytes: Uint8Array) => void;
  /**
   * `false` is quicker, for when only counts or cycles are wanted. SVE's floating-point instructions, EXT, LD1 and ST1,
   * and the instructions on tiles then move no data, though addresses are still checked. Counts and cycles are the same
   * for any program whose branches and addresses do not depend on that data.
   */
  readonly arithmetic?: boolean;
}

export interface MapOptions {
  /** By default, a fresh page far from every other mapping. */
  readonly address?: number;
  readonly readOnly?: boolean;
}

/** An integer or an address, a double, or a float. */
export type Argument = number | bigint | { readonly f64: number } | { readonly f32: number };

const STACK_TOP = 0x7f_ffff_0000;
/** Linux's default. Pages that are never touched cost nothing. */
const STACK_SIZE = 8 * 2 ** 20;
/** Above 4 GiB, so that code which cuts a pointer to 32 bits faults. */
const FIRST_MAPPING = 0x100_0000_0000;
const PAGE = 4096;
const GUARD = 16 * PAGE;
const PROGRESS_INTERVAL = 2 ** 18;

/** One AArch64 thread with SVE and SME, which runs an image's code on memory that the caller lends it. */
export class Emulator {
  private readonly image: Image;
  private readonly options: EmulatorOptions;
  private readonly cpu: Cpu;
  private readonly program: Program;
  private readonly pipeline: Pipeline | undefined;
  private readonly stack = new Uint8Array(STACK_SIZE);
  private nextMapping = FIRST_MAPPING;

  constructor(image: Image, options: EmulatorOptions = {}) {
    const { svl = 512 } = options;
    if (![128, 256, 512, 1024, 2048].includes(svl)) {
      throw new RangeError(`the vector length is 128, 256, 512, 1024 or 2048 bits, not ${svl}`);
    }
    this.image = image;
    this.options = options;
    const cpu = new Cpu(svl / 8, codeRange(image).start, options.arithmetic);
    this.cpu = cpu;
    this.program = new Program(image, cpu);
    this.pipeline = options.machine && new Pipeline(options.machine, cpu, this.program.length);
    cpu.timed = this.pipeline !== undefined;
    cpu.hasSve = options.sve ?? true;
    const { pipeline } = this;
    cpu.clock = pipeline && { cycles: () => pipeline.now, hertz: Math.round(pipeline.machine.core.gigahertz * 1e9) };
    const linux = new Linux(cpu, new Heap(cpu.memory), options.onWrite);
    cpu.systemCall = () => linux.call();
    if (options.onOuterProduct) watchOuterProducts(cpu, options.onOuterProduct);
    for (const { address, size, bytes, writable } of image.segments) {
      const copy = new Uint8Array(size);
      copy.set(bytes);
      cpu.memory.map(address, copy, writable);
    }
    cpu.memory.map(STACK_TOP - STACK_SIZE, this.stack, true);
  }

  /** Lends the program an array, without copying it, and returns its address. An access past either end is a fault. */
  map(data: ArrayBufferView, { address, readOnly = false }: MapOptions = {}): number {
    let start = address;
    if (start === undefined) {
      const free = this.cpu.memory.freeFrom(this.nextMapping, data.byteLength + 2 * GUARD + PAGE);
      start = Math.ceil((free + GUARD) / PAGE) * PAGE;
      this.nextMapping = start + data.byteLength;
    }
    this.cpu.memory.map(start, data, !readOnly);
    return start;
  }

  /** Calls a function by the AAPCS64, and returns X0 as a signed number. For a C `int`, take `result | 0`. */
  call(symbol: string, args: readonly Argument[] = []): number {
    const address = this.image.symbols.get(symbol);
    if (address === undefined) throw new RangeError(`the program has no symbol ${symbol}`);
    const { cpu } = this;
    const stack = STACK_TOP - 16 * args.length;
    this.enter(address, stack);
    let [integers, reals, stacked] = [0, 0, 0];
    for (const argument of args) {
      const real = typeof argument === 'object';
      if (!real) cpu.x[TEMP] = BigInt(argument);
      else if ('f64' in argument) cpu.setFloat(8, 8 * TEMP, argument.f64);
      else cpu.setFloat(4, 8 * TEMP, argument.f32);
      if ((real ? reals : integers) < 8) cpu.copy(8, real ? cpu.z(reals++) : 8 * integers++, 8 * TEMP);
      else cpu.write(stack + 8 * stacked++, 8, 8 * TEMP);
    }
    this.execute();
    return cpu.number(0);
  }

  /** Runs the image as a Linux process with no arguments, from its entry point until it exits. Returns its status. */
  run(): number {
    if (this.image.entry === undefined) throw new RangeError('the program has no entry point (_start)');
    this.stack.set(startingStack(this.image, STACK_TOP - PAGE, this.cpu.hasSve), STACK_SIZE - PAGE);
    this.enter(this.image.entry, STACK_TOP - PAGE);
    // X0 would be a function for the C library to call at exit.
    for (const register of [0, 30]) this.cpu.setNumber(register, 0);
    this.execute();
    return this.cpu.bytes[0];
  }

  /** What has run since the start, or since `resetCounters`. */
  counters(): Counters {
    return countersOf(this.program.mix());
  }

  /** The modelled timing of the same. It needs the option `machine`. */
  report(options: ReportOptions = {}): TimingReport {
    if (this.pipeline === undefined) throw new RangeError('only an emulator with a machine has a timing report');
    return reportOf(this.pipeline, this.program.mix(), options);
  }

  /** Caches and predictors stay warm, so a run after a warm-up and a reset reports the steady state. */
  resetCounters(): void {
    this.program.resetCounts();
    this.pipeline?.resetCounts();
  }

  private enter(address: number, stack: number): void {
    const { cpu } = this;
    cpu.setStreaming(false);
    cpu.accessCount = 0;
    cpu.setNumber(SP, stack);
    cpu.setNumber(30, OUTSIDE);
    cpu.next = cpu.indexOf(address);
  }

  private execute(): void {
    const { budget = Infinity, onProgress } = this.options;
    let done = 0;
    while (true) {
      done += this.program.run(Math.min(PROGRESS_INTERVAL, budget - done), this.pipeline);
      if (this.cpu.next === STOPPED) return;
      if (done >= budget) {
        const fault = new Fault('budget', `still running after its budget of ${budget} instructions`);
        throw this.program.locate(fault, this.cpu.next);
      }
      onProgress?.(done);
    }
  }
}
