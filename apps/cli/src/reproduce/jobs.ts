// One measurement of the evaluation. Jobs and their results are plain data, so that worker threads can run them.
import { baselineVariants } from '@sm/baselines';
import { type Expectation, expectRun, type Kernel, presetStencil, type Stencil, seededGrid, walk } from '@sm/ir';
import { type Machine, scaleFigure, type TimingClass, type TimingReport } from '@sm/isa';
import { emulate, type PlanOptions, planStencil, simulate } from '@sm/planner';
import type { Baseline } from '../simulate/methods';
import { type Case, nameOf, presetOf, shapeOf } from './published';

/** A baseline, or the options of a plan. With none, the planner chooses. */
export type Subject = Baseline | Pick<PlanOptions, 'cover' | 'unroll' | 'schedule'>;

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
  /** The same kernel with ordinary stores in place of non-temporal ones. */
  readonly cyclesWithPlainStores: number;
  /** The same kernel under each of the job's variations. */
  readonly varied: readonly number[];
  /** How many kernels were timed, each of which agreed with the reference. */
  readonly checked: number;
}

/** Whether a run used the part of the machine that a figure describes. Only then can the figure change its cycles. */
function uses(path: string, { mix, traffic }: TimingReport): boolean {
  const [group, name] = path.split('.');
  if (group === 'instructions') return (mix[name as TimingClass] ?? 0) > 0;
  if (group === 'memory' || path === 'l2.outstandingMisses') return traffic.memoryRead + traffic.memoryWritten > 0;
  return path !== 'core.gigahertz';
}

function withPlainStores(kernel: Kernel): Kernel | undefined {
  let changed = false;
  const routines = structuredClone(kernel.routines);
  walk(
    routines.flatMap(({ body }) => body),
    (node): void => {
      if (node.op !== 'store' || !node.streaming) return;
      changed = true;
      Object.assign(node, { streaming: false });
    },
  );
  return changed ? { ...kernel, routines } : undefined;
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
  const kernels =
    typeof subject === 'string'
      ? baselineVariants(stencil, { method: subject, shape })
      : [planStencil(stencil, { ...subject, machine, shape }).kernel];
  const reports = kernels.map((kernel) => simulate(kernel, shape, machine));
  const report = reports.reduce((best, other) => (other.cycles < best.cycles ? other : best));
  const kernel = kernels[reports.indexOf(report)];
  const plain = withPlainStores(kernel);
  const timed = plain ? [...kernels, plain] : kernels;
  checkKernels(timed, of);

  const { cycles, instructions, outerProducts, binds } = report;
  return {
    plan: kernel.summary,
    cycles,
    instructions,
    outerProducts,
    binds,
    cyclesWithPlainStores: plain ? simulate(plain, shape, machine).cycles : cycles,
    varied: variations.map(({ path, factor }) =>
      uses(path, report) ? simulate(kernel, shape, scaleFigure(machine, path, factor)).cycles : cycles,
    ),
    checked: timed.length,
  };
}

/** Roughly how long a job takes, in no unit: for the order of work and the progress bar. */
export function costOf({ of, subject, variations }: Job): number {
  const taps = of.family === 'box' ? (2 * of.order + 1) ** of.rank : 2 * of.order * of.rank + 1;
  const work = Math.max(of.size ** of.rank, 2 ** 15) * (taps + 8);
  const [steps, tunings] = typeof subject !== 'string' ? [1, 1] : { autovec: [2, 2], dlt: [3, 1], tv: [8, 2] }[subject];
  const search = typeof subject !== 'string' && !subject.cover ? 2e7 : 1e6;
  return search + work * steps * (2 * tunings + variations.length / 3);
}
