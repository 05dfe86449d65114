import {
  cellCount,
  evaluate,
  type Grid,
  type Kernel,
  type Outcome,
  type RunLayout,
  type RunOptions,
  type Stencil,
  stepReach,
} from '@sm/ir';
import { emulate } from '@sm/planner';
import { allocateGrid, elementBytes, loadGrid, pour, sourceOf } from '../files/stream';
import { requireMemory } from '../system/memory';
import type { Backend, Job } from './backend';
import { largestBatch } from './batches';

/** By rank: extents that hold several blocks of any plan. */
const CORNERS: readonly (readonly number[])[] = [[], [65536], [128, 512], [16, 32, 128]];

export function optionsOf(stencil: Stencil, { steps, start, boundary, dtype, scalars }: RunLayout): RunOptions {
  return { steps, start, boundary, dtype, scalars: new Map(stencil.scalars.map((name, n) => [name, scalars[n]])) };
}

export async function loadInputs({ inputs, layout }: Job): Promise<Map<string, Grid>> {
  const grids = new Map<string, Grid>();
  for (const [name, source] of inputs) grids.set(name, await loadGrid(source, layout.dtype));
  return grids;
}

/** Hands over those of the results that are wanted: the whole grids, or else the rows of the recordings. */
export async function deliver(
  stencil: Stencil,
  results: ReadonlyMap<string, Grid>,
  which: 'grids' | 'rows',
  { outputs, layout }: Job,
): Promise<void> {
  for (const [name, sink] of outputs) {
    const result = results.get(name);
    if (result && stencil.results.has(name) === (which === 'grids')) await pour(sourceOf(result), layout.dtype, sink);
  }
}

/** Some steps of a job, of which `done` have been taken. */
type Compute = (inputs: ReadonlyMap<string, Grid>, options: RunOptions, job: Job, done: number) => Batch;
type Batch = Outcome & { readonly grids: ReadonlyMap<string, Grid> };

/** With `paced`, the batches start small and show the progress. They grow until each takes this many milliseconds. */
const PACE = 500;

export function inProcess(label: string, stencil: Stencil, compute: Compute, paced = false): Backend {
  return {
    label,
    async run(job: Job): Promise<Outcome> {
      const { layout, onProgress } = job;
      const { sources, shape, dtype, steps, start } = layout;
      const given = [...job.inputs.keys()].filter((name) => stencil.inputs.has(name));
      requireMemory('this run', (sources.length + given.length) * cellCount(shape) * elementBytes(dtype));
      const inputs = await loadInputs(job);
      const most = largestBatch(stencil, layout);
      let size = paced && onProgress && !layout.boundary.modes.includes('valid') ? 1 : most;
      for (let done = 0; ; ) {
        const began = performance.now();
        const options = {
          ...optionsOf(stencil, layout),
          steps: Math.min(size, most, steps - done),
          start: start + done,
        };
        const { grids, met, steps: taken } = compute(inputs, options, job, done);
        done += taken;
        await deliver(stencil, grids, 'rows', job);
        if (met || done === steps) {
          await deliver(stencil, grids, 'grids', job);
          return { steps: done, met };
        }
        onProgress?.(done);
        if (performance.now() - began < PACE) size *= 2;
        const carried = new Map([...stencil.results].map(([name, field]) => [field, grids.get(name)]));
        for (const [name, field] of stencil.inputs) {
          const grid = carried.get(field);
          if (grid) inputs.set(name, grid);
        }
      }
    },
  };
}

export function referenceBackend(stencil: Stencil): Backend {
  return inProcess('reference', stencil, (inputs, options, { onProgress }, done) => {
    let outcome: Outcome = { steps: 0, met: false };
    const onEnd = (ended: Outcome): void => {
      outcome = ended;
    };
    const grids = evaluate(stencil, inputs, { ...options, onEnd, onStep: (step) => onProgress?.(done + step) });
    return { ...outcome, grids };
  });
}

/** The instructions of one step, scaled up from those for a corner of the grid. It is good enough for a progress bar. */
function estimateStep(kernel: Kernel, { shape, dtype }: RunLayout, scalars: RunOptions['scalars']): number {
  const { below, above } = stepReach(kernel.stencil);
  const corner = shape.map((extent, axis) => Math.min(extent, below[axis] + above[axis] + CORNERS[shape.length][axis]));
  const inputs = new Map([...kernel.stencil.inputs.keys()].map((name) => [name, allocateGrid(corner, dtype)]));
  return (emulate(kernel, inputs, { scalars }).instructions * cellCount(shape)) / cellCount(corner);
}

export function emulatorBackend(kernel: Kernel): Backend {
  const svl = 8 * kernel.lanes * elementBytes(kernel.dtype);
  // A solver's fixed cells and points need not lie in a corner of the grid, so its progress is counted in batches.
  const paced = kernel.stencil.solver !== undefined;
  const compute: Compute = (inputs, { steps, start, scalars }, { layout, onProgress }) => {
    let perStep: number | undefined;
    const report = (instructions: number): void => {
      perStep ??= estimateStep(kernel, layout, scalars);
      onProgress?.(Math.min(instructions / perStep, 0.99 * layout.steps));
    };
    return emulate(kernel, inputs, { steps, start, scalars, onProgress: onProgress && !paced ? report : undefined });
  };
  return inProcess(`emulator (SME${kernel.sme ?? ''}, ${svl} bits)`, kernel.stencil, compute, paced);
}
