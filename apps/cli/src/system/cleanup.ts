import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { causeOf, RunError } from './errors';
import { OUTLIVES_HANG_UP } from './hang-up';
import { absolutePath } from './paths';

const SIGNALS: readonly NodeJS.Signals[] = [
  'SIGINT',
  'SIGTERM',
  'SIGQUIT',
  ...(OUTLIVES_HANG_UP ? [] : ['SIGHUP' as const]),
];
const pending: Set<() => void> = new Set();

function runPending(): void {
  for (const undo of [...pending].reverse()) undo();
  pending.clear();
  listen('off');
}

/** Dying of the same signal tells a shell that its script was interrupted too. */
function onSignal(signal: NodeJS.Signals): void {
  runPending();
  process.kill(process.pid, signal);
}

function listen(method: 'on' | 'off'): void {
  for (const signal of SIGNALS) process[method](signal, onSignal);
  process[method]('exit', runPending);
}

/**
 * Runs `undo` if the process ends or is interrupted before the returned function is called. Signals are caught only
 * while something is pending, because a handler cannot run during a long synchronous computation: do those with nothing
 * pending, and Ctrl-C ends them at once.
 */
export function onInterrupt(undo: () => void): () => void {
  if (pending.size === 0) listen('on');
  pending.add(undo);
  return (): void => {
    if (pending.delete(undo) && pending.size === 0) listen('off');
  };
}

/** Runs `work` with a new folder, which is removed however it ends. */
export async function withTempFolder<T>(work: (folder: string) => Promise<T>, parent: string = tmpdir()): Promise<T> {
  let folder: string | undefined;
  const remove = (): void => {
    if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  const release = onInterrupt(remove);
  try {
    try {
      folder = mkdtempSync(join(absolutePath(parent), 'sm-tmp-'));
    } catch (error) {
      throw new RunError(`cannot make a temporary folder in ${parent}: ${causeOf(error)}.`);
    }
    return await work(folder);
  } finally {
    remove();
    release();
  }
}
