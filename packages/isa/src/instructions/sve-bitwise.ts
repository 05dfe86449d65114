import { BITWISE, unsigned } from '../arithmetic/integer-lanes';
import { bitwise, eachLane, sequence, splat } from '../arithmetic/lanes';
import { bin, coded, ELEMENTS, type Meaning, shiftAmount, shiftField, type Table } from '../table/entry';
import { bitmask } from '../table/immediates';

/** SVE's unpredicated logic. */
export function sveBitwise(t: Table): void {
  t.alias('mov <Zd>.d, <Zn>.d', '00000100 01 1 NNNNN 001100 nnnnn ddddd');
  for (const [code, name] of coded('and orr eor bic')) {
    const bits = `00000100 ${bin(code, 2)} 1 mmmmm 001100 nnnnn ddddd`;
    t.op(`${name} <Zd>.d, <Zn>.d, <Zm>.d`, bits, 'vector', (cpu, { d, n, m }) => {
      const [to, from] = [cpu.z(d), cpu.z(n)];
      if (name === 'orr' && n === m) return () => cpu.copy(cpu.vl, to, from);
      return bitwise(cpu, BITWISE[name], cpu.vl, to, from, cpu.z(m));
    });
    for (const T of 'bhs') t.spelling(`${name} <Zd>.${T}, <Zn>.${T}, <Zm>.${T}`, bits);
  }
  for (const [code, name] of coded('eor3 bsl bcax bsl1n - bsl2n - nbsl')) {
    const bits = `00000100 ${bin(code >> 1, 2)} 1 mmmmm 00111 ${code & 1} aaaaa ddddd`;
    t.op(`${name} <Zd>.d, <Zd>.d, <Zm>.d, <Za>.d`, bits, 'vector', (cpu, { d, m, a }) =>
      bitwise(cpu, BITWISE[name], cpu.vl, cpu.z(d), cpu.z(d), cpu.z(m), cpu.z(a)),
    );
  }
  for (const [code, name] of coded('orr eor and dupm')) {
    const bits = `00000101 ${bin(code, 2)} 0000 iiiiiiiiiiiii ddddd`;
    const meaning: Meaning = (cpu, { d, i }) => {
      const [to, mask] = [cpu.z(d), bitmask(i) ?? 0n];
      if (name === 'dupm') return splat(cpu, 8, to, mask);
      return sequence(splat(cpu, 8, cpu.scratch(0), mask), bitwise(cpu, BITWISE[name], cpu.vl, to, to, cpu.scratch(0)));
    };
    for (const { T, size } of [...ELEMENTS].reverse()) {
      const operands = `<Zd>.${T}, ${name === 'dupm' ? '' : `<Zd>.${T}, `}#<mask${8 * size}:i>`;
      if (size === 8) t.op(`${name} ${operands}`, bits, 'vector', meaning);
      else t.spelling(`${name} ${operands}`, bits);
      if (name === 'dupm') t.spelling(`mov ${operands}`, bits);
    }
  }
  for (const element of ELEMENTS) {
    const { T, size } = element;
    const field = shiftField(element, 7);
    t.op(
      `xar <Zd>.${T}, <Zd>.${T}, <Zm>.${T}, ${shiftAmount(element, false)}`,
      `00000100 ${field.slice(0, 2)} 1 ${field.slice(2)} 001101 mmmmm ddddd`,
      'vector',
      (cpu, { d, m, i }) => {
        const lane = unsigned((a, b, bits) => (((a ^ b) << bits) | (a ^ b)) >> BigInt(i));
        return eachLane(cpu, lane, size, cpu.vl, cpu.z(d), cpu.z(d), cpu.z(m));
      },
    );
  }
}
