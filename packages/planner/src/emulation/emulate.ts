import { type Grid, type Inputs, type Kernel, prepareRun } from '@sm/ir';
import type { EmulatorOptions } from '@sm/isa';
import { callSteps, load } from './load';

/** `onProgress` counts instructions. */
export interface EmulateOptions extends Pick<EmulatorOptions, 'onProgress' | 'onOuterProduct' | 'budget'> {
  readonly steps?: number;
  readonly scalars?: ReadonlyMap<string, number>;
}

/** A run's results, and what it executed in all. */
export interface Emulation {
  readonly grids: Map<string, Grid>;
  readonly instructions: number;
  readonly outerProducts: number;
  readonly loads: number;
  readonly stores: number;
}

/** Runs an `sme` or `sve` kernel's instructions on the emulator. The inputs are left as they are. */
export function emulate(kernel: Kernel, inputs: Inputs, options: EmulateOptions = {}): Emulation {
  const { steps, scalars, ...watching } = options;
  const { stencil, boundary, dtype } = kernel;
  const run = prepareRun(stencil, inputs, { steps, scalars, boundary, dtype });
  const emulator = load(kernel, run.shape, watching);
  callSteps(
    kernel,
    emulator,
    run.shape,
    run.steps,
    run.fields.map((data) => emulator.map(data)),
    run.scalars,
  );
  const { instructions, outerProducts, loads, stores } = emulator.counters();
  return { grids: run.results(), instructions, outerProducts, loads, stores };
}
