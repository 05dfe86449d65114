import { countFlags, countsDown, expandCounter, setCounter, WHILE_NAMES, whileCount } from '../arithmetic/counters';
import { commit, countActive, setLanes } from '../arithmetic/predicates';
import { ALL_LANES, TEMP_LANES } from '../state/cpu';
import { bin, ELEMENTS, type Element, SETS_FLAGS, type Table } from '../table/entry';

/** SME2's predicates for several vectors: counters, and pairs. SVE2.1 has them too, so they need no streaming mode. */
export function sme2Counters(t: Table): void {
  for (const element of ELEMENTS) {
    const { T, ss, log, size } = element;
    t.op(`ptrue <Nd+8>.${T}`, `00100101 ${ss} 100000 01111 000000 10 ddd`, 'predicate', (cpu, { d }) => () => {
      setCounter(cpu, d, log, 1, 1, false);
    });
    for (const [code, name] of WHILE_NAMES.entries()) loops(t, element, code, name);
    for (const vectors of [1, 2]) {
      const to = vectors === 1 ? `<Pd>.${T}` : `<Pd~2.${T}>`;
      const bits = `00100101 ${ss} 100000 01110 ${vectors === 1 ? '0ii' : '10i'} nnn 1 dddd`;
      t.op(`pext ${to}, <Nn+8>[<u:i>]`, bits, 'predicate', (cpu, { d, n, i }) => () => {
        // The counter may be one of the pair, which then comes last.
        for (const part of vectors === 1 ? [0] : d === n ? [1, 0] : [0, 1]) {
          expandCounter(cpu, n, vectors * i + part, size);
          commit(cpu, size, (d + part) % 16, ALL_LANES, false);
        }
      });
    }
    for (const vectors of [2, 4]) {
      const bits = `00100101 ${ss} 100000 10000 ${bin(vectors === 4)} 1 nnnn ddddd`;
      t.op(`cntp <Xd>, <Nn>.${T}, vlx${vectors}`, bits, 'predicate', (cpu, { d, n }) => () => {
        let count = 0;
        for (let vector = 0; vector < vectors; vector++) {
          expandCounter(cpu, n, vector, size);
          count += countActive(cpu, size, TEMP_LANES);
        }
        cpu.setNumber(d, count);
      });
    }
  }
}

function loops(t: Table, { T, ss, log, size }: Element, code: number, name: string): void {
  const [test, fromEnd] = [bin(code >> 1, 2), countsDown(code)];
  for (const vectors of [2, 4]) {
    t.op(
      `while${name} <Nd+8>.${T}, <Xn>, <Xm>, vlx${vectors}`,
      `00100101 ${ss} 1 mmmmm 01 ${bin(vectors === 4)} 0 ${test} nnnnn 1 ${code & 1} ddd`,
      'predicate',
      (cpu, { d, n, m }) => {
        const elements = (vectors * cpu.vl) / size;
        const counted = whileCount(cpu, code, 8, elements, n, m);
        return () => {
          const count = counted();
          setCounter(cpu, d, log, elements, count, fromEnd);
          cpu.nzcv = countFlags(elements, count, fromEnd);
        };
      },
      SETS_FLAGS,
    );
  }
  t.op(
    `while${name} <Pd*2.${T}>, <Xn>, <Xm>`,
    `00100101 ${ss} 1 mmmmm 0101 ${test} nnnnn 1 ddd ${code & 1}`,
    'predicate',
    (cpu, { d, n, m }) => {
      const lanes = cpu.vl / size;
      const counted = whileCount(cpu, code, 8, 2 * lanes, n, m);
      return () => {
        const count = counted();
        const [from, to] = fromEnd ? [2 * lanes - count, 2 * lanes] : [0, count];
        setLanes(cpu, size, d, from, Math.min(to, lanes));
        setLanes(cpu, size, d + 1, Math.max(from - lanes, 0), to - lanes);
        cpu.nzcv = countFlags(2 * lanes, count, fromEnd);
      };
    },
    SETS_FLAGS,
  );
}
