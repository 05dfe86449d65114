import { cellCount, type Kernel, type Outcome, STATUS_CODES, type Stencil } from '@sm/ir';
import { bytesOf, CHUNK_CELLS, elementBytes, type GridSink, newChunk, pour } from '../files/stream';
import { unwantedFields } from '../harness/arguments';
import { harnessBuild } from '../harness/build';
import { withExecutable } from '../native/cache';
import { usableThreads } from '../native/probes';
import type { Tool } from '../native/toolchain';
import { sideNames } from '../solver';
import { RunError } from '../system/errors';
import { requireKernelMemory } from '../system/memory';
import { BrokenPipe, receiver, send } from '../system/pipes';
import { type Child, type CommandLine, type Exit, processError, startProcess } from '../system/process';
import type { Backend, Job } from './backend';
import { arraySizes, CIRCLE, largestBatch, rowShapes } from './batches';
import { paddedStrides } from './strides';

export interface CompiledOptions {
  /** The start of the label: what it runs on. */
  readonly place: string;
  readonly compiler: Tool;
  readonly threads: number;
  /** The command that runs the executable, if not the executable itself. */
  readonly launch?: (executable: string) => CommandLine;
}

/** The exit statuses of harness/run.c. A kernel's error code is added to the last. */
const EXITS = { STATUS_MEMORY: 70, STATUS_PIPE: 71, STATUS_KERNEL: 80 } as const;

const FAILURES: ReadonlyMap<number | null, string> = new Map([
  [EXITS.STATUS_MEMORY, 'there is not enough memory for the grids.'],
  [EXITS.STATUS_KERNEL + STATUS_CODES.memory, "there is not enough memory for the kernel's work space."],
  [EXITS.STATUS_KERNEL + STATUS_CODES.cpu, 'this CPU lacks the unit that the kernel needs. Try --on emulator.'],
  [EXITS.STATUS_KERNEL + STATUS_CODES['vector-length'], 'this CPU has another vector length. Set --svl to match.'],
]);

function failure(exit: Exit): RunError {
  const known = FAILURES.get(exit.status);
  return known ? new RunError(known) : processError('the compiled kernel', exit);
}

function harnessArguments({ stencil }: Kernel, { layout, outputs, onProgress }: Job): string[] {
  // A second call would find a grid that `valid` has cropped.
  const batched = onProgress !== undefined && !layout.boundary.modes.includes('valid');
  const fields = [...outputs.keys()].flatMap((name) => stencil.results.get(name) ?? []);
  const unwanted = unwantedFields(stencil, outputs.keys());
  const letters = layout.sources.map((name, n) => {
    if (unwanted.includes(n)) return '-';
    return name === undefined ? '0' : name === layout.sources[n - 1] ? 'c' : 'r';
  });
  const most = largestBatch(stencil, layout, outputs);
  return [
    ...[layout.steps, layout.start, batched ? Math.min(CIRCLE, most) : most, most],
    ...[
      letters.join(''),
      ...layout.shape,
      ...paddedStrides(layout.shape, layout.dtype),
      ...layout.resultShape,
      ...layout.scalars,
    ],
    ...[...layout.counts, ...arraySizes(stencil, layout, outputs), ...fields],
  ].map(String);
}

async function converse(
  stencil: Stencil,
  child: Child,
  { layout, inputs, outputs, onProgress }: Job,
): Promise<Outcome> {
  const receive = receiver(child.stdout);
  for (const name of [...new Set(layout.sources), ...sideNames(stencil, 'input')]) {
    const source = name === undefined ? undefined : inputs.get(name);
    if (source) await pour(source, layout.dtype, { write: (chunk) => send(child.stdin, bytesOf(chunk)) });
  }
  child.stdin.end();

  const buffer = newChunk(layout.dtype, CHUNK_CELLS);
  const pass = async (cells: number, sink: GridSink | undefined): Promise<void> => {
    for (let left = cells; sink && left > 0; left -= buffer.length) {
      const chunk = buffer.subarray(0, left);
      await receive(bytesOf(chunk));
      await sink.write(chunk);
    }
  };
  const report = new BigInt64Array(2);
  let [done, met] = [0, false];
  // The first report says only that the process has its inputs.
  await receive(new Uint8Array(report.buffer));
  do {
    await receive(new Uint8Array(report.buffer));
    const taken = Number(report[0]);
    for (const [name, row] of rowShapes(stencil, layout)) await pass(taken * cellCount(row), outputs.get(name));
    [done, met] = [done + taken, report[1] !== 0n];
    onProgress?.(done);
  } while (!met && done < layout.steps);

  for (const [name, sink] of outputs) if (stencil.results.has(name)) await pass(cellCount(layout.resultShape), sink);
  return { steps: done, met };
}

async function runHarness(stencil: Stencil, command: CommandLine, threads: number, job: Job): Promise<Outcome> {
  const child = startProcess(command, { env: { OMP_NUM_THREADS: String(threads) } });
  const outcome = await converse(stencil, child, job).catch(async (error: unknown): Promise<never> => {
    if (!(error instanceof BrokenPipe)) child.stop();
    child.stdout.destroy();
    const exit = await child.exit;
    throw error instanceof BrokenPipe ? failure(exit) : error;
  });
  const exit = await child.exit;
  if (!exit.ok) throw failure(exit);
  return outcome;
}

/** The kernel as C, in a child process that holds the only whole copy of the grids. */
export async function compiledBackend(kernel: Kernel, options: CompiledOptions): Promise<Backend> {
  const { place, compiler, launch = (executable: string): CommandLine => [executable] } = options;
  const threads = await usableThreads(compiler, options.threads);
  const build = await harnessBuild(kernel, { harness: 'run', macros: EXITS, compiler, threads });
  return {
    label: `${place}, compiled by ${compiler.name}${threads > 1 ? `, ${threads} threads` : ''}`,
    run(job: Job): Promise<Outcome> {
      const { shape, dtype } = job.layout;
      const grids = kernel.stencil.fields.length - unwantedFields(kernel.stencil, job.outputs.keys()).length;
      requireKernelMemory('this run', grids * cellCount(shape) * elementBytes(dtype));
      return withExecutable(build, (path) =>
        runHarness(kernel.stencil, [...launch(path), ...harnessArguments(kernel, job)], threads, job),
      );
    },
  };
}
