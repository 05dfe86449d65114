// Runs that deliver each result several times: every so many steps, or once for each colour of an image.
import { InputError, layoutRun, type Outcome, type RunLayout, type Stencil } from '@sm/ir';
import { allocateGrid, type GridSink, type GridSource, pour, sinkInto, sourceOf } from '../files/stream';
import type { Job } from './backend';
import { optionsOf } from './in-process';

/** With --check, a run has a verdict too. */
export type Runner = (job: Job) => Promise<Outcome & { verdict?: string }>;

const ofSeveral = (verdict: string | undefined, what: string): string | undefined =>
  verdict && `${verdict} That was the last of several ${what}, which all passed.`;

export function checkEvery({ steps, boundary }: RunLayout, every: number): void {
  if (boundary.modes.includes('valid')) {
    throw new InputError("--every needs results of one shape, and the boundary 'valid' crops them in each step.");
  }
  if (every > steps)
    throw new InputError(`--every ${every} is more than the run's ${steps} steps. Give more with --steps.`);
}

/** Delivers the grids after every so many steps, and after the last. Each stretch starts from the results of the one before. */
export function inStretches(stencil: Stencil, every: number, run: Runner): Runner {
  return async (job) => {
    const { steps, start, shape, dtype } = job.layout;
    const inputs = new Map(job.inputs);
    const inputFor = (field: number): string | undefined => [...stencil.inputs].find(([, own]) => own === field)?.[0];
    const kept = [...stencil.results].filter(([name, field]) => job.outputs.has(name) || inputFor(field));
    for (let done = 0; ; ) {
      const options = {
        ...optionsOf(stencil, job.layout),
        shape,
        start: start + done,
        steps: Math.min(every, steps - done),
      };
      const grids = new Map(kept.map(([name]) => [name, allocateGrid(shape, dtype)]));
      const outputs = new Map([
        ...job.outputs,
        ...[...grids].map(([name, grid]): [string, GridSink] => [name, sinkInto(grid)]),
      ]);
      const onProgress = job.onProgress && ((step: number): void => job.onProgress?.(done + step));
      const outcome = await run({ layout: layoutRun(stencil, inputs, options), inputs, outputs, onProgress });
      done += outcome.steps;
      for (const [name, grid] of grids) {
        const [sink, input] = [job.outputs.get(name), inputFor(stencil.results.get(name) as number)];
        if (sink) await pour(sourceOf(grid), dtype, sink);
        if (input) inputs.set(input, sourceOf(grid));
      }
      job.onProgress?.(done);
      if (outcome.met || done === steps)
        return { steps: done, met: outcome.met, verdict: ofSeveral(outcome.verdict, 'stretches') };
    }
  };
}

/** Runs the job on the red, the green and the blue of its colour images in turn. Any other input is the same for all three. */
export function inColours(run: Runner): Runner {
  return async (job) => {
    const outcomes: Awaited<ReturnType<Runner>>[] = [];
    for (const channel of [0, 1, 2]) {
      const own = ([name, source]: [string, GridSource]): [string, GridSource] => {
        const { picture } = source;
        return [name, picture?.isColour ? sourceOf(picture.channel(channel)) : source];
      };
      const onProgress =
        job.onProgress && ((step: number): void => job.onProgress?.((channel * job.layout.steps + step) / 3));
      outcomes.push(await run({ ...job, inputs: new Map([...job.inputs].map(own)), onProgress }));
    }
    const steps = Math.max(...outcomes.map((outcome) => outcome.steps));
    return { steps, met: outcomes.every(({ met }) => met), verdict: ofSeveral(outcomes[2].verdict, 'colours') };
  };
}
