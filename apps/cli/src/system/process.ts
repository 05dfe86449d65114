import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter } from 'node:path';
import { onInterrupt } from './cleanup';
import { causeOf, RunError } from './errors';
import { absolutePath } from './paths';

/** A program and its arguments. No shell ever sees them. */
export type CommandLine = readonly string[];

export interface ProcessOptions {
  readonly cwd?: string;
  /** Added to our own environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** Gives it a process group, so that stopping it stops what it started. A terminal's Ctrl-Z then passes it by. */
  readonly group?: boolean;
  /** What stops it: SIGKILL, unless it has to tidy up itself. */
  readonly stopSignal?: NodeJS.Signals;
}

export interface Exit {
  readonly ok: boolean;
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stderr: string;
}

export interface Child {
  readonly stdin: ChildProcessWithoutNullStreams['stdin'];
  readonly stdout: ChildProcessWithoutNullStreams['stdout'];
  /** Settles once it has ended and its output has been read. A program that cannot start ends with the cause. */
  readonly exit: Promise<Exit>;
  stop(): void;
}

/** Characters of standard error that are kept. */
const KEPT = 1 << 20;

/** The full path of a program, as a shell would find it. */
export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  const places = name.includes('/') ? [name] : folders.map((folder) => `${folder}/${name}`);
  const found = places.find((place) => {
    try {
      accessSync(place, constants.X_OK);
      return statSync(place).isFile();
    } catch {
      return false;
    }
  });
  return found && absolutePath(found);
}

/** Starts a child process that does not outlive an interrupted `sm`. The caller reads its `stdout`. */
export function startProcess([program, ...args]: CommandLine, options: ProcessOptions = {}): Child {
  let pid: number | undefined;
  const stop = (): void => {
    try {
      if (pid !== undefined) process.kill(options.group ? -pid : pid, options.stopSignal ?? 'SIGKILL');
    } catch {
      // It has ended already.
    }
  };
  const release = onInterrupt(stop);
  let child: ChildProcessWithoutNullStreams;
  try {
    child = spawn(program, args, {
      cwd: options.cwd,
      env: { ...process.env, ...options.env },
      detached: options.group,
    });
  } catch (error) {
    release();
    throw new RunError(`cannot start ${program}: ${causeOf(error)}.`);
  }
  pid = child.pid;
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    if (stderr.length < KEPT) stderr += text;
  });
  // A child that ends early breaks the pipe. Its exit says why.
  child.stdin.on('error', () => {});
  child.on('error', (error) => {
    stderr += `cannot start ${program}: ${causeOf(error)}`;
  });
  const exit = new Promise<Exit>((settle) => {
    child.on('close', (status, signal) => {
      pid = undefined;
      release();
      settle({ ok: status === 0, status, signal, stderr });
    });
  });
  return { stdin: child.stdin, stdout: child.stdout, exit, stop };
}

/** Runs a program to its end, with no input, and collects its output as text. */
export async function runProcess(command: CommandLine, options?: ProcessOptions): Promise<Exit & { stdout: string }> {
  const child = startProcess(command, options);
  child.stdin.end();
  let stdout = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    stdout += text;
  });
  const exit = await child.exit;
  return { ...exit, stdout };
}

/** The error for a program that failed, with the start of what it said. */
export function processError(what: string, { status, signal, stderr }: Exit): RunError {
  const how = signal ? `was ended by ${signal}` : `failed with exit status ${status}`;
  const hint = signal === 'SIGKILL' ? ' The system may have run out of memory.' : '';
  const said = stderr.trim().split('\n').slice(0, 20).join('\n');
  return new RunError(`${what} ${how}.${hint}${said && `\n${said}`}`);
}
