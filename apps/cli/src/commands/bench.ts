import { compilerFlags } from '@sm/codegen-c';
import { cellCount, InputError, type Kernel, type Stencil, stepReach } from '@sm/ir';
import type { Command } from 'commander';
import { kernelContestant } from '../bench/contestant';
import { plainLoop, plainLoopFlags } from '../bench/plain-loop';
import { race } from '../bench/race';
import { seededRun } from '../bench/seeded-run';
import { tunedKernel, type Workload } from '../bench/tune';
import { addPlanFlags, addStencilFlags, type PlanFlags, type StencilFlags, shapeOption, wholeNumber } from '../flags';
import { noteUnusedPlanFlags, smeKernel } from '../kernels';
import { host } from '../native/host';
import { acceptedFlags, usableThreads } from '../native/probes';
import { nativeUnit } from '../native/unit';
import { reordered, shapeText } from '../order';
import { loadStencil } from '../stencil-argument';
import { note } from '../system/errors';

interface BenchFlags extends StencilFlags, PlanFlags {
  readonly shape: readonly number[];
  readonly steps: number;
  readonly threads: number;
  readonly tune?: boolean;
  readonly json?: boolean;
}

interface Result {
  readonly method: string;
  readonly plan: string;
  readonly secondsPerStep: number;
  readonly cellsPerSecond: number;
  /** Over the plain loop. */
  readonly speedup: number;
}

const SECONDS = 1;

async function workloadOf(argument: string, flags: BenchFlags): Promise<Workload> {
  const { stencil, boundary } = await loadStencil(argument, flags);
  const { steps, threads, dtype = 'f64' } = flags;
  if (boundary.modes.includes('valid'))
    note('the boundary valid updates the cells that fixed does, and is timed as fixed.');
  const modes = boundary.modes.map((mode) => (mode === 'valid' ? 'fixed' : mode));
  const workload = {
    stencil,
    boundary: { ...boundary, modes },
    dtype,
    shape: reordered(stencil, flags.shape),
    steps,
    threads,
  };
  seededRun(workload, workload.shape, steps);
  return workload;
}

/** The rim of a step, or of a solver's widest statement: a loop's statements read what their earlier turns have left. */
function rimOf(stencil: Stencil): number[] {
  const reaches = stencil.solver ? stencil.statements.map(({ reach }) => reach) : [stepReach(stencil)];
  return stencil.axes.map((_, axis) => Math.max(0, ...reaches.map(({ below, above }) => below[axis] + above[axis])));
}

function updatedCells({ stencil, boundary, shape }: Workload): number {
  const extents = rimOf(stencil).map((rim, axis) => shape[axis] - (boundary.modes[axis] === 'fixed' ? rim : 0));
  if (extents.every((n) => n > 0)) return cellCount(extents);
  throw new InputError(
    `a grid of ${shapeText(stencil, shape)} cells is all rim, so there is nothing to time. Use a larger --shape.`,
  );
}

function duration(seconds: number): string {
  const power = Math.max(Math.min(Math.floor(Math.log10(seconds) / 3), 0), -3);
  return `${(seconds / 1000 ** power).toPrecision(3)} ${['s', 'ms', 'us', 'ns'][-power]}`;
}

function table(results: readonly Result[]): string {
  const rows = results.map(({ method, secondsPerStep, cellsPerSecond, speedup, plan }) => [
    method,
    duration(secondsPerStep),
    (cellsPerSecond / 1e6).toFixed(0),
    speedup.toFixed(2),
    plan,
  ]);
  return [['', 'a step', 'Mcells/s', 'speedup', 'plan'], ...rows]
    .map(
      ([method, ...rest]) =>
        method.padEnd(10) + rest.map((cell, at) => (at < 3 ? cell.padStart(10) : `  ${cell}`)).join(''),
    )
    .join('\n');
}

async function bench(argument: string, flags: BenchFlags): Promise<void> {
  const wanted = await workloadOf(argument, flags);
  const cells = updatedCells(wanted);
  const { model } = host();
  const { compiler, sme } = await nativeUnit(wanted.dtype, flags);
  if (!sme) noteUnusedPlanFlags(flags, 'native SIMD');
  const threads = await usableThreads(compiler, wanted.threads);
  const workload = { ...wanted, threads };
  const kernels: Kernel[] = [await tunedKernel(workload, flags.tune)];
  if (sme) kernels.push(smeKernel(workload, sme));

  // Of two -march flags the later counts, and an SME kernel needs its own.
  const marches = kernels
    .slice(1)
    .flatMap((kernel) => compilerFlags(kernel).filter((flag) => flag.startsWith('-march')));
  const plainFlags = await acceptedFlags(compiler, plainLoopFlags());
  const build = [...plainFlags, ...marches, ...(threads > 1 ? ['-fopenmp'] : [])];
  const entries = [
    { label: 'plain loop', plan: plainFlags.join(' '), source: (name: string) => plainLoop(workload, name) },
    ...kernels.map((kernel) => ({
      label: kernel.unit,
      plan: kernel.summary,
      source: (name: string) => kernelContestant(kernel, name),
    })),
  ];
  const { seconds: times, taken } = await race(
    { ...workload, problem: workload, compiler, flags: build, seconds: SECONDS },
    entries,
  );
  const results = entries.map(({ label, plan }, at): Result => {
    const secondsPerStep = times[at];
    return {
      method: label,
      plan,
      secondsPerStep,
      cellsPerSecond: cells / secondsPerStep,
      speedup: times[0] / times[at],
    };
  });

  const [{ shape }, { dtype, steps }] = [flags, workload];
  const report = { cpu: model, compiler: compiler.version, shape, dtype, steps, stepsTaken: taken, threads, results };
  console.log(flags.json ? JSON.stringify(report, null, 2) : table(results));
  if (taken < steps) note(`until was met after ${taken} of the ${steps} steps, so a call takes only those.`);
  const sharing = threads > 1 ? `${threads} threads, but one for the plain loop` : 'one thread';
  note(
    `best of interleaved runs on ${model}, with ${compiler.name}: ${shape.join('x')} ${dtype}, ${sharing}. The results agree.`,
  );
}

export function registerBench(program: Command): void {
  const command = program.command('bench').description('time a stencil on this CPU, beside the plain loop');
  addStencilFlags(command)
    .addOption(shapeOption('the grid, as in 2048x2048').makeOptionMandatory())
    .option('--steps <n>', 'steps in each call; on a large grid, several go in time tiles', wholeNumber(1, 1e6), 1)
    .option('--threads <n>', 'threads for our kernel, through OpenMP', wholeNumber(1, 4096), 1)
    .option('--tune', 'time other SIMD plans first, and remember the best')
    .option('--json', 'print the results as JSON');
  addPlanFlags(command)
    .addHelpText(
      'after',
      `
The plain loop is the same stencil as a loop nest with restrict pointers, which $CC vectorizes at -O3 -march=native.
It stores the let formulas that are costly to repeat, and writes out the others. Profiles, series and points are seeded.

Examples:
  sm bench box2d-r2 --shape 2048x2048
  sm bench heat.stencil --shape 256x256x256 --steps 32 --tune`,
    )
    .action(bench);
}
