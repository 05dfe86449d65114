import { broadcast, sequence, splat } from '../arithmetic/lanes';
import { select } from '../arithmetic/predicates';
import type { Cpu } from '../state/cpu';
import {
  B,
  bin,
  ELEMENTS,
  type Element,
  type Fields,
  laneField,
  type Meaning,
  Q,
  type Step,
  type Table,
  type TimingClass,
} from '../table/entry';

/** SVE's broadcasts, selections and copies. */
export function sveMove(t: Table): void {
  for (const element of [...ELEMENTS].reverse()) {
    broadcasts(t, element);
    selections(t, element);
  }
  for (const element of [Q, ...ELEMENTS].reverse()) {
    const { T, V, size } = element;
    const bits = (index: string): string => {
      const field = laneField(element, 7, index);
      return `00000101 ${field.slice(0, 2)} 1 ${field.slice(2)} 001000 nnnnn ddddd`;
    };
    t.alias(`mov <Zd>.${T}, <${V}n>`, bits('0'));
    moveAs(t, 'dup', `<Zd>.${T}, <Zn>.${T}[<u:i>]`, bits('i'), 'permute', (cpu, { d, n, i }) =>
      i * size < cpu.vl ? broadcast(cpu, size, cpu.z(d), cpu.z(n) + i * size) : splat(cpu, 8, cpu.z(d), 0n),
    );
  }
  t.op('movprfx <Zd>, <Zn>', '00000100 00 1 00000 101111 nnnnn ddddd', 'prefix', (cpu, { d, n }) => {
    const [to, from] = [cpu.z(d), cpu.z(n)];
    return () => cpu.copy(cpu.vl, to, from);
  });
}

/** An instruction that is usually written MOV, or FMOV. */
function moveAs(t: Table, name: string, operands: string, bits: string, timing: TimingClass, meaning: Meaning): void {
  t.alias(`${name[0] === 'f' ? 'fmov' : 'mov'} ${operands}`, bits);
  t.op(`${name} ${operands}`, bits, timing, meaning);
}

/** Writes a value to every lane of the vector at `to`. */
type Fill = (cpu: Cpu, fields: Fields, to: number) => Step;

function broadcasts(t: Table, element: Element): void {
  const { T, V, R, ss, size } = element;
  const everywhere =
    (fill: Fill): Meaning =>
    (cpu, fields) =>
      fill(cpu, fields, cpu.z(fields.d));
  const whereActive =
    (fill: Fill, merge = true): Meaning =>
    (cpu, fields) => {
      const [to, value, zeros] = [cpu.z(fields.d), cpu.scratch(0), cpu.scratch(1)];
      const choose = select(cpu, size, fields.g, to, value, merge ? to : zeros);
      return sequence(fill(cpu, fields, value), splat(cpu, 8, zeros, 0n), choose);
    };
  const integer: Fill = (cpu, { i, s }, to) => splat(cpu, size, to, BigInt(i << s));
  const real: Fill = (cpu, { i }, to) => splat(cpu, size, to, i);
  const general: Fill = (cpu, { n }, to) => broadcast(cpu, size, to, 8 * n);
  const vector: Fill = (cpu, { n }, to) => broadcast(cpu, size, to, cpu.z(n));

  const z = `<Zd>.${T}`;
  const immediate = '#<s:i>(, lsl #<u:s*8>)';
  const high = element === B ? '0' : 's';
  const dupBits = (shift: string, value = 'iiiiiiii'): string => `00100101 ${ss} 111 00 0 11 ${shift} ${value} ddddd`;
  moveAs(t, 'dup', `${z}, ${immediate}`, dupBits(high), 'vector', everywhere(integer));
  moveAs(t, 'dup', `${z}, <${R}n|sp>`, `00000101 ${ss} 1 00000 001110 nnnnn ddddd`, 'permute', everywhere(general));
  for (const merge of [false, true]) {
    const bits = `00000101 ${ss} 01 gggg 0 ${bin(merge)} ${high} iiiiiiii ddddd`;
    moveAs(t, 'cpy', `${z}, <Pg>/${merge ? 'm' : 'z'}, ${immediate}`, bits, 'vector', whereActive(integer, merge));
  }
  const copyBits = (code: string): string => `00000101 ${ss} ${code} ggg nnnnn ddddd`;
  moveAs(t, 'cpy', `${z}, <Pg>/m, <${R}n|sp>`, copyBits('101000 101'), 'permute', whereActive(general));
  moveAs(t, 'cpy', `${z}, <Pg>/m, <${V}n>`, copyBits('100000 100'), 'permute', whereActive(vector));
  if (element === B) return;
  for (const name of ['mov', 'dup']) t.spelling(`${name} ${z}, #<s:i*256>`, dupBits('1'));
  moveAs(t, 'fdup', `${z}, #<float:i>`, `00100101 ${ss} 111 00 1 110 iiiiiiii ddddd`, 'vector', everywhere(real));
  t.spelling(`fmov ${z}, #<zero:i>`, dupBits('0', '00000000'));
  const realBits = `00000101 ${ss} 01 gggg 110 iiiiiiii ddddd`;
  moveAs(t, 'fcpy', `${z}, <Pg>/m, #<float:i>`, realBits, 'vector', whereActive(real));
}

function selections(t: Table, { T, ss, size }: Element): void {
  const bits = (m: string): string => `00000101 ${ss} 1 ${m} 11 gggg nnnnn ddddd`;
  t.alias(`mov <Zd>.${T}, <Pg>/m, <Zn>.${T}`, bits('DDDDD'));
  t.op(`sel <Zd>.${T}, <Pg>, <Zn>.${T}, <Zm>.${T}`, bits('mmmmm'), 'vector', (cpu, { d, g, n, m }) =>
    select(cpu, size, g, cpu.z(d), cpu.z(n), cpu.z(m)),
  );
  for (const merge of [false, true]) {
    t.op(
      `movprfx <Zd>.${T}, <Pg>/${merge ? 'm' : 'z'}, <Zn>.${T}`,
      `00000100 ${ss} 01000 ${bin(merge)} 001 ggg nnnnn ddddd`,
      'prefix',
      (cpu, { d, g, n }) => {
        const zeros = cpu.scratch(0);
        return sequence(splat(cpu, 8, zeros, 0n), select(cpu, size, g, cpu.z(d), cpu.z(n), merge ? cpu.z(d) : zeros));
      },
    );
  }
}
