import { randomBytes } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  write,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { InputError } from '@sm/ir';
import { onInterrupt } from './cleanup';
import { causeOf, RunError } from './errors';

const writeSome = promisify(write);

/** The file that a write to `path` would reach, whether or not it exists yet. */
function followLinks(path: string): string {
  const place = join(realpathSync(dirname(path)), basename(path));
  const isLink = lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followLinks(resolve(dirname(place), readlinkSync(place))) : place;
}

/**
 * A file that appears whole or not at all: it is written beside its target and renamed by `commit`. Making one checks
 * that it can be written, and creates nothing. Standard output (`-`), pipes and devices are written directly.
 */
export class OutputFile {
  readonly path: string;
  /** The file that is replaced, after symbolic links. Undefined when the output is direct. */
  readonly target: string | undefined;
  private readonly existing: Stats | undefined;
  private temporary: string | undefined;
  private descriptor: number | undefined;
  private release: (() => void) | undefined;

  constructor(path: string) {
    this.path = path;
    if (this.isStandardOutput) return;
    try {
      if (path === '') throw new Error('the name is empty');
      this.existing = statSync(path, { throwIfNoEntry: false });
      if (this.existing?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder');
      if (this.existing) accessSync(path, constants.W_OK);
      if (this.existing && !this.existing.isFile()) return;
      this.target = followLinks(path);
      accessSync(dirname(this.target), constants.W_OK);
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${causeOf(error)}.`);
    }
  }

  async write(content: string | Uint8Array): Promise<void> {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    if (this.isStandardOutput) return new Promise((done) => process.stdout.write(bytes, () => done()));
    try {
      const descriptor = this.open();
      for (let at = 0; at < bytes.length; ) at += (await writeSome(descriptor, bytes, at)).bytesWritten;
    } catch (error) {
      throw this.failure(error);
    }
  }

  /** Where the bytes are until `commit`, for another process to add to. Undefined before a write, or when direct. */
  get pendingPath(): string | undefined {
    return this.temporary;
  }

  commit(): void {
    try {
      if (this.descriptor !== undefined) closeSync(this.descriptor);
      this.descriptor = undefined;
      if (this.temporary && this.target) renameSync(this.temporary, this.target);
    } catch (error) {
      throw this.failure(error);
    } finally {
      this.discard();
    }
  }

  /** Leaves the target as it was. It does nothing after `commit`. */
  discard(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.temporary) rmSync(this.temporary, { force: true });
    this.release?.();
    this.descriptor = this.temporary = this.release = undefined;
  }

  private get isStandardOutput(): boolean {
    return this.path === '-' || this.path === '/dev/stdout';
  }

  private open(): number {
    if (this.descriptor !== undefined) return this.descriptor;
    if (this.target) {
      this.release = onInterrupt(() => this.discard());
      this.temporary = join(dirname(this.target), `.sm-${randomBytes(8).toString('hex')}.tmp`);
    }
    this.descriptor = this.temporary ? openSync(this.temporary, 'wx') : openSync(this.path, 'w');
    if (this.temporary && this.existing) fchmodSync(this.descriptor, this.existing.mode & 0o777);
    return this.descriptor;
  }

  private failure(error: unknown): RunError {
    return new RunError(`cannot write ${this.path}: ${causeOf(error)}.`);
  }
}

/** Writes files by path. None is replaced until all have been written. */
export async function writeFiles(
  contents: Iterable<readonly [path: string, content: string | Uint8Array]>,
): Promise<void> {
  const files = [...contents].map(([path, content]) => ({ file: new OutputFile(path), content }));
  try {
    for (const { file, content } of files) await file.write(content);
    for (const { file } of files) file.commit();
  } finally {
    for (const { file } of files) file.discard();
  }
}
