import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { cellCount, type Kernel, type Outcome, STATUS_CODES, stepReach } from '@sm/ir';
import { type RawPlace, sinkInto } from '../files/stream';
import { unwantedFields } from '../harness/arguments';
import { harnessBuild } from '../harness/build';
import type { Macros } from '../harness/files';
import { withExecutable } from '../native/cache';
import { usableThreads } from '../native/probes';
import { mpiTools } from '../native/toolchain';
import type { Backend, Job } from '../run/backend';
import { arraySizes, CIRCLE, largestBatch, rowShapes } from '../run/batches';
import type { CompiledOptions } from '../run/compiled';
import { mayStop, sideArrays } from '../solver';
import { withTempFolder } from '../system/cleanup';
import { OUTLIVES_HANG_UP } from '../system/hang-up';
import { type CommandLine, processError, startProcess } from '../system/process';
import { type Destination, placeToRead, placeToWrite } from './files';
import { wrapCompiler } from './wrapper';

/** Progress is reported about this many times, in batches that bring most chains full circle. */
const REPORTS = 50;

/** Open MPI's defaults refuse more ranks than cores, and root, and would pin all of a rank's threads to one core. */
function launcherSettings(threads: number): Record<string, string> {
  const defaults: Record<string, string> = {
    OMPI_MCA_rmaps_base_oversubscribe: '1',
    PRTE_MCA_rmaps_default_mapping_policy: ':oversubscribe',
    ...(threads > 1 ? { OMPI_MCA_hwloc_base_binding_policy: 'none' } : {}),
    ...(process.getuid?.() === 0 ? { OMPI_ALLOW_RUN_AS_ROOT: '1', OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1' } : {}),
  };
  const unset = Object.entries(defaults).filter(([name]) => process.env[name] === undefined);
  return { ...Object.fromEntries(unset), OMP_NUM_THREADS: String(threads) };
}

async function launch(command: CommandLine, threads: number, folder: string, { onProgress }: Job): Promise<void> {
  // mpirun must get to end its ranks itself, and its own temporary files go with our folder.
  const env = { ...launcherSettings(threads), TMPDIR: folder };
  // It also ends them on a hang-up, which a group of its own keeps from it.
  const child = startProcess(command, { env, stopSignal: 'SIGTERM', group: OUTLIVES_HANG_UP });
  child.stdin.end();
  for await (const line of createInterface({ input: child.stdout })) if (/^\d+$/.test(line)) onProgress?.(Number(line));
  const exit = await child.exit;
  if (!exit.ok) throw processError('the MPI run', exit);
}

async function runRanks(
  { stencil }: Kernel,
  command: CommandLine,
  threads: number,
  job: Job,
  folder: string,
): Promise<Outcome> {
  const { layout, inputs, outputs } = job;
  const { steps, dtype, sources } = layout;
  const places = new Map<string | undefined, RawPlace>();
  for (const [name, source] of inputs) {
    if (stencil.inputs.has(name) && !sources.includes(name)) continue;
    places.set(name, await placeToRead(source, dtype, join(folder, `in${places.size}`)));
  }
  const results = new Map<string, Destination>();
  for (const [name, sink] of outputs)
    results.set(name, await placeToWrite(sink, dtype, join(folder, `out${results.size}`)));
  // A launcher may add to what the ranks print, so how the run ended comes in a file.
  const ending = { shape: [2], data: new Float64Array([steps, 0]) };
  const outcome = mayStop(stencil) ? await placeToWrite(sinkInto(ending), 'f64', join(folder, 'outcome')) : undefined;

  const where = (place: RawPlace | undefined): (string | number)[] => [place?.path ?? '-', place?.offset ?? 0];
  const unwanted = unwantedFields(stencil, outputs.keys());
  const sizes = arraySizes(stencil, layout, outputs);
  const batch = job.onProgress ? CIRCLE * Math.ceil(steps / REPORTS / CIRCLE) : steps;
  const args = [
    ...[threads, steps, layout.start, Math.min(batch, largestBatch(stencil, layout, outputs)), outcome?.path ?? '-'],
    ...[...layout.shape, ...layout.scalars, ...layout.counts],
    ...sources.flatMap((name, n) => (unwanted.includes(n) ? ['+', 0] : where(places.get(name)))),
    ...sideArrays(stencil).flatMap(({ name, role }, n) => [
      sizes[n],
      ...where((role === 'input' ? places : results).get(name)),
    ]),
    ...[...stencil.results].flatMap(([name, field]) => (results.has(name) ? [field, ...where(results.get(name))] : [])),
  ];
  await launch([...command, ...args.map(String)], threads, folder, job);
  await outcome?.deliver(2);
  const [taken, met] = ending.data;
  const rows = rowShapes(stencil, layout);
  for (const [name, result] of results) {
    const row = rows.get(name);
    await result.deliver(cellCount(row ? [taken, ...row] : layout.resultShape));
  }
  return { steps: taken, met: met !== 0 };
}

/** The cells that each step crops from the two sides of each axis. */
function croppingMacros({ stencil, boundary }: Kernel): Macros {
  const { below, above } = stepReach(stencil);
  const cropped = (reach: readonly number[]): string =>
    reach.map((cells, axis) => (boundary.modes[axis] === 'valid' ? cells : 0)).join(', ');
  return { CROPPED_BELOW: cropped(below), CROPPED_ABOVE: cropped(above) };
}

/** The kernel as C, on several ranks that mpirun starts. */
export async function mpiBackend(kernel: Kernel, options: CompiledOptions, ranks: number): Promise<Backend> {
  const { place, compiler } = options;
  const { wrapper, launcher } = await mpiTools();
  const threads = await usableThreads(compiler, options.threads);
  const macros = { ...croppingMacros(kernel), STATUS_MEMORY: STATUS_CODES.memory };
  const build = {
    ...(await harnessBuild(kernel, { harness: 'ranks', macros, compiler, threads })),
    compiler: { ...(await wrapCompiler(compiler, wrapper)), version: `${compiler.version}, ${launcher.version}` },
  };
  return {
    label: `${place}, compiled by ${compiler.name}, ${ranks} MPI rank${ranks > 1 ? 's' : ''}${threads > 1 ? ` of ${threads} threads` : ''}`,
    run: (job: Job): Promise<Outcome> =>
      withExecutable(build, (path) =>
        withTempFolder((folder) =>
          runRanks(kernel, [...launcher.command, '-n', String(ranks), path], threads, job, folder),
        ),
      ),
  };
}
