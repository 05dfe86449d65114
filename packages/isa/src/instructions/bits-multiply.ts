import { ASR, extendToTemp, halvesOf, LSL, LSR, shift } from '../arithmetic/general';
import { INTEGER_LANES, reverseUnits } from '../arithmetic/integer-lanes';
import type { Lane } from '../arithmetic/lanes';
import { type Cpu, DISCARD, TEMP } from '../state/cpu';
import { bin, type Meaning, type Step, type Table, WIDTHS, type Width } from '../table/entry';

/** Constants, shifts, bitfields, multiplication and division on general registers. */
export function bitsAndMultiply(t: Table): void {
  for (const width of [...WIDTHS].reverse()) {
    moveWide(t, width);
    bitfields(t, width);
    multiply(t, width);
    bitCounts(t, width);
  }
  longMultiply(t);
  t.op('adr <Xd>, <byte:i>', '0 ii 10000 iiiiiiiiiiiiiiiiiii ddddd', 'integer', (cpu, { d, i }, address) =>
    constant(cpu, d, 64, BigInt(address + i)),
  );
  t.op('adrp <Xd>, <page:i>', '1 ii 10000 iiiiiiiiiiiiiiiiiii ddddd', 'integer', (cpu, { d, i }, address) =>
    constant(cpu, d, 64, BigInt(address - (address % 4096) + i)),
  );
}

function constant({ words }: Cpu, d: number, bits: number, value: bigint): Step {
  const [low, high] = halvesOf(BigInt.asUintN(bits, value));
  return () => {
    words[2 * d] = low;
    words[2 * d + 1] = high;
  };
}

/** A lane operation on general registers, in lanes of `laneSize` bytes. */
function asLanes(lane: Lane, size: number, laneSize = size): Meaning {
  return (cpu, { d, n, m }) =>
    () => {
      for (let i = 0; i < size; i += laneSize) lane(cpu, laneSize, 8 * d + i, 8 * n + i, 8 * m + i, 0);
      if (size === 4) cpu.words[2 * d + 1] = 0;
    };
}

function moveWide(t: Table, { R, sf, bits, wide }: Width): void {
  const encoding = (code: string, hw: string): string =>
    `${sf} ${code} 100101 ${wide ? hw : '0'}${hw} iiiiiiiiiiiiiiii ddddd`;
  const operand = '#<u:i>(, lsl #<u:s*16>)';
  t.alias(`mov <${R}d>, #<movz${bits}:i>`, encoding('10', 'i'));
  t.alias(`mov <${R}d>, #<movn${bits}:i>`, encoding('00', 'i'));
  t.op(`movz <${R}d>, ${operand}`, encoding('10', 's'), 'integer', (cpu, { d, i, s }) =>
    constant(cpu, d, bits, BigInt(i) << BigInt(s)),
  );
  t.op(`movn <${R}d>, ${operand}`, encoding('00', 's'), 'integer', (cpu, { d, i, s }) =>
    constant(cpu, d, bits, ~(BigInt(i) << BigInt(s))),
  );
  t.op(`movk <${R}d&>, ${operand}`, encoding('11', 's'), 'integer', (cpu, { d, i, s }) => () => {
    cpu.halves[4 * d + (s >> 4)] = i;
    if (!wide) cpu.words[2 * d + 1] = 0;
  });
}

function bitfields(t: Table, { R, sf, bits, size, wide }: Width): void {
  const field = (letter: string): string => (wide ? letter : '0') + letter.repeat(5);
  const encoding = (code: string, r: string, s: string): string => `${sf} ${code} 100110 ${sf} ${r} ${s} nnnnn ddddd`;
  const registers = `<${R}d>, <${R}n>`;
  t.alias(`lsr ${registers}, #<u:i>`, encoding('10', field('i'), field('1')));
  t.alias(`asr ${registers}, #<u:i>`, encoding('00', field('i'), field('1')));
  t.alias(`lsl ${registers}, #<lsl${bits}:i>`, encoding('10', field('i'), field('i')));
  for (const [log, letter] of [...(wide ? 'bhw' : 'bh')].entries()) {
    const top = bin((8 << log) - 1, 6);
    t.alias(`sxt${letter} <${R}d>, <Wn>`, encoding('00', '000000', top));
    if (!wide) t.alias(`uxt${letter} <Wd>, <Wn>`, encoding('10', '000000', top));
  }
  for (const [code, names] of ['sbfm sbfx sbfiz', 'bfm bfxil bfi', 'ubfm ubfx ubfiz'].entries()) {
    const [name, extract, insert] = names.split(' ');
    const both = encoding(bin(code, 2), field('i'), field('i'));
    t.alias(`${extract} ${registers}, #<extract${bits}:i>`, both);
    t.alias(`${insert} ${registers}, #<insert${bits}:i>`, both);
    t.op(
      `${name} <${R}d${name === 'bfm' ? '&' : ''}>, <${R}n>, #<u:i>, #<u:j>`,
      encoding(bin(code, 2), field('i'), field('j')),
      'integer',
      (cpu, { d, n, i, j }) => {
        const { words } = cpu;
        // The field goes to the top of the register, and from there down to its place.
        const left = bits - 1 - j;
        const right = (left + i) % bits;
        const kind = name === 'sbfm' ? ASR : LSR;
        const kept = name === 'bfm' ? ~(BigInt.asUintN(bits, -1n << BigInt(left)) >> BigInt(right)) : 0n;
        const [keptLow, keptHigh] = halvesOf(BigInt.asUintN(bits, kept));
        return () => {
          shift(words, wide, TEMP, n, LSL, left);
          shift(words, wide, TEMP, TEMP, kind, right);
          words[2 * d] = (words[2 * d] & keptLow) | words[2 * TEMP];
          words[2 * d + 1] = (words[2 * d + 1] & keptHigh) | words[2 * TEMP + 1];
        };
      },
    );
  }
  t.alias(`ror ${registers}, #<u:i>`, `${sf} 00 100111 ${sf} 0 NNNNN ${field('i')} nnnnn ddddd`);
  t.op(
    `extr ${registers}, <${R}m>, #<u:i>`,
    `${sf} 00 100111 ${sf} 0 mmmmm ${field('i')} nnnnn ddddd`,
    'integer',
    (cpu, { d, n, m, i }) =>
      () =>
        cpu.setGeneral(d, bits, ((cpu.x[n] << BigInt(bits)) | cpu.unsigned(size, 8 * m)) >> BigInt(i)),
  );
  for (const [kind, name] of ['lsl', 'lsr', 'asr', 'ror'].entries()) {
    t.op(
      `${name} ${registers}, <${R}m>`,
      `${sf} 00 11010110 mmmmm 0010 ${bin(kind, 2)} nnnnn ddddd`,
      'integer',
      ({ words }, { d, n, m }) =>
        () =>
          shift(words, wide, d, n, kind, words[2 * m] & (bits - 1)),
    );
  }
}

