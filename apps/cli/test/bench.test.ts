import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseBoundary, parseStencil } from '@sm/ir';
import { expect, test, vi } from 'vitest';
import { need, scratchFolder } from '../../../tooling/testing/tools';
import { plainLoop } from '../src/bench/plain-loop';
import { race } from '../src/bench/race';
import { kernelToRun } from '../src/bench/tune';
import { hostCompiler } from '../src/native/toolchain';
import { sm } from './sm';

const COUPLED =
  'p[t+1,i,j] = gain * p[t,i-1,j] - 0.4*q[t,i,j+2]\nq[t+1,i,j] = 0.7*q[t-1,i,j] + sqrt(abs(p[t+1,i+1,j]))';

test('sm bench checks a program against the plain loop, and reports both', async (context) => {
  need(context, 'cc');
  const args = ['bench', COUPLED, '--shape', '23x41', '--steps', '5', '--boundary', 'fixed,reflect', '--json'];
  const { status, stdout, stderr } = await sm(args);
  expect(status, stderr).toBe(0);
  const { results, ...rest } = JSON.parse(stdout);
  expect(rest).toMatchObject({ shape: [23, 41], dtype: 'f64', steps: 5, threads: 1 });
  expect(results).toMatchObject([{ method: 'plain loop', speedup: 1 }, { method: 'simd' }]);
  expect(results[1].speedup).toBeCloseTo(results[0].secondsPerStep / results[1].secondsPerStep);
});

const CHAIN = [
  'let f0[i,j] = A[i,j] * d[j-1] + i',
  ...Array.from({ length: 24 }, (_, n) => `let f${n + 1}[i,j] = (abs(f${n}[i-1,j]) + f${n}[i,j+1]) / 2`),
  'B[i,j] = f24[i,j] > 9 ? f24[i,j-1] % 3 : size(j)',
].join('\n');

const SOLVER = `p[t+1,i,j] = p[t,i,j] + sin(t) * inflow[t-1,j] - p[t,(row),j]
p[t+1,x[s],y[s]] += w[t,s]
repeat 4 {
  q[i,j] = (p[t+1,i-1,j] + p[t+1,i+1,j] + p[t+1,i,j-1] + p[t+1,i,j+1]) / 4
  p[t+1,i,j] = q[i,j]
  p[t+1,end,j] = p[t+1,end-1,j]
}
level = meanof(p[t+1,i,j+1]) - minof(p[t+1,0,j])
seen[t,r] = p[t+1,rx[r]+1,ry[r]] * level
until t >= 3`;

test.for([
  ['a chain of formulas', CHAIN, ['--boundary', 'reflect,constant'], 1],
  ['a solver', SOLVER, ['--steps', '9', '--boundary', 'fixed,wrap'], 3],
  ['one step of a solver', SOLVER, [], 1],
  ['Fortran', 'b(i,j) = merge(a(i-1,j), c(j) * j, a(i,j+1) > 0.5)', ['--boundary', 'wrap,fixed'], 1],
])('the plain loop of %s agrees with the kernel', async ([, program, flags, stepsTaken], context) => {
  need(context, 'cc');
  const { status, stdout, stderr } = await sm(['bench', program, '--shape', '29x41', '--json', ...flags]);
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ shape: [29, 41], stepsTaken });
});

test.for([
  ['results', (term) => `B[i] = ${term} + 2*A[i+1]`],
  ['recordings', (term) => `B[i] = A[i+1]; top = maxof(${term})`],
])('a contestant with other %s gets no time', async ([, program], context) => {
  need(context, 'cc');
  context.onTestFinished(() => void delete process.env.SM_CACHE_DIR);
  process.env.SM_CACHE_DIR = scratchFolder(context);
  const [right, wrong] = ['A[i-1]', 'A[i-1] * 1.000001'].map((term) => {
    const stencil = parseStencil(program(term));
    return { stencil, boundary: parseBoundary('fixed', 1), dtype: 'f64' } as const;
  });
  const setup = {
    problem: right,
    shape: [50],
    steps: 1,
    threads: 1,
    compiler: await hostCompiler(),
    flags: [],
    seconds: 0,
  };
  const contestants = [right, wrong].map((problem, at) => ({
    label: `loop ${at}`,
    source: (name: string) => plainLoop(problem, name),
  }));
  await expect(race(setup, contestants)).rejects.toThrow(/results of loop 1 and loop 0 differ/);
});

test('a run tunes by itself only if it is long, has a known length and is not forbidden to', async (context) => {
  need(context, 'cc');
  vi.stubEnv('SM_CACHE_DIR', scratchFolder(context));
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  context.onTestFinished(() => void vi.restoreAllMocks().unstubAllEnvs());
  async function notesOn(more, steps, tune) {
    stderr.mockClear();
    const stencil = parseStencil(`u[t+1,i] = 0.3*u[t,i-1] + 0.7*u[t,i+1]${more}`);
    const boundary = parseBoundary('fixed', 1);
    await kernelToRun({ stencil, boundary, dtype: 'f64', shape: [3000], steps, threads: 1 }, tune);
    return stderr.mock.calls.join();
  }
  expect(await notesOn('', 1e5)).toBe('');
  expect(await notesOn('; until maxof(u[t,i]) < 0', 1e10)).toBe('');
  expect(await notesOn('', 1e10, false)).toBe('');
  expect(await notesOn('', 1e10)).toMatch(/long enough.*--no-tune.*tuned:/s);
  expect(await notesOn('', 1e10)).toMatch(/^sm: using the remembered plan/);
});

test('--tune remembers its winner, and survives a damaged record', async (context) => {
  need(context, 'cc');
  const cache = scratchFolder(context);
  const run = (...more: string[]) =>
    sm(['run', 'B[i] = 0.3*A[i-1] + 0.7*A[i+1]', '--shape', '300', '--on', 'native', '--check', ...more], {
      env: { SM_CACHE_DIR: cache },
    });
  expect(await run('--tune')).toMatchObject({ status: 0, stderr: expect.stringContaining('tuned:') });
  const again = await run('--tune');
  expect(again).toMatchObject({ status: 0, stderr: expect.stringContaining('remembered plan') });
  expect(again.stderr).not.toContain('timing plans');
  expect(await run('--no-tune')).toMatchObject({ status: 0, stderr: expect.not.stringContaining('remembered') });

  const record = join(cache, readdirSync(cache).find((name) => name.startsWith('tuning-')) ?? '');
  writeFileSync(record, readFileSync(record, 'utf8').slice(0, 20));
  expect(await run()).toMatchObject({ status: 0, stderr: expect.not.stringContaining('remembered') });
});

test.for([
  [['bench', '2d5p', '--shape', '2x9'], /all rim/],
  [['bench', '2d5p', '--shape', '9x9x9'], /2D/],
  [['run', '2d5p', '--shape', '9x9', '--tune', '--on', 'emulator'], /--tune.*--on emulator/],
  [['compile', '2d5p', '--tune'], /--tune needs.*--shape/],
] as const)('refuses %j', async ([args, message]) => {
  expect(await sm([...args])).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
