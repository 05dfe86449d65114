import {
  doubleToOddFloat,
  floatToBrain,
  floatToFloat,
  floatToInteger,
  integerToFloat,
  ROUNDINGS,
} from '../arithmetic/conversions';
import { FLOAT_LANES, FLOAT_TESTS } from '../arithmetic/float-lanes';
import { activeLanes, eachLane, reducePairs, sequence, setScalar, splat } from '../arithmetic/lanes';
import { compareLanes, select } from '../arithmetic/predicates';
import { bin, coded, D, type Element, FLOATS, H, NOT_STREAMING, S, type Table, type TimingClass } from '../table/entry';
import { accumulating, byIndex, destructive, multiplying, type Operation, unary, unpredicated } from './sve-shapes';

/** SVE's floating-point arithmetic, comparisons, reductions and conversions. */
export function sveFloat(t: Table): void {
  for (const element of [...FLOATS].reverse()) {
    arithmetic(t, element);
    withImmediates(t, element);
    comparisons(t, element);
    reductions(t, element);
  }
  conversions(t);
}

const TIMINGS: readonly (readonly [RegExp, TimingClass])[] = [
  [/div|fsqrt/, 'vectorDivide'],
  [/ml[as]|recps|rsqrts/, 'vectorFma'],
  [/fabs|fneg/, 'vector'],
  [/max|min|clamp/, 'vectorMinMax'],
];

function operation(name: string, meaning = name): Operation {
  const timing = TIMINGS.find(([names]) => names.test(meaning))?.[1] ?? 'vectorFloat';
  return { name, lane: FLOAT_LANES[meaning], timing };
}

function arithmetic(t: Table, element: Element): void {
  const { T, ss, size } = element;
  const head = `01100101 ${ss}`;
  for (const [code, name] of coded('fadd fsub fmul - - - frecps frsqrts')) {
    unpredicated(t, operation(name), element, `${head} 0 mmmmm 000 ${bin(code, 3)}`);
  }
  for (const [code, name] of coded('fadd fsub fmul fsubr fmaxnm fminnm fmax fmin fabd fscale - - fdivr fdiv')) {
    destructive(t, operation(name), element, `${head} 00 ${bin(code, 4)} 100`);
  }
  for (const [code, name] of coded('frintn frintp frintm frintz frinta - frintx frinti - - - - frecpx fsqrt')) {
    unary(t, operation(name), element, `${head} ${bin(code, 6)} 101`);
  }
  for (const [code, name] of coded('frecpe frsqrte')) {
    t.op(`${name} <Zd>.${T}, <Zn>.${T}`, `${head} 00111 ${code} 001100 nnnnn ddddd`, 'vectorFloat', (cpu, { d, n }) =>
      eachLane(cpu, FLOAT_LANES[name], size, cpu.vl, cpu.z(d), cpu.z(n)),
    );
  }
  unpredicated(t, operation('fclamp'), element, `01100100 ${ss} 1 mmmmm 001001`, '&');
  unary(t, operation('fabs'), element, `00000100 ${ss} 011100 101`);
  unary(t, operation('fneg'), element, `00000100 ${ss} 011101 101`);
  unary(t, operation('flogb'), element, `01100101 00 011 ${ss} 0 101`);
  for (const [code, name] of coded('fmla fmls fnmla fnmls')) {
    accumulating(t, operation(name), element, `${head} 1 mmmmm 0${bin(code, 2)}`);
    const other = ['fmad', 'fmsb', 'fnmad', 'fnmsb'][code];
    multiplying(t, operation(other, name), element, `${head} 1 aaaaa 1${bin(code, 2)} ggg mmmmm`);
  }
  for (const [code, name] of coded('fmla fmls - - - - - - fmul')) {
    byIndex(t, operation(name), element, '01100100', bin(code, 6));
  }
}

function withImmediates(t: Table, { T, ss, size }: Element): void {
  for (const [code, name] of coded('fadd fsub fmul fsubr fmaxnm fminnm fmax fmin')) {
    const choice = code >= 4 ? 'zeroone' : name === 'fmul' ? 'halftwo' : 'halfone';
    t.op(
      `${name} <Zd>.${T}, <Pg>/m, <Zd>.${T}, #<${choice}:i>`,
      `01100101 ${ss} 011 ${bin(code, 3)} 100 ggg 0000 i ddddd`,
      operation(name).timing,
      (cpu, { d, g, i }) =>
        sequence(
          splat(cpu, size, cpu.scratch(0), i),
          activeLanes(cpu, FLOAT_LANES[name], size, g, cpu.z(d), cpu.z(d), cpu.scratch(0)),
        ),
    );
  }
}

