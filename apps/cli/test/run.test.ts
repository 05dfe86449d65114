import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { folderWith, NUMPY, needPlace, readGrid } from './grids';
import { sm } from './sm';

const run = (words, options = {}) => sm(['run', ...words.split(' ')], options);

test('a 128^3 grid saved by NumPy runs on the vectorized path, and passes its check', async (context) => {
  need(context, 'cc', ...NUMPY);
  const cwd = folderWith(context);
  const python = (script) =>
    execFileSync('/usr/bin/python3', ['-c', `import numpy as np; ${script}`], { cwd, encoding: 'utf8' });
  python("np.save('grid.npy', np.random.default_rng(1).random((128, 128, 128)))");
  const { status, stderr } = await run('3d27p --in grid.npy --out out.npy --steps 3 --check', { cwd });
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringMatching(/ran on native.*\n.*check passed/) });
  const facts =
    "a, b = np.load('grid.npy'), np.load('out.npy'); print(b.shape, (a[0] == b[0]).all(), b[9:99, 9:99, 9:99].std() < 0.05)";
  expect(python(facts)).toBe('(128, 128, 128) True True\n');
});

test.for([
  ['native', '--dtype f32 --threads 2 --boundary wrap,valid'],
  ['emulator', '--dtype f32 --svl 128 --cover parallel --unroll j2 --boundary constant --cval 1/3'],
  ['qemu', '--svl 1024 --cover orthogonal --boundary mirror,fixed'],
])('--on %s %s passes its check', async ([on, flags], context) => {
  needPlace(context, on);
  const { status, stderr } = await run(`star2d-r2 --shape 37x45 --steps 3 --check --on ${on} ${flags}`);
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining('check passed') });
});

test.for([
  ['--shape 130x8200', [/prefetch\(|svprf/, /svstnt1/]],
  ['--shape 66x2100 --machine small.json', [/cache[\s*]+blocks[\s*]+of/]],
])('--on qemu %s runs the plan for that shape, which has %s', async ([flags, features], context) => {
  needPlace(context, 'qemu');
  const cwd = folderWith(context, {
    clang: '#!/bin/sh\n[ -f kernel.c ] && cp kernel.c "$0.c"\nexec clang-19 "$@"\n',
    'small.json': '{ "format": 1, "extends": "paper", "l1": { "bytes": 4096 }, "l2": { "bytes": 32768 } }',
  });
  chmodSync(join(cwd, 'clang'), 0o755);
  const words = `2d5p ${flags} --cover parallel --unroll j4 --on qemu --check`;
  expect((await run(words, { cwd, env: { SM_CLANG: './clang' } })).stderr).toContain('check passed');
  for (const feature of features) expect(readFileSync(join(cwd, 'clang.c'), 'utf8')).toMatch(feature);
});

test.for([
  ['B[i]=A[i]*A[i] --in 1e200', 'every cell overflows'],
  ['B[i]=A[i-1]*A[i+1] --in 1e200', 'only the copied rim is finite'],
  ['B[i]=A[i] --in nan', 'every cell is NaN'],
  ['B[i]=1/(A[i-1]+A[i+1]-1.9999999999999998*A[i]) --in 1', 'no cell has a bound'],
])('--check of %s fails, since %s', async ([words], context) => {
  const cwd = folderWith(context);
  const result = await run(`${words} --shape 9 --on reference --check --out r.npy`, { cwd });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/check failed.*no cell could be compared/) });
  expect(readdirSync(cwd)).toEqual([]);
});

test.for(['[1, 2, 3, 4, NaN]', '[1, 2]'])(
  '--check passes on %s, where some cell can be compared',
  async (grid, context) => {
    const cwd = folderWith(context, { 'a.json': grid });
    expect((await run('1d3p --in a.json --on reference --check', { cwd })).stderr).toContain('check passed');
  },
);

