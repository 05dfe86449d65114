// The C interface, as the emulator sees it. Every access outside a mapped array is a fault there.
import { evaluate, parseBoundary, parseStencil, STATUS_CODES, seededGrid } from '@sm/ir';
import { expect, test } from 'vitest';
import { Random } from '../../../tooling/testing/random';
import { load } from '../src/emulation/load';
import { planStencil } from '../src/index';

const stencil = parseStencil('B[i,j] = 0.3*A[i-1,j] + 0.5*A[i,j+1] - 0.2*A[i+1,j-1]');

function harness(of = stencil, options = {}) {
  const emulator = load(planStencil(of, options).kernel, []);
  const ints = (values) => (values ? emulator.map(BigInt64Array.from(values, BigInt)) : 0);
  const apply = (shape, stride, ...grids) => emulator.call('kernel', [ints(shape), ints(stride), ...grids]);
  const steps = (shape, stride, ...rest) => emulator.call('kernel_steps', [ints(shape), ints(stride), ...rest]);
  return { emulator, apply, steps };
}

test('bad arguments get a code, and an empty grid is no work', () => {
  const { emulator, apply, steps } = harness();
  const [a, b] = [1, 2].map(() => emulator.map(new Float64Array(64), { readOnly: true }));
  const refused = [
    apply(undefined, undefined, a, b),
    apply([4, -1], undefined, a, b),
    apply([4, 4], undefined, 0, b),
    apply([4, 4], [8, 2], a, b),
    apply([4, 4], [3, 1], a, b),
    apply([4, 4], [-4, 1], a, b),
    steps([4, 4], undefined, -1, a, b),
  ];
  expect(refused).toEqual(refused.map(() => STATUS_CODES.argument));
  expect(apply([4, 0], undefined, 0, 0)).toBe(STATUS_CODES.ok);
  expect(steps([4, 4], undefined, 2, a, a)).toBe(STATUS_CODES.overlap);
});

test('two views of one array are refused exactly when they share a cell', () => {
  const { emulator, apply } = harness(parseStencil('B[i,j,k] = 2*A[i,j,k]'));
  const base = emulator.map(new Float64Array(2000)) + 8000;
  const random = new Random(3);
  const outcomes = new Set();
  for (let round = 0; round < 300; round++) {
    const shape = [random.int(1, 3), random.int(1, 3), random.int(1, 3)];
    const row = shape[2] + random.int(0, 4);
    const stride = [row * shape[1] + random.int(0, 12), row, 1];
    const gap = random.int(-60, 60);
    const cells = shape.reduce(
      (starts, n, axis) => starts.flatMap((s) => [...Array(n).keys()].map((x) => s + x * stride[axis])),
      [0],
    );
    const shared = cells.some((cell) => cells.includes(cell + gap));
    expect(apply(shape, stride, base + 8 * gap, base)).toBe(shared ? STATUS_CODES.overlap : STATUS_CODES.ok);
    outcomes.add(shared);
  }
  expect(outcomes.size).toBe(2);
});

test.each(['parallel', 'minimal'])('a stride above 2^31 works with the %s cover', (cover) => {
  const boundary = parseBoundary('reflect', 2);
  const { emulator, apply } = harness(stencil, { boundary, cover });
  const [shape, stride] = [[11, 13], 2 ** 31 + 5];
  const [input, output] = [seededGrid(shape), seededGrid(shape, 2)];
  const [from, to] = [input, output].map(({ data }, grid) => {
    const base = 2 ** 42 * (grid + 1);
    for (let i = 0; i < shape[0]; i++)
      emulator.map(data.subarray(13 * i, 13 * i + 13), { address: base + 8 * i * stride });
    return base;
  });
  expect(apply(shape, [stride, 1], to, from)).toBe(STATUS_CODES.ok);
  const expected = evaluate(stencil, input, { boundary }).get('B').data;
  expect([...output.data]).toEqual([...expected].map((value) => expect.closeTo(value, 13)));
});
