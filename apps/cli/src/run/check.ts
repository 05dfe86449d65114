import { type Comparison, cellCount, type Expectation, expectRun, layoutRun, type Outcome, type Stencil } from '@sm/ir';
import { allocateGrid, elementBytes, sinkInto, sourceOf } from '../files/stream';
import { RunError } from '../system/errors';
import { requireMemory } from '../system/memory';
import type { Backend, Job } from './backend';
import { largestBatch, rowShapes } from './batches';
import { type Bundle, bundlesOf, fileShape } from './bundles';
import { deliver, loadInputs, optionsOf } from './in-process';

function mapValues<A, B>(map: ReadonlyMap<string, A>, convert: (value: A) => B): Map<string, B> {
  return new Map([...map].map(([name, value]) => [name, convert(value)]));
}

/** `before` is the number of steps before the stretch, whose recordings start with a row of their own. */
function requireAgreement(stencil: Stencil, { first, wrong }: Comparison, before: number, step: number): void {
  if (!first) return;
  const isRecording = !stencil.results.has(first.result);
  const cell = first.at.map((x, axis) => x + (isRecording && axis === 0 ? before : 0) + (stencil.firstIndex ?? 0));
  const at = fileShape(bundlesOf(stencil, [first.result]).get(first.result) as Bundle, cell);
  throw new RunError(
    `check failed: after step ${step}, ${wrong} of the cells differ from the reference by more than rounding can ` +
      `explain. ${first.result}[${at}] is ${first.actual}, and should be ${first.expected} to within ` +
      `${first.bound.toPrecision(2)}. Nothing was written.`,
  );
}

function requireSameEnd({ steps, met }: Expectation, outcome: Outcome, before: number): void {
  if (outcome.steps === steps && outcome.met === (met ?? outcome.met)) return;
  const [step, how] = [before + outcome.steps, outcome.met ? 'is met, but not' : 'is not met, but it is'];
  throw new RunError(
    `check failed: after step ${step}, until ${how} in the reference, and rounding cannot explain that. Nothing was written.`,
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
 * Runs the job and compares every result with the reference, and adds its verdict. A worst-case bound can grow with
 * every step until it would pass anything, so the run goes in stretches over which the bound stays sharp. Each stretch
 * starts from the back end's own results, and the last of them is what is delivered.
 */
export async function runChecked(stencil: Stencil, backend: Backend, job: Job): Promise<Outcome & { verdict: string }> {
  const { steps, start, dtype, shape } = job.layout;
  requireMemory('--check', stencil.fields.length * cellCount(shape) * (8 + 3 * elementBytes(dtype)));
  const most = largestBatch(stencil, job.layout);
  const comparisons: Comparison[] = [];
  let grids = await loadInputs(job);
  for (let done = 0; ; ) {
    const onStep = (step: number): void => job.onProgress?.(done + step);
    const options = { ...optionsOf(stencil, job.layout), start: start + done, steps: Math.min(steps - done, most) };
    const expectation = expectRun(stencil, grids, { ...options, whileSharp: true, onStep });
    const inputs = mapValues(grids, sourceOf);
    const layout = layoutRun(stencil, inputs, { ...options, steps: expectation.steps });
    const results = new Map([
      ...mapValues(stencil.results, () => allocateGrid(layout.resultShape, dtype)),
      ...mapValues(rowShapes(stencil, layout), (row) => allocateGrid([layout.steps, ...row], dtype)),
    ]);
    const outcome = await backend.run({ layout, inputs, outputs: mapValues(results, sinkInto) });
    requireSameEnd(expectation, outcome, done);
    const comparison = expectation.compare(results);
    comparisons.push(comparison);
    requireAgreement(stencil, comparison, done, done + outcome.steps);
    done += outcome.steps;
    requireCompared(comparison.compared, done);
    await deliver(stencil, results, 'rows', job);
    if (outcome.met || done === steps) {
      await deliver(stencil, results, 'grids', job);
      return { steps: done, met: outcome.met, verdict: verdict(comparisons) };
    }
    grids = expectation.resume(results);
  }
}
