// One measurement of the evaluation. Jobs and their results are plain data, so that worker threads can run them.
import { baselineVariants, planBaseline } from '@sm/baselines';
import { type Expectation, expectRun, type Kernel, presetStencil, type Stencil, seededGrid } from '@sm/ir';
import { type Image, type Machine, scaleFigure, type TimingClass, type TimingReport } from '@sm/isa';
import { emulate, type PlanOptions, planStencil, simulate } from '@sm/planner';
import type { Baseline } from '../simulate/methods';
import { type Case, nameOf, presetOf, shapeOf } from './published';

/** A baseline, a compiler's loop, or the options of a plan. With none, the planner chooses. */
export type Subject = Baseline | { readonly image: Image } | Pick<PlanOptions, 'cover' | 'unroll' | 'schedule'>;

/** The machine with one figure multiplied. */
export interface Variation {
  readonly path: string;
  readonly factor: number;
}

export interface Job {
  readonly of: Case;
  readonly subject: Subject;
  readonly variations: readonly Variation[];
}

export interface Timing {
  readonly plan: string;
  readonly cycles: number;
  readonly instructions: number;
  readonly outerProducts: number;
  readonly binds: string;
}

export interface Outcome extends Timing {
  /** The best kernel that has no non-temporal stores. */
  readonly cyclesWithPlainStores: number;
  /** The same kernel under each of the job's variations. */
  readonly varied: readonly number[];
  /** How many kernels were checked against the reference. */
  readonly checked: number;
}

/** Whether a run used the part of the machine that a figure describes. Only then can the figure change its cycles. */
function uses(path: string, { mix, traffic }: TimingReport): boolean {
  const [group, name] = path.split('.');
  if (group === 'instructions') return (mix[name as TimingClass] ?? 0) > 0;
  if (group === 'memory' || path === 'l2.outstandingMisses') return traffic.memoryRead + traffic.memoryWritten > 0;
  return path !== 'core.gigahertz';
}

/** Throws unless each kernel, run on this very shape for a whole turn of its time loop, agrees with the reference. */
export function checkKernels(kernels: readonly Kernel[], of: Case): void {
  const grid = seededGrid(shapeOf(of));
  const expectations = new Map<number, Expectation>();
  for (const kernel of kernels) {
    const steps = kernel.period ?? 1;
    const expectation = expectations.get(steps) ?? expectRun(kernel.stencil, grid, { steps });
    expectations.set(steps, expectation);
    const { first } = expectation.compare(emulate(kernel, grid, { steps }).grids);
    if (first) {
      throw new Error(`${nameOf(of)} (${kernel.summary}) gave ${first.actual} at [${first.at}], not ${first.expected}`);
    }
  }
}

export function runJob({ of, subject, variations }: Job, machine: Machine): Outcome {
  const stencil = presetStencil(presetOf(of)) as Stencil;
  const shape = shapeOf(of);
  const image = typeof subject !== 'string' && 'image' in subject ? subject.image : undefined;
  const kernelsWith = (mayStream: boolean): Kernel[] => {
    if (typeof subject === 'string') return baselineVariants(stencil, { method: subject, shape, streaming: mayStream });
    if (image) return [planBaseline(stencil, { method: 'autovec' })];
    return [planStencil(stencil, { ...subject, machine, shape, streaming: mayStream ? undefined : false }).kernel];
  };
  const plain = kernelsWith(false);
  // The paper's plans and a compiler's loop have ordinary stores, and all else may choose.
  const mayChoose = typeof subject === 'string' || Object.keys(subject).length === 0;
  const kernels = [
    ...plain,
    ...(mayChoose ? kernelsWith(true).filter(({ summary }) => summary !== plain[0].summary) : []),
  ];
  const reports = kernels.map((kernel) => simulate(kernel, shape, machine, { image }));
  // The planner's choice stands, even where the one without non-temporal stores happens to be better.
  const report =
    typeof subject === 'string'
      ? reports.reduce((best, other) => (other.cycles < best.cycles ? other : best))
      : reports[reports.length - 1];
  const kernel = kernels[reports.indexOf(report)];
  // Non-temporal stores change no value, so a baseline is checked with them only if they won.
  const checked = image ? [] : [...new Set([...plain, kernel])];
  checkKernels(checked, of);

  const { cycles, instructions, outerProducts, binds } = report;
  return {
    plan: kernel.summary,
    cycles,
    instructions,
    outerProducts,
    binds,
    cyclesWithPlainStores: Math.min(...reports.slice(0, plain.length).map((one) => one.cycles)),
    varied: variations.map(({ path, factor }) =>
      uses(path, report) ? simulate(kernel, shape, scaleFigure(machine, path, factor)).cycles : cycles,
    ),
    checked: checked.length,
  };
}

/** Roughly how long a job takes, in no unit: for the order of work and the progress bar. */
export function costOf({ of, subject, variations }: Job): number {
  const taps = of.family === 'box' ? (2 * of.order + 1) ** of.rank : 2 * of.order * of.rank + 1;
  const work = Math.max(of.size ** of.rank, 2 ** 15) * (taps + 8);
  const [steps, tunings] = typeof subject !== 'string' ? [1, 1] : { autovec: [2, 2], dlt: [3, 1], tv: [8, 2] }[subject];
  const search = typeof subject !== 'string' && Object.keys(subject).length === 0 ? 4e7 : 1e6;
  return search + work * steps * (3 * tunings + variations.length / 3);
}
