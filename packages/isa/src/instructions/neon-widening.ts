import { INTEGER_LANES, NARROWING_LANES, unsigned, wideningLane } from '../arithmetic/integer-lanes';
import { eachLane, type Lane, permute, sequence, splat, widen } from '../arithmetic/lanes';
import type { Cpu } from '../state/cpu';
import {
  B,
  bin,
  coded,
  ELEMENTS,
  type Fields,
  H,
  type Meaning,
  NOT_STREAMING,
  S,
  type Step,
  shiftAmount,
  shiftField,
  type Table,
  withTraits,
} from '../table/entry';
import { byElementBits, destination, notingSaturation, type Shape, vectorShape, vectorShapes } from './neon-shapes';

/** NEON's integer instructions whose lanes double or halve. With a 2 they use the upper half of the narrow vector. */
export function neonWidening(table: Table): void {
  const t = withTraits(table, NOT_STREAMING);
  for (const narrow of vectorShapes([B, H, S])) {
    const wide = vectorShape(ELEMENTS[narrow.element.log + 1], 16);
    for (const u of [0, 1]) {
      lengthening(t, narrow, wide, u);
      addingPairs(t, narrow, u);
    }
    narrowing(t, narrow, wide);
  }
}

/** Puts an operand, in wide lanes, into the vector at `to`. */
type Source = (cpu: Cpu, fields: Fields, to: number) => Step;

function whole(field: 'n' | 'm'): Source {
  return (cpu, fields, to) => () => cpu.copy(16, to, cpu.z(fields[field]));
}

function immediate(size: number): Source {
  return (cpu, { i }, to) => splat(cpu, size, to, BigInt(i));
}

function combine(lane: Lane, size: number, bytes: number, first: Source, second: Source): Meaning {
  return (cpu, fields) =>
    sequence(
      first(cpu, fields, cpu.scratch(0)),
      second(cpu, fields, cpu.scratch(1)),
      eachLane(cpu, lane, size, bytes, cpu.z(fields.d), cpu.scratch(0), cpu.scratch(1)),
    );
}

function lengthening(t: Table, { r, top, element, bytes }: Shape, wide: Shape, u: number): void {
  const { size, ss, T } = element;
  const [sign, two] = ['su'[u], bytes === 16 ? '2' : ''];
  const half =
    (field: 'n' | 'm'): Source =>
    (cpu, fields, to) =>
      widen(cpu, size, u === 0, 16, to, cpu.z(fields[field]) + bytes - 8);
  const oneLane: Source = (cpu, { m, i }, to) => widen(cpu, size, u === 0, 16, to, cpu.z(m) + i * size, 0);
  for (const [code, stem] of coded('addl addw subl subw - abal - abdl mlal - mlsl - mull')) {
    const isWide = stem.endsWith('w');
    const lane = wideningLane(sign + stem);
    const start = `${sign}${stem}${two} ${wide.r(destination(stem))}, ${isWide ? wide.r('n') : r('n')}`;
    t.op(
      `${start}, ${r('m')}`,
      `${top(u)} 110 ${ss} 1 mmmmm ${bin(code, 4)} 00 nnnnn ddddd`,
      code >= 8 ? 'float' : 'floatMove',
      combine(lane, 2 * size, 16, isWide ? whole('n') : half('n'), half('m')),
    );
    if (code < 8 || element === B) continue;
    const bits = `${top(u)} 111 ${ss} ${byElementBits(element, 2 * code - 14)}`;
    t.op(`${start}, <Vm>.${T}[<lane:i>]`, bits, 'float', combine(lane, 2 * size, 16, half('n'), oneLane));
  }
  const registers = `${wide.r('d')}, ${r('n')}`;
  const shiftBits = (amount: string): string => `${top(u)} 1110 ${amount} 10100 1 nnnnn ddddd`;
  t.alias(`${sign}xtl${two} ${registers}`, shiftBits(shiftField(element, 7).replaceAll('i', '0')));
  const shifted = (lane: Lane): Meaning => combine(lane, 2 * size, 16, half('n'), immediate(2 * size));
  t.op(
    `${sign}shll${two} ${registers}, #<u:i>`,
    shiftBits(shiftField(element, 7)),
    'floatMove',
    shifted(INTEGER_LANES.lsl),
  );
  if (u === 0) return;
  const toTop = shifted(unsigned((a, _, bits) => a << (bits / 2n)));
  t.op(`shll${two} ${registers}, #${8 * size}`, `${top(1)} 110 ${ss} 10000 10011 10 nnnnn ddddd`, 'floatMove', toTop);
}

function addingPairs(t: Table, { r, top, element, bytes }: Shape, u: number): void {
  const { size, ss, log } = element;
  const member =
    (part: number): Source =>
    (cpu, { n }, to) =>
      widen(cpu, size, u === 0, bytes, to, cpu.z(n) + part * size, 2 * size);
  for (const [accumulates, stem] of coded('addlp adalp')) {
    const lane = unsigned((a, b, _, c) => a + b + (accumulates ? c : 0n));
    t.op(
      `${'su'[u]}${stem} ${vectorShape(ELEMENTS[log + 1], bytes).r(destination(stem))}, ${r('n')}`,
      `${top(u)} 110 ${ss} 10000 00${accumulates}10 10 nnnnn ddddd`,
      'floatMove',
      combine(lane, 2 * size, bytes, member(0), member(1)),
    );
  }
}

function narrowing(t: Table, { r, top, element, bytes }: Shape, wide: Shape): void {
  const { size, ss } = element;
  function define(name: string, rest: string, bits: string, second: Source): void {
    const syntax = `${name}${bytes === 16 ? `2 ${r('d&')}` : ` ${r('d')}`}, ${wide.r('n')}${rest}`;
    const lane = name[1] === 'q' ? notingSaturation(NARROWING_LANES[name], NARROWING_LANES.xtn) : NARROWING_LANES[name];
    t.op(syntax, `${bits} nnnnn ddddd`, 'floatMove', (cpu, fields) => {
      const [to, result] = [cpu.z(fields.d), cpu.scratch(0)];
      const source = (at: number): number => (at < bytes - 8 ? to + at : result + 2 * (at - (bytes - 8)));
      return sequence(
        second(cpu, fields, cpu.scratch(1)),
        eachLane(cpu, lane, 2 * size, 16, result, cpu.z(fields.n), cpu.scratch(1)),
        permute(cpu, size, bytes, to, (lane) => source(lane * size)),
      );
    });
  }
  for (const [code, name] of coded('xtn sqxtun sqxtn uqxtn')) {
    define(name, '', `${top(code & 1)} 110 ${ss} 10000 ${code < 2 ? '10010' : '10100'} 10`, whole('n'));
  }
  for (const [code, name] of coded('addhn subhn')) {
    define(name, `, ${wide.r('m')}`, `${top(0)} 110 ${ss} 1 mmmmm 01${code}0 00`, whole('m'));
  }
  for (const [code, name] of coded('shrn rshrn')) {
    const bits = `${top(0)} 1110 ${shiftField(element, 7)} 1000${code} 1`;
    define(name, `, ${shiftAmount(element, false)}`, bits, immediate(2 * size));
  }
}