test('without --out, a small result is printed and a large one is drawn', async (context) => {
  const cwd = folderWith(context, { 'a.csv': '1,2,3\n4,5,60' });
  expect((await run('B[i,j]=A[i,j]/2 --in a.csv --on reference', { cwd })).stdout).toBe(
    'B: 2x3 f64, min 0.5, mean 6.25, max 30\n0.5    1  1.5\n  2  2.5   30\n',
  );
  const { stdout } = await run('3d7p --shape 5x100x200 --on reference');
  expect(stdout).toMatch(/^B: 5x100x200 f64, .*\nThe slice B\[2\]:\n([ .:=+*#%@-]{64}\n){16}$/);
});

test('a run that is saved and resumed equals one long run', async (context) => {
  need(context, 'cc');
  const cwd = folderWith(context, {
    'w.stencil': 'u[t+1,i] = 2*u[t,i] - u[t-1,i] + v[i]*(u[t,i-1] - 2*u[t,i] + u[t,i+1])',
  });
  const common = 'w.stencil --in v=1/4 --boundary wrap';
  await run(`${common} --shape 50 --steps 7 --out whole.npy`, { cwd });
  await run(`${common} --shape 50 --steps 3 --out u=u.npy --out u@-1=before.npy`, { cwd });
  await run(`${common} --in u.npy --in u@-1=before.npy --steps 4 --out resumed.npy`, { cwd });
  expect(await readGrid(cwd, 'resumed.npy')).toEqual(await readGrid(cwd, 'whole.npy'));
});

test('a row of weights is 1D for a 1D grid and 2D for a 2D one', async (context) => {
  const cwd = folderWith(context, { 'w.csv': '1,10,0', 'column.txt': '1\n2\n3\n', 'table.txt': '1 2\n3 4' });
  const on = (grid) => run(`w.csv --in ${grid} --out - --boundary constant --on reference`, { cwd });
  expect((await on('column.txt')).stdout).toBe('[10, 21, 32]\n');
  expect((await on('table.txt')).stdout).toBe('[[10, 21],\n [30, 43]]\n');
});

test('an output keeps its permissions, and is written through a symbolic link', async (context) => {
  const cwd = folderWith(context, { 'real.csv': 'old' });
  chmodSync(join(cwd, 'real.csv'), 0o640);
  symlinkSync('real.csv', join(cwd, 'link.csv'));
  await run('B[i]=2*A[i] --in 3 --shape 2 --out link.csv --on reference', { cwd });
  expect(lstatSync(join(cwd, 'link.csv')).isSymbolicLink()).toBe(true);
  expect(statSync(join(cwd, 'real.csv')).mode & 0o777).toBe(0o640);
  expect(readFileSync(join(cwd, 'real.csv'), 'utf8')).toBe('6\n6\n');
});

describe('on a terminal', () => {
  function start(words, cwd, more = {}) {
    const env = { ...process.env, SM_CACHE_DIR: inject('cache'), ...more, NODE: process.execPath, SM: inject('sm') };
    const child = spawn('script', ['-qec', `set -f; exec "$NODE" "$SM" run ${words}`, '/dev/null'], { cwd, env });
    let screen = '';
    child.stdout.on('data', (text) => {
      screen += text;
    });
    return { child, screen: () => screen, status: once(child, 'close').then(([status]) => status) };
  }

  test('the batches that report progress give the same result', async (context) => {
    need(context, 'cc', 'script');
    const cwd = folderWith(context);
    const words = 'B[i]=A[i-1] --shape 1000 --steps 1003 --boundary wrap';
    await start(`${words} --out batched.npy`, cwd).status;
    await run(`${words} --out whole.npy`, { cwd });
    expect(await readGrid(cwd, 'batched.npy')).toEqual(await readGrid(cwd, 'whole.npy'));
  });

  test('progress says compiling while the compiler runs', async (context) => {
    need(context, 'cc', 'script');
    const waiting = 'case "$*" in *kernel.c*) until [ -f "$0.go" ]; do sleep 0.1; done;; esac';
    const cwd = folderWith(context, { cc: `#!/bin/sh\n${waiting}\nexec cc "$@"\n` });
    chmodSync(join(cwd, 'cc'), 0o755);
    const { child, screen } = start('1d3p --shape 99 --boundary wrap --steps 1e14', cwd, { CC: join(cwd, 'cc') });
    context.onTestFinished(() => child.kill());
    await expect.poll(screen, { timeout: 60_000 }).toContain('compiling [');
    writeFileSync(join(cwd, 'cc.go'), '');
    await expect.poll(screen, { timeout: 60_000 }).toMatch(/compiling \[.*running \[/s);
    child.stdin.write('\x03');
    await once(child, 'close');
  });

  test('a long run on the emulator shows progress, and Ctrl-C ends it', async (context) => {
    need(context, 'script');
    const { child, screen, status } = start('2d5p --shape 99x99 --steps 1e9 --on emulator', folderWith(context));
    context.onTestFinished(() => child.kill());
    await expect.poll(screen, { timeout: 60_000 }).toMatch(/running \[[=-]+\] 0%/);
    child.stdin.write('\x03');
    expect(await status).toBe(130);
  });
});

describe.concurrent('bad input gets status 2 and one message, and leaves the old output', () => {
  test.for([
    ['3d27 --shape 4x4x4', "Did you mean '3d27p'?"],
    ['2d5p --shpae 4x4', 'Did you mean --shape?'],
    ['2d5p --shape 4x4 --cover ortogonal', "Did you mean 'orthogonal'?"],
    ['2d5p --shape 4x4 --boundary reflct', "Did you mean 'reflect'?"],
    ['2d5p --shape 4x0', 'at least 1'],
    ['2d5p --shape 4', 'as in 4x4'],
    ['2d5p --shape 4x4 --steps -1', 'whole number'],
    ['2d5p --shape 4x4 --cval 1', '--boundary constant'],
    ['2d5p --shape 4x4 --param a=1', "no scalar 'a'"],
    ['3d7p --shape 99999x99999x99999', 'of memory'],
    ['2d5p', '--shape 64x64'],
    ['2d5p --in grid.cvs', "cannot read grid.cvs: no such file or folder. Did you mean 'grid.csv'?"],
    ['2d5p --in .', 'it is a folder'],
    ['3d7p --in grid.csv', 'grid.csv is 2D (2x2), but the stencil is 3D'],
    ['2d5p --in grid.csv --boundary valid', 'leaves nothing'],
    ['2d5p --in grid.csv --in grid.csv', "gives 'A' twice"],
    ['2d5p --in grid.csv --out missing/b.npy', 'cannot write missing/b.npy'],
    ['2d5p --in grid.csv --out b.nyp', "Did you mean '.npy'?"],
    ['2d5p --in grid.csv --out ./out.npy', 'twice'],
    ['bad.stencil --in grid.csv', 'bad.stencil:2:17: '],
    ['B[i,j]=gain*A[i,j] --in grid.csv', '--param gain=VALUE'],
    ['B[i,j]=temp[i,j] --in tmep=grid.csv', "Did you mean 'temp'?"],
    ['C[i,j]=A[i,j]+B[i,j] --in grid.csv', "'B' has no grid"],
    ['C[i,j]=A[i,j]+B[i,j] --shape 2x2 --steps 2', 'ambiguous'],
  ])('%s', async ([words, message], context) => {
    const files = { 'bad.stencil': '\nB[i,j] = A[i,j] $', 'grid.csv': '1,2\n3,4', 'out.npy': 'old' };
    const cwd = folderWith(context, files);
    const { status, stdout, stderr } = await run(`${words} --out out.npy`, { cwd });
    expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
    expect(stderr.match(/^sm: |^\s+at /gm)).toEqual(['sm: ']);
    expect(readdirSync(cwd).sort()).toEqual(Object.keys(files));
    expect(readFileSync(join(cwd, 'out.npy'), 'utf8')).toBe('old');
  });
});
