import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { seededGrid } from '@sm/ir';
import { emulate } from '@sm/planner';
import { describe, expect, test } from 'vitest';
import { need } from '../../../tooling/testing/tools';
import { smeKernel } from '../src/kernels';
import { loadStencil } from '../src/stencil-argument';
import { folderWith, needPlace, PLACES, runner } from './grids';
import { SOLVERS } from './plain-loops/solvers';
import { EXAMPLES, expectSameGrids, runExample } from './plain-loops/through-files';
import { sm } from './sm';

/** A grid as a function of its indices, which are clamped to it. */
const reader =
  ({ shape, data }) =>
  (...at) =>
    data[at.reduce((flat, x, axis) => flat * shape[axis] + Math.max(0, Math.min(shape[axis] - 1, x)), 0)];

/** A copy of `old` with new values in the cells that are at least `low` and `high` from the edges. */
function sweep(old, low, high, cell) {
  const { shape } = old;
  const data = old.data.map((kept, flat) => {
    const at = shape.map(
      (extent, axis) => Math.floor(flat / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % extent,
    );
    return at.every((x, axis) => x >= low[axis] && x < shape[axis] - high[axis]) ? cell(...at) : kept;
  });
  return { shape, data };
}

const inner = (old, radius, cell) => sweep(old, [radius, radius, radius], [radius, radius, radius], cell);
const sum = (from, to, term) => Array.from({ length: to - from + 1 }, (_, n) => term(from + n)).reduce((a, b) => a + b);

/** Each example as a textbook would write one step of it, from its inputs to its inputs. `as` names the main result. */
const PROGRAMS = {
  'jacobi-2d.stencil': {
    shape: [19, 21],
    as: { A: 'B' },
    step: ({ A }, a = reader(A)) => ({
      A: inner(A, 1, (i, j) => 0.2 * (a(i, j) + a(i, j - 1) + a(i, j + 1) + a(i + 1, j) + a(i - 1, j))),
    }),
  },
  'binomial-5x5.csv': {
    shape: [19, 21],
    as: { A: 'B' },
    step: ({ A }, a = reader(A), row = [1, 4, 6, 4, 1]) => ({
      A: inner(A, 2, (i, j) => sum(0, 4, (p) => row[p] * sum(0, 4, (q) => row[q] * a(i + p - 2, j + q - 2)))),
    }),
  },
  'sobel.stencil': {
    shape: [19, 21],
    as: { A: 'G' },
    step: ({ A }, a = reader(A)) => ({
      A: inner(A, 1, (y, x) =>
        Math.hypot(
          sum(-1, 1, (d) => (2 - Math.abs(d)) * (a(y + d, x + 1) - a(y + d, x - 1))),
          sum(-1, 1, (d) => (2 - Math.abs(d)) * (a(y + 1, x + d) - a(y - 1, x + d))),
        ),
      ),
    }),
  },
  'heat-3d.stencil': {
    shape: [7, 11, 19],
    as: { u: 'next' },
    step: ({ u }, a = reader(u)) => ({
      u: inner(u, 1, (z, y, x) => {
        const around = (d) => a(z + d, y, x) + a(z, y + d, x) + a(z, y, x + d);
        return a(z, y, x) / 4 + (around(-1) + around(1)) / 8;
      }),
    }),
  },
  'laplace-19.stencil': {
    shape: [7, 11, 19],
    param: { h: 0.5 },
    as: { u: 'L' },
    step: ({ u }, a = reader(u), byDistance = [-24, 2, 1, 0]) => ({
      u: inner(u, 1, (i, j, k) => {
        const term = (p, q, r) => byDistance[p * p + q * q + r * r] * a(i + p, j + q, k + r);
        return sum(-1, 1, (p) => sum(-1, 1, (q) => sum(-1, 1, (r) => term(p, q, r)))) / 1.5;
      }),
    }),
  },
  'chip-heat.stencil': {
    shape: [19, 21],
    modes: 'nearest',
    param: { gain: 0.1, rx: 2, ry: 3, rz: 50 },
    step: ({ T, P }, t = reader(T)) => ({
      P,
      T: inner(T, 0, (y, x) => {
        const flow = (other, resistance) => (other - t(y, x)) / resistance;
        const sideways = flow(t(y, x - 1), 2) + flow(t(y, x + 1), 2) + flow(t(y - 1, x), 3) + flow(t(y + 1, x), 3);
        return t(y, x) + 0.1 * (reader(P)(y, x) + sideways + flow(80, 50));
      }),
    }),
  },
  'fdtd-2d.stencil': {
    shape: [19, 21],
    step: (old, h = reader(old.hz)) => {
      const ey = sweep(old.ey, [1, 0], [0, 0], (i, j) => reader(old.ey)(i, j) - (h(i, j) - h(i - 1, j)) / 2);
      const ex = sweep(old.ex, [0, 1], [0, 0], (i, j) => reader(old.ex)(i, j) - (h(i, j) - h(i, j - 1)) / 2);
      const curl = (i, j) => reader(ex)(i, j + 1) - reader(ex)(i, j) + reader(ey)(i + 1, j) - reader(ey)(i, j);
      return { ex, ey, hz: sweep(old.hz, [0, 0], [1, 1], (i, j) => h(i, j) - 0.7 * curl(i, j)) };
    },
  },
  'wave-25.stencil': {
    shape: [11, 18, 19],
    step: ({ u, 'u@-1': before, v }, a = reader(u), c = [-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560]) => ({
      v,
      'u@-1': u,
      u: inner(u, 4, (i, j, k) => {
        const laplacian = sum(-4, 4, (d) => c[Math.abs(d)] * (a(i + d, j, k) + a(i, j + d, k) + a(i, j, k + d)));
        return 2 * a(i, j, k) - reader(before)(i, j, k) + reader(v)(i, j, k) * laplacian;
      }),
    }),
  },
};

const load = (file, param = {}) =>
  loadStencil(EXAMPLES + file, { boundary: 'fixed', param: new Map(Object.entries(param)) });

describe.for(Object.entries(PROGRAMS))('%s', ([file, { shape, param, modes = 'fixed', as = {}, step }]) => {
  test.for(PLACES)('matches plain loops over five steps, on %s', async (on, context) => {
    needPlace(context, on);
    const { stencil } = await load(file, param);
    const inputs = Object.fromEntries([...stencil.inputs.keys()].map((name, n) => [name, seededGrid(shape, n + 1)]));
    const state = step(step(step(step(step(inputs)))));
    const expected = Object.fromEntries(Object.entries(state).map(([name, grid]) => [as[name] ?? name, grid.data]));
    const results = await (await runner(on, stencil, { modes }))(inputs, 5);
    for (const name of stencil.results.keys()) {
      const errors = results[name].data.map((value, x) => Math.abs(value - expected[name][x]));
      expect(Math.max(...errors) / Math.max(...expected[name].map(Math.abs)), name).toBeLessThan(1e-13);
    }
  });
});

test("the wave's Laplacian runs on outer products", async () => {
  const { stencil, boundary } = await load('wave-25.stencil');
  const grid = seededGrid([16, 16, 16]);
  const { outerProducts } = emulate(
    smeKernel({ stencil, boundary, dtype: 'f64' }, {}),
    new Map(Object.entries({ u: grid, v: grid })),
  );
  // Eight full tiles, and a line of nine weights takes 8 + 9 - 1 outer products for each.
  expect(outerProducts).toBeGreaterThanOrEqual(8 * 16);
});

const WAYS = [
  { way: 'natively', on: 'native', size: 'large', flags: [] },
  { way: 'on 2 threads', on: 'native', size: 'large', flags: ['--threads', 2] },
  { way: 'on 3 ranks', on: 'native', size: 'large', flags: ['--ranks', 3] },
  { way: 'on the emulator', on: 'emulator', size: 'small', flags: [] },
];

/** QEMU takes up to a minute over a large grid, so only these solvers get one. */
const LARGE_UNDER_QEMU = ['seismic-shot.stencil', 'red-black-sor.stencil'];
const underQemu = (file) => ({
  way: 'under QEMU',
  on: 'qemu',
  size: LARGE_UNDER_QEMU.includes(file) ? 'large' : 'small',
  flags: [],
});

describe.for(SOLVERS)('$file with --steps $steps', (solver) => {
  const { file, loops, steps, boundary, param, converges } = solver;
  const settings = Object.entries(param).flatMap(([name, value]) => ['--param', `${name}=${value}`]);
  const solved = {};

  test.for([...WAYS, underQemu(file)])('matches plain loops $way', async ({ on, size, flags }, context) => {
    needPlace(context, on);
    if (flags.includes('--ranks')) need(context, 'mpicc', 'mpirun');
    const inputs = solver.inputs(solver[size], steps);
    solved[size] ??= loops(inputs, steps, param);
    const expected = solved[size];
    if (converges) expect(expected.change.shape[0]).toSatisfy((ran) => ran >= 8 && ran < steps);
    const all = ['--on', on, '--steps', steps, '--boundary', boundary, ...settings, ...flags];
    expectSameGrids(await runExample(context, file, inputs, Object.keys(expected), all), expected);
  });
});

test('every example has plain loops here, and a command in the README that works', async (context) => {
  const files = readdirSync(EXAMPLES).filter((file) => /\.(stencil|csv)$/.test(file));
  expect([...new Set([...Object.keys(PROGRAMS), ...SOLVERS.map(({ file }) => file)])].sort()).toEqual(files.sort());
  const commands = readFileSync(`${EXAMPLES}README.md`, 'utf8')
    .replaceAll('\\\n', '')
    .match(/^sm run .*/gm);
  for (const file of files) expect(commands.join('\n')).toContain(`examples/${file}`);
  const cwd = folderWith(context);
  symlinkSync(EXAMPLES, join(cwd, 'examples'));
  for (const command of commands) {
    // The reference would take minutes over thousands of steps.
    const short = command.replace(/--steps \d{3,}/, '--steps 2');
    const args = short.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''));
    const { status, stderr } = await sm([...args.slice(1), '--on', 'reference'], { cwd });
    expect(status, `${command}\n${stderr}`).toBe(0);
  }
});
