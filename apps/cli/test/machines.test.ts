// Other people's machines, made of stand-in programs.
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { folderWith } from './grids';
import { shell, sm } from './sm';

const DOUBLE = 'run B[i]=2*A[i] --in 3 --shape 2 --out -';

/** A folder with these shell scripts first on the path, and a function that runs sm there. */
function machine(context, scripts, settings = {}) {
  need(context, 'cc');
  const cwd = folderWith(context, { log: '' });
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(join(cwd, name), `#!/bin/sh\nPATH=$REAL_PATH\n${script}\n`, { mode: 0o755 });
  }
  const env = {
    REAL_PATH: process.env.PATH,
    PATH: cwd + delimiter + process.env.PATH,
    LOG: join(cwd, 'log'),
    SM_CACHE_DIR: join(cwd, 'cache'),
    CC: '',
    SM_CLANG: '',
    ...settings,
  };
  const run = (words, more = {}) => sm(words.split(' '), { cwd, env: { ...env, ...more } });
  return { cwd, run, log: () => readFileSync(env.LOG, 'utf8') };
}

const preload = (code) => ({ NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(code)}` });

describe('a Mac with SME', () => {
  const MAC = preload(`
    import child from 'node:child_process';
    import { syncBuiltinESMExports } from 'node:module';
    Object.defineProperties(process, { platform: { value: 'darwin' }, arch: { value: 'arm64' } });
    child.execFileSync = (_, [, name]) => (name.includes('FEAT_SME') ? '1' : name.endsWith('svl_b') ? '64' : '0');
    syncBuiltinESMExports();`);
  const clang = (version, rest) => `[ "$1" = --version ] && exec echo Apple clang version ${version}.0.0\n${rest}`;

  test('bench and run both plan for apple-m4', async (context) => {
    const { run, log } = machine(context, { clang: clang(17, 'grep -h "Plan (sme" *.c >> "$LOG"; exit 1') }, MAC);
    const planFor = async (name) =>
      /.*Plan \(sme.*\n/.exec(
        (await run(`compile 2d9p --shape 34x34 --target sme --sme 2 --machine ${name}`)).stdout,
      )[0];
    await run('run 2d9p --shape 34x34');
    await run('bench 2d9p --shape 34x34');
    expect(log()).toBe((await planFor('apple-m4')).repeat(2));
    expect(log()).not.toContain(await planFor('paper'));
  });

  test('run takes NEON where its threads outrun the one SME unit, unless SME is asked for', async (context) => {
    const { run, log } = machine(context, { clang: clang(17, 'grep -ho "Plan (s[a-z]*" *.c >> "$LOG"; exit 1') }, MAC);
    const unitFor = async (flags) => {
      const before = log().length;
      const { stderr } = await run(`run ${flags} --shape 70x70 --dtype f32`, { CC: 'clang' });
      return [
        log()
          .slice(before)
          .match(/simd|sme/)[0],
        /NEON on 4 threads is faster/.test(stderr),
      ];
    };
    await run('run 2d5p --shape 9x9');
    expect(await unitFor('2d5p')).toEqual(['sme', false]);
    expect(await unitFor('2d5p --threads 4')).toEqual(['simd', true]);
    expect(await unitFor('2d5p --threads 4 --sme 2')).toEqual(['sme', false]);
    expect(await unitFor('box2d-r4 --threads 2')).toEqual(['sme', false]);
  });

  test('without developer tools, the compiler is missing', async (context) => {
    const stub = 'echo "xcode-select: note: No developer tools were found, requesting install." >&2; exit 1';
    const { cwd, run } = machine(context, { cc: stub, gcc: stub, clang: stub }, MAC);
    expect(await run(DOUBLE, { PATH: cwd })).toMatchObject({
      stdout: '[6, 6]\n',
      stderr: expect.stringMatching(/no C compiler.*xcode-select --install.*\n.*ran on wasm/),
    });
  });

  test('the advice on OpenMP names SM_CLANG', async (context) => {
    const script = clang(17, 'case "$*" in *-fopenmp*) exit 1;; esac; exec cc "$@"');
    const { cwd, run } = machine(context, { clang: script }, MAC);
    expect((await run('doctor', { PATH: cwd })).stdout).toMatch(/--threads +missing.*set SM_CLANG/);
  });

  test('a clang too old for SME still builds SIMD code', async (context) => {
    const old = clang(15, 'exec cc "$@"');
    const { cwd, run } = machine(context, { cc: old, clang: old }, MAC);
    expect(await run(`${DOUBLE} --on native`, { PATH: cwd })).toMatchObject({
      stdout: '[6, 6]\n',
      stderr: expect.stringMatching(/needs clang 19.*\n.*ran on native SIMD/),
    });
    expect((await run('bench 1d3p --shape 99', { PATH: cwd })).stdout).toMatch(/^simd /m);
    expect((await run('doctor', { PATH: cwd })).stdout).toMatch(/--on native +ok +SIMD.*\n.*needs clang 19/);
  });
});

test('Windows is told what works there', async (context) => {
  const { run } = machine(context, {}, preload("Object.defineProperty(process, 'platform', { value: 'win32' })"));
  expect(await run(DOUBLE)).toMatchObject({
    stdout: '[6, 6]\n',
    stderr: expect.stringMatching(/WSL.*\n.*on wasm/),
  });
  const { stdout } = await run('doctor');
  expect(stdout).toMatch(/--on native +missing.*WSL/);
  expect(stdout).not.toContain('apt-get');
});

test.for([
  ['-march=native', ['-mcpu=native']],
  ['=native', null],
])('a compiler that rejects %s gets %j in every build', async ([rejected, used], context) => {
  const cc = `echo "$*" >> "$LOG"
    case "$*" in *${rejected}*) exit 1;; esac
    exec cc $(echo "$*" | sed s/-mcpu=native//)`;
  const { run, log } = machine(context, { cc });
  expect((await run(`${DOUBLE} --on native`)).stdout).toBe('[6, 6]\n');
  const probes = log().match(/probe\.c/g);
  const [plain] = JSON.parse((await run('bench 1d3p --shape 99 --json')).stdout).results;
  const builds = [...log().match(/.*main\.c.*/g), plain.plan];
  expect(builds.map((line) => line.match(/\S+=native/g))).toEqual([used, used, used]);
  expect(log().match(/probe\.c/g)).toEqual(probes);
});

