import { type Comparison, cellCount, expectRun, type Grid, layoutRun, type Stencil } from '@sm/ir';
import { allocateGrid, elementBytes, sinkInto, sourceOf } from '../files/stream';
import { RunError } from '../system/errors';
import { requireMemory } from '../system/memory';
import type { Backend, Job } from './backend';
import { comparedCells } from './coverage';
import { deliver, loadInputs, optionsOf } from './in-process';

function mapValues<A, B>(map: ReadonlyMap<string, A>, convert: (value: A) => B): Map<string, B> {
  return new Map([...map].map(([name, value]) => [name, convert(value)]));
}

function requireAgreement({ first, wrong }: Comparison, step: number): void {
  if (!first) return;
  throw new RunError(
    `check failed: after step ${step}, ${wrong} of the cells differ from the reference by more than rounding can ` +
      `explain. ${first.result}[${first.at}] is ${first.actual}, and should be ${first.expected} to within ` +
      `${first.bound.toPrecision(2)}. Nothing was written.`,
  );
}

function requireCompared(cells: number, step: number): void {
  if (cells > 0) return;
  throw new RunError(
    `check failed: after step ${step}, no cell could be compared. In the reference, every computed cell is NaN, infinite ` +
      'or too sensitive to rounding. Look for an overflow, an unstable step or NaN in the inputs. Nothing was written.',
  );
}

function verdict(comparisons: readonly Comparison[]): string {
  const most = (key: 'largestError' | 'largestShare' | 'unbounded'): number =>
    comparisons.reduce((largest, comparison) => Math.max(largest, comparison[key]), 0);
  const stretches = comparisons.length > 1 ? ` in each of ${comparisons.length} stretches of steps` : '';
  const unbounded = most('unbounded') > 0 ? ` ${most('unbounded')} cells are too sensitive to rounding to check.` : '';
  return (
    `check passed${stretches}: the largest difference from the reference is ${most('largestError').toPrecision(2)}, ` +
    `and no cell uses more than ${Math.ceil(100 * most('largestShare'))}% of its rounding bound.${unbounded}`
  );
}

/**
 * Runs the job and compares every result with the reference, and returns the verdict. A worst-case bound can grow with
 * every step until it would pass anything, so the run goes in stretches over which the bound stays sharp. Each stretch
 * starts from the back end's own results, and the last of them is what is delivered.
 */
export async function runChecked(stencil: Stencil, backend: Backend, job: Job): Promise<string> {
  const { steps, dtype, shape } = job.layout;
  requireMemory('--check', stencil.fields.length * cellCount(shape) * (8 + 3 * elementBytes(dtype)));
  const options = optionsOf(stencil, job.layout);
  const comparisons: Comparison[] = [];
  let grids = await loadInputs(job);
  for (let done = 0; ; ) {
    const onStep = (step: number): void => job.onProgress?.(done + step);
    const expectation = expectRun(stencil, grids, { ...options, steps: steps - done, whileSharp: true, onStep });
    const inputs = mapValues(grids, sourceOf);
    const layout = layoutRun(stencil, inputs, { ...options, steps: expectation.steps });
    const results = mapValues(stencil.results, (): Grid => allocateGrid(layout.resultShape, dtype));
    await backend.run({ layout, inputs, outputs: mapValues(results, sinkInto) });
    done += expectation.steps;
    comparisons.push(expectation.compare(results));
    requireAgreement(comparisons[comparisons.length - 1], done);
    requireCompared(comparedCells(expectation, stencil, layout), done);
    if (done === steps) {
      await deliver(results, job);
      return verdict(comparisons);
    }
    grids = expectation.resume(results);
  }
}
