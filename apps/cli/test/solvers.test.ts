// sm run on programs with side arrays, recordings and until.
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { folderWith, needPlace, readGrid } from './grids';
import { sm } from './sm';

/** Runs a program to success, and parses the one result that it sends to standard output. */
async function result(args, cwd = undefined) {
  const { status, stdout, stderr } = await sm(['run', ...args], { cwd });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

const REFERENCE = ['--on', 'reference'];

const PLACES = [
  ['reference', REFERENCE],
  ['emulator', ['--on', 'emulator']],
  ['native', ['--on', 'native', '--threads', '2']],
  ['native', ['--on', 'native', '--check']],
  ['qemu', ['--on', 'qemu']],
  ['ranks', ['--ranks', '3']],
];

const SHOT = `u[t+1,k,i] = keep[i] * u[t,k,i-1]
u[t+1,0,sx[s]] += wavelet[t,s]
trace[t,r] = u[t+1,0,rx[r]] + t
total = sumof(u[t+1,k,i])
until total > 20`;

const SHOT_FILES = {
  'shot.stencil': SHOT,
  'keep.csv': '1,1,1,1,0.5,1,1,1,1',
  'wavelet.txt': 'amplitude\n100\n100\n4\n8\n16\n100\n100\n100\n',
  'rx.json': '[2, 3.5]',
};
const SHOT_ARGUMENTS = 'shot.stencil --shape 1x9 --boundary constant --in u=0 --in keep=keep.csv --in rx=rx.json'.split(
  ' ',
);
const SOURCE = ['--in', 'wavelet=wavelet.txt', '--in', 'sx=2'];

test.for(PLACES)('a shot from t = 2 ends when until is met, on %s: %j', async ([place, flags], context) => {
  if (place === 'ranks') need(context, 'mpicc', 'mpirun');
  else needPlace(context, place);
  const cwd = folderWith(context, SHOT_FILES);
  const outs = ['--out', 'u.npy', '--out', 'trace=trace.csv', '--out', 'total=-'];
  const run = await sm(['run', ...SHOT_ARGUMENTS, ...SOURCE, '--start', '2', '--steps', '6', ...outs, ...flags], {
    cwd,
  });
  expect(run).toMatchObject({ status: 0, stdout: '[4, 12, 26]\n' });
  expect(run.stderr).toMatch(/: 3 steps, 1x9 f64.*until was met after 3 steps/s);
  expect([...(await readGrid(cwd, 'u.npy')).data]).toEqual([0, 0, 16, 8, 2, 0, 0, 0, 0]);
  expect(await readGrid(cwd, 'trace.csv')).toEqual({ shape: [3, 2], data: Float64Array.of(6, 2, 11, 5, 20, 9) });
});

// A row of 20,000 values makes a batch of 96 steps, and a row for each of --steps would not fit any machine.
test.for(PLACES.filter(([place]) => place !== 'qemu'))(
  'batches keep the time, on %s: %j',
  async ([place, flags], context) => {
    if (place === 'ranks') need(context, 'mpicc', 'mpirun');
    else needPlace(context, place);
    const cwd = folderWith(context);
    const program = 'u[t+1,i,j] = u[t,i,j] + t; line[t,j] = u[t+1,0,j]; until t >= 105';
    const args = ['--shape', '1x20000', '--in', 'u=0', '--start', '5', '--steps', '1e12', '--out', 'line=line.npy'];
    const { status, stderr } = await sm(['run', program, ...args, ...flags], { cwd });
    expect(status, stderr).toBe(0);
    const { shape, data } = await readGrid(cwd, 'line.npy');
    expect(shape).toEqual([101, 20000]);
    const sums = Array.from({ length: 101 }, (_, row) => ((row + 1) * (row + 10)) / 2);
    expect(sums.map((_, row) => data[20000 * row + 19999])).toEqual(sums);
  },
);

describe('until', () => {
  const HALVING = [
    'u[t+1,i] = u[t,i] / 2; top = maxof(u[t+1,i]); until top < 1',
    '--shape',
    '2',
    '--in',
    'u=8',
    ...REFERENCE,
  ];

  test('says when it was not met, and the last value is shown', async () => {
    const { status, stdout, stderr } = await sm(['run', ...HALVING, '--steps', '2']);
    expect([status, stdout]).toEqual([0, 'u: 2 f64, min 2, mean 2, max 2\n2  2\ntop = 2\n']);
    expect(stderr).toMatch(/until was not met: the run stopped after 2 steps/);
  });

  test('counts in the very last step', async () => {
    expect((await sm(['run', ...HALVING, '--steps', '4'])).stderr).toMatch(/until was met after 4 steps/);
  });

  test('leaves an empty history of no steps', async () => {
    expect(await result([...HALVING, '--steps', '0', '--out', 'top=-'])).toEqual([]);
  });
});

test('a seeded run that is split with --start gives the recordings of one run', async (context) => {
  const cwd = folderWith(context);
  const program = 'u[t+1,i,j] = d[j] * u[t,i-1,j] - u[t-1,i,j]; u[t+1,x[p],y[p]] += w[t,p]; at[t,p] = u[t+1,x[p],y[p]]';
  const run = (...args) => result([program, '--shape', '7x9', '--out', 'at=-', ...REFERENCE, ...args], cwd);
  const whole = await run('--steps', '5');
  expect([whole.length, whole[0].length]).toEqual([5, 4]);
  expect(await run('--steps', '3')).toEqual(whole.slice(0, 3));

  const side = ['d=0.5', 'x=2.5', 'y=4', 'w=w.csv'].flatMap((input) => ['--in', input]);
  await sm(['run', 'B[i] = A[i]', '--shape', '5', '--out', 'w.csv', ...REFERENCE], { cwd });
  const first = await run(...side, '--steps', '2', '--out', 'u=u.npy', '--out', 'u@-1=old.npy');
  const second = await run(...side, '--steps', '3', '--start', '2', '--in', 'u=u.npy', '--in', 'u@-1=old.npy');
  expect([...first, ...second]).toEqual(await run(...side, '--steps', '5'));
});

test('the dtype is that of the whole grids, whatever the side arrays are', async (context) => {
  const cwd = folderWith(context, { 'd.csv': '1\n2\n3\n' });
  await sm(['run', 'B[i,j] = A[i,j]', '--shape', '2x3', '--dtype', 'f32', '--out', 'a.npy', ...REFERENCE], { cwd });
  const run = await sm(['run', 'B[i,j] = d[j] * A[i,j]', '--in', 'a.npy', '--in', 'd=d.csv', ...REFERENCE], { cwd });
  expect(run.stdout).toMatch(/^B: 2x3 f32/);
});

test('a series of two columns for one place gets a note', async (context) => {
  const cwd = folderWith(context, { ...SHOT_FILES, 'two.csv': 'time,amplitude\n0.1,4\n0.2,8' });
  const run = await sm(['run', ...SHOT_ARGUMENTS, '--in', 'wavelet=two.csv', '--in', 'sx=2', ...REFERENCE], { cwd });
  expect(run.stderr).toMatch(/values for 2 points, and the numbers given for sx put them all in one place/);
  expect(run.stdout).toMatch(/^trace: 1x2 f64, min 0, mean 2\.05, max 4\.1\ntotal = 4\.1$/m);
});

test('t is the time for sm run, and an argument with a note for sm compile', async () => {
  const program = 'B[i] = A[i] + t';
  expect(
    await result([program, '--shape', '1', '--in', '0', '--start', '3', '--steps', '2', '-o', '-', ...REFERENCE]),
  ).toEqual([7]);
  expect((await sm(['compile', program, '--isa', 'neon'])).stderr).toMatch(/'t' is a run-time argument/);
});

test('a chain of 24 formulas, each read twice, runs natively', async (context) => {
  needPlace(context, 'native');
  const lets = Array.from({ length: 24 }, (_, n) => `let f${n + 1}[i] = (abs(f${n}[i-1]) + f${n}[i+1]) / 2`);
  const program = ['let f0[i] = A[i] + i * i', ...lets, 'B[i] = f24[i]'].join('\n');
  // Each mean of two neighbours adds 1 to a square.
  const values = await result([program, '--shape', '51', '--in', '0', '--out', '-', '--on', 'native']);
  expect(values.slice(23, 28)).toEqual([0, 24 * 24 + 24, 25 * 25 + 24, 26 * 26 + 24, 0]);
});

test.for([
  [[...SOURCE, '--shape', '1x8'], /shot\.stencil:1:14: 'keep' has 9 values along i, but the grid has 8/],
  [[...SOURCE, '--start', '3', '--steps', '6'], /shot\.stencil:2:19: 'wavelet' is too short.* need 9/],
  [
    ['--in', 'wavelet=wavelet.txt', '--in', 'sx=8.5'],
    /shot\.stencil:2:\d+: point 0 .* outside the grid: it is at i = 8\.5/,
  ],
  [
    ['--in', 'wavelet=wavelet.txt', '--in', 'sx=rx.json'],
    /shot\.stencil:2:\d+: 'wavelet' has 1 points, but 'sx' has 2/,
  ],
  [['--in', 'sx=square.csv'], /shot\.stencil:2:\d+: square\.csv is 2D \(2x2\), but 'sx' is 1D \(s\)/],
  [['--in', 'wavelet=gap.csv'], /gap\.csv:4: this line is empty.*'wavelet'/],
  [['--in', 'wavelt=1'], /no input 'wavelt'\. Did you mean 'wavelet'/],
  [[...SOURCE, '--steps', '0', '--out', 'trace=trace.png'], /trace\.png would have no pixels/],
  [['--in', 'sx=1', '--steps', '1e13'], /the series 'wavelet'.* needs 80 TB/],
])('%j is refused before anything is compiled or written', async ([args, message], context) => {
  const files = { ...SHOT_FILES, 'square.csv': '1,2\n3,4', 'gap.csv': '\n1\n# a remark\n\n3\n\n' };
  const cwd = folderWith(context, files);
  const run = await sm(['run', ...SHOT_ARGUMENTS, '--out', 'u.npy', '--on', 'native', ...args], {
    cwd,
    env: { CC: 'false' },
  });
  expect(run).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(files).sort());
});

test.for([
  ['u[t+1,i] = u[t,i] / top\ntop = maxof(u[t,i])', ['--shape', '4'], /<stencil>:1:21: .*'top'/],
  ['B[i,j] = d[j] * A[i,j]', ['--in', 'a.csv'], /<stencil>:1:10: the input 'd' has no values/],
  [
    'u[t+1,i] = u[t,i]; top = maxof(u[t,i])',
    ['--shape', '4', '--steps', '1e13', '--out', 'top=top.npy'],
    /the recording 'top' needs 80 TB/,
  ],
])('%j with %j is refused', async ([program, args, message], context) => {
  const cwd = folderWith(context, { 'a.csv': '1,2\n3,4' });
  expect(await sm(['run', program, ...args], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test('--ranks holds one share of the grid against the memory of this machine', async () => {
  const run = (ranks) =>
    sm(['run', '2d5p', '--shape', '1000000x1000000', '--in', '1', '--ranks', ranks], {
      env: { MPIRUN: 'no-such-launcher' },
    });
  expect(await run('2')).toMatchObject({ status: 2, stderr: expect.stringMatching(/each rank of .* needs 8 TB/) });
  expect((await run('100000')).stderr).toMatch(/MPIRUN names 'no-such-launcher'/);
});
