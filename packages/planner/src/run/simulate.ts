import { InputError, type Kernel } from '@sm/ir';
import { type EmulatorOptions, MACHINES, type Machine, type TimingReport } from '@sm/isa';
import { Bench, cellsOf, footprintOf } from './bench';
import { difference } from './difference';
import { callSteps } from './load';

export type SimulateOptions = Pick<EmulatorOptions, 'onProgress'>;

/** The model runs some millions of instructions a second, so this is already minutes. */
const MOST_CELLS = 2 ** 28;

/** Grids this many times the caches leave nothing in them from one step to the next. */
const STREAMING = 16;

/** Small grids run until the branch predictor has seen them often enough, at most this many steps. */
const MOST_WARM_STEPS = 8;
const WARM_CELLS = 2 ** 15;

/** The modelled cost of one step in the steady state, when the caches hold what the steps before left in them. */
export function simulate(
  kernel: Kernel,
  shape: readonly number[],
  machine: Machine = MACHINES.paper,
  options: SimulateOptions = {},
): TimingReport {
  const { stencil, period } = kernel;
  if (shape.length !== stencil.axes.length || !shape.every((extent) => Number.isInteger(extent) && extent > 0)) {
    throw new InputError(`the shape ${shape.join('x')} does not fit a ${stencil.axes.length}D stencil.`);
  }
  if (cellsOf(shape) > MOST_CELLS) {
    throw new InputError(
      `a ${shape.join('x')} grid is too large for the timing model, which takes ${MOST_CELLS} cells.`,
    );
  }
  const footprint = footprintOf(kernel, shape);
  if (period) {
    const [shorter, longer] = [period, 2 * period].map((steps) => {
      const { emulator, fields } = new Bench(kernel, shape, machine, options.onProgress);
      callSteps(
        kernel,
        emulator,
        shape,
        steps,
        fields,
        stencil.scalars.map(() => 0),
      );
      return emulator.report({ footprint });
    });
    return difference(longer, shorter, period);
  }

  const bench = new Bench(kernel, shape, machine, options.onProgress);
  const streams = footprint.read + footprint.written > STREAMING * (machine.l1.bytes + machine.l2.bytes);
  const repeats = Math.min(Math.ceil(WARM_CELLS / cellsOf(shape)), MOST_WARM_STEPS);
  for (let step = 0; step < (streams ? 0 : repeats); step++) bench.step();
  bench.emulator.resetCounters();
  const steps = Math.min(repeats, 2);
  for (let step = 0; step < steps; step++) bench.step();
  return bench.emulator.report({ steps, footprint });
}
