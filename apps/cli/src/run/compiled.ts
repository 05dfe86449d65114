import { cellCount, type Kernel, STATUS_CODES } from '@sm/ir';
import { bytesOf, CHUNK_CELLS, elementBytes, newChunk, pour } from '../files/stream';
import { harnessBuild } from '../harness/build';
import { withExecutable } from '../native/cache';
import { usableThreads } from '../native/probes';
import type { Tool } from '../native/toolchain';
import { RunError } from '../system/errors';
import { requireKernelMemory } from '../system/memory';
import { BrokenPipe, receiver, send } from '../system/pipes';
import { type Child, type CommandLine, type Exit, processError, startProcess } from '../system/process';
import type { Backend, Job } from './backend';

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
  const letters = layout.sources.map((name, n) =>
    name === undefined ? '0' : name === layout.sources[n - 1] ? 'c' : 'r',
  );
  const fields = [...outputs.keys()].map((name) => stencil.results.get(name));
  const counts = [layout.steps, Number(batched), cellCount(layout.resultShape)];
  return [...counts, letters.join(''), ...layout.shape, ...layout.scalars, ...fields].map(String);
}

async function converse(child: Child, { layout, inputs, outputs, onProgress }: Job): Promise<void> {
  const receive = receiver(child.stdout);
  for (const name of new Set(layout.sources)) {
    const source = name === undefined ? undefined : inputs.get(name);
    if (source) await pour(source, layout.dtype, { write: (chunk) => send(child.stdin, bytesOf(chunk)) });
  }
  child.stdin.end();

  const done = Buffer.alloc(8);
  for (await receive(done); done.readBigInt64LE() >= 0n; await receive(done))
    onProgress?.(Number(done.readBigInt64LE()));

  const cells = cellCount(layout.resultShape);
  const buffer = newChunk(layout.dtype, Math.min(cells, CHUNK_CELLS));
  for (const sink of outputs.values()) {
    for (let left = cells; left > 0; left -= buffer.length) {
      const chunk = buffer.subarray(0, left);
      await receive(bytesOf(chunk));
      await sink.write(chunk);
    }
  }
}

async function runHarness(command: CommandLine, threads: number, job: Job): Promise<void> {
  const child = startProcess(command, { env: { OMP_NUM_THREADS: String(threads) } });
  try {
    await converse(child, job);
  } catch (error) {
    if (!(error instanceof BrokenPipe)) child.stop();
    child.stdout.destroy();
    const exit = await child.exit;
    throw error instanceof BrokenPipe ? failure(exit) : error;
  }
  const exit = await child.exit;
  if (!exit.ok) throw failure(exit);
}

/** The kernel as C, in a child process that holds the only whole copy of the grids. */
export async function compiledBackend(kernel: Kernel, options: CompiledOptions): Promise<Backend> {
  const { place, compiler, launch = (executable: string): CommandLine => [executable] } = options;
  const threads = await usableThreads(compiler, options.threads);
  const build = await harnessBuild(kernel, { harness: 'run', macros: EXITS, compiler, threads });
  return {
    label: `${place}, compiled by ${compiler.name}${threads > 1 ? `, ${threads} threads` : ''}`,
    run(job: Job): Promise<void> {
      const { sources, shape, dtype } = job.layout;
      requireKernelMemory('this run', sources.length * cellCount(shape) * elementBytes(dtype));
      return withExecutable(build, (path) =>
        runHarness([...launch(path), ...harnessArguments(kernel, job)], threads, job),
      );
    },
  };
}
