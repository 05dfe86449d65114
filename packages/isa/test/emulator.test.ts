import { expect, test } from 'vitest';
import { assemble, Emulator, type EmulatorOptions, Fault, MACHINES, type OuterProductEvent } from '../src';
import { Cpu } from '../src/state/cpu';
import { slotValue, syntaxOf } from '../src/table/syntax';
import { instructionSet } from '../src/table/table';
import { randomWords, sampleWord } from './support/words';

const emulator = (body: string, options: EmulatorOptions = {}) => new Emulator(assemble(`f:\n${body}\nret`), options);

function faultOf(run: () => unknown): string {
  try {
    run();
  } catch (error) {
    if (error instanceof Fault) return `${error.kind}: ${error.message}`;
    throw error;
  }
  return 'none';
}

test('arguments past the eighth of each kind go on the stack, in order', () => {
  const e = emulator(
    'ldr q16, [sp]\nldr x9, [sp, #16]\nstr q16, [x0]\nstp x9, x7, [x0, #16]\nstp d7, d0, [x0, #32]\nneg x0, x1',
  );
  const out = new DataView(new ArrayBuffer(48));
  const reals = [1, 2, 3, 4, 5, 6, 7, 8].map((f64) => ({ f64 }));
  expect(e.call('f', [e.map(out), 2 ** 40, 2, 3, 4, 5, 6, -7, -9n, ...reals, { f32: 0.25 }, 11])).toBe(-(2 ** 40));
  expect([0, 16, 24].map((at) => out.getBigInt64(at, true))).toEqual([-9n, 11n, -7n]);
  expect([out.getFloat32(8, true), out.getFloat64(32, true), out.getFloat64(40, true)]).toEqual([0.25, 8, 1]);
});

test('a stride above 2^31 elements reaches another mapping, forwards and backwards', () => {
  const e = emulator('ptrue p0.d\nld1d {z0.d}, p0/z, [x0, x1, lsl #3]\nst1d {z0.d}, p0, [x0]', { svl: 128 });
  const [near, far, stride] = [Float64Array.of(1, 2), Float64Array.of(3, 4), 2 ** 33 + 1];
  const address = e.map(near);
  const farAddress = e.map(far, { address: address + 8 * stride });
  e.call('f', [address, stride]);
  near[1] = 5;
  e.call('f', [farAddress, -stride]);
  expect([...far]).toEqual([3, 5]);
  expect(() => e.map(far, { address: address + 8 })).toThrow(/overlaps/);
});

test.for([
  ['', 0x12],
  ['smstart za', 0x12],
  ['smstart', 0x0800009f],
  ['smstart\nmsr fpsr, x0\nsmstop', 0x0800009f],
] as const)('FPSR keeps its flags until streaming mode changes: %j', ([between, flags]) => {
  expect(emulator(`msr fpsr, x0\n${between}\nmrs x0, fpsr`).call('f', [0x112])).toBe(flags);
});

test.for([true, false])('only active lanes touch memory, and none may lie outside (arithmetic: %s)', (arithmetic) => {
  const e = emulator('whilelt p0.d, xzr, x2\nld1d {z0.d}, p0/z, [x0]\nst1d {z0.d}, p0, [x1]\nprfm pldl1keep, [x2]', {
    arithmetic,
  });
  const whole = new Float64Array(16);
  const [from, to] = [e.map(Float64Array.of(1, 2, 3), { readOnly: true }), e.map(whole.subarray(4, 7))];
  e.call('f', [from, to, 3]);
  expect([...whole.subarray(3, 8)]).toEqual([0, 1, 2, 3, 0]);
  expect(faultOf(() => e.call('f', [from, to, 4]))).toMatch(/^memory: at 0x400004 \(f\+0x4\), ld1d .* outside every/);
  expect(faultOf(() => e.call('f', [from, to - 1, 1]))).toMatch(/^memory: .* write of 8 bytes/);
  expect(faultOf(() => e.call('f', [to, from, 1]))).toMatch(/read-only/);
});

