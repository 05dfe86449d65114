import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { InputError } from '@sm/ir';

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** A limit that the shell has set on each process. */
interface ProcessLimit {
  readonly command: string;
  readonly bytes: number;
  /** How much of it Node takes before it holds any grid. */
  readonly usedByNode: number;
}

/** What a compiled kernel's process takes besides its grids: code, libraries, stack and alignment. */
const KERNEL_OVERHEAD = 16e6;

function readProcessLimits(): ProcessLimit[] {
  try {
    const [limits, status] = ['limits', 'status'].map((name) => readFileSync(`/proc/self/${name}`, 'utf8'));
    const figure = (text: string, label: string): number =>
      Number(new RegExp(`^${label}\\s+(\\d+)`, 'm').exec(text)?.[1]);
    return [
      {
        command: 'ulimit -v',
        bytes: figure(limits, 'Max address space'),
        usedByNode: 1024 * figure(status, 'VmSize:'),
      },
      { command: 'ulimit -d', bytes: figure(limits, 'Max data size'), usedByNode: 1024 * figure(status, 'VmData:') },
    ].filter(({ bytes }) => bytes > 0);
  } catch {
    // Only Linux has these files.
    return [];
  }
}

const PROCESS_LIMITS: readonly ProcessLimit[] = readProcessLimits();

const SMALLER_GRID = 'Use a smaller grid.';

export const machineMemory = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity);

function requireMachineMemory(what: string, bytes: number, advice: string): void {
  const memory = machineMemory();
  if (bytes > memory) {
    throw new InputError(
      `${what} needs ${formatBytes(bytes)} of memory, and this machine has ${formatBytes(memory)}. ${advice}`,
    );
  }
}

function requireWithin(
  { command, bytes: allowed }: ProcessLimit,
  what: string,
  bytes: number,
  overhead: number,
  advice: string,
): void {
  if (bytes + overhead <= allowed) return;
  throw new InputError(
    `${what} needs ${formatBytes(bytes)} of memory in one process, besides ${formatBytes(overhead)} for the program, and ` +
      `the limit (${command}) is ${formatBytes(allowed)}. Raise the limit, or ${advice[0].toLowerCase()}${advice.slice(1)}`,
  );
}

/** Refuses, before any of it is allocated, what this process cannot hold on this machine and under its limits. */
export function requireMemory(what: string, bytes: number, advice: string = SMALLER_GRID): void {
  requireMachineMemory(what, bytes, advice);
  for (const limit of PROCESS_LIMITS) requireWithin(limit, what, bytes, limit.usedByNode, advice);
}

/** The same for the process of a compiled kernel. Ranks may be on other machines, so only one's share has to fit here. */
export function requireKernelMemory(what: string, bytes: number, ranks = 1): void {
  const [whose, advice] =
    ranks > 1 ? [`each rank of ${what}`, 'Use more ranks or a smaller grid.'] : [what, SMALLER_GRID];
  requireMachineMemory(whose, bytes / ranks, advice);
  for (const limit of PROCESS_LIMITS) requireWithin(limit, whose, bytes / ranks, KERNEL_OVERHEAD, advice);
}
