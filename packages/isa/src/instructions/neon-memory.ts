import { addRegister } from '../arithmetic/general';
import type { Cpu } from '../state/cpu';
import { bin, D, ELEMENTS, type Element, type Fields, NOT_STREAMING, type Table, withTraits } from '../table/entry';
import { type Shape, vectorShape, vectorShapes } from './neon-shapes';

/** NEON's loads and stores of structures and of single lanes. */
export function neonMemory(table: Table): void {
  const t = withTraits(table, NOT_STREAMING);
  for (let count = 1; count <= 4; count++) {
    for (const load of [false, true]) {
      for (const shape of [...vectorShapes(), vectorShape(D, 8)]) {
        wholeVectors(t, load, count, shape);
        if (load) replicating(t, count, shape);
      }
      for (const element of ELEMENTS) singleLanes(t, load, count, element);
    }
  }
}

interface Transfer {
  readonly load: boolean;
  /** Everything before the address. */
  readonly start: string;
  /** The encoding down to the base, given its post-index bit and its field Rm. */
  readonly bits: (post: number, m: string) => string;
  readonly count: number;
  readonly size: number;
  /** How much of each register a load leaves standing. */
  readonly kept: number;
  /** For each element, the register (counted from the first), the offset in it, and the offset in memory. */
  readonly moves: (fields: Fields) => (readonly [number, number, number])[];
  readonly total: number;
}

function define(t: Table, { load, start, bits, count, size, kept, moves, total }: Transfer): void {
  for (const [address, post, m] of [
    ['[<Xn|sp>]', 0, '00000'],
    [`[<Xn|sp!>], #${total}`, 1, '11111'],
    ['[<Xn|sp!>], <Xm|nz>', 1, 'mmmmm'],
  ] as const) {
    const encoding = `${bits(post, m)} nnnnn ${load ? 'ddddd' : 'ttttt'}`;
    t.op(`${start}, ${address}`, encoding, load ? 'load' : 'store', (cpu: Cpu, fields) => {
      const { n } = fields;
      const registers = times(count, (k) => cpu.z(((load ? fields.d : fields.t) + k) % 32));
      const elements = moves(fields).map(([k, at, offset]) => ({ at: registers[k] + at, offset }));
      return () => {
        const base = cpu.number(n);
        cpu.touch(base, total);
        for (const { at, offset } of elements) {
          if (load) cpu.read(base + offset, size, at);
          else cpu.write(base + offset, size, at);
        }
        if (load) for (const register of registers) cpu.clear(register + kept, register + cpu.vl);
        if (m === 'mmmmm') addRegister(cpu.words, true, n, n, fields.m, 0);
        else if (post) cpu.setNumber(n, base + total);
      };
    });
  }
}

function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

function list(count: number, load: boolean, register: Shape['r'], mark = ''): string {
  return `{${times(count, (k) => register(`${load ? 'd' : 't'}+${k}${load ? mark : ''}`)).join(', ')}}`;
}

function wholeVectors(t: Table, load: boolean, count: number, { r, element: { size, ss }, bytes }: Shape): void {
  const [verb, registers] = [load ? 'ld' : 'st', list(count, load, r)];
  const common = { load, count, kept: bytes, total: count * bytes };
  const bits =
    (code: string): Transfer['bits'] =>
    (post, m) =>
      `0 ${bytes >> 4} 001100 ${post} ${bin(load)} 0 ${m} ${code} ${ss}`;
  define(t, {
    ...common,
    start: `${verb}1 ${registers}`,
    bits: bits(['0111', '1010', '0110', '0010'][count - 1]),
    size: bytes,
    moves: () => times(count, (k) => [k, 0, k * bytes]),
  });
  if (count === 1 || size === bytes) return;
  define(t, {
    ...common,
    start: `${verb}${count} ${registers}`,
    bits: bits(`${bin(4 - count, 2)}00`),
    size,
    moves: () => times((count * bytes) / size, (i) => [i % count, Math.floor(i / count) * size, i * size]),
  });
}

function replicating(t: Table, count: number, { r, element: { size, ss }, bytes }: Shape): void {
  define(t, {
    load: true,
    start: `ld${count}r ${list(count, true, r)}`,
    bits: (post, m) => `0 ${bytes >> 4} 001101 ${post} 1 ${(count - 1) & 1} ${m} 11${(count - 1) >> 1} 0 ${ss}`,
    count,
    size,
    kept: bytes,
    total: count * size,
    moves: () => times((count * bytes) / size, (i) => [i % count, Math.floor(i / count) * size, (i % count) * size]),
  });
}

function singleLanes(t: Table, load: boolean, count: number, { T, size, log }: Element): void {
  const [scale, index] = [bin(Math.min(log, 2), 2), ['iii', 'ii0', 'i00', '001'][log]];
  define(t, {
    load,
    start: `${load ? 'ld' : 'st'}${count} ${list(count, load, (name) => `<V${name}>.${T}`, '&')}[<u:i>]`,
    bits: (post, m) => `0 i 001101 ${post} ${bin(load)} ${(count - 1) & 1} ${m} ${scale}${(count - 1) >> 1} ${index}`,
    count,
    size,
    kept: 16,
    total: count * size,
    moves: ({ i }) => times(count, (k) => [k, i * size, k * size]),
  });
}
