import { BITWISE, dotProduct, INTEGER_LANES, INTEGER_TESTS, reverseUnits } from '../arithmetic/integer-lanes';
import { bitwise, type Lane, reducePairs, setScalar, widen } from '../arithmetic/lanes';
import { B, bin, coded, D, NOT_STREAMING, S, shiftAmount, shiftField, type Table, withTraits } from '../table/entry';
import {
  asMask,
  byElement,
  byElementBits,
  destination,
  lanewise,
  notingSaturation,
  pairwise,
  type Shape,
  scalarShape,
  vectorShape,
  vectorShapes,
  withImmediate,
} from './neon-shapes';

/** NEON's integer instructions whose lanes keep their size. */
export function neonInteger(table: Table): void {
  const t = withTraits(table, NOT_STREAMING);
  for (const shape of [...vectorShapes(), scalarShape(D)]) {
    binary(t, shape);
    unary(t, shape);
    shifts(t, shape);
    reductions(t, shape);
  }
  for (const shape of vectorShapes([B])) logic(t, shape);
  for (const shape of vectorShapes([S])) dotProducts(t, shape);
}

// By the U bit, and then by their code.
const BINARY = [
  'shadd sqadd srhadd - shsub sqsub cmgt cmge sshl - - - smax smin sabd saba add cmtst mla mul smaxp sminp - addp',
  'uhadd uqadd urhadd - uhsub uqsub cmhi cmhs ushl - - - umax umin uabd uaba sub cmeq mls - umaxp uminp',
];

function laneOf(name: string): Lane {
  if (name[1] === 'q') return notingSaturation(INTEGER_LANES[name], INTEGER_LANES[name.slice(2)]);
  return name.startsWith('cm') ? asMask(INTEGER_TESTS[name.slice(2)]) : INTEGER_LANES[name.replace(/p$/, '')];
}

function binary(t: Table, shape: Shape): void {
  const { r, top, element, bytes } = shape;
  const onDoublewords = bytes === 8 ? /^(cm|add$|sub|.q|.shl)/ : /^(cm|add|sub|.q|.shl)/;
  for (const [u, names] of BINARY.entries()) {
    for (const [code, name] of coded(names)) {
      if (element === D && !onDoublewords.test(name)) continue;
      t.op(
        `${name} ${r(destination(name))}, ${r('n')}, ${r('m')}`,
        `${top(u)} 110 ${element.ss} 1 mmmmm ${bin(code, 5)} 1 nnnnn ddddd`,
        name[0] === 'm' ? 'float' : 'floatMove',
        (name.endsWith('p') ? pairwise : lanewise)(laneOf(name), shape),
      );
    }
  }
  if (element === B || element === D) return;
  for (const [name, code] of Object.entries({ mla: 0, mls: 4, mul: 8 })) {
    t.op(
      `${name} ${r(destination(name))}, ${r('n')}, <Vm>.${element.T}[<lane:i>]`,
      `${top(Number(name !== 'mul'))} 111 ${element.ss} ${byElementBits(element, code)}`,
      'float',
      byElement(INTEGER_LANES[name], shape),
    );
  }
}

function unary(t: Table, shape: Shape): void {
  const { r, top, element, bytes } = shape;
  const define = (name: string, u: number, code: number, lane: Lane, ss = element.ss, lanes = shape): void =>
    t.op(
      `${name} ${r('d')}, ${r('n')}${name.startsWith('cm') ? ', #0' : ''}`,
      `${top(u)} 110 ${ss} 10000 ${bin(code, 5)} 10 nnnnn ddddd`,
      'floatMove',
      withImmediate(lane, lanes),
    );
  for (const [u, names] of ['cmgt cmeq cmlt abs', 'cmge cmle - neg'].entries()) {
    for (const [code, name] of coded(names)) define(name, u, 8 + code, laneOf(name));
  }
  if (element === D) return;
  define('cls', 0, 4, INTEGER_LANES.cls);
  define('clz', 1, 4, INTEGER_LANES.clz);
  for (const [code, size] of [8, 4, 2].entries()) {
    const containers = { ...shape, element: { ...element, size }, bytes };
    const lane = reverseUnits(8 * element.size);
    if (size > element.size) define(`rev${8 * size}`, code & 1, code >> 1, lane, element.ss, containers);
  }
  if (element !== B) return;
  define('cnt', 0, 5, INTEGER_LANES.cnt);
  define('mvn', 1, 5, INTEGER_LANES.not);
  define('rbit', 1, 5, INTEGER_LANES.rbit, '01');
}

