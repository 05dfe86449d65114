import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { need, scratchFolder } from '../../../tooling/testing/tools';
import { Emulator, loadElf } from '../src';
import { outerProduct32, outerProduct64 } from '../src/arithmetic/outer-product-simd';
import { ASSEMBLER_TOOLS, linkWithLlvm, runQemu } from './support/tools';
import { type Random, randomWords } from './support/words';

const CASES = 40_000;

/** Operands that sit on ties, cancel, underflow and overflow, where a multiply-add that rounds twice goes wrong. */
function hardCase(random: Random, digits: number, range: number): number[] {
  const round = digits === 24 ? Math.fround : (value: number) => value;
  const sparse = () =>
    1 + [0, 1, 2].reduce((sum) => sum + ((random() % 3) - 1) * 2 ** -(2 + (random() % (digits - 2))), 0);
  const significand = () =>
    (random() & 1 ? -1 : 1) * (random() % 3 ? sparse() : 1 + random() / 2 ** 32 + random() / 2 ** 64);
  const anywhere = () => (random() % (2 * range + digits)) - range - digits;
  const product = [0, 0, anywhere(), range, (random() % (3 * digits)) - range - 2 * digits][random() % 5];
  const first = random() % 4 ? product >> 1 : anywhere();
  // (1 + e)(1 - e) is a hair under a power of two.
  const x = round(significand());
  const [a, b] = [
    round(x * 2 ** first),
    round((random() % 3 ? significand() : 2 - Math.abs(x)) * 2 ** (product - first)),
  ];
  const apart = [digits, digits - 1, digits + 1, -digits, (random() % (6 * digits)) - 3 * digits][random() % 5];
  return [a, b, random() % 5 ? significand() * 2 ** (product + apart) : -round(a * b)];
}

test.for([
  { T: 'd', M: 'd', Type: Float64Array, digits: 53, range: 1023 },
  { T: 's', M: 'w', Type: Float32Array, digits: 24, range: 127 },
])('FMLA and FMOPA round once in .$T, as under QEMU', ({ T, M, Type, digits, range }, context) => {
  need(context, 'qemu-aarch64', ...ASSEMBLER_TOOLS);
  const random = randomWords(digits);
  const lanes = 16 / Type.BYTES_PER_ELEMENT;
  const vectors = Array.from({ length: CASES / lanes }, () => {
    const cases = Array.from({ length: lanes }, () => hardCase(random, digits, range));
    return [0, 1, 2].flatMap((operand) => cases.map((operands) => operands[operand]));
  });
  const folder = scratchFolder(context);
  const data = Type.from(vectors.flat());
  writeFileSync(join(folder, 'data'), data);
  const rows = (line: (row: number) => string) => Array.from({ length: lanes }, (_, row) => line(row)).join('\n');
  // The hard cases lie on the tile's diagonal. Its rows are combined into one vector, which takes the place of an operand.
  const program = linkWithLlvm(
    folder,
    `.globl _start
    _start: smstart\nptrue p0.b\nmov w12, #0\nldr x1, =data\nldr x2, =${data.byteLength}\nmov x3, #0
    1: add x4, x1, x3\nldr z0, [x4]\nldr z1, [x4, #1, mul vl]\nldr z2, [x4, #2, mul vl]
    ${rows((row) => `mov za0h.${T}[w12, ${row}], p0/m, z2.${T}`)}
    fmopa za0.${T}, p0/m, p0/m, z0.${T}, z1.${T}\nfmla z2.${T}, p0/m, z0.${T}, z1.${T}
    ${rows((row) => `mov z3.${T}, p0/m, za0h.${T}[w12, ${row}]\neor z0.d, z0.d, z3.d`)}
    st1${M} {z0.${T}}, p0, [x4]\nstr z2, [x4, #2, mul vl]
    add x3, x3, #48\ncmp x3, x2\nb.lo 1b
    mov x0, #1\nmov x8, #64\nsvc #0\nmov x8, #93\nsvc #0
    .data\ndata: .incbin "${join(folder, 'data')}"`,
  );
  let ours = Buffer.alloc(0);
  const onWrite = (_descriptor: number, bytes: Uint8Array) => {
    ours = Buffer.from(bytes);
  };
  const image = loadElf(readFileSync(program));
  vi.stubGlobal('WebAssembly', undefined);
  new Emulator(image, { svl: 128, onWrite }).run();
  vi.unstubAllGlobals();
  const withoutWebAssembly = ours;
  new Emulator(image, { svl: 128, onWrite }).run();
  expect(withoutWebAssembly.equals(ours)).toBe(true);
  const theirs = runQemu(program, 128).stdout;
  expect([ours.length, theirs.length]).toEqual([data.byteLength, data.byteLength]);
  expect(vectors[Math.floor(ours.findIndex((byte, at) => byte !== theirs[at]) / 48)]).toBeUndefined();

  const results = new Type(Uint8Array.from(theirs).buffer);
  const unfused = (at: number) => Type.of(data[at - 2 * lanes] * data[at - lanes] + data[at])[0];
  const telling = results.filter((value, at) => at % (3 * lanes) >= 2 * lanes && !Object.is(value, unfused(at)));
  expect(telling.length).toBeGreaterThan(20);
});

test('the SIMD loops are valid WebAssembly, so the emulator does not quietly do without them', () => {
  for (const source of [outerProduct32, outerProduct64]) expect(WebAssembly.validate(source())).toBe(true);
});
