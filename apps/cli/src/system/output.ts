import { randomBytes } from 'node:crypto';
import { accessSync, closeSync, constants, openSync, rmSync, type Stats, statSync, write } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { InputError } from '@sm/ir';
import { onInterrupt } from './cleanup';
import { causeOf, errorCode, RunError } from './errors';
import { fileIdentity, followLinks } from './paths';
import { replaceFile } from './replace';

const writeSome = promisify(write);
const STANDARD_OUTPUT = 1;

/**
 * A file that appears whole or not at all: it is written beside its place, and put there by `commit`. Making one checks
 * that it can be written, and creates nothing. Standard output (`-`), open descriptors, pipes and devices are written
 * directly.
 */
export class OutputFile {
  readonly path: string;
  /** The file that is replaced, after symbolic links. Undefined when the output is direct. */
  readonly place: string | undefined;
  /** The same for two outputs that would replace one file. Undefined when the output is direct. */
  readonly identity: string | undefined;
  /** Whether it is a pipe whose reader, such as `head`, has seen enough and gone. That is no error. */
  abandoned = false;
  private readonly existing: Stats | undefined;
  /** A descriptor that the caller opened for us. Writing to it keeps its position, so that `>>` appends. */
  private readonly inherited: number | undefined;
  private temporary: string | undefined;
  private descriptor: number | undefined;
  private release: (() => void) | undefined;

  /** `inputs` are the files that the command reads and must not replace. */
  constructor(path: string, inputs: readonly string[]) {
    this.path = path;
    if (path === '-' || path === '/dev/stdout') {
      this.inherited = STANDARD_OUTPUT;
      return;
    }
    const identity = fileIdentity(path);
    const input = identity && inputs.find((name) => fileIdentity(name) === identity);
    if (input) throw new InputError(`cannot write ${path}: it is the input ${input}. Choose another name.`);
    try {
      if (path === '') throw new Error('the name is empty');
      this.existing = statSync(path, { throwIfNoEntry: false });
      if (this.existing?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder');
      const place = followLinks(path);
      if (typeof place === 'number') {
        if (!this.existing) throw new Error(`the descriptor ${place} is not open`);
        if (place === STANDARD_OUTPUT || this.existing.isFile() || this.existing.isSocket()) this.inherited = place;
        return;
      }
      if (this.existing) accessSync(path, constants.W_OK);
      if (this.existing && !this.existing.isFile()) return;
      accessSync(dirname(place), constants.W_OK);
      [this.place, this.identity] = [place, identity ?? place];
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${causeOf(error)}.`);
    }
  }

  get exists(): boolean {
    return this.existing !== undefined;
  }

  async write(content: string | Uint8Array): Promise<void> {
    if (this.abandoned) return;
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    if (this.inherited === STANDARD_OUTPUT) {
      this.abandoned = await new Promise((done) => process.stdout.write(bytes, (error) => done(Boolean(error))));
      return;
    }
    try {
      const descriptor = this.inherited ?? this.open();
      for (let at = 0; at < bytes.length; ) at += (await writeSome(descriptor, bytes, at)).bytesWritten;
    } catch (error) {
      if (errorCode(error) !== 'EPIPE') throw this.failure(error);
      this.abandoned = true;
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
      if (this.temporary && this.place) replaceFile(this.temporary, this.place);
    } catch (error) {
      throw this.failure(error);
    } finally {
      this.discard();
    }
  }

  /** Leaves the file as it was. It does nothing after `commit`. */
  discard(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.temporary) rmSync(this.temporary, { force: true });
    this.release?.();
    this.descriptor = this.temporary = this.release = undefined;
  }

  private open(): number {
    if (this.descriptor !== undefined) return this.descriptor;
    if (this.place) {
      this.release = onInterrupt(() => this.discard());
      this.temporary = join(dirname(this.place), `.sm-${randomBytes(8).toString('hex')}.tmp`);
    }
    // The new content of an existing file stays private until it takes that file's permissions.
    const mode = this.existing ? 0o600 : 0o666;
    this.descriptor = this.temporary ? openSync(this.temporary, 'wx', mode) : openSync(this.path, 'w');
    return this.descriptor;
  }

  private failure(error: unknown): RunError {
    return new RunError(`cannot write ${this.path}: ${causeOf(error)}.`);
  }
}

/** Refuses two outputs that are one file, since the second would replace the first. */
export function requireDistinct(files: readonly OutputFile[]): void {
  for (const file of files) {
    const first = files.find(({ identity }) => identity === file.identity);
    if (file.identity === undefined || first === file) continue;
    const alias = first?.path === file.path ? '' : `, once as ${first?.path}`;
    throw new InputError(`${file.path} would be written twice${alias}. Give each output its own file.`);
  }
}

/** Writes several files. None is replaced until all have been written. */
export async function writeFiles(contents: readonly (readonly [OutputFile, string | Uint8Array])[]): Promise<void> {
  const files = contents.map(([file]) => file);
  requireDistinct(files);
  try {
    for (const [file, content] of contents) await file.write(content);
    for (const file of files) file.commit();
  } finally {
    for (const file of files) file.discard();
  }
}
