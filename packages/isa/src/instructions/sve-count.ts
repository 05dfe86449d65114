import { add } from '../arithmetic/general';
import { INTEGER_LANES, saturate } from '../arithmetic/integer-lanes';
import { broadcast, eachLane, sequence, splat } from '../arithmetic/lanes';
import { countActive, patternCount } from '../arithmetic/predicates';
import { type Cpu, TEMP, ZERO } from '../state/cpu';
import { B, bin, ELEMENTS, type Element, type Fields, type Step, type Table } from '../table/entry';

/** Arithmetic on the vector length and on counts of lanes. */
export function sveCount(t: Table): void {
  for (const [streaming, s] of ['', 's'].entries()) {
    const tail = `0101 ${streaming} iiiiii ddddd`;
    t.op(`rd${s}vl <Xd>, #<s:i>`, `00000100 101 11111 ${tail}`, 'integer', (cpu, { d, i }) =>
      plus(cpu, d, ZERO, i * cpu.vl),
    );
    for (const [code, name] of ['vl', 'pl'].entries()) {
      t.op(
        `add${s}${name} <Xd|sp>, <Xn|sp>, #<s:i>`,
        `00000100 0${code}1 nnnnn ${tail}`,
        'integer',
        (cpu, { d, n, i }) => plus(cpu, d, n, (i * cpu.vl) >> (3 * code)),
      );
    }
  }
  for (const element of ELEMENTS) {
    byPattern(t, element);
    byPredicate(t, element);
  }
}

function plus({ words }: Cpu, d: number, n: number, amount: number): Step {
  return () => add(words, true, d, n, amount, amount >> 31, 0);
}

function byPattern(t: Table, element: Element): void {
  const { T, M, ss, size } = element;
  const pattern = '(, <pattern:c>(, mul #<u:i+1>))';
  const count = (cpu: Cpu, { c, i }: Fields): number => patternCount(c, cpu.vl / size) * i;
  t.op(`cnt${M} <Xd>${pattern}`, `00000100 ${ss} 10 iiii 11100 0 ccccc ddddd`, 'integer', (cpu, fields) =>
    plus(cpu, fields.d, ZERO, count(cpu, fields)),
  );
  for (const [down, name] of ['inc', 'dec'].entries()) {
    const amount = (cpu: Cpu, fields: Fields): number => (down ? 0 - count(cpu, fields) : count(cpu, fields));
    const bits = (code: string): string => `00000100 ${ss} 11 iiii ${code} ccccc ddddd`;
    t.op(`${name}${M} <Xd&>${pattern}`, bits(`11100 ${down}`), 'integer', (cpu, fields) =>
      plus(cpu, fields.d, fields.d, amount(cpu, fields)),
    );
    for (const signed of [false, true]) {
      t.op(
        `${signed ? 's' : 'u'}q${name}${M} <Xd&>${pattern}`,
        bits(`1111 ${down} ${bin(!signed)}`),
        'integer',
        (cpu, fields) => () => {
          const before = (signed ? cpu.signedX : cpu.x)[fields.d];
          cpu.x[fields.d] = saturate(before + BigInt(amount(cpu, fields)), 64n, signed);
        },
      );
      t.op(
        `${signed ? 's' : 'u'}q${name}${M} ${signed ? '<Xd>, <Wd>' : '<Wd&>'}${pattern}`,
        `00000100 ${ss} 10 iiii 1111 ${down} ${bin(!signed)} ccccc ddddd`,
        'integer',
        (cpu, fields) => () => {
          cpu.x[fields.d] = saturate(BigInt(cpu.small(4, 8 * fields.d, signed) + amount(cpu, fields)), 32n, signed);
        },
      );
    }
    if (element === B) continue;
    t.op(`${name}${M} <Zd&>.${T}${pattern}`, bits(`11000 ${down}`), 'vector', (cpu, fields) =>
      sequence(splat(cpu, size, cpu.scratch(0), BigInt(amount(cpu, fields))), addScratch(cpu, size, fields.d)),
    );
  }
}

function addScratch(cpu: Cpu, size: number, d: number): Step {
  return eachLane(cpu, INTEGER_LANES.add, size, cpu.vl, cpu.z(d), cpu.z(d), cpu.scratch(0));
}

function byPredicate(t: Table, element: Element): void {
  const { T, ss, size } = element;
  t.op(
    `cntp <Xd>, <Pg>, <Pn>.${T}`,
    `00100101 ${ss} 100 000 10 gggg 0 nnnn ddddd`,
    'predicate',
    (cpu, { d, g, n }) =>
      () =>
        cpu.setNumber(d, countActive(cpu, size, n, g)),
  );
  for (const [down, name] of ['incp', 'decp'].entries()) {
    const bits = (scalar: number): string => `00100101 ${ss} 10110 ${down} 1000 ${scalar} 00 mmmm ddddd`;
    const amount = (cpu: Cpu, m: number): number => countActive(cpu, size, m) * (1 - 2 * down);
    t.op(`${name} <Xd&>, <Pm>.${T}`, bits(1), 'predicate', (cpu, { d, m }) => () => {
      cpu.x[d] += BigInt(amount(cpu, m));
    });
    if (element === B) continue;
    t.op(`${name} <Zd&>.${T}, <Pm>.${T}`, bits(0), 'vector', (cpu, { d, m }) =>
      sequence(
        () => cpu.setNumber(TEMP, amount(cpu, m)),
        broadcast(cpu, size, cpu.scratch(0), 8 * TEMP),
        addScratch(cpu, size, d),
      ),
    );
  }
}
