// Files whose axes are not those of one array in C: components, and Fortran text.
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folderWith, needPlace, npy, readGrid } from './grids';
import { sm } from './sm';

const json = JSON.stringify;

function runIn(context, files) {
  const cwd = folderWith(context, files);
  const run = (...args) => sm(['run', '--on', 'reference', ...args], { cwd });
  const result = async (...args) => {
    const { status, stdout, stderr } = await run(...args);
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  return { cwd, run, result };
}

describe('components', () => {
  const SWAP = 'f[t+1,0,i,j] = f[t,2,i,j] + f[t-1,0,i,j]; f[t+1,2,i,j] = -f[t,0,i,j]';
  const FILES = {
    'f.json': '[[[1, 2]], [[3, 4]], [[5, 6]]]',
    'old.json': '[[[10, 20]], [[0, 0]], [[0, 0]]]',
    'four.json': '[[[1, 2]], [[3, 4]], [[5, 6]], [[7, 8]]]',
    'one.csv': '7,8',
  };

  test('share a file, which keeps those that are not assigned', async (context) => {
    const { cwd, result } = runIn(context, FILES);
    const values = await result(
      SWAP,
      '--in',
      'f.json',
      '--in',
      'f@-1=old.json',
      '--out',
      '-',
      '--out',
      'f[2]=two.csv',
      '--out',
      'f@-1=old.npy',
    );
    expect(json(values)).toBe('[[[15,26]],[[3,4]],[[-1,-2]]]');
    expect(await readGrid(cwd, 'two.csv')).toEqual({ shape: [1, 2], data: Float64Array.of(-1, -2) });
    expect([...(await readGrid(cwd, 'old.npy')).data.subarray(0, 2)]).toEqual([1, 2]);
  });

  test('can be given one at a time, and the others are zeros', async (context) => {
    const { result } = runIn(context, FILES);
    expect(json(await result(SWAP, '--in', 'f[2]=one.csv', '--in', 'f=0', '--out', '-'))).toBe(
      '[[[7,8]],[[0,0]],[[0,0]]]',
    );
    expect(json(await result(SWAP, '--in', 'f[2]=one.csv', '--in', 'f[0]=1', '--out', '-'))).toBe(
      '[[[8,9]],[[0,0]],[[-1,-1]]]',
    );
  });

  test('may lie on two axes of a 5D array in Fortran order, with more than the text reads', async (context) => {
    // The value is the element's place in the file.
    const values = Float64Array.from({ length: 2 * 1 * 2 * 3 * 3 }, (_, at) => at);
    const header = "{'descr': '<f8', 'fortran_order': True, 'shape': (2, 1, 2, 3, 3)}";
    const { run } = runIn(context, { 'a.npy': npy(header, Buffer.from(values.buffer)) });
    const { stdout, stderr } = await run('b[i][j][k][1] = a[1][i][j][k][1]', '--in', 'a.npy', '--out', '-');
    expect(json(JSON.parse(stdout))).toBe('[[[[0,13],[0,17],[0,21]],[[0,15],[0,19],[0,23]]]]');
    expect(stderr).toMatch(/3 components along its fifth axis\. The text reads none of 'a' past the first 2/);
  });

  test('are cropped alike under valid', async (context) => {
    const { result } = runIn(context, { 'a.csv': '1,10\n2,20\n3,30\n4,40' });
    const program = 'a[t+1,i,1] = a[t,i-1,1] + a[t,i,0]';
    expect(json(await result(program, '--in', 'a.csv', '--boundary', 'valid', '--out', '-'))).toBe(
      '[[2,12],[3,23],[4,34]]',
    );
  });

  test('of a recording share a file too', async (context) => {
    const { result } = runIn(context, {});
    const program = 'u[t+1,i] = u[t,i] + i; seen[t,p,0] = u[t+1,x[p]]; seen[t,p,1] = u[t,x[p]]';
    expect(
      json(await result(program, '--shape', '4', '--in', '1', '--in', 'x=3', '--steps', '2', '--out', 'seen=-')),
    ).toBe('[[[4,1]],[[7,4]]]');
  });

  test('are each shown without --out', async (context) => {
    const { stdout } = await runIn(context, FILES).run(SWAP, '--in', 'f.json');
    expect(stdout).toBe('f[0]: 1x2 f64, min 6, mean 7, max 8\n6  8\nf[2]: 1x2 f64, min -2, mean -1.5, max -1\n');
  });

  test.for([
    [['--in', 'four.json'], /four\.json is 4x1x2, so it has 4 components along its first axis, but the text has 3/],
    [['--in', 'one.csv'], /one\.csv is 2D \(1x2\), but 'f' is 3D \(components, i, j\).*--in 'f\[0\]=FILE'/],
    [['--in', 'f.json', '--out', 'f.png'], /f\.png cannot hold all the components of 'f'.*--out 'f\[0\]=f\.png'/],
    [['--in', 'f.json', '--out', 'f[3]=f.csv'], /no result 'f\[3\]'/],
  ])('%j is refused', async ([args, message], context) => {
    const { cwd, run } = runIn(context, FILES);
    expect(await run(SWAP, ...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect(readdirSync(cwd).sort()).toEqual(Object.keys(FILES).sort());
  });
});

describe('Fortran text', () => {
  const SHIFT = '! Moves along i and j.\nB(i,j) = a(i-1,j) + &\n  1.0d2 * a(i,j-1)\n';
  const header = "{'descr': '<f8', 'fortran_order': True, 'shape': (2, 3)}";
  const FILES = {
    'shift.f90': SHIFT,
    'shift.txt': SHIFT,
    'a.csv': '1,2,3\n4,5,6',
    'a.npy': npy(header, Buffer.from(Float64Array.of(1, 4, 2, 5, 3, 6).buffer)),
  };

  test.for([
    ['shift.f90', 'a.csv', 'reference'],
    ['shift.txt', 'A=a.npy', 'native'],
    [SHIFT, 'a.npy', 'emulator'],
  ])('has files and boundaries in the written order: %j on %s', async ([program, input, on], context) => {
    needPlace(context, on);
    const { run } = runIn(context, FILES);
    const { stdout, stderr } = await run(
      program,
      '--in',
      input,
      '--shape',
      '2x3',
      '--boundary',
      'wrap,constant',
      '--out',
      'b=-',
      '--on',
      on,
    );
    expect(stderr).toMatch(/1 step, 2x3 f64/);
    expect(json(JSON.parse(stdout))).toBe('[[4,105,206],[1,402,503]]');
  });

  test('counts components and points from 1', async (context) => {
    const { result } = runIn(context, { 'q.json': '[[[1, 10], [2, 20], [3, 30]], [[4, 40], [5, 50], [6, 60]]]' });
    const program = 'q(i,j,1,t+1) = q(i,j,2,t) + i\nseen(p,t) = q(x(p),y(p),1,t+1)';
    const points = ['--in', 'q.json', '--in', 'x=2', '--in', 'y=1.5'];
    expect(json(await result(program, ...points, '--out', 'q(1)=-'))).toBe('[[11,21,31],[42,52,62]]');
    expect(json(await result(program, ...points, '--steps', '2', '--out', 'seen=-'))).toBe('[[47,47]]');
  });

  test('is shown and refused in the written order', async (context) => {
    const { run } = runIn(context, FILES);
    expect((await run('b(i,j) = a(i,j)', '--in', 'a.csv')).stdout).toMatch(
      /^b: 2x3 f64.*\n1 {2}2 {2}3\n4 {2}5 {2}6\n$/,
    );
    expect((await run('shift.f90', '--in', 'a.csv', '--shape', '3x2')).stderr).toMatch(
      /a\.csv is 2x3, but --shape is 3x2/,
    );
  });

  test('is timed on the grid that C would be', async () => {
    const cycles = async (program, shape) =>
      JSON.parse((await sm(['simulate', program, '--shape', shape, '--json'])).stdout);
    const fortran = await cycles('b(i,j) = a(i-1,j) + 2*a(i+1,j)', '34x8');
    expect(fortran).toEqual({ ...(await cycles('b[j,i] = a[j,i-1] + 2*a[j,i+1]', '8x34')), shape: [34, 8] });
  });
});

test.for([
  ['total = sumof(A[i])', /^total = 6$/m],
  ['Kernel w(x) = binomial\n1 2 1', /^ *2 +8 +2$/m],
])('a .txt file is told to be a program or weights: %j', async ([text, shown], context) => {
  const { run } = runIn(context, { 'file.txt': text });
  expect((await run('file.txt', '--shape', '3', '--in', '2')).stdout).toMatch(shown);
});