/** d = a + sign * n * m, in 64 bits. Offsets into a grid fit a double, which spares them the BigInt. */
function multiplyAdd(cpu: Cpu, d: number, n: number, m: number, a: number, sign: number): void {
  const product = cpu.number(n) * cpu.number(m);
  const addend = cpu.number(a);
  if (Math.abs(product) + Math.abs(addend) < Number.MAX_SAFE_INTEGER) cpu.setNumber(d, addend + sign * product);
  else cpu.x[d] = sign > 0 ? cpu.x[a] + cpu.x[n] * cpu.x[m] : cpu.x[a] - cpu.x[n] * cpu.x[m];
}

function multiply(t: Table, { R, sf, size, wide }: Width): void {
  const registers = `<${R}d>, <${R}n>, <${R}m>`;
  for (const minus of [0, 1]) {
    const sign = 1 - 2 * minus;
    const bits = (a: string): string => `${sf} 00 11011 000 mmmmm ${minus} ${a} nnnnn ddddd`;
    t.alias(`${minus ? 'mneg' : 'mul'} ${registers}`, bits('11111'));
    t.op(`${minus ? 'msub' : 'madd'} ${registers}, <${R}a>`, bits('aaaaa'), 'multiply', (cpu, { d, n, m, a }) => {
      if (wide) return () => multiplyAdd(cpu, d, n, m, a, sign);
      const { words } = cpu;
      return () => {
        words[2 * d] = words[2 * a] + sign * Math.imul(words[2 * n], words[2 * m]);
        words[2 * d + 1] = 0;
      };
    });
  }
  for (const [code, name] of ['udiv', 'sdiv'].entries()) {
    const bits = `${sf} 00 11010110 mmmmm 00001 ${code} nnnnn ddddd`;
    t.op(`${name} ${registers}`, bits, 'divide', asLanes(INTEGER_LANES[name], size));
  }
}

function longMultiply(t: Table): void {
  for (const [code, u] of ['s', 'u'].entries()) {
    const option = code ? 2 : 6;
    const high = `1 00 11011 ${code}10 mmmmm 0 11111 nnnnn ddddd`;
    t.op(`${u}mulh <Xd>, <Xn>, <Xm>`, high, 'multiply', asLanes(INTEGER_LANES[`${u}mulh`], 8));
    for (const minus of [0, 1]) {
      const bits = (a: string): string => `1 00 11011 ${code}01 mmmmm ${minus} ${a} nnnnn ddddd`;
      t.alias(`${u}${minus ? 'mnegl' : 'mull'} <Xd>, <Wn>, <Wm>`, bits('11111'));
      t.op(
        `${u}${minus ? 'msubl' : 'maddl'} <Xd>, <Wn>, <Wm>, <Xa>`,
        bits('aaaaa'),
        'multiply',
        (cpu, { d, n, m, a }) =>
          () => {
            extendToTemp(cpu.words, n, option, 0);
            cpu.copy(8, 8 * DISCARD, 8 * TEMP);
            extendToTemp(cpu.words, m, option, 0);
            multiplyAdd(cpu, d, DISCARD, TEMP, a, 1 - 2 * minus);
          },
      );
    }
  }
}

function bitCounts(t: Table, { R, sf, size, wide }: Width): void {
  const define = (name: string, code: number, lane: Lane, laneSize: number = size): void =>
    t.op(
      `${name} <${R}d>, <${R}n>`,
      `${sf} 10 11010110 00000 ${bin(code, 6)} nnnnn ddddd`,
      'integer',
      asLanes(lane, size, laneSize),
    );
  define('rbit', 0, INTEGER_LANES.rbit);
  define('rev16', 1, reverseUnits(8), 2);
  define(wide ? 'rev32' : 'rev', 2, reverseUnits(8), 4);
  if (wide) define('rev', 3, reverseUnits(8));
  define('clz', 4, INTEGER_LANES.clz);
  define('cls', 5, INTEGER_LANES.cls);
}
