// Runs each page's commands in order, as a reader would in one terminal.
import { execFile, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { parseStencil } from '@sm/ir';
import { expect, test } from 'vitest';
import { need, scratchFolder, unavailable } from '../../../tooling/testing/tools';
import { blocksOf, DOCS, PAGES, SM } from './pages';

const runnable = (page) =>
  blocksOf(page).filter(({ language, marks }) => language === 'sh' && !marks.includes('no-run'));

/** Debian's NumPy is for Debian's Python, which may not be the first on PATH. */
function providePython(context, bin) {
  const python = ['python3', '/usr/bin/python3'].find((name) => spawnSync(name, ['-c', 'import numpy']).status === 0);
  if (!python) unavailable(context, 'NumPy is not installed');
  if (python !== 'python3') symlinkSync(python, join(bin, 'python3'));
}

test.for(PAGES.filter((page) => runnable(page).length > 0))('the commands of %s work', async (page, context) => {
  const blocks = runnable(page);
  const tools = blocks.flatMap(
    ({ marks }) =>
      marks
        .find((mark) => mark.startsWith('needs='))
        ?.slice(6)
        .split(',') ?? [],
  );
  need(context, 'bash', 'cc', ...tools.filter((tool) => tool !== 'numpy'));

  const scratch = scratchFolder(context);
  const [bin, last] = [join(scratch, 'bin'), join(scratch, 'last-folder')];
  let cwd = join(scratch, 'work');
  for (const folder of ['examples', 'apps/docs/examples']) {
    cpSync(join(DOCS, '../..', folder), join(cwd, folder), { recursive: true });
  }
  mkdirSync(bin);
  writeFileSync(join(bin, 'sm'), '#!/bin/sh\nexec "$NODE" "$SM" "$@"\n', { mode: 0o755 });
  if (tools.includes('numpy')) providePython(context, bin);
  const env = {
    ...process.env,
    PATH: bin + delimiter + process.env.PATH,
    NODE: process.execPath,
    SM,
    SM_CACHE_DIR: join(scratch, 'cache'),
    LAST: last,
    PYTHONPATH: join(DOCS, '../python'),
    PYTHONDONTWRITEBYTECODE: '1',
  };

  for (const { code, output } of blocks) {
    // `-e` ignores a failure before an `&&`, so a block is written out with one command to a line.
    const script = `${code.replace(/ && /g, '\n')}pwd > "$LAST"`;
    const { stdout } = await promisify(execFile)('bash', ['-e', '-o', 'pipefail', '-c', script], { cwd, env });
    if (output !== undefined) expect(stdout, code).toBe(output);
    cwd = readFileSync(last, 'utf8').trim();
  }
});

test('a shell block is always marked sh, so that none escapes these tests', () => {
  const others = ['', 'bash', 'shell', 'console', 'zsh'];
  expect(PAGES.filter((page) => blocksOf(page).some(({ language }) => others.includes(language)))).toEqual([]);
});

test('the stencils in the manual parse', () => {
  const programs = PAGES.flatMap(blocksOf).filter(({ language }) => language === 'stencil');
  expect(programs.length).toBeGreaterThan(0);
  for (const { code } of programs) expect(parseStencil(code).statements.length).toBeGreaterThan(0);
});
