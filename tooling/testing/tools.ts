import { execFileSync } from 'node:child_process';
import { accessSync, constants, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import type { TestContext } from 'vitest';

function installed(tool: string): boolean {
  const places = isAbsolute(tool) ? [tool] : (process.env.PATH ?? '').split(delimiter).map((dir) => join(dir, tool));
  return places.some((place) => {
    try {
      accessSync(place, constants.R_OK);
      return true;
    } catch {
      return false;
    }
  });
}

/** Skips the test, with the reason, unless every tool (a command or an absolute path) is there. Under CI it fails. */
export function need(context: TestContext, ...tools: string[]): void {
  const missing = tools.filter((tool) => !installed(tool));
  if (missing.length > 0) unavailable(context, `${missing.join(', ')} is not installed`);
}

/** Skips the test for something that this machine lacks. Under CI, which installs everything, it fails. */
export function unavailable(context: TestContext, reason: string): never {
  if (process.env.CI === 'true') throw new Error(reason);
  return context.skip(reason);
}

/** What it takes to build a static AArch64 executable and run it, besides a clang. */
export const CROSS_TOOLS: readonly string[] = ['qemu-aarch64', 'aarch64-linux-gnu-gcc'];

/** The version of the QEMU on the path, as 100 * major + minor. */
function qemuVersion(): number {
  const [, major, minor] =
    /version (\d+)\.(\d+)/.exec(execFileSync('qemu-aarch64', ['--version'], { encoding: 'utf8' })) ?? [];
  return 100 * Number(major) + Number(minor);
}

const hasSme2Qemu = (): boolean => installed('qemu-aarch64') && qemuVersion() >= 1001;

/** The same QEMU can also leave out SVE. */
export function needSme2Qemu(context: TestContext): void {
  if (!hasSme2Qemu()) unavailable(context, 'qemu-aarch64 10.1 or later, which has SME2, is not installed');
}

/** Runs SME code as real chips do: where QEMU can, with no SVE outside streaming mode, as on Apple's. */
export function smeLauncher(svl: number): string[] {
  const sve = hasSme2Qemu() ? 'sve=off,sme=on,' : '';
  return ['qemu-aarch64', '-cpu', `max,${sve}sme_fa64=off,sme-default-vector-length=${svl / 8}`];
}

/** QEMU's flags for a log with one line for each instruction that it executes. */
export function traceFlags(log: string): string[] {
  return [qemuVersion() >= 801 ? '-one-insn-per-tb' : '-singlestep', '-d', 'exec,nochain', '-D', log];
}

/** A folder that is removed when the test ends. */
export function scratchFolder(context: TestContext): string {
  const folder = mkdtempSync(join(tmpdir(), 'sm-test-'));
  context.onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The Python that the system's packages are installed for. */
export const PYTHON: string = installed('/usr/bin/python3') ? '/usr/bin/python3' : 'python3';
