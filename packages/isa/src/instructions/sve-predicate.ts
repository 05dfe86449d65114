import { countFlags, countsDown, WHILE_NAMES, whileCount } from '../arithmetic/counters';
import { INTERLEAVES, laneOfPair } from '../arithmetic/lanes';
import { commit, lastActive, patternCount, setLanes, testLanes } from '../arithmetic/predicates';
import { type Cpu, TEMP_LANES } from '../state/cpu';
import { bin, ELEMENTS, type Element, SETS_FLAGS, type Step, type Table, WIDTHS } from '../table/entry';

/** Instructions that make predicates from counts and from other predicates. */
export function svePredicate(t: Table): void {
  for (const element of [...ELEMENTS].reverse()) {
    initial(t, element);
    loops(t, element);
    conflicts(t, element);
    permutations(t, element);
  }
  logic(t);
  breaks(t);
  t.op('pfalse <Pd>.b', '00100101 00 011000 111001 000000 dddd', 'predicate', (cpu, { d }) => () => {
    setLanes(cpu, 1, d, 0, 0);
  });
  t.op(
    'ptest <Pg>, <Pn>.b',
    '00100101 01 010000 11 gggg 0 nnnn 0 0000',
    'predicate',
    (cpu, { g, n }) =>
      () => {
        cpu.nzcv = testLanes(cpu, 1, n, g);
      },
    SETS_FLAGS,
  );
  for (const [high, name] of ['punpklo', 'punpkhi'].entries()) {
    t.op(`${name} <Pd>.h, <Pn>.b`, `00000101 0011000 ${high} 0100000 nnnn 0 dddd`, 'predicate', (cpu, { d, n }) =>
      byBits(cpu, d, (i) => (i & 1 ? 0 : cpu.predicates[cpu.p(n) + (high * cpu.vl + i) / 2])),
    );
  }
}

/** Bit `i` of predicate `d` becomes `bit(i)`. With `flagsUnder` it sets the flags. */
function byBits(cpu: Cpu, d: number, bit: (i: number) => number, flagsUnder = -1): Step {
  const result = cpu.p(TEMP_LANES);
  return () => {
    for (let i = 0; i < cpu.vl; i++) cpu.predicates[result + i] = bit(i) & 1;
    commit(cpu, 1, d, flagsUnder, flagsUnder >= 0);
  };
}

function initial(t: Table, { T, ss, size, log }: Element): void {
  for (const flags of [false, true]) {
    t.op(
      `ptrue${flags ? 's' : ''} <Pd>.${T}(, <pattern:c>)`,
      `00100101 ${ss} 01100 ${bin(flags)} 111000 ccccc 0 dddd`,
      'predicate',
      (cpu, { d, c }) => {
        const count = patternCount(c, cpu.vl / size);
        return () => {
          setLanes(cpu, size, d, 0, count);
          if (flags) cpu.nzcv = testLanes(cpu, size, d, d);
        };
      },
      flags ? SETS_FLAGS : 0,
    );
  }
  t.op(
    `pnext <Pd>.${T}, <Pg>, <Pd>.${T}`,
    `00100101 ${ss} 011001 1100010 gggg 0 dddd`,
    'predicate',
    (cpu, { d, g }) =>
      () => {
        let at = lastActive(cpu, size, d) + size;
        while (at < cpu.vl && cpu.predicates[cpu.p(g) + at] === 0) at += size;
        setLanes(cpu, size, TEMP_LANES, at / size, Math.min(at + size, cpu.vl) / size);
        commit(cpu, size, d, g, true);
      },
    SETS_FLAGS,
  );
  const index = `${'i'.repeat(4 - log)}1${'0'.repeat(log)}`;
  t.op(
    `psel <Pd>, <Pn>, <Pm>.${T}[<Wv+12>, <u:i>]`,
    `00100101 ${index.slice(0, 2)} 1 ${index.slice(2)} vv 01 nnnn 0 mmmm 0 dddd`,
    'predicate',
    (cpu, { d, n, m, v, i }) =>
      byBits(cpu, d, (bit) => {
        const chosen = ((cpu.words[2 * v] + i) << log) & (cpu.vl - 1);
        return cpu.predicates[cpu.p(n) + bit] & cpu.predicates[cpu.p(m) + chosen];
      }),
  );
}

function loops(t: Table, { T, ss, size }: Element): void {
  for (const { R, sf, size: operandSize } of [...WIDTHS].reverse()) {
    for (const [code, name] of WHILE_NAMES.entries()) {
      t.op(
        `while${name} <Pd>.${T}, <${R}n>, <${R}m>`,
        `00100101 ${ss} 1 mmmmm 000 ${sf} ${bin(code >> 1, 2)} nnnnn ${code & 1} dddd`,
        'predicate',
        (cpu, { d, n, m }) => {
          const [lanes, fromEnd] = [cpu.vl / size, countsDown(code)];
          const counted = whileCount(cpu, code, operandSize, lanes, n, m);
          return () => {
            const count = counted();
            setLanes(cpu, size, d, fromEnd ? lanes - count : 0, fromEnd ? lanes : count);
            cpu.nzcv = countFlags(lanes, count, fromEnd);
          };
        },
        SETS_FLAGS,
      );
    }
  }
}

