import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { cellCount, type Kernel, stepReach } from '@sm/ir';
import type { RawPlace } from '../files/stream';
import { harnessBuild } from '../harness/build';
import type { Macros } from '../harness/files';
import { withExecutable } from '../native/cache';
import { usableThreads } from '../native/probes';
import { mpiTools } from '../native/toolchain';
import type { Backend, Job } from '../run/backend';
import type { CompiledOptions } from '../run/compiled';
import { withTempFolder } from '../system/cleanup';
import { OUTLIVES_HANG_UP } from '../system/hang-up';
import { type CommandLine, processError, startProcess } from '../system/process';
import { type Destination, placeToRead, placeToWrite } from './files';
import { wrapCompiler } from './wrapper';

/** Progress is reported about this many times, in batches that bring most chains full circle. */
const REPORTS = 50;
const CIRCLE = 24;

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
): Promise<void> {
  const { steps, shape, scalars, dtype, sources, resultShape } = job.layout;
  const places = new Map<string | undefined, RawPlace>();
  for (const [name, source] of job.inputs) {
    if (sources.includes(name)) places.set(name, await placeToRead(source, dtype, join(folder, `in${places.size}`)));
  }
  const results: (Destination & { field?: number })[] = [];
  for (const [name, sink] of job.outputs) {
    const destination = await placeToWrite(sink, dtype, cellCount(resultShape), join(folder, `out${results.length}`));
    results.push({ ...destination, field: stencil.results.get(name) });
  }
  const args = [
    threads,
    steps,
    job.onProgress ? CIRCLE * Math.ceil(steps / REPORTS / CIRCLE) : steps,
    ...shape,
    ...scalars,
    ...sources.flatMap((name) => [places.get(name)?.path ?? '-', places.get(name)?.offset ?? 0]),
    ...results.flatMap(({ field, path, offset }) => [field, path, offset]),
  ];
  await launch([...command, ...args.map(String)], threads, folder, job);
  for (const result of results) await result.deliver();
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
  const build = {
    ...(await harnessBuild(kernel, { harness: 'ranks', macros: croppingMacros(kernel), compiler, threads })),
    compiler: { ...(await wrapCompiler(compiler, wrapper)), version: `${compiler.version}, ${launcher.version}` },
  };
  return {
    label: `${place}, compiled by ${compiler.name}, ${ranks} MPI rank${ranks > 1 ? 's' : ''}${threads > 1 ? ` of ${threads} threads` : ''}`,
    run: (job: Job): Promise<void> =>
      withExecutable(build, (path) =>
        withTempFolder((folder) =>
          runRanks(kernel, [...launcher.command, '-n', String(ranks), path], threads, job, folder),
        ),
      ),
  };
}
