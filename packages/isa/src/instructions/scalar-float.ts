import { floatToBrain, floatToFloat, floatToInteger, integerToFloat, ROUNDINGS } from '../arithmetic/conversions';
import { compareFloats, FLOAT_LANES } from '../arithmetic/float-lanes';
import { eachLane, type Lane, move, setScalar, splat } from '../arithmetic/lanes';
import { ZERO } from '../state/cpu';
import {
  bin,
  coded,
  D,
  type Element,
  H,
  type Meaning,
  READS_FLAGS,
  S,
  SETS_FLAGS,
  type Table,
  type TimingClass,
  WIDTHS,
} from '../table/entry';
import { truthTable } from '../table/immediates';

const TYPES: readonly (readonly [Element, string])[] = [
  [D, '01'],
  [S, '00'],
  [H, '11'],
];

/** Floating-point arithmetic on H, S and D registers, and their conversions and moves. */
export function scalarFloat(t: Table): void {
  for (const [element, type] of TYPES) {
    arithmetic(t, element, type);
    comparisons(t, element, type);
    conversions(t, element, type);
  }
  t.op('bfcvt <Hd>, <Sn>', '00011110 01 1 000110 10000 nnnnn ddddd', 'float', scalar(floatToBrain, 2));
  t.op('fmov <Xd>, <Vn>.d[1]', '1 00 11110 10 1 01 110 000000 nnnnn ddddd', 'floatMove', (cpu, { d, n }) => () => {
    cpu.copy(8, 8 * d, cpu.z(n) + 8);
  });
  t.op('fmov <Vd&>.d[1], <Xn>', '1 00 11110 10 1 01 111 000000 nnnnn ddddd', 'floatMove', (cpu, { d, n }) => () => {
    cpu.copy(8, cpu.z(d) + 8, 8 * n);
    cpu.clear(cpu.z(d) + 16, cpu.z(d + 1));
  });
}

function scalar(lane: Lane, size: number): Meaning {
  return (cpu, { d, n, m, a }) => eachLane(cpu, lane, size, size, cpu.z(d), cpu.z(n), cpu.z(m), cpu.z(a));
}

function arithmetic(t: Table, { V, size }: Element, type: string): void {
  const head = `00011110 ${type} 1`;
  const unary = (name: string, code: number, timing: TimingClass, lane: Lane, to = V, toSize = size): void =>
    t.op(`${name} <${to}d>, <${V}n>`, `${head} ${bin(code, 6)} 10000 nnnnn ddddd`, timing, scalar(lane, toSize));
  unary('fmov', 0, 'floatMove', move);
  unary('fabs', 1, 'floatMove', FLOAT_LANES.fabs);
  unary('fneg', 2, 'floatMove', FLOAT_LANES.fneg);
  unary('fsqrt', 3, 'floatDivide', FLOAT_LANES.fsqrt);
  for (const [to, toType] of TYPES) {
    const code = 4 + Number.parseInt(toType, 2);
    if (to.size !== size) unary('fcvt', code, 'float', floatToFloat(size, to.size), to.V, to.size);
  }
  for (const [code, mode] of [...'npmza xi'].entries()) {
    if (mode !== ' ') unary(`frint${mode}`, 8 + code, 'float', FLOAT_LANES[`frint${mode}`]);
  }
  for (const [code, name] of coded('fmul fdiv fadd fsub fmax fmin fmaxnm fminnm fnmul')) {
    t.op(
      `${name} <${V}d>, <${V}n>, <${V}m>`,
      `${head} mmmmm ${bin(code, 4)} 10 nnnnn ddddd`,
      name === 'fdiv' ? 'floatDivide' : 'float',
      scalar(FLOAT_LANES[name], size),
    );
  }
  const fused = {
    fmadd: FLOAT_LANES.fmla,
    fmsub: FLOAT_LANES.fmls,
    fnmadd: FLOAT_LANES.fnmla,
    fnmsub: FLOAT_LANES.fnmls,
  };
  for (const [code, [name, lane]] of Object.entries(fused).entries()) {
    const bits = `00011111 ${type} ${code >> 1} mmmmm ${code & 1} aaaaa nnnnn ddddd`;
    t.op(`${name} <${V}d>, <${V}n>, <${V}m>, <${V}a>`, bits, 'floatFma', scalar(lane, size));
  }
  t.op(`fmov <${V}d>, #<float:i>`, `${head} iiiiiiii 100 00000 ddddd`, 'floatMove', (cpu, { d, i }) =>
    splat(cpu, size, cpu.z(d), i, size),
  );
}

