import { InputError } from '@sm/ir';
import { CommanderError } from 'commander';

/** A failure that is neither bad input nor a fault of ours, such as a missing compiler or a full disk. */
export class RunError extends Error {
  override readonly name: string = 'RunError';
}

const CAUSES: ReadonlyMap<string, string> = new Map([
  ['ENOENT', 'no such file or folder'],
  ['ENOTDIR', 'a part of the path is not a folder'],
  ['EISDIR', 'it is a folder'],
  ['EACCES', 'permission denied'],
  ['EPERM', 'permission denied'],
  ['EROFS', 'the file system is read-only'],
  ['ENOSPC', 'the disk is full'],
  ['EDQUOT', 'the disk quota is used up'],
  ['EFBIG', 'the file is larger than the system allows'],
  ['ENAMETOOLONG', 'the name is too long'],
  ['ELOOP', 'its symbolic links form a loop'],
]);

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error ? (error as NodeJS.ErrnoException).code : undefined;
}

/** Why a system call failed, in plain words. */
export function causeOf(error: unknown): string {
  return CAUSES.get(errorCode(error) ?? '') ?? (error instanceof Error ? error.message : String(error));
}

/** Users' text can hold control characters, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '?');
}

/** A line on standard error. */
export function note(text: string): void {
  process.stderr.write(`sm: ${printable(text)}\n`);
}

/** Prints an error as one message, and returns the exit status for it. */
export function report(error: unknown): number {
  // Commander has already printed its own.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof InputError || error instanceof RunError) note(error.message);
  else if (error instanceof Error && /allocation failed/i.test(error.message)) note('out of memory.');
  else if (error instanceof Error && 'syscall' in error) note(error.message);
  else if (error instanceof Error && process.env.SM_DEBUG) note(error.stack ?? error.message);
  else note(`internal error: ${causeOf(error)}\nThis is a fault in sm. SM_DEBUG=1 shows where it happened.`);
  return error instanceof InputError ? 2 : 1;
}
