import { evaluate, type Grid, type Kernel, type RunLayout, type RunOptions, type Stencil } from '@sm/ir';
import { emulate } from '@sm/planner';
import { cellCount, elementBytes, loadGrid, pour, sourceOf } from '../files/stream';
import { requireMemory } from '../system/memory';
import type { Backend, Job } from './backend';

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

export function emulatorBackend(kernel: Kernel): Backend {
  const svl = 8 * kernel.lanes * elementBytes(kernel.dtype);
  return inProcess(`emulator (SME, ${svl} bits)`, (grids, { layout, onProgress }) => {
    const { steps, scalars } = optionsOf(kernel.stencil, layout);
    return emulate(kernel, grids, { steps, scalars, onProgress }).grids;
  });
}
