import { chmodSync, mkdirSync, readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { folderWith } from './grids';
import { sm, startSm } from './sm';

const SMALL = ['run', 'B[i] = 0.25*A[i-1] + 0.75*A[i]', '--shape', '40'];

/** A folder with an old output, its own cache and temporary folder, and `tool`: a shell script that stands in for one. */
function workplace(context, script = '') {
  need(context, 'cc', '/proc/self/cmdline');
  const cwd = folderWith(context, { 'out.npy': 'old', tool: `#!/bin/sh\n${script}\n` });
  chmodSync(join(cwd, 'tool'), 0o755);
  mkdirSync(join(cwd, 'tmp'));
  const env = { TMPDIR: join(cwd, 'tmp'), SM_CACHE_DIR: join(cwd, 'cache'), ...(script && { CC: join(cwd, 'tool') }) };
  const cached = () => readdirSync(join(cwd, 'cache')).filter((name) => !name.endsWith('.sum'));
  /** The processes whose command line mentions this folder. */
  const children = (under = '') =>
    readdirSync('/proc').filter((pid) => {
      try {
        return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(join(cwd, under));
      } catch {
        return false;
      }
    });
  const expectUntouched = async () => {
    await expect.poll(() => children(), { timeout: 10_000 }).toEqual([]);
    expect(readFileSync(join(cwd, 'out.npy'), 'utf8')).toBe('old');
    expect(readdirSync(cwd, { recursive: true }).filter((name) => /sm-|^tmp\//.test(name))).toEqual([]);
  };
  return { cwd, env, cached, children, expectUntouched };
}

/** A compiler that does something first, and then is the real one. */
const wrapper = (action) => `case "$*" in *--version*) ;; *) ${action};; esac\nexec cc "$@"`;
const PATIENCE = { timeout: 60_000, interval: 10 };

describe('an interrupted run leaves nothing behind', () => {
  test.for(['SIGINT', 'SIGKILL'])('%s while the kernel runs', async (signal, context) => {
    const place = workplace(context);
    const { child, result } = startSm([...SMALL, '--boundary', 'wrap', '--steps', '1e14', '--out', 'out.npy'], place);
    context.onTestFinished(() => child.kill());
    await expect.poll(() => place.children('cache/kernel-').length, PATIENCE).toBeGreaterThan(0);
    child.kill(signal);
    expect((await result).signal).toBe(signal);
    await place.expectUntouched();
  });

  test('SIGTERM while the compiler runs', async (context) => {
    const place = workplace(context, wrapper('touch "$TMPDIR/litter" "$0.started"; tail -f "$0"'));
    const { child, result } = startSm([...SMALL, '--out', 'out.npy'], place);
    context.onTestFinished(() => child.kill());
    await expect.poll(() => readdirSync(place.cwd), PATIENCE).toContain('tool.started');
    child.kill('SIGTERM');
    expect((await result).signal).toBe('SIGTERM');
    await place.expectUntouched();
  });

  test('SIGINT while the output is written', async (context) => {
    const place = workplace(context);
    const args = ['run', '1d3p', '--shape', '5000000', '--on', 'reference', '--out', 'out.npy', '--out', 'slow.csv'];
    const { child, result } = startSm(args, place);
    await expect.poll(() => readdirSync(place.cwd).join(), PATIENCE).toContain('.tmp');
    child.kill('SIGINT');
    expect((await result).signal).toBe('SIGINT');
    await place.expectUntouched();
  });
});

describe('the kernel cache', () => {
  test('is shared by runs at once, spares the compiler, and mends a damaged entry', async (context) => {
    const place = workplace(context, wrapper('echo >> "$0.log"'));
    const builds = () => readFileSync(join(place.cwd, 'tool.log')).length;
    const results = await Promise.all([1, 2, 3].map(() => sm([...SMALL, '--check'], place)));
    expect(results.map(({ status }) => status)).toEqual([0, 0, 0]);
    // The kernel, and the probe for -march=native.
    expect(place.cached()).toHaveLength(2);

    const before = builds();
    expect((await sm(SMALL, place)).stdout).toBe(results[0].stdout);
    expect(builds()).toBe(before);
    for (const name of place.cached()) truncateSync(join(place.cwd, 'cache', name), 100);
    expect((await sm(SMALL, place)).stdout).toBe(results[0].stdout);
    expect(builds()).toBe(before + 2);
  });

  test('is done without when it cannot be written', async (context) => {
    const place = workplace(context);
    place.env.SM_CACHE_DIR = join(place.cwd, 'out.npy', 'cache');
    expect(await sm(SMALL, place)).toMatchObject({ status: 0, stderr: expect.stringContaining('Set SM_CACHE_DIR') });
    await place.expectUntouched();
  });
});

describe('tools', () => {
  test('without a compiler, auto uses WebAssembly, native fails, and doctor says what to install', async () => {
    const env = { PATH: '', CC: '' };
    expect(await sm(SMALL, { env })).toMatchObject({ status: 0, stderr: expect.stringContaining('ran on wasm') });
    const native = await sm([...SMALL, '--on', 'native'], { env });
    expect(native).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(/no C compiler|needs clang/) });
    expect((await sm(['doctor'], { env })).stdout).toMatch(
      /--on emulator +ok.*\n--on wasm +ok.*\n--on native +missing.*install/,
    );
  });

  test('a failing compiler is named and quoted', async (context) => {
    const place = workplace(context, wrapper('echo no licence >&2; exit 3'));
    const { status, stderr } = await sm([...SMALL, '--out', 'out.npy'], place);
    expect([status, stderr]).toEqual([1, 'sm: the compiler tool failed with exit status 3.\nno licence\n']);
    await place.expectUntouched();
  });

  test('a kernel that dies is reported', async (context) => {
    const place = workplace(context, wrapper(`echo 'int main(void) { __builtin_abort(); }' > main.c`));
    const { status, stderr } = await sm(['run', '1d3p', '--shape', '1000000', '--out', 'out.npy'], place);
    expect([status, stderr]).toEqual([1, 'sm: the compiled kernel was ended by SIGABRT.\n']);
    await place.expectUntouched();
  });

  test('a compiler without OpenMP builds for one thread', async (context) => {
    const place = workplace(context, 'case "$*" in *-fopenmp*) exit 1;; esac\nexec cc "$@"');
    const { status, stderr } = await sm([...SMALL, '--threads', '2', '--check'], place);
    expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining('one thread is used') });
  });

  test('--check catches a wrong sixth digit after 200 steps of a wave', async (context) => {
    const spoil = "sed -i 's/start += taken;/&  if (field[1][0] > 199) field[1][5] *= 1 + 1e-6;/' main.c";
    const place = workplace(context, wrapper(spoil));
    // The forcing lifts every cell by steps^2 / 200, so the fault appears only near the end.
    const wave = 'u[t+1,i] = 2*u[t,i] - u[t-1,i] + 0.5*(u[t,i-1] - 2*u[t,i] + u[t,i+1]) + 0.01';
    const args = ['run', wave, '--shape', '40', '--boundary', 'wrap', '--check', '--steps'];
    expect(await sm([...args, '150'], place)).toMatchObject({ status: 0 });
    const { status, stderr } = await sm([...args, '201', '--out', 'out.npy'], place);
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/check failed.* u\[5\] is /) });
    await place.expectUntouched();
  });

  test.for(['7.2.10', '8.0.2'])('QEMU %s is refused by name', async (version, context) => {
    const place = workplace(context, `echo qemu-aarch64 version ${version}`);
    const { status, stderr } = await sm([...SMALL, '--on', 'qemu'], { env: { SM_QEMU: join(place.cwd, 'tool') } });
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining(`QEMU ${version} puts outer`) });
  });
});