function comparisons(t: Table, { V, size }: Element, type: string): void {
  const head = `00011110 ${type} 1`;
  for (const [signals, e] of ['', 'e'].entries()) {
    for (const zero of [false, true]) {
      t.op(
        `fcmp${e} <${V}n>, ${zero ? '#<zero:i>' : `<${V}m>`}`,
        `${head} ${zero ? '00000' : 'mmmmm'} 001000 nnnnn ${signals} ${bin(zero)} 000`,
        'floatMove',
        (cpu, { n, m }) =>
          () => {
            cpu.nzcv = compareFloats(cpu, size, cpu.z(n), zero ? 8 * ZERO : cpu.z(m), signals === 1);
          },
        SETS_FLAGS,
      );
    }
    t.op(
      `fccmp${e} <${V}n>, <${V}m>, #<u:i>, <cond:c>`,
      `${head} mmmmm cccc 01 nnnnn ${signals} iiii`,
      'floatMove',
      (cpu, { n, m, i, c }) => {
        const holds = truthTable(c);
        return () => {
          cpu.nzcv = (holds >> cpu.nzcv) & 1 ? compareFloats(cpu, size, cpu.z(n), cpu.z(m), signals === 1) : i;
        };
      },
      READS_FLAGS | SETS_FLAGS,
    );
  }
  t.op(
    `fcsel <${V}d>, <${V}n>, <${V}m>, <cond:c>`,
    `${head} mmmmm cccc 11 nnnnn ddddd`,
    'floatMove',
    (cpu, { d, n, m, c }) => {
      const holds = truthTable(c);
      return () => setScalar(cpu, size, cpu.z(d), cpu.z((holds >> cpu.nzcv) & 1 ? n : m));
    },
    READS_FLAGS,
  );
}

function conversions(t: Table, { V, size }: Element, type: string): void {
  for (const { R, sf, wide, bits, size: integerSize } of WIDTHS) {
    const head = `${sf} 00 11110 ${type}`;
    const plain = (code: string): string => `${head} 1 ${code} 000000 nnnnn ddddd`;
    const fixed = (code: string): string => `${head} 0 ${code} ${wide ? 'i' : '1'}iiiii nnnnn ddddd`;
    const fraction = `#<u:i*-1+${bits}>`;
    const toGeneral =
      (lane: (fractionBits: number) => Lane, resultSize: number = integerSize): Meaning =>
      (cpu, { d, n, i }) => {
        const convert = lane(i);
        return () => {
          convert(cpu, resultSize, 8 * d, cpu.z(n), 0, 0);
          cpu.clear(8 * d + resultSize, 8 * d + 8);
        };
      };
    const fromGeneral =
      (lane: (fractionBits: number) => Lane): Meaning =>
      (cpu, { d, n, i }) =>
        eachLane(cpu, lane(i), size, size, cpu.z(d), 8 * n);
    if (size === integerSize || size === 2) {
      t.op(
        `fmov <${R}d>, <${V}n>`,
        plain('00 110'),
        'floatMove',
        toGeneral(() => move, size),
      );
      t.op(
        `fmov <${V}d>, <${R}n>`,
        plain('00 111'),
        'floatMove',
        fromGeneral(() => move),
      );
      if (size > 2 || !wide) t.spelling(`fmov <${V}d>, #<zero:i>`, `${head} 1 00 111 000000 11111 ddddd`);
    }
    for (const [unsigned, u] of ['s', 'u'].entries()) {
      const toFloat = fromGeneral((i) => integerToFloat(integerSize, size, !unsigned, i));
      t.op(`${u}cvtf <${V}d>, <${R}n>`, plain(`00 01${unsigned}`), 'float', toFloat);
      t.op(`${u}cvtf <${V}d>, <${R}n>, ${fraction}`, fixed(`00 01${unsigned}`), 'float', toFloat);
      for (const [mode, code] of Object.entries({ n: '00 00', p: '01 00', m: '10 00', z: '11 00', a: '00 10' })) {
        const meaning = toGeneral((i) => floatToInteger(size, integerSize, !unsigned, ROUNDINGS[mode], i));
        t.op(`fcvt${mode}${u} <${R}d>, <${V}n>`, plain(code + unsigned), 'float', meaning);
        if (mode === 'z') t.op(`fcvtz${u} <${R}d>, <${V}n>, ${fraction}`, fixed(code + unsigned), 'float', meaning);
      }
    }
  }
}
