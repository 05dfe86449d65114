import {
  cellCount,
  evaluate,
  type Grid,
  type Kernel,
  type RunLayout,
  type RunOptions,
  type Stencil,
  stepReach,
} from '@sm/ir';
import { emulate } from '@sm/planner';
import { allocateGrid, elementBytes, loadGrid, pour, sourceOf } from '../files/stream';
import { requireMemory } from '../system/memory';
import type { Backend, Job } from './backend';

/** By rank: extents that hold several blocks of any plan. */
const CORNERS: readonly (readonly number[])[] = [[], [65536], [128, 512], [16, 32, 128]];

export function optionsOf(stencil: Stencil, { steps, boundary, dtype, scalars }: RunLayout): RunOptions {
  return { steps, boundary, dtype, scalars: new Map(stencil.scalars.map((name, n) => [name, scalars[n]])) };
}

export async function loadInputs({ inputs, layout }: Job): Promise<Map<string, Grid>> {
  const grids = new Map<string, Grid>();
  for (const [name, source] of inputs) grids.set(name, await loadGrid(source, layout.dtype));
  return grids;
}

export async function deliver(results: ReadonlyMap<string, Grid>, { outputs, layout }: Job): Promise<void> {
  for (const [name, grid] of results) {
    const sink = outputs.get(name);
    if (sink) await pour(sourceOf(grid), layout.dtype, sink);
  }
}

function inProcess(label: string, compute: (grids: Map<string, Grid>, job: Job) => ReadonlyMap<string, Grid>): Backend {
  return {
    label,
    async run(job: Job): Promise<void> {
      const { sources, shape, dtype } = job.layout;
      requireMemory('this run', (sources.length + job.inputs.size) * cellCount(shape) * elementBytes(dtype));
      await deliver(compute(await loadInputs(job), job), job);
    },
  };
}

export function referenceBackend(stencil: Stencil): Backend {
  return inProcess('reference', (grids, { layout, onProgress }) =>
    evaluate(stencil, grids, { ...optionsOf(stencil, layout), onStep: onProgress }),
  );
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
  return inProcess(`emulator (SME, ${svl} bits)`, (grids, { layout, onProgress }) => {
    const { steps, scalars } = optionsOf(kernel.stencil, layout);
    let perStep: number | undefined;
    const report = (instructions: number): void => {
      perStep ??= estimateStep(kernel, layout, scalars);
      onProgress?.(Math.min(instructions / perStep, 0.99 * layout.steps));
    };
    return emulate(kernel, grids, { steps, scalars, onProgress: onProgress && report }).grids;
  });
}
