// Tuning times other plans beside the default one, and remembers the winner for this stencil, shape and CPU.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compilerFlags, emitC } from '@sm/codegen-c';
import { cellCount, InputError, type Kernel, sumsOf } from '@sm/ir';
import { planSimd, type SimdTuning } from '@sm/planner';
import { elementBytes } from '../files/stream';
import { cacheFolder, cacheProblem } from '../native/cache';
import { host, hostCaches } from '../native/host';
import { hasOpenMp } from '../native/probes';
import { hostCompiler, type Tool } from '../native/toolchain';
import { shapeText } from '../order';
import type { Task } from '../run/backend';
import { mayStop } from '../solver';
import { note, RunError } from '../system/errors';
import { machineMemory } from '../system/memory';
import { OutputFile, writeFiles } from '../system/output';
import { kernelContestant } from './contestant';
import { race } from './race';

/** The run to be fast for. */
export interface Workload extends Task {
  readonly shape: readonly number[];
  readonly steps: number;
  readonly threads: number;
}

/** More steps than one time tile's would show nothing new. */
const MOST_STEPS = 32;
/** A smaller gain than this may be noise. */
const WORTHWHILE = 1.03;
const SECONDS = 1;

function planFor({ stencil, boundary, dtype, shape }: Workload, wanted: SimdTuning): Kernel {
  // Under an `until`, time tiles keep a copy of the grids to go back to.
  const isTight =
    mayStop(stencil) && 2 * stencil.fields.length * cellCount(shape) * elementBytes(dtype) > machineMemory();
  const tuning = isTight ? { ...wanted, timeTiling: false } : wanted;
  return planSimd(stencil, { boundary, dtype, shape, isa: host().isa, caches: hostCaches(), tuning });
}

function recordOf({ stencil, boundary, dtype, shape, steps, threads }: Workload): string {
  // An operation that several others share is written once, since its copies could double at every level.
  const seen = new Map<unknown, number>();
  const once = (key: string, value: unknown): unknown => {
    if (!['a', 'b', 'test'].includes(key) || !Object.hasOwn(value as object, 'a')) return value;
    if (seen.has(value)) return seen.get(value);
    seen.set(value, seen.size);
    return value;
  };
  const program = [stencil.statements, ...(stencil.solver ? [stencil.solver.step] : [])];
  const key = JSON.stringify([...program, boundary, dtype, shape, steps > 1, threads, host().identity], once);
  return join(cacheFolder(), `tuning-${createHash('sha256').update(key).digest('hex').slice(0, 32)}.json`);
}

/** The plan that was remembered, unless its record is damaged or names a plan that this release would not make. */
function remembered(workload: Workload): Kernel | undefined {
  try {
    const { tuning, summary } = JSON.parse(readFileSync(recordOf(workload), 'utf8'));
    const { block = 0, turn = 0, cacheScale = 1 } = tuning as SimdTuning;
    if (
      ![block, turn].every((rank) => Number.isInteger(rank) && rank >= 0) ||
      !(cacheScale >= 1 / 16 && cacheScale <= 16)
    )
      return undefined;
    const kernel = planFor(workload, tuning);
    return kernel.summary === summary ? kernel : undefined;
  } catch {
    return undefined;
  }
}

async function timesOf(workload: Workload, compiler: Tool, kernels: readonly Kernel[]): Promise<readonly number[]> {
  const threaded = workload.threads > 1 && (await hasOpenMp(compiler));
  // Of two -march flags the later counts, and an SME kernel needs its own.
  const flags = [...new Set(kernels.flatMap(compilerFlags)), ...(threaded ? ['-fopenmp'] : [])];
  const steps = Math.max(Math.min(workload.steps, MOST_STEPS), 1);
  const { seconds } = await race(
    { ...workload, problem: workload, steps, compiler, flags, seconds: SECONDS },
    kernels.map((kernel) => ({ label: `"${kernel.summary}"`, source: (name) => kernelContestant(kernel, name) })),
  );
  return seconds;
}

