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

/** A folder that is removed when the test ends. */
export function scratchFolder(context: TestContext): string {
  const folder = mkdtempSync(join(tmpdir(), 'sm-test-'));
  context.onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
