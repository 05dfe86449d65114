import { createHash } from 'node:crypto';
import {
  accessSync,
  constants,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { withTempFolder } from '../system/cleanup';
import { causeOf, note, RunError } from '../system/errors';
import { absolutePath } from '../system/paths';
import { processError, runProcess } from '../system/process';
import { withPhase } from '../system/progress';
import { host } from './host';
import type { Tool } from './toolchain';

/** An executable, by everything that goes into it. */
export interface Build {
  readonly compiler: Tool;
  readonly flags: readonly string[];
  /** Contents by file name. The .c, .s and .S files are compiled and linked with libm; headers lie beside them. */
  readonly files: Readonly<Record<string, string>>;
}

/** The compiler ran, and refused. */
export class CompileError extends RunError {}

/** How many executables are kept. Those that were used longest ago go first. */
const CAPACITY = 500;
/** Nothing that was touched this recently is removed, since another run may be using it. */
const GRACE_MS = 3600e3;

export function cacheFolder(): string {
  const { SM_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  return absolutePath(SM_CACHE_DIR || `${XDG_CACHE_HOME || `${homedir()}/.cache`}/sm`);
}

function digest(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 32);
}

async function compile({ compiler, flags, files }: Build, folder: string): Promise<string> {
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const sources = Object.keys(files).filter((name) => /\.[csS]$/.test(name));
  const command = [...compiler.command, ...flags, ...sources, '-o', 'program', '-lm'];
  // The compiler's own temporary files go with the folder, should it be interrupted.
  const exit = await withPhase('compiling', () =>
    runProcess(command, { cwd: folder, env: { TMPDIR: folder }, group: true }),
  );
  if (!exit.ok) throw new CompileError(processError(`the compiler ${compiler.name}`, exit).message);
  const program = join(folder, 'program');
  if (statSync(program, { throwIfNoEntry: false })) return program;
  throw new CompileError(`the compiler ${compiler.name} reported success, but wrote no program.`);
}

/** A crash or a full disk can leave a file cut short, so an entry counts only if it has its recorded digest. */
function isIntact(entry: string): boolean {
  try {
    accessSync(entry, constants.X_OK);
    if (readFileSync(`${entry}.sum`, 'utf8') !== digest(readFileSync(entry))) return false;
    utimesSync(entry, new Date(), new Date());
    return true;
  } catch {
    return false;
  }
}

/** Removes the oldest entries, and the build folders of runs that were killed outright. */
function prune(folder: string): void {
  const items = readdirSync(folder)
    .filter((name) => /^(kernel-[0-9a-f]{32}|sm-tmp-\w{6})$/.test(name))
    .map((name) => ({ name, used: statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now() }))
    .sort((a, b) => b.used - a.used);
  for (const [rank, { name, used }] of items.entries()) {
    if (Date.now() - used < GRACE_MS || (rank < CAPACITY && name.startsWith('kernel-'))) continue;
    for (const file of [name, `${name}.sum`]) rmSync(join(folder, file), { recursive: true, force: true });
  }
}

/** Why the cache cannot be written, if it cannot. */
export function cacheProblem(): string | undefined {
  try {
    mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
    accessSync(cacheFolder(), constants.W_OK);
    return undefined;
  } catch (error) {
    return causeOf(error);
  }
}

function entryOf(build: Build): string {
  return join(cacheFolder(), `kernel-${digest(JSON.stringify([build, host().identity]))}`);
}

export function isCached(build: Build): boolean {
  return isIntact(entryOf(build));
}

let warned = false;

/**
 * Calls `use` with the path of the built executable, which is compiled only if the cache lacks it. Runs that share the
 * cache need no lock: each builds in a folder of its own, and an entry appears by a rename.
 */
export async function withExecutable<T>(build: Build, use: (path: string) => Promise<T>): Promise<T> {
  const problem = cacheProblem();
  if (problem) {
    if (!warned) note(`the kernel cache cannot be written (${problem}). Set SM_CACHE_DIR to keep compiled kernels.`);
    warned = true;
    return withTempFolder(async (folder) => use(await compile(build, folder)));
  }
  const entry = entryOf(build);
  if (!isIntact(entry)) {
    await withTempFolder(async (folder) => {
      const program = await compile(build, folder);
      writeFileSync(`${program}.sum`, digest(readFileSync(program)));
      renameSync(program, entry);
      renameSync(`${program}.sum`, `${entry}.sum`);
    }, cacheFolder());
    prune(cacheFolder());
  }
  return use(entry);
}
