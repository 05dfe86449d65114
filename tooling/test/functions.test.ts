// The functions that kernels compute by themselves, against JavaScript's, over the whole range of each dtype.
import { compilerFlags } from '@sm/codegen-c';
import { parseStencil } from '@sm/ir';
import { emulate, planSimd, planStencil } from '@sm/planner';
import { describe, expect, test } from 'vitest';
import { buildSolvers, runSolver } from '../testing/guarded-solver';
import { Random } from '../testing/random';
import { need, scratchFolder } from '../testing/tools';

/** With the units in the last place that each may be off by. */
const FUNCTIONS = {
  sin: [Math.sin, 3],
  cos: [Math.cos, 3],
  tan: [Math.tan, 5],
  tanh: [Math.tanh, 4],
  log: [Math.log, 3],
  floor: [Math.floor, 0],
  fmod: [(x, y) => x % y, 0],
};
const TEXT = Object.keys(FUNCTIONS)
  .map((name) => `${name}_of[i] = ${name}(x[i]${name === 'fmod' ? ', y[i]' : ''})`)
  .join('\n');

describe.for([
  { dtype: 'f64', Data: Float64Array, bits: 52, exponents: [-1074, 1023] },
  { dtype: 'f32', Data: Float32Array, bits: 23, exponents: [-149, 127] },
])('in $dtype', ({ dtype, Data, bits, exponents: [lowest, highest] }) => {
  function inputsOf(count) {
    const random = new Random(bits);
    const signed = (size) => (random.next() < 0.5 ? -size : size);
    const between = (from, to) => signed((1 + random.next()) * 2 ** random.int(from, to));
    const special = [0, -0, 1, -1, 0.5, Infinity, -Infinity, Number.NaN, 2 ** lowest, 2 ** highest, 2 ** bits + 1];
    const drawn = Array.from({ length: count }, () => [
      between(-3, 5),
      between(-30, 30),
      between(lowest, highest - 1),
      signed(random.int(1, 2 ** random.int(1, 30)) * (Math.PI / 2)),
      1 + between(-bits, -1),
    ]).flat();
    const x = [...special.flatMap((value) => special.map(() => value)), ...drawn];
    const y = [...special.flatMap(() => special), ...drawn.map(() => random.pick(drawn))];
    return new Map(
      Object.entries({ x, y }).map(([name, list]) => [name, { shape: [x.length], data: Data.from(list) }]),
    );
  }

  function faultsOf(inputs, grids) {
    const [x, y] = [...inputs.values()].map(({ data }) => data);
    return Object.entries(FUNCTIONS).flatMap(([name, [exact, units]]) =>
      [...grids.get(`${name}_of`).data].flatMap((actual, at) => {
        const [expected] = Data.of(exact(x[at], y[at]));
        const unit = 2 ** Math.max(Math.floor(Math.log2(Math.abs(expected))) - bits, lowest);
        const isNear = Number.isFinite(expected) && Math.abs(actual - expected) <= units * unit;
        return Object.is(actual, expected) || isNear ? [] : `${name}(${x[at]}, ${y[at]}) is ${actual}, not ${expected}`;
      }),
    );
  }

  test.for(['gcc', 'clang-19'])('the SIMD kernel is within a few units in the last place, with %s', (cc, context) => {
    need(context, cc);
    const [kernel, inputs] = [planSimd(parseStencil(TEXT), { isa: 'avx2', dtype }), inputsOf(2000)];
    const program = buildSolvers(scratchFolder(context), [cc, ...compilerFlags(kernel)], [kernel]);
    expect(faultsOf(inputs, runSolver(program, { kernel: 0, inputs }, true).grids).slice(0, 10)).toEqual([]);
  });

  test('so is the SME kernel', () => {
    const [{ kernel }, inputs] = [planStencil(parseStencil(TEXT), { dtype }), inputsOf(100)];
    expect(faultsOf(inputs, emulate(kernel, inputs).grids).slice(0, 10)).toEqual([]);
  });
});
