import {
  doubleToOddFloat,
  floatToBrain,
  floatToFloat,
  floatToInteger,
  integerToFloat,
  ROUNDINGS,
} from '../arithmetic/conversions';
import { ESTIMATES } from '../arithmetic/estimates';
import { FLOAT_LANES, FLOAT_TESTS } from '../arithmetic/float-lanes';
import { type Lane, reducePairs, setScalar } from '../arithmetic/lanes';
import {
  bin,
  coded,
  D,
  type Element,
  FLOATS,
  H,
  NOT_STREAMING,
  S,
  shiftAmount,
  shiftField,
  type Table,
  type TimingClass,
  withTraits,
} from '../table/entry';
import {
  asMask,
  byElement,
  byElementBits,
  destination,
  lanewise,
  pairwise,
  type Shape,
  scalarShape,
  vectorShape,
  vectorShapes,
  withImmediate,
} from './neon-shapes';

/** NEON's arithmetic on floating-point numbers. */
export function neonFloat(table: Table): void {
  const t = withTraits(table, NOT_STREAMING);
  for (const shape of [...vectorShapes(FLOATS), ...FLOATS.map(scalarShape)]) {
    binary(table, shape);
    unary(table, shape);
  }
  reductions(t);
  for (const [sz, [wide, narrow]] of [
    [S, H],
    [D, S],
  ].entries()) {
    resizing(t, 'fcvtn', wide, narrow, 0, `0${sz} 10000 10110`, floatToFloat(wide.size, narrow.size));
    resizing(t, 'fcvtl', narrow, wide, 0, `0${sz} 10000 10111`, floatToFloat(narrow.size, wide.size));
  }
  resizing(t, 'bfcvtn', S, H, 0, '10 10000 10110', floatToBrain);
  resizing(t, 'fcvtxn', D, S, 1, '01 10000 10110', doubleToOddFloat);
  t.op(
    'fcvtxn <Sd>, <Dn>',
    '01 1 11110 01 10000 10110 10 nnnnn ddddd',
    'float',
    lanewise(doubleToOddFloat, scalarShape(S)),
  );
}

function timingOf(name: string): TimingClass {
  return /div|fsqrt/.test(name) ? 'floatDivide' : /ml[as]|recps|rsqrts/.test(name) ? 'floatFma' : 'float';
}

// By the bits U and a, and then by their code.
const BINARY = [
  'fmaxnm fmla fadd - fcmeq - fmax frecps',
  'fminnm fmls fsub - - - fmin frsqrts',
  'fmaxnmp - faddp fmul fcmge facge fmaxp fdiv',
  'fminnmp - fabd - fcmgt facgt fminp',
];
const UNARY = [
  'frintn frintm fcvtns fcvtms fcvtas scvtf',
  'frintp frintz fcvtps fcvtzs - frecpe - frecpx',
  'frinta frintx fcvtnu fcvtmu fcvtau ucvtf',
  '- frinti fcvtpu fcvtzu - frsqrte - fsqrt',
];

/** Of all these, only the scalar estimates and their steps are legal in streaming mode. */
const tableFor = (table: Table, { element, bytes }: Shape, name = ''): Table =>
  bytes === element.size && name in ESTIMATES ? table : withTraits(table, NOT_STREAMING);

function binary(table: Table, shape: Shape): void {
  const { r, top, element, bytes } = shape;
  const sz = bin(element === D);
  for (const [group, names] of BINARY.entries()) {
    for (const [code, name] of coded(names)) {
      const test = FLOAT_TESTS[name];
      if (bytes === element.size && test === undefined && name !== 'fabd' && !(name in ESTIMATES)) continue;
      const lane = test ? asMask(test) : FLOAT_LANES[name.replace(/p$/, '')];
      tableFor(table, shape, name).op(
        `${name} ${r(destination(name))}, ${r('n')}, ${r('m')}`,
        `${top(group >> 1)} 110 ${group & 1} ${element === H ? '10 mmmmm 00' : `${sz}1 mmmmm 11`}${bin(code, 3)} 1 nnnnn ddddd`,
        timingOf(name),
        (name.endsWith('p') ? pairwise : lanewise)(lane, shape),
      );
    }
  }
  for (const [name, code] of Object.entries({ fmla: 1, fmls: 5, fmul: 9 })) {
    tableFor(table, shape).op(
      `${name} ${r(destination(name))}, ${r('n')}, <Vm>.${element.T}[<lane:i>]`,
      `${top(0)} 111 ${element === H ? '00' : `1${sz}`} ${byElementBits(element, code)}`,
      timingOf(name),
      byElement(FLOAT_LANES[name], shape),
    );
  }
}

