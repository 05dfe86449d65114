import { expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { sm } from './sm';

async function report(...args) {
  const { status, stdout, stderr } = await sm(['simulate', ...args, '--json']);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

const PAPER_PLAN = ['2d9p', '--shape', '34x34', '--schedule', 'paper', '--cover', 'parallel', '--unroll', 'j4'];
/** 16 tiles, each of (2r+1)(2r+n). */
const OUTER_PRODUCTS = 16 * 3 * 10;

test('the JSON counts one step, and no step beats its lower bound', async () => {
  const { cycles, instructions, outerProducts, lowerBound, modelled } = await report(...PAPER_PLAN);
  expect({ outerProducts, modelled }).toEqual({ outerProducts: OUTER_PRODUCTS, modelled: true });
  expect(lowerBound).toEqual({ by: 'outerProducts', cycles: OUTER_PRODUCTS, ratio: cycles / OUTER_PRODUCTS });
  expect(cycles).toBeGreaterThan(Math.max(OUTER_PRODUCTS, instructions / 4));
});

test.for(['autovec', 'dlt', 'tv'])('%s does each multiplication of a step, without outer products', async (method) => {
  const { outerProducts, mix } = await report('2d9p', '--shape', '66x34', '--method', method);
  expect(outerProducts).toBe(0);
  // Eight weights go to FMLA and one to FMUL, in each of 64 x 32 / 8 vectors.
  expect([mix.vectorFma, mix.vectorFloat]).toEqual([8 * 256, 256]);
});

test('--compiled times the C, which does the same outer products with other instructions', async (context) => {
  need(context, 'clang-19', 'ld.lld-19');
  const [own, compiled] = await Promise.all([report(...PAPER_PLAN), report(...PAPER_PLAN, '--compiled')]);
  expect([own.compiler, compiled.compiler]).toEqual([null, expect.stringContaining('clang')]);
  expect(compiled.outerProducts).toBe(OUTER_PRODUCTS);
  expect(compiled.instructions).not.toBe(own.instructions);
});

test('--compiled times a solver too, with its work space', async (context) => {
  need(context, 'clang-19', 'ld.lld-19');
  const program =
    'u[t+1,i] = u[t,i] + w[t]; repeat 3 { q[i] = u[t+1,i-1] + u[t+1,i+1]; u[t+1,i] = q[i] }; s = sumof(q[i])';
  const args = ['simulate', program, '--shape', '130', '--json'];
  const [own, compiled] = [await sm(args), await sm([...args, '--compiled'])].map(({ stdout }) => JSON.parse(stdout));
  expect(own.outerProducts).toBeGreaterThan(0);
  expect(compiled).toMatchObject({ outerProducts: own.outerProducts, compiler: expect.stringContaining('clang') });
});

test('the text calls every cycle count modelled, and warns of what baselines mean on apple-m4', async () => {
  const { stdout, stderr } = await sm([
    'simulate',
    '2d5p',
    '--shape',
    '18x18',
    '--method',
    'dlt',
    '--machine',
    'apple-m4',
  ]);
  expect(stdout.match(/\w+ cycles/g)).toEqual(['modelled cycles', 'modelled cycles']);
  expect(stdout).toMatch(/^Bound by +the vector unit$/m);
  expect(stderr).toContain('streaming mode');
});

test('a grid that is all rim takes no vector work', async () => {
  expect((await report('2d9p', '--shape', '2x40', '--method', 'tv')).mix.vectorFma).toBeUndefined();
});

test.for([
  ['2d9p', '--shape'],
  ['2d9p --shape 9x9 --method dtl', "Did you mean 'dlt'?"],
  ['2d9p --shape 9x9 --method tv --boundary wrap', 'the boundary is wrap'],
  ['2d9p --shape 99999x99999 --method autovec', 'too large'],
])('%s is refused', async ([args, message]) => {
  const { status, stdout, stderr } = await sm(['simulate', ...args.split(' ')]);
  expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test("--steps counts a baseline's set-up, and lets our time tiles save traffic", async () => {
  const report = async (flags) => JSON.parse((await sm(['simulate', '2d5p', '--json', ...flags.split(' ')])).stdout);
  const [steady, short] = await Promise.all(
    ['', ' --steps 2'].map((more) => report(`--shape 34x34 --method dlt${more}`)),
  );
  expect([steady.steps, short.steps]).toEqual([null, 2]);
  expect(short.cycles).toBeGreaterThan(1.5 * steady.cycles);
  const [one, many] = await Promise.all(
    ['', ' --steps 8'].map((more) => report(`--shape 322x258 --cover parallel --unroll j8${more}`)),
  );
  expect(many.traffic.memoryRead).toBeLessThan(one.traffic.memoryRead / 2);
});