describe('a cluster', () => {
  test.for(['mpicc', 'site-cc'])('with CC=%s, the wrapper does not call itself', async (CC, context) => {
    need(context, 'mpicc', 'mpirun');
    const mpicc = `export DEPTH=$((DEPTH + 1)); echo $DEPTH >> "$LOG"; [ $DEPTH -gt 3 ] && exit 1\nexec mpicc "$@"`;
    const { run, log } = machine(context, { mpicc, 'site-cc': 'exec "$(dirname "$0")/mpicc" "$@"' });
    expect((await run(`${DOUBLE} --ranks 2`, { CC })).stdout).toBe('[6, 6]\n');
    expect(log()).toMatch(/^(1\n)+$/);
  });

  test('a launcher that takes only -n, and passes no variable on, gives each rank its threads', async (context) => {
    need(context, 'mpicc', 'mpirun');
    const srun = `case "$1" in --version | -n) ;; *) exit 1;; esac
      OMP_NUM_THREADS=1 OMP_DISPLAY_AFFINITY=true OMP_AFFINITY_FORMAT='team of %N' exec mpirun "$@" 2>> "$LOG"`;
    const { run, log } = machine(context, { srun });
    expect((await run('run 2d5p --shape 600x600 --ranks 2 --threads 3', { MPIRUN: 'srun' })).status).toBe(0);
    expect(log()).toContain('team of 3');
  });

  test('ranks get a grid from standard input', (context) => {
    need(context, 'mpicc', 'mpirun');
    const script = `sm run B[i]=A[i] --in 3 --shape 4 --on reference --out a.npy
      sm run B[i]=2*A[i] --in /dev/stdin --ranks 2 --out - < a.npy`;
    expect(shell(context, script, folderWith(context)).stdout).toBe('[6, 6, 6, 6]\n');
  });

  test.for([
    ['-v 4000000', '--shape 16000x16000', /needs 4\.1 GB .*\(ulimit -v\) is 4\.1 GB/],
    ['-v 4000000', '--shape 13000x13000 --on reference', /needs 4\.06 GB .*\(ulimit -v\) is 4\.1 GB/],
    ['-d 1000000', '--shape 9000x9000', /needs 1\.3 GB .*\(ulimit -d\) is 1\.02 GB/],
  ])('under ulimit %s, %s is refused with the need and the limit', ([limit, flags, message], context) => {
    need(context, '/proc/self/limits');
    const result = shell(context, `ulimit ${limit}; sm ${DOUBLE}; sm run 2d5p ${flags}`);
    expect(result).toMatchObject({ status: 2, stdout: '[6, 6]\n', stderr: expect.stringMatching(message) });
  });
});
