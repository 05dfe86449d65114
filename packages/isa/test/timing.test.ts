import { expect, test } from 'vitest';
import { assemble, Emulator, MACHINES, type Machine, parseMachine, scaleFigure, type TimingReport } from '../src';
import { randomWords } from './support/words';

const { paper } = MACHINES;
const m4 = MACHINES['apple-m4'];
const MIB = 2 ** 20;
const variant = (changes: object) => parseMachine(JSON.stringify({ format: 1, extends: 'paper', ...changes }));
const times = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join('\n');

interface Loop {
  machine?: Machine;
  turns?: number;
  /** X0 points at it. */
  data?: Uint8Array;
  arithmetic?: boolean;
}

/** One turn of a loop, in its second run. The loop itself takes two instructions. */
function timed(
  body: string,
  { machine = paper, turns = 500, data = new Uint8Array(4096), arithmetic = false }: Loop = {},
): TimingReport {
  const text = `f: smstart\nptrue p0.b\nmov w12, #0\ntop:\n${body}\nsubs x1, x1, #1\nb.ne top\nsmstop\nret`;
  const emulator = new Emulator(assemble(text), { machine, arithmetic });
  const args = [emulator.map(data), turns];
  emulator.call('f', args);
  emulator.resetCounters();
  emulator.call('f', args);
  return emulator.report({ steps: turns, footprint: { read: data.length, written: 0 } });
}

const near = (value: number, share = 0.05) =>
  expect.toSatisfy((found: number) => Math.abs(found / value - 1) <= share, `near ${value}`);
const fmopa = (tile: number, T = 'd') => `fmopa za${tile}.${T}, p0/m, p0/m, z0.${T}, z1.${T}`;
const load = (i: number) => `ld1d {z${i}.d}, p0/z, [x0, #${i}, mul vl]`;
const store = (i: number, name = 'st1d') => `${name} {z${i}.d}, p0, [x0, #${i}, mul vl]`;
const sweep = (line: (i: number) => string, bytes: number, machine = paper) =>
  timed(`${times(8, line)}\nadd x0, x0, #512`, { machine, turns: bytes / 512, data: new Uint8Array(bytes) });

test.for([
  ['a chain of multiplies', times(4, () => 'mul x2, x2, x2'), 16, 'dependences'],
  ['independent multiplies', times(8, (i) => `mul x${i + 2}, x20, x20`), 8, 'the multiply unit'],
  ['a mix', times(10, () => 'add x2, x3, x3\nadd z2.d, z3.d, z3.d\nldr x4, [x0]'), 8, 'issue width'],
  ['a chain through flags', times(4, () => 'cmp x2, #0\ncset x2, eq'), 8, 'dependences'],
  ['a chain through a spill', times(2, () => 'str x2, [sp, #-8]\nldr x2, [sp, #-8]'), 8, 'dependences'],
  ['FMLA on one accumulator', 'fmla z2.d, p0/m, z0.d, z1.d', 7, 'dependences'],
  ['FMLA freed by MOVPRFX', times(16, () => 'movprfx z2, z3\nfmla z2.d, p0/m, z0.d, z1.d'), 8.5, 'issue width'],
  ['FMOPA on one tile', times(8, () => fmopa(0)), 32, 'dependences'],
  ['FMOPA on four tiles', times(8, (i) => fmopa(i % 4)), 8, 'the outer-product unit'],
  ['FMOPA on tiles that overlap', `${fmopa(5)}\n${fmopa(1, 's')}`, 8, 'dependences'],
  ['FMOPA on tiles that do not', `${fmopa(6)}\n${fmopa(1, 's')}`, 4, 'dependences'],
  ['aligned loads', times(8, load), 4, 'the load/store unit'],
  ['loads that cross lines', `add x2, x0, #8\n${times(8, load).replaceAll('x0', 'x2')}`, 8, 'the load/store unit'],
] as const)('%s', ([, body, cycles, binds]) => {
  expect(timed(body)).toMatchObject({ cycles: near(cycles), binds });
});

