import { closeSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { didYouMean, InputError } from '@sm/ir';
import { causeOf, errorCode } from '../system/errors';
import { formatBytes } from '../system/memory';
import { followLinks } from '../system/paths';

function neighbours(path: string): string[] {
  try {
    return readdirSync(dirname(path)).slice(0, 2000);
  } catch {
    return [];
  }
}

export function unreadable(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const hint = errorCode(error) === 'ENOENT' ? didYouMean(basename(path), neighbours(path)) : '';
  return new InputError(`cannot read ${path}: ${causeOf(error)}.${hint}`);
}

/** Linux cannot open a socket by name, and a socket is what Node and ssh may give a program as its standard input. */
function inheritedSocket(path: string): number | undefined {
  const place = statSync(path).isSocket() ? followLinks(path) : undefined;
  return typeof place === 'number' ? place : undefined;
}

/** Up to `count` bytes from the start of a file or a pipe. */
export function readStart(path: string, count: number): Buffer {
  let opened: number | undefined;
  try {
    let descriptor = inheritedSocket(path);
    if (descriptor === undefined) descriptor = opened = openSync(path, 'r');
    const parts: Buffer[] = [];
    const part = Buffer.allocUnsafe(Math.min(count, 1 << 20));
    for (let left = count; left > 0; ) {
      const got = readSync(descriptor, part, 0, Math.min(left, part.length), null);
      if (got === 0) break;
      parts.push(Buffer.from(part.subarray(0, got)));
      left -= got;
    }
    return Buffer.concat(parts);
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    if (opened !== undefined) closeSync(opened);
  }
}

/** A regular file's size. Undefined for a pipe or a device, which can be read only once. */
export function fileSize(path: string): number | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats.size : undefined;
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** A whole file, unless it is larger than `what` may be. */
export function readBytes(path: string, limit: number, what: string): Buffer {
  const bytes = (fileSize(path) ?? 0) > limit ? undefined : readStart(path, limit + 1);
  if (bytes && bytes.length <= limit) return bytes;
  throw new InputError(`${path} is larger than ${formatBytes(limit)}, which is the limit for ${what}.`);
}
