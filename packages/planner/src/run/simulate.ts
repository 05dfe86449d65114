import { InputError, type Kernel, stepReach } from '@sm/ir';
import { type EmulatorOptions, type Image, MACHINES, type Machine, type TimingReport } from '@sm/isa';
import { Bench, cellsOf, footprintOf } from './bench';
import { FIRST_ALLOCATION } from './load';

export interface SimulateOptions extends Pick<EmulatorOptions, 'onProgress'> {
  /**
   * Compiled code to time in place of the kernel's own instructions. It has the kernel's routines `update0`, `update1`
   * and so on, and `period` if there is one, as C functions of those names.
   */
  readonly image?: Image;
}

/** The model runs some millions of instructions a second, so this is already minutes. */
const MOST_CELLS = 2 ** 28;

/** Of grids this many times the caches, one step leaves the next nothing but lines to write back. */
const OUT_OF_CACHE = 2;
/** Beyond this many times the caches, those lines do not matter either. */
const STREAMING = 16;

/** Small grids run until the branch predictor has seen them often enough, at most this many times. */
const MOST_WARM_TURNS = 8;
const WARM_CELLS = 2 ** 15;

function checkShape({ stencil }: Kernel, shape: readonly number[]): void {
  if (shape.length !== stencil.axes.length || !shape.every((extent) => Number.isInteger(extent) && extent > 0)) {
    throw new InputError(`the shape ${shape.join('x')} does not fit a ${stencil.axes.length}D stencil.`);
  }
  if (cellsOf(shape) > MOST_CELLS) {
    throw new InputError(
      `a ${shape.join('x')} grid is too large for the timing model, which takes ${MOST_CELLS} cells.`,
    );
  }
}

/**
 * The modelled cost of one step in the steady state, when the caches hold what the steps before left in them. What is
 * done once for a whole run, such as checking the arguments or changing the layout, is left out.
 */
export function simulate(
  kernel: Kernel,
  shape: readonly number[],
  machine: Machine = MACHINES.paper,
  options: SimulateOptions = {},
): TimingReport {
  checkShape(kernel, shape);
  const { below, above } = stepReach(kernel.stencil);
  // A method's own loop never starts on a grid that is all rim.
  const period = shape.every((extent, axis) => extent > below[axis] + above[axis]) ? kernel.period : undefined;
  const bench = new Bench(kernel, shape, machine, options);
  const turn = (): void =>
    period ? bench.call('period', [...shape, ...bench.stride, FIRST_ALLOCATION, ...bench.fields]) : bench.step();

  const footprint = footprintOf(kernel, shape);
  const size = (footprint.read + footprint.written) / (machine.l1.bytes + machine.l2.bytes);
  const repeats = Math.min(Math.ceil(WARM_CELLS / cellsOf(shape)), MOST_WARM_TURNS);
  if (size <= OUT_OF_CACHE) for (let done = 0; done < repeats; done++) turn();
  else if (size <= STREAMING) bench.step();

  bench.emulator.resetCounters();
  const turns = Math.min(repeats, 2);
  for (let done = 0; done < turns; done++) turn();
  const report = bench.emulator.report({ steps: turns * (period ?? 1), footprint });
  // The grids need cross the memory channel only once in a turn.
  return { ...report, lowerBounds: { ...report.lowerBounds, traffic: report.lowerBounds.traffic / (period ?? 1) } };
}