test('rows of a tile are independent of each other, and a column waits for them all', () => {
  const trip = (i: number, from: string) =>
    `mov z${i}.d, p0/m, za0${from}.d[w12, ${i}]\nmov za0h.d[w12, ${i}], p0/m, z${i}.d`;
  expect(timed(times(2, (i) => trip(i, 'h'))).cycles).toEqual(near(8));
  expect(timed(times(2, (i) => trip(i, 'v'))).cycles).toEqual(near(16));
});

test('the window limits how far independent work can overlap', () => {
  const body = `mov z2.d, #0\n${times(30, () => 'fadd z2.d, z2.d, z2.d')}`;
  expect(timed(body, { machine: variant({ core: { window: 4 } }) }).cycles).toBeGreaterThan(130);
  expect(timed(body, { machine: variant({ core: { window: 1024 } }) }).cycles).toEqual(near(15.5));
});

test('short patterns of branches are learnt, and random ones cost the penalty', () => {
  const body = 'ldrb w2, [x0], #1\ntbz w2, #0, skip\nnop\nskip:';
  const run = (byte: (i: number) => number) =>
    timed(body, { turns: 30_000, data: new Uint8Array(30_000).map((_, i) => byte(i)) });
  expect(run((i) => i % 5).mispredicts).toBeLessThan(0.001);
  const { mispredicts, cycles, binds } = run(randomWords(8));
  // The first run saw the same bytes, and some of them are remembered.
  expect(mispredicts).toEqual(near(0.45, 0.2));
  expect([cycles > 14 * mispredicts, binds]).toEqual([true, 'mispredicted branches']);
});

test('a sweep is as fast as the level that holds it', () => {
  expect(sweep(load, 2 ** 15)).toMatchObject({ cycles: near(4, 0.2), traffic: { l2: 0, memoryRead: 0 } });
  expect(sweep(load, 2 ** 18)).toMatchObject({ cycles: near(16), binds: 'L2 bandwidth', traffic: { memoryRead: 0 } });
  const far = sweep(load, 4 * MIB);
  expect(far.traffic).toEqual({ l2: near(512), memoryRead: near(512), memoryWritten: 0 });
  expect(far.cycles).toBeGreaterThanOrEqual(32);
  expect(far.lowerBounds).toEqual({ outerProducts: 0, loadsAndStores: 4, traffic: (4 * MIB - 9 * 2 ** 16) / 16 });
});

test('a store reads its line and writes it back, unless it is non-temporal and fills the line', () => {
  const streaming = (i: number) => store(i, 'stnt1d');
  expect(sweep(store, 2 * MIB).traffic).toMatchObject({ memoryRead: near(512), memoryWritten: near(512) });
  expect(sweep(streaming, 2 * MIB)).toMatchObject({ cycles: near(32), traffic: { memoryRead: 0 } });
  const halves = (i: number) => `ptrue p1.d, vl4\n${streaming(i).replace('p0', 'p1')}`;
  expect(sweep(halves, 2 * MIB).traffic.memoryRead).toEqual(near(512));
  const unaligned = (i: number) => `add x2, x0, #24\n${i < 7 ? streaming(i).replace('x0', 'x2') : ''}`;
  expect(sweep(unaligned, 2 * MIB).traffic.memoryRead).toEqual(near(128));
});

test('more lines than ways in one set evict each other', () => {
  const walk = (rows: number) =>
    timed(`mov x2, x0\n${times(rows, () => 'ldr x3, [x2]\nadd x2, x2, #16384')}`, { data: new Uint8Array(MIB) });
  expect([walk(4).cacheMisses.l1, walk(5).cacheMisses.l1]).toEqual([0, 5]);
});

