import { baselineVariants } from '@sm/baselines';
import { cellCount, type Kernel } from '@sm/ir';
import type { Image, Machine, TimingReport } from '@sm/isa';
import { simulate } from '@sm/planner';
import type { Command } from 'commander';
import { addPlanFlags, addStencilFlags, type PlanFlags, type StencilFlags, shapeOption, wholeNumber } from '../flags';
import { DEFAULT_SVL, noteUnusedPlanFlags, smeKernel } from '../kernels';
import { loadMachine } from '../machine';
import { smeCompiler } from '../native/toolchain';
import { reordered } from '../order';
import type { Task } from '../run/backend';
import { compiledImage } from '../simulate/compiled';
import { describeReport, lowerBoundOf } from '../simulate/describe';
import { type Method, methodOption, STREAMING_BASELINES } from '../simulate/methods';
import { loadStencil } from '../stencil-argument';
import { note, printable } from '../system/errors';
import { withProgress } from '../system/progress';

interface SimulateFlags extends StencilFlags, PlanFlags {
  readonly shape: readonly number[];
  readonly method: Method;
  readonly compiled?: boolean;
  readonly steps?: number;
  readonly json?: boolean;
}

/** The plan's kernel, or every tuning of a baseline, with ordinary stores and with non-temporal ones. */
function kernelsFor(task: Task, flags: SimulateFlags, machine: Machine): Kernel[] {
  const { method, svl } = flags;
  if (method === 'matrix') return [smeKernel(task, flags)];
  const { stencil, ...problem } = task;
  const kernels = [false, true].flatMap((streaming) =>
    baselineVariants(stencil, { ...problem, method, svl, streaming }),
  );
  noteUnusedPlanFlags({ ...flags, svl: undefined, machine: undefined }, `--method ${method}`);
  if (machine.caches.vectorsBypassL1) note(STREAMING_BASELINES);
  return kernels;
}

async function simulateCommand(argument: string, flags: SimulateFlags): Promise<void> {
  const { method, steps, dtype = 'f64', svl = DEFAULT_SVL } = flags;
  const { stencil, boundary } = await loadStencil(argument, flags);
  const shape = reordered(stencil, flags.shape);
  const machine = loadMachine(flags.machine);
  const clang = flags.compiled ? await smeCompiler() : undefined;
  const kernels = kernelsFor({ stencil, boundary, dtype, shape }, flags, machine);
  const images: Image[] = [];
  if (clang) for (const kernel of kernels) images.push(await compiledImage(clang, kernel, shape, steps !== undefined));

  const reports = await withProgress('timing', kernels.length, (progress): TimingReport[] =>
    kernels.map((kernel, at) => {
      const onProgress = progress.visible ? (share: number): void => progress.update(at + share) : undefined;
      return simulate(kernel, shape, machine, { image: images[at], onProgress, steps });
    }),
  );
  const report = reports.reduce((best, other) => (other.cycles < best.cycles ? other : best));
  const plan = kernels[reports.indexOf(report)].summary;

  if (flags.json) {
    const what = {
      modelled: true,
      method,
      plan,
      shape: flags.shape,
      dtype,
      svl,
      steps: steps ?? null,
      compiler: clang?.version ?? null,
    };
    process.stdout.write(`${JSON.stringify({ ...what, ...report, lowerBound: lowerBoundOf(report) }, null, 2)}\n`);
    return;
  }
  const lines: [string, string][] = [
    ['Stencil', `${stencil.name.replace(/\s+/g, ' ')}, on ${flags.shape.join('x')} cells of ${dtype}`],
    [
      'Machine',
      `${machine.name}, with ${svl}-bit vectors; ${steps ? `the mean step of a run of ${steps}` : 'one step in the steady state'}, on the timing model`,
    ],
    ['Plan', plan + (kernels.length > 1 ? ` (the best of ${kernels.length} tunings)` : '')],
    ['Code', clang ? `its C, compiled by ${clang.version}` : "sm's own instructions"],
    ...describeReport(report, machine, cellCount(shape)),
  ];
  process.stdout.write(printable(lines.map(([label, text]) => `${label.padEnd(15)}${text}\n`).join('')));
}

export function registerSimulate(program: Command): void {
  const command = program.command('simulate').description('time a kernel on the model of a CPU with SME');
  addStencilFlags(command)
    .addOption(shapeOption('the grid, with its rim, as in 514x514').makeOptionMandatory())
    .addOption(methodOption('outer products (matrix), or a baseline on SVE').default('matrix'))
    .option('--steps <n>', 'time a whole run of so many steps, and report its mean step', wholeNumber(1, 1e6))
    .option('--compiled', "time the C of sm compile, built with clang and lld, in place of sm's own instructions")
    .option('--json', 'print the report as JSON');
  addPlanFlags(command)
    .addHelpText(
      'after',
      `
Every cycle count is modelled. The baselines are auto-vectorization, the dimension-lifted transposition and temporal
vectorization; the best of each one's tunings is reported. Without --steps, what a run does once, such as DLT's
transposition, is left out, and so are our time tiles.

Examples:
  sm simulate box2d-r2 --shape 260x260
  sm simulate box2d-r2 --shape 260x260 --method autovec
  sm simulate 3d7p --shape 66x66x66 --machine apple-m4 --compiled --json`,
    )
    .action(simulateCommand);
}
