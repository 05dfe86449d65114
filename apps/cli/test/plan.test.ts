import { expect, test } from 'vitest';
import { sm } from './sm';

test('--json has the cover, the unrolling, the lines and their outer products', async () => {
  const { stdout } = await sm(['plan', 'star3d-r2', '--cover', 'hybrid', '--unroll', 'k4', '--svl', '256', '--json']);
  const plan = JSON.parse(stdout);
  expect(plan).toMatchObject({ cover: 'hybrid', unroll: 'k4', outerProductsPerTile: 2 * (4 + 4) + 4 * 4 });
  expect(plan.lines.map((line) => line.outerProducts).sort()).toEqual([4, 4, 4, 4, 8, 8]);
});

test('the text says what is proved, and labels modelled cycles', async () => {
  const x = 'B[i,j] = A[i-1,j-1] + 2*A[i-1,j+1] + 3*A[i,j] + 5*A[i+1,j-1] + 7*A[i+1,j+1]';
  expect((await sm(['plan', x, '--cover', 'diagonal'])).stdout).toContain('2 lines (proved minimal)');
  const { stdout } = await sm(['plan', '2d5p', '--shape', '34x34']);
  expect(stdout).toMatch(/modelled cycles\n\* \w+.*\n {2}orthogonal/s);
  expect(stdout).toContain("the fewest modelled cycles for a 34x34 grid on the machine 'paper'");
});

test('a plan that cannot exist is bad input', async () => {
  const { status, stdout, stderr } = await sm(['plan', '2d5p', '--cover', 'hybrid']);
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining('The nearest cover is orthogonal')]);
});
