import { expectRun, parseBoundary, parseStencil, presetStencil, seededGrid, weightsStencil } from '@sm/ir';
import { describe, expect, test } from 'vitest';
import { Random, randomCase, spoiledGrid } from '../../../tooling/testing/random';
import { emulate, planStencil } from '../src/index';
import { kernelOf } from '../src/sme/design';
import { requestOf } from '../src/sme/options';
import { splitStatement } from '../src/sme/split';

function check(kernel, shape, { steps = 1, grid = seededGrid } = {}) {
  const { stencil, boundary, dtype } = kernel;
  const inputs = new Map([...stencil.inputs].map(([name, field]) => [name, grid(shape, field + 1, dtype)]));
  const scalars = new Map(stencil.scalars.map((name) => [name, 0.75]));
  const run = emulate(kernel, inputs, { steps, scalars });
  const { first } = expectRun(stencil, inputs, { steps, scalars, boundary, dtype }).compare(run.grids);
  expect(first, `${stencil.source}\n${kernel.summary} ${dtype} ${boundary.modes} ${shape}`).toBeUndefined();
  return run;
}

const COVERS = ['parallel', 'orthogonal', 'hybrid', 'minimal', 'diagonal', 'factored'];

describe.each([128, 256, 512, 1024, 2048])('at %i bits', (svl) => {
  test.each(COVERS)('%s agrees with the reference on random stencils, plans and shapes, with NaN too', (cover) => {
    const random = new Random(svl + COVERS.indexOf(cover));
    for (let round = 0; round < (svl > 512 ? 1 : 3); round++) {
      const { kernel, runs } = randomCase(random, svl, cover);
      for (const [at, { shape, steps }] of runs.entries())
        check(kernel, shape, { steps, grid: at % 2 ? spoiledGrid : seededGrid });
    }
  });

  test.each(['f64', 'f32'])('every extent from 1 to 2n + 1 is right on every axis in %s', (dtype) => {
    const plans = [
      ['star2d-r1', 'orthogonal', 'j2'],
      ['box2d-r1', 'parallel', 'j2'],
      ['star1d-r2', 'parallel', 'i1'],
      ['star3d-r1', 'orthogonal', 'i2'],
    ];
    // Long vectors have many extents to try, on the same code paths.
    for (const [name, cover, unroll] of svl > 512 ? plans.slice(0, 1) : plans) {
      const stencil = presetStencil(name);
      const { kernel } = planStencil(stencil, { dtype, svl, cover, unroll });
      const rim = 2 * stencil.statements[0].reach.below[0];
      for (const axis of stencil.axes.keys()) {
        for (let extent = 1; extent <= 2 * kernel.lanes + 1 + rim; extent++) {
          check(kernel, stencil.axes.map(() => rim + 2).with(axis, extent));
        }
      }
    }
  });
});

test.each([
  ['box2d-r8', [29, 91]],
  ['star2d-r8', [29, 91]],
  ['box3d-r3', [11, 16, 25]],
  ['star3d-r8', [21, 26, 35]],
])('register allocation holds for %s', (name, shape) => {
  const stencil = presetStencil(name);
  for (const svl of [128, 512]) {
    for (const schedule of ['paper', 'auto']) {
      const unroll = shape.length === 2 ? 'j8' : 'i4k2';
      check(planStencil(stencil, { svl, schedule, unroll, cover: 'parallel', shifts: 'ext' }).kernel, shape);
    }
  }
  check(planStencil(stencil).kernel, shape);
});

test('a factored line of more inputs than there are registers spills, and is right', () => {
  const row = (i) => Array.from({ length: 41 }, (_, j) => Math.sin(1 + j * j + 50 * (i % 2)));
  const stencil = weightsStencil({ shape: [5, 41], data: Float64Array.from([0, 1, 2, 3, 4].flatMap(row)) });
  const plan = planStencil(stencil, { cover: 'factored', unroll: 'j4', svl: 128 });
  expect(plan.lines).toHaveLength(2);
  check(plan.kernel, [9, 53]);
});

test('one NaN under a 5x5 box spoils 25 cells', () => {
  const grid = seededGrid([20, 20]);
  grid.data[9 * 20 + 9] = Number.NaN;
  const { grids } = emulate(planStencil(presetStencil('box2d-r2')).kernel, grid);
  expect(grids.get('B').data.filter(Number.isNaN)).toHaveLength(25);
});

test('cache blocks, prefetch and time tiles that divide nothing change no value', () => {
  const random = new Random(5);
  for (const [name, shape] of [
    ['star2d-r2', [37, 45]],
    ['star3d-r1', [19, 21, 11]],
  ]) {
    for (const mode of ['fixed', 'wrap', 'mirror']) {
      const stencil = presetStencil(name);
      const { problem } = requestOf(stencil, { boundary: parseBoundary(mode, shape.length), svl: 256 });
      const design = {
        cover: 'orthogonal',
        mixed: 0,
        splits: [splitStatement(stencil.statements[0], 'orthogonal', 'f64', false)],
        unroll: { planes: shape.length - 1, across: 2 },
        schedule: 'auto',
        shifts: 'load',
        windows: random.pick(['sliding', 'aligned']),
        blocking: shape.map(() => random.int(3, 9)),
        prefetch: random.pick([1, 2]),
      };
      check(kernelOf(problem, design, { steps: 3, block: [5, 7], minimumCells: 0 }), shape, { steps: 5 });
    }
  }
});

describe('pointwise functions', () => {
  const special = [0, -0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, 7.25, 1e-30, 1e30, -1e30, 1e-42, 1e-310, 1e308, 1.0000001];
  const values = [...special, 88, -103, 709.7, -744, Infinity, -Infinity, Number.NaN];
  /** C's pow, which differs from JavaScript's for a base of 1 or -1. */
  const pow = (x, y) => (x === 1 || (x === -1 && Math.abs(y) === Infinity) ? 1 : x ** y);

  test.each([
    ['f64', Float64Array, 2 ** -52, 2 ** -1074],
    ['f32', Float32Array, 2 ** -23, 2 ** -149],
  ])('exp and ^ match the library in %s, special cases included', (dtype, Data, eps, tiny) => {
    const pairs = values.flatMap((x) => values.map((y) => [x, y]));
    const [x, y] = [0, 1].map((side) => ({ shape: [pairs.length], data: Data.from(pairs, (pair) => pair[side]) }));
    const stencil = parseStencil('E[i] = exp(X[i])\nP[i] = X[i] ^ Y[i]');
    const { grids } = emulate(
      planStencil(stencil, { dtype }).kernel,
      new Map([
        ['X', x],
        ['Y', y],
      ]),
    );
    const wrong = (name, exact, slack) =>
      pairs.filter((_, at) => {
        const [actual, [expected]] = [grids.get(name).data[at], Data.of(exact(x.data[at], y.data[at]))];
        if (!Number.isFinite(expected)) return !Object.is(actual, expected);
        return !(Math.abs(actual - expected) <= slack(y.data[at]) * eps * Math.abs(expected) + tiny);
      });
    expect(wrong('E', Math.exp, () => 3)).toEqual([]);
    expect(wrong('P', pow, (power) => 3 + Math.min(Math.abs(power) || 0, 1000))).toEqual([]);
  });
});
