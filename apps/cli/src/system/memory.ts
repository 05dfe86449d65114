import { totalmem } from 'node:os';
import { InputError } from '@sm/ir';

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** Refuses work that cannot fit in this machine's memory, or its container's, before any of it is allocated. */
export function requireMemory(what: string, bytes: number): void {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  if (bytes > memory) {
    throw new InputError(
      `${what} needs ${formatBytes(bytes)} of memory, and this machine has ${formatBytes(memory)}. Use a smaller grid.`,
    );
  }
}
