// The Python package, installed with pip into a fresh folder.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { need, PYTHON, scratchFolder, unavailable } from '../testing/tools';

const root = fileURLToPath(new URL('../..', import.meta.url));

test('smstencil installs, and passes its tests', { timeout: 300_000 }, (context) => {
  need(context, PYTHON, 'cc');
  if (spawnSync(PYTHON, ['-c', 'import setuptools, scipy, pip, wheel']).status !== 0)
    unavailable(context, 'Python lacks SciPy, pip, setuptools or wheel');
  if (!existsSync(join(root, 'apps/cli/dist'))) unavailable(context, 'the command is not built: run pnpm build');
  const folder = scratchFolder(context);
  for (const path of ['apps/python', 'apps/cli/dist', 'LICENSE'])
    cpSync(join(root, path), join(folder, 'checkout', path), { recursive: true });
  const env = { ...process.env, PYTHONPATH: join(folder, 'site'), SM_CACHE_DIR: join(folder, 'cache') };
  for (const args of [
    ['pip', 'install', '--no-index', '--no-deps', '--no-build-isolation', '--target=site', './checkout/apps/python'],
    ['unittest', 'discover', '-s', join(root, 'apps/python/test')],
  ]) {
    const { status, stderr } = spawnSync(PYTHON, ['-B', '-m', ...args], { cwd: folder, env, encoding: 'utf8' });
    expect(status, stderr).toBe(0);
    if (args[0] === 'unittest') expect(stderr).toMatch(/Ran [1-9]\d* tests/);
  }
});
