import { cellCount, InputError, type Kernel, stepReach, walk } from '@sm/ir';
import { type Image, MACHINES, type Machine, type TimingReport } from '@sm/isa';
import { FIRST_ALLOCATION, withEnoughMemory } from './load';
import { footprintOf, Rig } from './rig';

export interface SimulateOptions {
  /** Called now and then on a large grid, with an estimate of the share that is done. */
  readonly onProgress?: (share: number) => void;
  /**
   * Compiled code to time in place of the kernel's own instructions. It has the kernel's routines `update0`, `update1`
   * and so on, and `period` if there is one, as C functions of those names.
   */
  readonly image?: Image;
  /**
   * Times one call of the kernel for so many steps, with its checks, time tiles and changes of layout. Every count is
   * still for one step. An `image` must then have the entry point `kernel_steps`.
   */
  readonly steps?: number;
}

/** The model runs some millions of instructions a second, so this is already minutes. */
const MOST_CELLS = 2 ** 28;

/** Of grids this many times the caches, one step leaves the next nothing but lines to write back. */
const OUT_OF_CACHE = 2;
/** Beyond this many times the caches, those lines do not matter either. */
const STREAMING = 16;

/** Small grids run until the branch predictor has seen them often enough, at most this many steps. */
const MOST_WARM_STEPS = 8;
const WARM_CELLS = 2 ** 15;

/** A grid that takes a moment, by rank. Its instructions tell how many a larger one will take. */
const SAMPLE_EXTENTS: readonly number[] = [2 ** 14, 128, 32];

/** How many instructions a step takes, roughly, or nothing if the grid is too small for that to be worth knowing. */
function expectedInstructions(kernel: Kernel, shape: readonly number[], image?: Image): number | undefined {
  const { below, above } = stepReach(kernel.stencil);
  const interior = shape.map((extent, axis) => Math.max(1, extent - below[axis] - above[axis]));
  const sample = interior.map((extent) => Math.min(extent, SAMPLE_EXTENTS[shape.length - 1]));
  const scale = cellCount(interior) / cellCount(sample);
  if (scale < 8) return undefined;
  const padded = sample.map((extent, axis) => extent + below[axis] + above[axis]);
  return scale * simulate(kernel, padded, MACHINES.paper, { image }).instructions;
}

/** Whether a kernel has work space, which only its entry points can set up. */
function allocatesIn({ routines }: Kernel): boolean {
  let found = false;
  walk(routines[routines.length - 1].body, (node) => {
    found ||= node.op === 'allocate' && node.variable.type === 'tallies';
  });
  return found;
}

function checkShape({ stencil }: Kernel, shape: readonly number[]): void {
  if (shape.length !== stencil.axes.length || !shape.every((extent) => Number.isInteger(extent) && extent > 0)) {
    throw new InputError(`the shape ${shape.join('x')} does not fit a ${stencil.axes.length}D stencil.`);
  }
  if (cellCount(shape) > MOST_CELLS) {
    throw new InputError(
      `a ${shape.join('x')} grid is too large for the timing model, which takes ${MOST_CELLS} cells.`,
    );
  }
}

/** Grids that fit in the caches start in them, as after an earlier run. */
function simulateRun(
  kernel: Kernel,
  shape: readonly number[],
  machine: Machine,
  options: SimulateOptions,
  steps: number,
): TimingReport {
  if (!Number.isSafeInteger(steps) || steps < 1)
    throw new InputError(`cannot time ${steps} steps: give a whole number from 1.`);
  if (steps > 1 && !kernel.stencil.repeatable) {
    throw new InputError('this stencil reads several grids and has no t, so it cannot take more than one step.');
  }
  const { onProgress, image } = options;
  const footprint = footprintOf(kernel, shape);
  const runs = footprint.read + footprint.written <= OUT_OF_CACHE * (machine.l1.bytes + machine.l2.bytes) ? 2 : 1;
  const expected = onProgress && !kernel.stencil.solver && expectedInstructions(kernel, shape);
  return withEnoughMemory((workspace) => {
    let run = 0;
    const watch = (count: number): void =>
      onProgress?.(Math.min(1, (run + count / (expected as number) / steps) / runs));
    const rig = new Rig(kernel, shape, machine, { image, workspace, onProgress: expected ? watch : undefined });
    let taken: number | undefined;
    for (; run < runs; run++) {
      rig.emulator.resetCounters();
      taken = rig.enter(steps);
      if (taken === undefined) return undefined;
    }
    return perTurn(rig.emulator.report({ steps: taken || 1, footprint }), taken || 1);
  });
}

/** The grids need cross the memory channel only once in so many steps. */
function perTurn(report: TimingReport, steps: number): TimingReport {
  return { ...report, lowerBounds: { ...report.lowerBounds, traffic: report.lowerBounds.traffic / steps } };
}

/**
 * The modelled cost of one step in the steady state, when the caches hold what the steps before left in them. What is
 * done once for a whole run, such as checking the arguments or changing the layout, is left out. A solver's step is a
 * call of its one-step entry, checks included, on grids of zeros and with one point in each list.
 */
export function simulate(
  kernel: Kernel,
  shape: readonly number[],
  machine: Machine = MACHINES.paper,
  options: SimulateOptions = {},
): TimingReport {
  checkShape(kernel, shape);
  if (options.steps !== undefined) return simulateRun(kernel, shape, machine, options, options.steps);
  const { below, above } = stepReach(kernel.stencil);
  // A method's own loop never starts on a grid that is all rim.
  const period = shape.every((extent, axis) => extent > below[axis] + above[axis]) ? kernel.period : undefined;
  const footprint = footprintOf(kernel, shape);
  const size = (footprint.read + footprint.written) / (machine.l1.bytes + machine.l2.bytes);
  const repeats = Math.min(Math.ceil(WARM_CELLS / cellCount(shape)), MOST_WARM_STEPS);
  const turnsFor = (steps: number): number => Math.ceil(steps / (period ?? 1));
  const [warmTurns, warmSteps] = size <= OUT_OF_CACHE ? [turnsFor(repeats), 0] : [0, size <= STREAMING ? 1 : 0];
  const turns = turnsFor(Math.min(repeats, 2));

  const { onProgress, image } = options;
  const expected = onProgress && !kernel.stencil.solver && expectedInstructions(kernel, shape, image);
  const allSteps = warmSteps + (warmTurns + turns) * (period ?? 1);
  let stepsDone = 0;
  const watch = (count: number): void =>
    onProgress?.(Math.min(1, (stepsDone + count / (expected as number)) / allSteps));
  const rigWith = (workspace?: number): Rig =>
    new Rig(kernel, shape, machine, { image, workspace, onProgress: expected ? watch : undefined });
  const allocates = kernel.period === undefined && allocatesIn(kernel);
  const rig = allocates
    ? withEnoughMemory((bytes) => [rigWith(bytes)].find((one) => one.enter() !== undefined))
    : rigWith();
  const run = (count: number, own: number | undefined): void => {
    for (let done = 0; done < count; done++) {
      if (own) rig.call('period', [...shape, ...rig.stride, FIRST_ALLOCATION, ...rig.fields]);
      else if (allocates) rig.enter();
      else rig.step();
      stepsDone += own ?? 1;
    }
  };
  run(warmSteps, undefined);
  run(warmTurns, period);
  rig.emulator.resetCounters();
  run(turns, period);
  return perTurn(rig.emulator.report({ steps: turns * (period ?? 1), footprint }), period ?? 1);
}
