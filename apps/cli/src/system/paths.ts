// Paths as the system reads them. Node's `join` and `resolve` drop `link/..`, which the system follows.
import { lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';

/** The absolute path of the same place, with no `..` left in it, so that it is safe to `join`. */
export function absolutePath(path: string): string {
  const [, head, tail] = /^((?:.*\/)?\.\.)(\/.*|)$/s.exec(path) ?? [];
  try {
    return head === undefined ? resolve(path) : join(realpathSync.native(head), tail);
  } catch {
    // A folder that does not exist is no link.
    return resolve(path);
  }
}

/**
 * What a path leads to through its symbolic links: the number of one of our open descriptors, as `/dev/stdin` and
 * `/dev/fd/3` do, or else the absolute path of a file, which need not exist yet.
 */
export function followLinks(path: string): string | number {
  const [folder, name] = [realpathSync.native(dirname(path)), basename(path)];
  if (/^\d+$/.test(name) && ['/dev/fd', `/proc/${process.pid}/fd`].includes(folder)) return Number(name);
  const place = join(folder, name);
  if (!lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink()) return place;
  const link = readlinkSync(place);
  return followLinks(isAbsolute(link) ? link : `${folder}/${link}`);
}

/** A text that is the same for all names of one regular file, hard links included. Anything else has none. */
export function fileIdentity(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    if (!stats.isFile()) return undefined;
    // Some network file systems do not number their files.
    return stats.ino === 0n ? realpathSync.native(path) : `${stats.dev}:${stats.ino}`;
  } catch {
    return undefined;
  }
}