/** Times each change to `best` that makes another kernel, and returns the winner with its gain. */
async function improve(workload: Workload, best: SimdTuning, changes: SimdTuning[]): Promise<[SimdTuning, number]> {
  const entries = new Map<string, { tuning: SimdTuning; kernel: Kernel }>();
  for (const change of [{}, ...changes]) {
    const tuning = { ...best, ...change };
    const kernel = planFor(workload, tuning);
    const code = emitC(kernel, { name: 'plan' }).source.replace(/\/\*.*?\*\//gs, '');
    if (!entries.has(code)) entries.set(code, { tuning, kernel });
  }
  const plans = [...entries.values()];
  if (plans.length === 1) return [best, 1];
  const times = await timesOf(
    workload,
    await hostCompiler(),
    plans.map(({ kernel }) => kernel),
  );
  const winner = times.indexOf(Math.min(...times));
  return times[0] > WORTHWHILE * times[winner] ? [plans[winner].tuning, times[0] / times[winner]] : [best, 1];
}

async function measure(workload: Workload): Promise<Kernel> {
  note(`timing plans on ${shapeText(workload.stencil, workload.shape)} cells...`);
  const ranks = [1, 2, 3, 4, 5];
  const forms = [{ passes: true }, { passes: false }, ...ranks.map((rank) => ({ block: rank, turn: rank }))];
  const [first, blockGain] = await improve(workload, {}, forms);
  const tiles = workload.steps > 1 ? [{ timeTiling: true }, { timeTiling: false }] : [];
  const [tuning, cacheGain] = await improve(workload, first, [
    { streaming: true },
    { streaming: false },
    { cacheScale: 0.4 },
    { cacheScale: 2.5 },
    ...tiles,
  ]);
  const kernel = planFor(workload, tuning);
  const gain = blockGain * cacheGain;
  note(
    gain > 1 ? `tuned: ${gain.toFixed(2)} times as fast as the default plan.` : 'tuned: the default plan is the best.',
  );
  if (!cacheProblem())
    await writeFiles([[new OutputFile(recordOf(workload), []), JSON.stringify({ tuning, summary: kernel.summary })]]);
  return kernel;
}

/** This CPU's SIMD kernel: the one that was remembered, else the fastest if `tune` is set, else the default. */
export async function tunedKernel(workload: Workload, tune = false): Promise<Kernel> {
  const known = remembered(workload);
  if (known) note(`using the remembered plan of an earlier tuning. To forget it, remove ${recordOf(workload)}`);
  return known ?? (tune ? measure(workload) : planFor(workload, {}));
}

/** Tuning compiles for about so many seconds, and then takes so many steps. */
const TUNING_COST = { seconds: 20, steps: 1800 };
/** It is taken to gain a tenth, so a job repays it if it is ten times as long. */
const REPAID_FROM = 10;
/** A guess at one thread's speed, on the fast side, so that a job is not taken for longer than it is. */
const TAPS_A_SECOND = 1e10;

/** A run with `until` may end at any step, so it never counts as long. */
function repaysTuning({ stencil, shape, steps, threads }: Workload): boolean {
  const taps = stencil.statements.flatMap(({ value }) => sumsOf(value)).flatMap((sum) => sum.taps).length;
  const step = (cellCount(shape) * taps) / (TAPS_A_SECOND * threads);
  return !mayStop(stencil) && steps * step >= REPAID_FROM * (TUNING_COST.seconds + TUNING_COST.steps * step);
}

/** The kernel for a run. Unless `tune` says yes or no, a run is tuned if it is long enough to repay that. */
export async function kernelToRun(workload: Workload, tune: boolean | undefined): Promise<Kernel> {
  if (tune === false) return planFor(workload, {});
  if (tune || !repaysTuning(workload) || remembered(workload)) return tunedKernel(workload, tune);
  note('this run is long enough to repay timing a few plans first. --no-tune forbids that.');
  try {
    return await measure(workload);
  } catch (error) {
    // Nobody asked for it, so the run must not fail for it.
    if (!(error instanceof RunError || error instanceof InputError)) throw error;
    note(`the default plan is used, since tuning failed: ${error.message}`);
    return planFor(workload, {});
  }
}

/** Which of a CPU's two units was faster in an earlier tuning, or is now if this run is tuned. Otherwise nothing. */
export async function fasterUnit(
  workload: Workload,
  tune: boolean | undefined,
  compiler: Tool,
  sme: Kernel,
  simd: () => Promise<Kernel>,
): Promise<'sme' | 'simd' | undefined> {
  if (tune === false) return undefined;
  const record = recordOf(workload).replace(/\.json$/, '-unit.txt');
  const [known, plan] = existsSync(record) ? readFileSync(record, 'utf8').split('\n') : [];
  if ((known === 'sme' || known === 'simd') && plan === sme.summary) return known;
  if (!tune && !repaysTuning(workload)) return undefined;
  try {
    const times = await timesOf(workload, compiler, [await simd(), sme]);
    const winner = times[1] < times[0] ? 'sme' : 'simd';
    note(`timed: SME is ${(times[0] / times[1]).toFixed(2)} times as fast as NEON here.`);
    if (!cacheProblem()) await writeFiles([[new OutputFile(record, []), `${winner}\n${sme.summary}\n`]]);
    return winner;
  } catch (error) {
    if (tune || !(error instanceof RunError || error instanceof InputError)) throw error;
    return undefined;
  }
}

/** The kernels of a file, with the one for this CPU's vectors replaced by the fastest. */
export async function withTunedKernel(task: Task, kernels: readonly Kernel[]): Promise<Kernel[]> {
  const { shape, stencil } = task;
  if (shape?.length !== stencil.axes.length) {
    throw new InputError(`--tune needs the grid to time. Add a --shape of ${stencil.axes.length} extents.`);
  }
  const { isa } = host();
  const at = kernels.findIndex(({ unit, summary }) => unit === 'simd' && summary.startsWith(isa));
  if (at < 0)
    throw new InputError(`--tune times our plan for this CPU, so it needs --target simd, and no --isa but ${isa}.`);
  return kernels.with(at, await tunedKernel({ ...task, shape, steps: 1, threads: 1 }, true));
}