test.for([
  ['zero {za}', /^mode: .*needs ZA/],
  ['smstart za\nfmopa za0.d, p0/m, p0/m, z0.d, z0.d', /^mode: .*needs streaming mode/],
  ['smstart\nld1d {z0.d}, p0/z, [x0, z0.d]', /^mode: .*illegal in streaming mode/],
  ['top: movi v0.2d, #0\nsmstart\nb top', /^mode: .*movi .* illegal in streaming mode/],
  ['.word 0x02000000', /^instruction: at 0x400000 \(f\+0x0\), 0x02000000: unknown/],
  ['.word 0xb8200020', /unknown instruction, which seems to be the atomics of LSE/],
  ['.word 0x1ac04020', /seems to be CRC32/],
  ['.word 0xa5e06000', /seems to be SVE's first-fault loads/],
  ['.word 0xc0860200', /seems to be SME2\.1/],
  ['.word 0xc0480001', /seems to be SME2's lookup tables/],
  ['mrs x0, cntvct_el0', /only an emulator with a machine counts cycles/],
  ['brk #1', /^instruction: .*trapped/],
  ['mov x0, #0x400000\nmsr fpcr, x0', /^instruction: .*FPCR/],
  ['br x0', /^memory: .*no code/],
  ['adr x0, f\nstr x0, [x0]', /^memory: .*read-only/],
  ['stp x29, x30, [sp, #-16]!\nsub sp, sp, #4096\nb f', /^memory: .*outside every mapping/],
  ['b f', /^budget: .*budget of 100000 instructions/],
] as const)('%j faults', ([body, message]) => {
  expect(faultOf(() => emulator(body, { budget: 100_000 }).call('f'))).toMatch(message);
});

test('a budget of exactly enough suffices, and progress and counters tell the same story', () => {
  const seen: number[] = [];
  const body = 'top: ldr x1, [sp, #-8]\nstr x1, [sp, #-16]\nsubs x0, x0, #1\nb.ne top';
  const e = emulator(body, { budget: 600_001, onProgress: (count) => seen.push(count) });
  e.call('f', [150_000]);
  expect(e.counters()).toEqual({ instructions: 600_001, outerProducts: 0, loads: 150_000, stores: 150_000 });
  expect(seen).toEqual([2 ** 18, 2 ** 19]);
  e.resetCounters();
  expect(e.counters().instructions).toBe(0);
});

test('a change of mode clears the vectors and ZA, and staying in it does not', () => {
  const fill = 'smstart\nptrue p0.d\nmov z0.d, #5\nmov w12, #0\nmov za0h.d[w12, 0], p0/m, z0.d';
  const after = (between: string, read: string) =>
    emulator(`${fill}\n${between}\n${read}\nfmov x0, d0\nsmstop`).call('f');
  const tile = 'ptrue p0.d\nmov z0.d, p0/m, za0h.d[w12, 0]';
  expect([after('smstart', ''), after('smstop sm', '')]).toEqual([5, 0]);
  expect([after('smstop sm\nsmstart', tile), after('smstop za\nsmstart', tile)]).toEqual([5, 0]);
});

test('literals, and calls through a register', () => {
  const body = 'mov x9, x30\nadr x30, g\nblr x30\nret x9\ng: ldr x0, big\nldrsw x1, small\nadd x0, x0, x1\nret';
  expect(emulator(`${body}\nbig: .quad 0x100000000\nsmall: .word -3`).call('f')).toBe(2 ** 32 - 3);
});

test('an exclusive store succeeds', () => {
  const e = emulator('ldaxr w1, [x0]\nadd w1, w1, #5\nmov x2, #-1\nstlxr w2, w1, [x0]\nmov x0, x2');
  const counter = Int32Array.of(2, 9);
  expect([e.call('f', [e.map(counter)]), ...counter]).toEqual([0, 7, 9]);
});

test('an outer product can be watched', () => {
  const events: OuterProductEvent[] = [];
  const body = 'smstart\nptrue p0.d\nptrue p1.d, vl1\nld1d {z0.d}, p0/z, [x0]\nld1d {z1.d}, p0/z, [x0, #1, mul vl]';
  const e = emulator(`${body}\nfmopa za3.d, p1/m, p0/m, z0.d, z1.d`, {
    svl: 128,
    onOuterProduct: (event) => events.push(event),
  });
  e.call('f', [e.map(Float64Array.of(2, 3, 5, 7))]);
  expect(events).toEqual([
    {
      tile: 3,
      column: [2, 3],
      row: [5, 7],
      activeRows: [true, false],
      activeColumns: [true, true],
      values: [
        [10, 14],
        [0, 0],
      ],
    },
  ]);
});

// Where QEMU 7.2 departs from the architecture, it cannot be the judge.

test('a vertical load zeroes its inactive lanes', () => {
  const load = (p: string) => `ld1d {za1v.d[w12, 1]}, ${p}/z, [x0]`;
  const body = `smstart\nptrue p0.d\nptrue p1.d, vl1\nmov w12, #0\n${load('p0')}\n${load('p1')}`;
  const e = emulator(`${body}\nst1d {za1v.d[w12, 1]}, p0, [x0]`, { svl: 256 });
  const data = Float64Array.of(1, 2, 3, 4);
  e.call('f', [e.map(data)]);
  expect([...data]).toEqual([1, 0, 0, 0]);
});

test.for(['smopa', 'umops', 'sumopa', 'usmopa'])('%s into a 32-bit tile is a sum of four products', (name) => {
  const random = randomWords(6);
  const bytes = Uint8Array.from({ length: 32 }, random);
  const stores = [0, 1, 2, 3].map((row) => `st1w {za2h.s[w12, ${row}]}, p0, [x1]\nadd x1, x1, #16`).join('\n');
  const body = 'smstart\nptrue p0.b\nptrue p1.b, mul3\nmov w12, #0\nldr z0, [x0]\nldr z1, [x0, #1, mul vl]';
  const e = emulator(`${body}\n${name} za2.s, p0/m, p1/m, z0.b, z1.b\n${stores}`, { svl: 128 });
  const tile = new Int32Array(16);
  e.call('f', [e.map(bytes), e.map(tile)]);
  const [a, b] = [/^s/, /^u?sm/].map((signed) => (signed.test(name) ? new Int8Array(bytes.buffer) : bytes));
  const products = (i: number) =>
    [0, 1, 2, 3].map((k) => ((i & 3) * 4 + k < 15 ? a[(i & 12) + k] * b[16 + (i & 3) * 4 + k] : 0));
  expect(tile).toEqual(tile.map((_, i) => products(i).reduce((x, y) => x + y) * (name.endsWith('s') ? -1 : 1)));
});

test('whatever writes a V register clears the rest of its Z register', () => {
  const random = randomWords(7);
  const cpu = new Cpu(64, 0);
  cpu.memory.map(0, new Uint8Array(4096), true);
  const writers = instructionSet().instructions.filter(({ syntax }) => syntax.includes('<Vd'));
  const unclean = writers.filter((instruction) => {
    const word = sampleWord(instruction, random) ?? 0;
    const syntax = syntaxOf(instruction);
    const step = instruction.meaning(cpu, syntax.decode(word), 0);
    cpu.bytes.fill(0).fill(0x3c, cpu.z(0), cpu.za);
    step();
    const written = syntax.slots.filter(({ field }) => field === 'd').map((slot) => slotValue(slot, word));
    return written.some((d) => cpu.bytes.subarray(cpu.z(d) + 16, cpu.z(d + 1)).some((byte) => byte !== 0));
  });
  expect(writers.length).toBeGreaterThan(1000);
  expect(unclean.map(({ syntax }) => syntax)).toEqual([]);
});

test('random words run or fault, and never crash the emulator or the model', () => {
  const random = randomWords(10);
  const words = Array.from(
    { length: 2000 },
    (_, i) => `w${i}: ${i % 2 ? 'smstart' : 'smstop'}\n.word ${random()}\nret`,
  );
  const e = new Emulator(assemble(words.join('\n')), { budget: 50, machine: MACHINES.paper });
  const outcomes = new Set(words.map((_, i) => faultOf(() => e.call(`w${i}`)).split(':')[0]));
  expect([...outcomes]).toEqual(expect.arrayContaining(['none', 'instruction', 'memory', 'mode']));
});