/** WHILEWR and WHILERW: the lanes that two pointers allow to be done at once. Compilers test for overlap with them. */
function conflicts(t: Table, { T, ss, size }: Element): void {
  for (const [readsFirst, name] of ['whilewr', 'whilerw'].entries()) {
    t.op(
      `${name} <Pd>.${T}, <Xn>, <Xm>`,
      `00100101 ${ss} 1 mmmmm 001100 nnnnn ${readsFirst} dddd`,
      'predicate',
      (cpu, { d, n, m }) =>
        () => {
          const distance = Math.trunc(Number(cpu.x[m] - cpu.x[n]) / size);
          const apart = readsFirst ? Math.abs(distance) : distance;
          setLanes(cpu, size, d, 0, Math.min(apart > 0 ? apart : Infinity, cpu.vl / size));
          cpu.nzcv = testLanes(cpu, size, d);
        },
      SETS_FLAGS,
    );
  }
}

function permutations(t: Table, { T, ss, size }: Element): void {
  for (const [code, [name, source]] of Object.entries(INTERLEAVES).entries()) {
    for (const part of [0, 1]) {
      t.op(
        `${name}${part + 1} <Pd>.${T}, <Pn>.${T}, <Pm>.${T}`,
        `00000101 ${ss} 10 mmmm 010 ${bin(code, 2)} ${part} 0 nnnn 0 dddd`,
        'predicate',
        (cpu, { d, n, m }) =>
          byBits(cpu, d, (i) => {
            const lane = source(Math.floor(i / size), cpu.vl / size, part);
            return cpu.predicates[laneOfPair(lane, size, cpu.vl, cpu.p(n), cpu.p(m)) + (i % size)];
          }),
      );
    }
  }
  t.op(`rev <Pd>.${T}, <Pn>.${T}`, `00000101 ${ss} 110100 010000 0 nnnn 0 dddd`, 'predicate', (cpu, { d, n }) =>
    byBits(cpu, d, (i) => cpu.predicates[cpu.p(n) + (i ^ (cpu.vl - size))]),
  );
}

/** In the order of their codes. Each is a truth table, indexed by the bits of `g`, `n` and `m`. */
const LOGIC = { and: 0x80, bic: 0x40, eor: 0x60, sel: 0xca, orr: 0xe0, orn: 0xd0, nor: 0x10, nand: 0x70 };

function logic(t: Table): void {
  for (const flags of [false, true]) {
    const s = flags ? 's' : '';
    const bits = (code: number, m = 'mmmm', g = 'gggg'): string =>
      `00100101 ${code >> 2} ${bin(flags)} 00 ${m} 01 ${g} ${(code >> 1) & 1} nnnn ${code & 1} dddd`;
    t.alias(`mov${s} <Pd>.b, <Pn>.b`, bits(4, 'NNNN', 'NNNN'));
    t.alias(`mov${s} <Pd>.b, <Pg>/z, <Pn>.b`, bits(0, 'NNNN'));
    t.alias(`not${s} <Pd>.b, <Pg>/z, <Pn>.b`, bits(2, 'GGGG'));
    if (!flags) t.alias('mov <Pd>.b, <Pg>/m, <Pn>.b', bits(3, 'DDDD'));
    for (const [code, [name, truth]] of Object.entries(LOGIC).entries()) {
      if (flags && name === 'sel') continue;
      t.op(
        `${name}${s} <Pd>.b, <Pg>${name === 'sel' ? '' : '/z'}, <Pn>.b, <Pm>.b`,
        bits(code),
        'predicate',
        (cpu, { d, g, n, m }) => {
          const { predicates: p, vl } = cpu;
          const result = cpu.p(flags ? TEMP_LANES : d);
          return () => {
            for (let i = 0; i < vl; i++) {
              p[result + i] = (truth >> (4 * p[g * vl + i] + 2 * p[n * vl + i] + p[m * vl + i])) & 1;
            }
            if (flags) commit(cpu, 1, d, g, true);
          };
        },
        flags ? SETS_FLAGS : 0,
      );
    }
  }
}

/** BRKA and BRKB keep the active lanes up to the first true one: with it, and without it. */
function breaks(t: Table): void {
  for (const [before, name] of ['brka', 'brkb'].entries()) {
    for (const [flags, merge] of [
      [false, false],
      [false, true],
      [true, false],
    ]) {
      t.op(
        `${name}${flags ? 's' : ''} <Pd>.b, <Pg>/${merge ? 'm' : 'z'}, <Pn>.b`,
        `00100101 ${before} ${bin(flags)} 010000 01 gggg 0 nnnn ${bin(merge)} dddd`,
        'predicate',
        (cpu, { d, g, n }) => {
          const { predicates: p, vl } = cpu;
          let first = 0;
          const bit = (i: number): number =>
            p[g * vl + i] ? Number(i + before <= first) : Number(merge) & p[d * vl + i];
          const write = byBits(cpu, d, bit, flags ? g : -1);
          return () => {
            for (first = 0; first < vl && (p[g * vl + first] & p[n * vl + first]) === 0; ) first++;
            write();
          };
        },
        flags ? SETS_FLAGS : 0,
      );
    }
  }
  t.op(
    'pfirst <Pd>.b, <Pg>, <Pd>.b',
    '00100101 01 011000 1100000 gggg 0 dddd',
    'predicate',
    (cpu, { d, g }) =>
      () => {
        const first = cpu.predicates.indexOf(1, cpu.p(g)) - cpu.p(g);
        if (first < cpu.vl) cpu.predicates[cpu.p(d) + first] = 1;
        cpu.nzcv = testLanes(cpu, 1, d, g);
      },
    SETS_FLAGS,
  );
}