function comparisons(t: Table, { T, ss, size }: Element): void {
  const start = `<Pd>.${T}, <Pg>/z`;
  for (const [code, name] of coded('fcmge fcmgt fcmeq fcmne fcmuo facge - facgt')) {
    const bits = `01100101 ${ss} 0 mmmmm ${code >> 2}1${(code >> 1) & 1} ggg nnnnn ${code & 1} dddd`;
    t.op(`${name} ${start}, <Zn>.${T}, <Zm>.${T}`, bits, 'vectorCompare', (cpu, { d, g, n, m }) =>
      compareLanes(cpu, FLOAT_TESTS[name], size, false, d, g, cpu.z(n), cpu.z(m)),
    );
    if (name[3] === 'g') t.spelling(`${name.replace('g', 'l')} ${start}, <Zm>.${T}, <Zn>.${T}`, bits);
  }
  for (const [code, name] of coded('fcmge fcmgt fcmlt fcmle fcmeq - fcmne')) {
    const bits = `01100101 ${ss} 0100 ${bin(code >> 1, 2)} 001 ggg nnnnn ${code & 1} dddd`;
    t.op(`${name} ${start}, <Zn>.${T}, #<zero:i>`, bits, 'vectorCompare', (cpu, { d, g, n }) =>
      sequence(
        splat(cpu, size, cpu.scratch(0), 0),
        compareLanes(cpu, FLOAT_TESTS[name], size, false, d, g, cpu.z(n), cpu.scratch(0)),
      ),
    );
  }
}

function reductions(t: Table, { T, V, ss, size }: Element): void {
  const quietNaN = { h: 0x7e00n, s: 0x7fc00000n, d: 0x7ff8n << 48n }[T] ?? 0n;
  for (const [code, name] of coded('fadd - - - fmaxnm fminnm fmax fmin')) {
    const identity = { fadd: 0, fmax: -Infinity, fmin: Infinity }[name] ?? quietNaN;
    const bits = `01100101 ${ss} 000 ${bin(code, 3)} 001 ggg nnnnn ddddd`;
    t.op(`${name}v <${V}d>, <Pg>, <Zn>.${T}`, bits, 'reduce', (cpu, { d, g, n }) => {
      const work = cpu.scratch(0);
      return sequence(splat(cpu, size, work, identity), select(cpu, size, g, work, cpu.z(n), work), () => {
        reducePairs(cpu, FLOAT_LANES[name], size, cpu.vl, work);
        setScalar(cpu, size, cpu.z(d), work);
      });
    });
  }
  t.op(
    `fadda <${V}d>, <Pg>, <${V}d>, <Zm>.${T}`,
    `01100101 ${ss} 011000 001 ggg mmmmm ddddd`,
    'reduce',
    (cpu, { d, g, m }) =>
      () => {
        const sum = cpu.scratch(0);
        cpu.copy(size, sum, cpu.z(d));
        for (let i = 0; i < cpu.vl; i += size) {
          if (cpu.predicates[cpu.p(g) + i] !== 0) FLOAT_LANES.fadd(cpu, size, sum, sum, cpu.z(m) + i, sum);
        }
        setScalar(cpu, size, cpu.z(d), sum);
      },
    NOT_STREAMING,
  );
}

function conversions(t: Table): void {
  const timing = 'vectorFloat';
  unary(t, { name: 'bfcvt', timing, lane: floatToBrain }, H, '01100101 10 0010 10 101', S);
  unary(t, { name: 'fcvtx', timing, lane: doubleToOddFloat }, S, '01100101 00 0010 10 101', D);
  for (const [wide, narrow, first, second] of [
    [S, H, '10', '0'],
    [D, H, '11', '0'],
    [D, S, '11', '1'],
  ] as const) {
    const head = `01100101 ${first} 0010 ${second}`;
    unary(t, { name: 'fcvt', timing, lane: floatToFloat(wide.size, narrow.size) }, narrow, `${head}0 101`, wide);
    unary(t, { name: 'fcvt', timing, lane: floatToFloat(narrow.size, wide.size) }, wide, `${head}1 101`, narrow);
  }
  for (const [real, integer, first, second] of [
    [D, D, '11', '11'],
    [S, S, '10', '10'],
    [D, S, '11', '00'],
    [S, D, '11', '10'],
    [H, H, '01', '01'],
    [H, S, '01', '10'],
    [H, D, '01', '11'],
  ] as const) {
    for (const [unsigned, u] of coded('s u')) {
      const toReal = integerToFloat(integer.size, real.size, !unsigned);
      const toInteger = floatToInteger(real.size, integer.size, !unsigned, ROUNDINGS.z);
      const head = (code: string): string => `01100101 ${first} ${code} ${second} ${unsigned} 101`;
      unary(t, { name: `${u}cvtf`, timing, lane: toReal }, real, head('010'), integer);
      unary(t, { name: `fcvtz${u}`, timing, lane: toInteger }, integer, head('011'), real);
    }
  }
}
