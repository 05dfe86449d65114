import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { planBaseline } from '@sm/baselines';
import { presetStencil } from '@sm/ir';
import { expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { judgeClaims } from '../src/reproduce/claims';
import { checkKernels } from '../src/reproduce/jobs';
import { CELLS } from '../src/reproduce/published';
import { geometricMean, rankCorrelation } from '../src/reproduce/statistics';
import { folderWith } from './grids';
import { sm } from './sm';

test("the published table has the paper's 44 cells, mean and maximum", () => {
  const speedups = CELLS.map((cell) => cell.published.paper);
  expect([speedups.length, geometricMean(speedups).toFixed(2), Math.max(...speedups)]).toEqual([44, '2.29', 4.71]);
});

test("rank correlation is Spearman's, with ties", () => {
  expect(rankCorrelation([1, 2, 3], [30, 2, 1])).toBe(-1);
  // The ranks are 1, 2, 3, 4, 5 and 1, 2, 3.5, 5, 3.5.
  expect(rankCorrelation([1, 2, 3, 4, 5], [5, 6, 7, 8, 7])).toBeCloseTo(8 / Math.sqrt(95), 12);
  expect(rankCorrelation([1], [2])).toBeNull();
});

test('a claim is judged on the modelled speedups and on the published ones', () => {
  const table = CELLS.map((cell) => ({
    ...cell,
    speedupWithPlainStores: { dlt: 1, tv: 1, paper: cell.order > 1 ? 2 : 0.5 },
    speedupOverCompiler: { dlt: 1, tv: 1, paper: 2 },
  }));
  const claims = judgeClaims({ table, covers: [], scheduling: [] });
  const about = (words) => claims.find(({ claim }) => claim.includes(words));
  expect(about('beat auto')).toMatchObject({
    verdict: 'mostly',
    modelled: { holds: 28, of: 44 },
    overCompiler: { verdict: 'holds' },
    published: { holds: 44 },
  });
  expect(about('3 to 5')).toMatchObject({ verdict: 'fails', modelled: { holds: 0, of: 20 }, published: { holds: 12 } });
  expect(about('TV gains little')).toMatchObject({ verdict: 'holds', published: { holds: 19, of: 20 } });
  expect(about('hybrid')).toBeUndefined();
});

test('a kernel that computes something else stops the evaluation', () => {
  const [right, other] = ['star2d-r1', 'box2d-r1'].map((name) => planBaseline(presetStencil(name), { method: 'dlt' }));
  const of = { family: 'star', rank: 2, order: 1, size: 8 } as const;
  checkKernels([right], of);
  expect(() => checkKernels([right, { ...other, stencil: right.stencil }], of)).toThrow(/star2d-r1 8\^2 .* gave/);
});

test('one cell gives the table, the figures and the sensitivity', async (context) => {
  need(context, 'clang-19', 'ld.lld-19');
  const cwd = folderWith(context);
  const args = ['--stencil', 'star3d-r1', '--size', '8^3', '--threads', '2', '--json', '--out', 'a/b'];
  const { status, stdout } = await sm(['reproduce', ...args], { cwd });
  expect(status).toBe(0);
  const { table, covers, scheduling, sensitivity } = JSON.parse(stdout);
  const [{ timings, speedup, speedupWithPlainStores, speedupOverCompiler, published, shape }] = table;
  // Our baseline is the stronger one, but clang's loop is vectorized too.
  expect(speedupOverCompiler.paper / speedupWithPlainStores.paper).toSatisfy((ratio) => ratio > 0.9 && ratio < 3);
  expect({ published, shape }).toEqual({ published: { dlt: 1.3, tv: 0.69, paper: 1.77 }, shape: [10, 10, 10] });
  expect(speedup.paper).toBe(timings.autovec.cycles / timings.paper.cycles);
  expect([covers[0].cycles, scheduling[0].scheduled]).toEqual([timings.paper.cycles, timings.paper.cycles]);

  const plan = ['--schedule', 'paper', '--cover', 'parallel', '--unroll', 'i8'];
  const alone = await sm(['simulate', 'star3d-r1', '--shape', '10x10x10', ...plan, '--json']);
  expect(JSON.parse(alone.stdout).cycles).toBe(timings.paper.cycles);

  const slower = sensitivity.figures.find(({ path }) => path === 'instructions.outerProduct.occupancy').doubled;
  expect(slower.paper).toBeLessThan(speedup.paper);
  expect(slower.dlt).toBeCloseTo(speedup.dlt, 12);

  const read = (name) => readFileSync(join(cwd, 'a/b', name), 'utf8');
  expect(read('results.json')).toBe(stdout);
  expect(read('report.md')).toContain(`${speedupWithPlainStores.paper.toFixed(2)} (1.77)`);
  for (const figure of ['covers', 'scheduling', 'methods']) {
    expect(read(`${figure}.svg`)).toMatch(/^<svg.*modelled/s);
    expect(read(`${figure}.csv`)).toMatch(/^stencil,size,.*\nstar3d-r1,8,/);
  }
});

test.for([
  ['--stencil star3d-1', "Did you mean 'star3d-r1'?"],
  ['--stencil star3d-r1 --size 64^2', 'no cell'],
  ['--machine m4', 'no machine'],
  ['--out taken/inside', 'cannot write'],
])('%s is refused before any work', async ([args, message], context) => {
  const cwd = folderWith(context, { taken: '' });
  const { status, stderr } = await sm(['reproduce', ...args.split(' ')], { cwd });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(message) });
  expect(readdirSync(cwd)).toEqual(['taken']);
});
