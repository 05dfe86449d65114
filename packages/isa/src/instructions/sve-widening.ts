import { floatToFloat } from '../arithmetic/conversions';
import { FLOAT_LANES } from '../arithmetic/float-lanes';
import { INTEGER_LANES, NARROWING_LANES, unsigned, wideningLane } from '../arithmetic/integer-lanes';
import { activeLanes, eachLane, type Lane, permute, sequence, splat, widen } from '../arithmetic/lanes';
import type { Cpu } from '../state/cpu';
import {
  B,
  bin,
  coded,
  D,
  ELEMENTS,
  type Element,
  type Fields,
  H,
  S,
  type Step,
  shiftAmount,
  shiftField,
  type Table,
} from '../table/entry';
import { unary } from './sve-shapes';

/** SVE2's instructions on neighbouring lanes. `b` means the even (bottom) lanes and `t` the odd (top) ones. */
export function sveWidening(t: Table): void {
  for (const narrow of [B, H, S]) {
    const wide = ELEMENTS[narrow.log + 1];
    for (const u of [0, 1]) {
      for (const top of [0, 1]) lengthening(t, narrow, wide, u, top);
      addingPairs(t, narrow, wide, u);
    }
    for (const top of [0, 1]) narrowing(t, narrow, wide, top);
  }
  for (const element of ELEMENTS) pairwise(t, element);
  precisions(t, H, S, '10 0010 0');
  precisions(t, S, D, '11 0010 1');
}

function lengthening(t: Table, narrow: Element, wide: Element, u: number, top: number): void {
  const half = (cpu: Cpu, from: number, to: number): Step =>
    widen(cpu, narrow.size, u === 0, cpu.vl, cpu.scratch(to), cpu.z(from) + top * narrow.size, wide.size);
  const stems = { addl: '0000', subl: '0001', abdl: '0011', addw: '0100', subw: '0101', mull: '0111', abal: '1100' };
  for (const [stem, code] of Object.entries({ ...stems, mlal: '0100', mlsl: '0101' })) {
    const name = 'su'[u] + stem;
    const isWide = stem.endsWith('w');
    t.op(
      `${name}${'bt'[top]} <Zd${/abal|ml/.test(stem) ? '&' : ''}>.${wide.T}, <Zn>.${(isWide ? wide : narrow).T}, <Zm>.${narrow.T}`,
      `0100010 ${bin(stem in stems)} ${wide.ss} 0 mmmmm ${code} ${u} ${top} nnnnn ddddd`,
      stem[0] === 'm' ? 'vectorMultiply' : 'vector',
      (cpu, { d, n, m }) =>
        sequence(
          half(cpu, n, 0),
          half(cpu, m, 1),
          eachLane(
            cpu,
            wideningLane(name),
            wide.size,
            cpu.vl,
            cpu.z(d),
            isWide ? cpu.z(n) : cpu.scratch(0),
            cpu.scratch(1),
          ),
        ),
    );
  }
  const amount = shiftField(narrow, 6);
  t.op(
    `${'su'[u]}shll${'bt'[top]} <Zd>.${wide.T}, <Zn>.${narrow.T}, #<u:i>`,
    `01000101 0 ${amount[0]} 0 ${amount.slice(1)} 1010 ${u} ${top} nnnnn ddddd`,
    'vector',
    (cpu, { d, n, i }) =>
      sequence(
        half(cpu, n, 0),
        splat(cpu, wide.size, cpu.scratch(1), BigInt(i)),
        eachLane(cpu, INTEGER_LANES.lsl, wide.size, cpu.vl, cpu.z(d), cpu.scratch(0), cpu.scratch(1)),
      ),
  );
}

function addingPairs(t: Table, narrow: Element, wide: Element, u: number): void {
  const cut = u ? BigInt.asUintN : BigInt.asIntN;
  const bits = 8 * narrow.size;
  const lane = unsigned((a, _, whole, c) => c + cut(bits, a) + cut(bits, a >> (whole / 2n)));
  unary(t, { name: `${'su'[u]}adalp`, lane, timing: 'vector' }, wide, `01000100 ${wide.ss} 00010 ${u} 101`, narrow);
}

