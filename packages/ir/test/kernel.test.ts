import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  buildKernel,
  formatKernel,
  gather,
  int,
  KernelBuilder,
  parseBoundary,
  parseStencil,
  pointwise,
  vec,
} from '../src/index';

const OPERATORS = { '+': (a, b) => a + b, '-': (a, b) => a - b, '*': (a, b) => a * b };
const computed = (node, values) =>
  typeof node === 'number'
    ? node
    : node.op === 'variable'
      ? values[node.name]
      : OPERATORS[node.op](computed(node.a, values), computed(node.b, values));

test('folding constants never changes a value', () => {
  const variables = ['x', 'y'].map((name) => ({ op: 'variable', name, type: 'int' }));
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.integer({ min: -3, max: 3 }),
      fc.constantFrom(...variables),
      fc.record({ op: fc.constantFrom('+', '-', '*'), a: tie('tree'), b: tie('tree') }),
    ),
  }));
  const folded = (node) =>
    node.a === undefined ? node : { '+': int.add, '-': int.sub, '*': int.mul }[node.op](folded(node.a), folded(node.b));
  const same = (node) => computed(folded(node), { x: 5, y: -7 }) === computed(node, { x: 5, y: -7 });
  fc.assert(fc.property(tree, same), { seed: 1, numRuns: 2000 });
});

test('names stay apart, and equal tables are stored once', () => {
  const kernel = new KernelBuilder();
  kernel.routine('f', 'scalar', '', (code) => {
    expect(['a_2', 'a', 'a', 'a_3'].map((name) => code.int(name, 0).name)).toEqual(['a_2', 'a', 'a_3', 'a_3_2']);
  });
  expect(
    [
      [1, 0],
      [1, -0],
      [1, 0],
    ].map((values) => kernel.table('t', '', values).table),
  ).toEqual([0, 1, 0]);
});

test('a routine apart is handed the integers that it reads, and refuses what it cannot be handed', () => {
  const kernel = new KernelBuilder();
  kernel.routine('f', 'vector', '', (code) => {
    const [to, count] = [code.parameter('to', 'pointer'), code.int('count', 0)];
    const outer = code.vector('outer', vec.constant(1));
    const store = (value) => () => code.emit({ op: 'store', to: int.add(to, count), value });
    code.apart('part', '', store(vec.constant(2)));
    expect(kernel.routines[0].parameters).toEqual([to, count]);
    expect(() => code.apart('part', '', store(outer))).toThrow('reads the vector outer');
    expect(() => code.apart('part', '', () => code.set(count, 1))).toThrow('sets count');
  });
});

test('the driver gives every statement an update, and ends with the entry points', () => {
  const stencil = parseStencil('B[i] = A[i-1] + 2*A[i+1]\nC[i] = gain * B[i+1]');
  const sweep = (context) =>
    context.code.for('i', 0, context.shape[0], 1, (i) => {
      const read = (tap) => vec.broadcast(int.add(context.fields[tap.field], i, tap.offset[0]));
      const value = pointwise(context, context.statement.value, (sum) => gather(context.code, sum.taps, read));
      context.code.emit({ op: 'store-lane', to: int.add(context.out, i), value, lane: 0 });
    });
  const kernel = buildKernel(
    { stencil, boundary: parseBoundary('fixed', 1), dtype: 'f64' },
    { unit: 'simd', lanes: 2, summary: 'cell by cell', sweep },
  );
  const names = kernel.routines.map((routine) => routine.name);
  expect(names).toEqual([
    'sweep0',
    'copy',
    'update0',
    'sweep1',
    'update1',
    'disjoint',
    'fused_blocks0_to_1',
    'apply',
    'steps',
  ]);
  expect(
    kernel.routines
      .at(-1)
      .parameters.map((parameter) => parameter.name)
      .slice(0, 5),
  ).toEqual(['shape', 'stride', 'steps', 'grid', 'scratch']);
  expect(formatKernel(kernel)).toContain(
    'store-lane(out + i, mul(splat(scalar_gain), broadcast((grid_B + i) + 1)), 0)',
  );
});