function conversion(name: string, size: number, fractionBits = 0): Lane | undefined {
  if (name.endsWith('cvtf')) return integerToFloat(size, size, name[0] === 's', fractionBits);
  return name.startsWith('fcvt')
    ? floatToInteger(size, size, name[5] === 's', ROUNDINGS[name[4]], fractionBits)
    : undefined;
}

function unary(table: Table, shape: Shape): void {
  const t = tableFor(table, shape);
  const { r, top, element, bytes } = shape;
  const isScalar = bytes === element.size;
  const registers = `${r('d')}, ${r('n')}`;
  const bits = (group: number, code: number): string =>
    `${top(group >> 1)} 110 ${group & 1} ${element === H ? '1 11100' : `${bin(element === D)} 10000`} ${bin(code, 5)} 10 nnnnn ddddd`;
  for (const [group, names] of UNARY.entries()) {
    for (const [code, name] of coded(names)) {
      const lane = conversion(name, element.size) ?? (isScalar ? ESTIMATES[name] : FLOAT_LANES[name]);
      if (lane && (isScalar || name !== 'frecpx'))
        tableFor(table, shape, name).op(
          `${name} ${registers}`,
          bits(group, 24 + code),
          timingOf(name),
          lanewise(lane, shape),
        );
    }
  }
  for (const [u, names] of ['fcmgt fcmeq fcmlt fabs', 'fcmge fcmle - fneg'].entries()) {
    for (const [code, name] of coded(names)) {
      const encoding = bits(2 * u + 1, 12 + code);
      if (code < 3) {
        t.op(`${name} ${registers}, #<zero:i>`, encoding, 'floatMove', withImmediate(asMask(FLOAT_TESTS[name]), shape));
      } else if (!isScalar) {
        t.op(`${name} ${registers}`, encoding, 'floatMove', lanewise(FLOAT_LANES[name], shape));
      }
    }
  }
  for (const [u, sign] of coded('s u')) {
    for (const [name, code] of [
      [`${sign}cvtf`, '11100'],
      [`fcvtz${sign}`, '11111'],
    ]) {
      t.op(
        `${name} ${registers}, ${shiftAmount(element, false)}`,
        `${top(u)} 1110 ${shiftField(element, 7)} ${code} 1 nnnnn ddddd`,
        'float',
        (cpu, fields, address) =>
          lanewise(conversion(name, element.size, fields.i) as Lane, shape)(cpu, fields, address),
      );
    }
  }
}

function reductions(t: Table): void {
  for (const [a, names] of ['fmaxnm fadd - fmax', 'fminnm - - fmin'].entries()) {
    for (const [code, name] of coded(names)) {
      for (const { r, element, bytes } of [
        vectorShape(D, 16),
        vectorShape(S, 8),
        vectorShape(S, 16),
        ...[4, 8, 16].map((size) => vectorShape(H, size)),
      ]) {
        const across = bytes > 2 * element.size;
        if (across && name === 'fadd') continue;
        t.op(
          `${name}${across ? 'v' : 'p'} <${element.V}d>, ${r('n')}`,
          `0 ${bin(!across || bytes === 16)} ${bin(element !== H)} ${bin(!across)} 1110 ${a} ${bin(element === D)} 11000 011${bin(code, 2)} 10 nnnnn ddddd`,
          'float',
          (cpu, { d, n }) =>
            () => {
              cpu.copy(bytes, cpu.scratch(0), cpu.z(n));
              reducePairs(cpu, FLOAT_LANES[name], element.size, bytes, cpu.scratch(0));
              setScalar(cpu, element.size, cpu.z(d), cpu.scratch(0));
            },
        );
      }
    }
  }
}

/** A conversion to lanes of twice or half the size. With a 2 it uses the upper half of the narrow vector. */
function resizing(t: Table, name: string, from: Element, to: Element, u: number, code: string, convert: Lane): void {
  const lanes = 16 / Math.max(from.size, to.size);
  for (const upper of [0, 1]) {
    const [skipped, kept] = from.size < to.size ? [8 * upper, 0] : [0, 8 * upper];
    const [source, result] = [vectorShape(from, skipped + lanes * from.size), vectorShape(to, kept + lanes * to.size)];
    t.op(
      `${name}${upper ? 2 : ''} ${result.r(kept ? 'd&' : 'd')}, ${source.r('n')}`,
      `0 ${upper} ${u} 01110 ${code} 10 nnnnn ddddd`,
      'float',
      (cpu, { d, n }) =>
        () => {
          const [copy, target] = [cpu.scratch(0), cpu.z(d) + kept];
          cpu.copy(lanes * from.size, copy, cpu.z(n) + skipped);
          for (let i = 0; i < lanes; i++) convert(cpu, to.size, target + i * to.size, copy + i * from.size, 0, 0);
          cpu.clear(target + lanes * to.size, cpu.z(d + 1));
        },
    );
  }
}