function narrowing(t: Table, narrow: Element, wide: Element, top: number): void {
  const { size } = narrow;
  function define(name: string, rest: string, bits: string, second: (cpu: Cpu, fields: Fields) => Step): void {
    const syntax = `${name}${'bt'[top]} <Zd${top ? '&' : ''}>.${narrow.T}, <Zn>.${wide.T}${rest}`;
    t.op(syntax, `01000101 ${bits} ${top} nnnnn ddddd`, 'vector', (cpu, fields) => {
      const [to, result, other] = [cpu.z(fields.d), cpu.scratch(0), cpu.scratch(1)];
      const source = (lane: number): number =>
        (lane & 1) === top ? result + (lane - top) * size : top ? to + lane * size : other;
      return sequence(
        second(cpu, fields),
        eachLane(cpu, NARROWING_LANES[name], wide.size, cpu.vl, result, cpu.z(fields.n), other),
        splat(cpu, 8, other, 0n),
        permute(cpu, size, cpu.vl, to, source),
      );
    });
  }
  const immediate = (cpu: Cpu, { i }: Fields): Step => splat(cpu, wide.size, cpu.scratch(1), BigInt(i));
  const register =
    (cpu: Cpu, { m }: Fields): Step =>
    () =>
      cpu.copy(cpu.vl, cpu.scratch(1), cpu.z(m));
  const amount = `0 ${shiftField(narrow, 6)[0]} 1 ${shiftField(narrow, 6).slice(1)}`;
  for (const [code, name] of coded('sqxtn uqxtn sqxtun')) {
    define(name, '', `${amount.replaceAll('i', '0')} 010 ${bin(code, 2)}`, immediate);
  }
  for (const [code, name] of coded('shrn rshrn')) {
    define(name, `, ${shiftAmount(narrow, false)}`, `${amount} 0001 ${code}`, immediate);
  }
  for (const [code, name] of coded('addhn subhn')) {
    define(name, `, <Zm>.${wide.T}`, `${wide.ss} 1 mmmmm 011 ${code} 0`, register);
  }
}

function pairwise(t: Table, element: Element): void {
  const { T, ss, size } = element;
  const define = (name: string, head: string, lane: Lane): void =>
    t.op(
      `${name}p <Zd>.${T}, <Pg>/m, <Zd>.${T}, <Zm>.${T}`,
      `${head} ggg mmmmm ddddd`,
      name[0] === 'f' ? 'vectorFloat' : 'vector',
      (cpu, { d, g, m }) =>
        sequence(
          ...[0, 1].map((part) =>
            permute(cpu, size, cpu.vl, cpu.scratch(part), (i) => cpu.z(i & 1 ? m : d) + ((i & ~1) + part) * size),
          ),
          activeLanes(cpu, lane, size, g, cpu.z(d), cpu.scratch(0), cpu.scratch(1)),
        ),
    );
  for (const [code, name] of coded('- add - - smax umax smin umin')) {
    define(name, `01000100 ${ss} 010 ${bin(code, 3)} 101`, INTEGER_LANES[name]);
  }
  if (element === B) return;
  for (const [code, name] of coded('fadd - - - fmaxnm fminnm fmax fmin')) {
    define(name, `01100100 ${ss} 010 ${bin(code, 3)} 100`, FLOAT_LANES[name]);
  }
}

function precisions(t: Table, narrow: Element, wide: Element, code: string): void {
  const [down, up] = [floatToFloat(wide.size, narrow.size), floatToFloat(narrow.size, wide.size)];
  const toTop: Lane = (cpu, _size, d, a) => down(cpu, narrow.size, d + narrow.size, a, a, a);
  const fromTop: Lane = (cpu, size, d, a) => up(cpu, size, d, a + narrow.size, a, a);
  unary(t, { name: 'fcvtnt', lane: toTop, timing: 'vectorFloat' }, narrow, `01100100 ${code}0 101`, wide);
  unary(t, { name: 'fcvtlt', lane: fromTop, timing: 'vectorFloat' }, wide, `01100100 ${code}1 101`, narrow);
}
