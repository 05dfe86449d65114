import { type Grid, type Inputs, type Kernel, type Outcome, prepareRun, type RunOptions } from '@sm/ir';
import type { EmulatorOptions } from '@sm/isa';
import { callEntry, load, withEnoughMemory } from './load';

/** `onProgress` counts instructions. */
export interface EmulateOptions extends Pick<EmulatorOptions, 'onProgress' | 'onOuterProduct' | 'budget'> {
  readonly steps?: number;
  readonly scalars?: ReadonlyMap<string, number>;
  readonly start?: RunOptions['start'];
  readonly shape?: RunOptions['shape'];
}

/** A run's results, and what it executed in all. */
export interface Emulation {
  readonly grids: Map<string, Grid>;
  readonly instructions: number;
  readonly outerProducts: number;
  readonly loads: number;
  readonly stores: number;
  readonly steps: Outcome['steps'];
  readonly met: Outcome['met'];
}

/** Runs an `sme` or `sve` kernel's instructions on the emulator. The inputs are left as they are. */
export function emulate(kernel: Kernel, inputs: Inputs, options: EmulateOptions = {}): Emulation {
  const { steps, scalars, start, shape, ...watching } = options;
  const { stencil, boundary, dtype } = kernel;
  const run = prepareRun(stencil, inputs, { steps, scalars, start, shape, boundary, dtype });
  return withEnoughMemory((workspace) => {
    const emulator = load(kernel, run.shape, { ...watching, workspace });
    const [fields, arrays] = [run.fields, run.arrays].map((all) =>
      all.map((data) => (data.length > 0 ? emulator.map(data) : 0)),
    );
    const outcome = callEntry(kernel, emulator, 'steps', run, { fields, arrays });
    const { instructions, outerProducts, loads, stores } = emulator.counters();
    return outcome && { grids: run.results(outcome.steps), instructions, outerProducts, loads, stores, ...outcome };
  });
}
