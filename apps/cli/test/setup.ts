import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'tsup';
import options from '../tsup.config';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Bundles `sm` from today's sources, as it is shipped, into a folder where it can find nothing else to import. */
export default async function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), 'sm-bundle-'));
  await build({
    ...options,
    config: false,
    silent: true,
    entry: [here('../src/sm.ts')],
    tsconfig: here('../tsconfig.json'),
    outDir: folder,
    outExtension: () => ({ js: '.mjs' }),
  });
  project.provide('sm', join(folder, 'sm.mjs'));
  project.provide('cache', join(folder, 'cache'));
  return () => rmSync(folder, { recursive: true, force: true });
}