function shifts(t: Table, shape: Shape): void {
  const { r, top, element } = shape;
  for (const [u, names] of ['sshr ssra srshr srsra - shl', 'ushr usra urshr ursra sri sli'].entries()) {
    for (const [code, name] of coded(names)) {
      t.op(
        `${name} ${r(destination(name))}, ${r('n')}, ${shiftAmount(element, code === 5)}`,
        `${top(u)} 1110 ${shiftField(element, 7)} ${bin(code, 4)} 0 1 nnnnn ddddd`,
        'floatMove',
        withImmediate(INTEGER_LANES[name === 'shl' ? 'lsl' : name], shape),
      );
    }
  }
}

function reductions(t: Table, { r, top, element, bytes }: Shape): void {
  const { size, ss, V } = element;
  function define(syntax: string, head: string, code: number, lane: Lane, signed?: boolean): void {
    const wide = signed === undefined ? size : 2 * size;
    t.op(`${syntax}, ${r('n')}`, `${head} 110 ${ss} 11000 ${bin(code, 5)} 10 nnnnn ddddd`, 'float', (cpu, { d, n }) => {
      // Widened, the lanes may fill two vectors.
      const work = cpu.scratch(0);
      const halves = [0, 8].map((at) => widen(cpu, size, signed === true, 16, work + 2 * at, cpu.z(n) + at));
      return () => {
        if (wide === size) cpu.copy(bytes, work, cpu.z(n));
        else for (const half of halves) half();
        reducePairs(cpu, lane, wide, (bytes * wide) / size, work);
        setScalar(cpu, wide, cpu.z(d), work);
      };
    });
  }
  if (element === D && bytes === 16) define('addp <Dd>', '01 0 11', 27, INTEGER_LANES.add);
  if (bytes < 4 * size) return;
  define(`addv <${V}d>`, top(0), 27, INTEGER_LANES.add);
  for (const [u, sign] of coded('s u')) {
    define(`${sign}maxv <${V}d>`, top(u), 10, INTEGER_LANES[`${sign}max`]);
    define(`${sign}minv <${V}d>`, top(u), 26, INTEGER_LANES[`${sign}min`]);
    define(`${sign}addlv <${'HSD'[element.log]}d>`, top(u), 3, INTEGER_LANES.add, u === 0);
  }
}

function logic(t: Table, { r, top, bytes }: Shape): void {
  t.alias(`mov ${r('d')}, ${r('n')}`, `${top(0)} 110 10 1 NNNNN 00011 1 nnnnn ddddd`);
  for (const [code, name] of coded('and bic orr orn eor bsl bit bif')) {
    t.op(
      `${name} ${r(destination(name))}, ${r('n')}, ${r('m')}`,
      `${top(code >> 2)} 110 ${bin(code & 3, 2)} 1 mmmmm 00011 1 nnnnn ddddd`,
      'floatMove',
      (cpu, { d, n, m }) => bitwise(cpu, BITWISE[name], bytes, cpu.z(d), cpu.z(n), cpu.z(m)),
    );
  }
}

function dotProducts(t: Table, shape: Shape): void {
  const source = vectorShape(B, shape.bytes).r;
  for (const [u, name] of coded('sdot udot')) {
    const start = `${name} ${shape.r('d&')}, ${source('n')}`;
    const lane = dotProduct(u === 0, u === 0);
    t.op(
      `${start}, ${source('m')}`,
      `${shape.top(u)} 110 10 0 mmmmm 100101 nnnnn ddddd`,
      'float',
      lanewise(lane, shape),
    );
    t.op(
      `${start}, <Vm>.4b[<lane:i>]`,
      `${shape.top(u)} 111 10 ${byElementBits(S, 14)}`,
      'float',
      byElement(lane, shape),
    );
  }
}
