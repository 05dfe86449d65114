import { floatToBrain, floatToFloat, floatToInteger, integerToFloat, ROUNDINGS } from '../arithmetic/conversions';
import { expandCounter } from '../arithmetic/counters';
import { FLOAT_LANES } from '../arithmetic/float-lanes';
import { integerClamp } from '../arithmetic/integer-lanes';
import { eachLane, type Lane, sequence } from '../arithmetic/lanes';
import { select } from '../arithmetic/predicates';
import { type Cpu, TEMP_LANES } from '../state/cpu';
import {
  bin,
  coded,
  ELEMENTS,
  type Element,
  FLOATS,
  groupField,
  STREAMING,
  type Step,
  type Table,
  withTraits,
} from '../table/entry';

/** SME2's arithmetic on groups of two or four vectors, outside ZA. */
export function sme2Groups(table: Table): void {
  const t = withTraits(table, STREAMING);
  for (const vectors of [4, 2]) {
    for (const element of FLOATS) extremes(t, element, vectors);
    for (const element of ELEMENTS) {
      clamps(t, element, vectors);
      selection(t, element, vectors);
    }
    conversions(t, vectors);
  }
  narrowing(t);
}

const each = (vectors: number, step: (k: number) => Step): Step =>
  sequence(...Array.from({ length: vectors }, (_, k) => step(k)));

/** Copies single sources aside, since they may be among the group that is written. */
const aside =
  (cpu: Cpu, ...sources: number[]): Step =>
  () => {
    for (const [k, source] of sources.entries()) cpu.copy(cpu.vl, cpu.scratch(k), cpu.z(source));
  };

function extremes(t: Table, { T, ss, size }: Element, vectors: number): void {
  const group = `<Zd*${vectors}.${T}>`;
  for (const [code, name] of coded('fmax fmin fmaxnm fminnm')) {
    const tail = `${bin(vectors === 4)} 001 00 ${code >> 1} ${groupField('d', vectors).slice(0, -1)} ${code & 1}`;
    const lanes = (cpu: Cpu, d: number, second: (k: number) => number): Step =>
      each(vectors, (k) => eachLane(cpu, FLOAT_LANES[name], size, cpu.vl, cpu.z(d + k), cpu.z(d + k), second(k)));
    t.op(
      `${name} ${group}, ${group}, <Zm>.${T}`,
      `11000001 ${ss} 10 mmmm 1010 ${tail}`,
      'vectorMinMax',
      (cpu, { d, m }) =>
        sequence(
          aside(cpu, m),
          lanes(cpu, d, () => cpu.scratch(0)),
        ),
    );
    const bits = `11000001 ${ss} 1 ${groupField('m', vectors)} 1011 ${tail}`;
    t.op(`${name} ${group}, ${group}, <Zm*${vectors}.${T}>`, bits, 'vectorMinMax', (cpu, { d, m }) =>
      lanes(cpu, d, (k) => cpu.z(m + k)),
    );
  }
}

function clamps(t: Table, element: Element, vectors: number): void {
  const { T, ss, size } = element;
  const kinds: [name: string, code: string, last: number, lane: Lane][] = [
    ['sclamp', '1', 0, integerClamp('s')],
    ['uclamp', '1', 1, integerClamp('u')],
  ];
  if (FLOATS.includes(element)) kinds.push(['fclamp', '0', 0, FLOAT_LANES.fclamp]);
  for (const [name, code, last, lane] of kinds) {
    t.op(
      `${name} <Zd*${vectors}.${T}&>, <Zn>.${T}, <Zm>.${T}`,
      `11000001 ${ss} 1 mmmmm 1100 ${bin(vectors === 4)} ${code} nnnnn ${groupField('d', vectors).slice(0, -1)} ${last}`,
      name === 'fclamp' ? 'vectorMinMax' : 'vector',
      (cpu, { d, n, m }) =>
        sequence(
          aside(cpu, n, m),
          each(vectors, (k) => eachLane(cpu, lane, size, cpu.vl, cpu.z(d + k), cpu.scratch(0), cpu.scratch(1))),
        ),
    );
  }
}

function selection(t: Table, { T, ss, size }: Element, vectors: number): void {
  const [d, n, m] = [...'dnm'].map((field) => `<Z${field}*${vectors}.${T}>`);
  t.op(
    `sel ${d}, <Ng+8>, ${n}, ${m}`,
    `11000001 ${ss} 1 ${vectors === 4 ? 'mmm 01' : 'mmmm 0'} 100 ggg ${groupField('n', vectors)} ${groupField('d', vectors)}`,
    'vector',
    (cpu, fields) =>
      each(vectors, (k) =>
        sequence(
          () => expandCounter(cpu, fields.g, k, size),
          select(cpu, size, TEMP_LANES, cpu.z(fields.d + k), cpu.z(fields.n + k), cpu.z(fields.m + k)),
        ),
      ),
  );
}

function conversions(t: Table, vectors: number): void {
  const define = (name: string, head: string, code: string, unsigned: number, lane: Lane): void =>
    t.op(
      `${name} <Zd*${vectors}.s>, <Zn*${vectors}.s>`,
      `11000001 ${head} 1 ${bin(vectors === 4)} ${code} 111000 ${groupField('n', vectors).slice(0, -1)} ${unsigned} ${groupField('d', vectors)}`,
      'vectorFloat',
      (cpu, { d, n }) => each(vectors, (k) => eachLane(cpu, lane, 4, cpu.vl, cpu.z(d + k), cpu.z(n + k))),
    );
  for (const [unsigned, u] of coded('s u')) {
    define(`fcvtz${u}`, '00', '0001', unsigned, floatToInteger(4, 4, !unsigned, ROUNDINGS.z));
    define(`${u}cvtf`, '00', '0010', unsigned, integerToFloat(4, 4, !unsigned));
  }
  for (const [code, name] of coded('frintn frintp frintm - frinta'))
    define(name, '10', `1${bin(code, 3)}`, 0, FLOAT_LANES[name]);
}

/** Two vectors of floats to one of halves: one after the other, or with an N, interleaved. */
function narrowing(t: Table): void {
  for (const [brain, lane] of [floatToFloat(4, 2), floatToBrain].entries()) {
    for (const [interleaves, n] of ['', 'n'].entries()) {
      const bits = `11000001 0 ${brain} 100000 111000 nnnn ${interleaves} ddddd`;
      t.op(`${brain ? 'b' : ''}fcvt${n} <Zd>.h, <Zn*2.s>`, bits, 'vectorFloat', (cpu, fields) =>
        sequence(aside(cpu, fields.n, fields.n + 1), () => {
          for (let half = 0; half < cpu.vl / 2; half++) {
            const from = cpu.scratch(0) + (interleaves ? (half & 1) * cpu.vl + 4 * (half >> 1) : 4 * half);
            lane(cpu, 4, from, from, from, from);
            cpu.copy(2, cpu.z(fields.d) + 2 * half, from);
          }
        }),
      );
    }
  }
}
