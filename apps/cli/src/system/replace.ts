// Puts a finished temporary file in the place of an output.
import {
  chmodSync,
  chownSync,
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs';
import { errorCode } from './errors';

function copyRange(from: number, to: number, start: number, end: number): void {
  const buffer = Buffer.allocUnsafe(1 << 20);
  for (let at = start; at < end; ) {
    const count = readSync(from, buffer, 0, Math.min(buffer.length, end - at), at);
    if (count === 0) throw new Error('its temporary file became shorter');
    at += writeSync(to, buffer, 0, count, at);
  }
}

/** Copies into the existing file. The part past its old end goes first, so a full disk leaves the old content whole. */
function overwrite(temporary: string, place: string): void {
  const from = openSync(temporary, 'r');
  let to: number | undefined;
  try {
    to = openSync(place, constants.O_WRONLY);
    const [size, oldSize] = [fstatSync(from).size, fstatSync(to).size];
    try {
      copyRange(from, to, oldSize, size);
    } catch (error) {
      ftruncateSync(to, oldSize);
      throw error;
    }
    copyRange(from, to, 0, Math.min(size, oldSize));
    ftruncateSync(to, size);
  } finally {
    closeSync(from);
    if (to !== undefined) closeSync(to);
  }
}

/**
 * Gives `place` the content of `temporary`, and keeps its owner, group, permissions and hard links. A rename does that in
 * one step. Where a rename would lose one of them, or the file is a mount point, the content is copied in.
 */
export function replaceFile(temporary: string, place: string): void {
  const old = statSync(place, { throwIfNoEntry: false });
  if (!old) {
    renameSync(temporary, place);
    return;
  }
  const made = statSync(temporary);
  if (old.nlink === 1) {
    try {
      if (made.uid !== old.uid || made.gid !== old.gid) chownSync(temporary, old.uid, old.gid);
      chmodSync(temporary, old.mode & 0o777);
      renameSync(temporary, place);
      return;
    } catch (error) {
      if (!['EPERM', 'EINVAL', 'ENOTSUP', 'EBUSY', 'EXDEV'].includes(errorCode(error) ?? '')) throw error;
    }
  }
  overwrite(temporary, place);
}
