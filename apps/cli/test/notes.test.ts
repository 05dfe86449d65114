import { expect, test } from 'vitest';
import { scratchFolder } from '../../../tooling/testing/tools';
import { sm } from './sm';

const TWICE = 'L[i] = u[i-1] - 2*u[i] + u[i+1]; B[i] = L[i-1] - 2*L[i] + L[i+1]';

test.for([['run', '--shape', '9', '--on', 'reference'], ['compile', '-o', 'k.c'], ['plan']])(
  'sm %s says when a cell reads a rim that is no plausible value',
  async ([command, ...flags], context) => {
    const cwd = scratchFolder(context);
    const { status, stderr } = await sm([command, TWICE, ...flags], { cwd });
    expect([status, stderr]).toEqual([0, expect.stringContaining('let L[i] =')]);
    expect((await sm([command, TWICE, ...flags, '--boundary', 'wrap'], { cwd })).stderr).not.toContain('let L');
  },
);

test("Python's // is a comment, with a note", async () => {
  const { stdout, stderr } = await sm([
    'run',
    'B[i] = (A[i-1] + A[i+1]) // 2',
    '--shape',
    '3',
    '--in',
    '1',
    '--on',
    'reference',
    '-o',
    '-',
  ]);
  expect(JSON.parse(stdout)).toEqual([1, 2, 1]);
  expect(stderr).toContain("'// 2' is a comment");
});

test('--in for an intermediate shows the form with time levels', async () => {
  const { status, stderr } = await sm(['run', 'B[i] = A[i-1]; A[i] = B[i+1]', '--shape', '3', '--in', 'B=1']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('B[t+1,i] = ... A[t,...]')]);
});