test('the prefetcher follows only so many streams, and software can stand in for it', () => {
  const streams = (count: number, hint = '') => {
    const body = `mov x2, x0\n${times(8, () => `ldr x3, [x2]\n${hint}\nadd x2, x2, #64, lsl #12\nadd x2, x2, #1088`)}\nadd x0, x0, #64`;
    return timed(body, {
      machine: variant({ prefetcher: { streams: count } }),
      turns: 4000,
      data: new Uint8Array(3 * MIB),
    });
  };
  expect(streams(8).cacheMisses.l2).toBeLessThan(0.1);
  expect(streams(4)).toMatchObject({ cacheMisses: { l2: near(8) }, binds: 'the latency of cache misses' });
  // Sixteen outstanding misses of 208 cycles each.
  expect(streams(0).cycles).toEqual(near(104));
  expect(streams(0, 'prfm pldl2keep, [x2, #1024]').cycles).toEqual(near(32, 0.1));
});

test('apple-m4 gives the rates that were measured on it', () => {
  const perSecond = (amount: number, { cycles }: TimingReport) => (amount * m4.core.gigahertz) / cycles;
  const rates = [1, 2, 3, 4].map((tiles) =>
    perSecond(
      12 * 128,
      timed(
        times(12, (i) => fmopa(i % tiles)),
        { machine: m4 },
      ),
    ),
  );
  expect(rates).toEqual([125, 250, 375, 499].map((rate) => near(rate)));
  const fmla = (chains: number) =>
    timed(
      times(4, (i) => `fmla z${2 + (i % chains)}.d, p0/m, z0.d, z1.d`),
      { machine: m4 },
    );
  expect([1, 2, 4].map((chains) => perSecond(64, fmla(chains)))).toEqual([near(7.8), near(15.7), near(15.7)]);
  expect([load, store].map((line) => perSecond(512, sweep(line, 2 ** 18, m4)))).toEqual([
    near(428, 0.15),
    near(207, 0.15),
  ]);
});

test('leaving out the arithmetic changes no figure', () => {
  const body = `${load(0)}\next z1.b, z1.b, z0.b, #8\n${fmopa(0)}\nst1d {za0h.d[w12, 0]}, p0, [x0]\nzero {za0.d}`;
  expect(timed(body)).toEqual(timed(body, { arithmetic: true }));
});

test('a run may last beyond 2^31 cycles', () => {
  const machine = scaleFigure(paper, 'instructions.multiply.latency', 250);
  expect(
    timed(
      times(10, () => 'mul x2, x2, x2'),
      { machine, turns: 120_000 },
    ).cycles,
  ).toEqual(near(10_000, 1e-6));
});

test("on apple-m4, a core's store holds up the SME unit, and more if they share a cache line", () => {
  const products = `${load(2)}\n${times(4, (tile) => fmopa(tile, 's'))}`;
  const cycles = (more) => timed(`${products}\n${more}`, { machine: m4 }).cycles;
  // The published rates are 2004 GFLOP/s alone, 1320 with a store, and 518 with one to a shared cache line.
  const expected = [2004, 1320, 518].map((rate) => near((4 * 2004) / rate));
  expect(['', 'str x2, [x0, #2048]', 'str x2, [x0, #136]'].map(cycles)).toEqual(expected);
});

test('on apple-m4, a cheap vector instruction takes less of the unit than a multiply-add', () => {
  const cycles = (name) =>
    timed(
      times(8, (i) => `${name} z${i + 2}.s, p0/m, z${i + 2}.s, z0.s`),
      { machine: m4 },
    ).cycles;
  expect([cycles('fmax'), cycles('fmul')]).toEqual([near(8 * 1.5), near(8 * 4)]);
});

test("a short queue to the SME unit keeps it from overlapping one turn's chain with the next", () => {
  const chain = `mov z2.s, #0\n${times(16, () => 'fmla z2.s, p0/m, z0.s, z1.s')}`;
  const cycles = (machine) => timed(chain, { machine }).cycles;
  expect(cycles(scaleFigure(m4, 'smeUnit.queue', 1 / 24))).toBeGreaterThan(1.4 * cycles(m4));
});
