import { expandCounter } from '../arithmetic/counters';
import { indexedAddress } from '../arithmetic/general';
import { type Cpu, TEMP_LANES } from '../state/cpu';
import { layoutOf, loadLanes, storeLanes } from '../state/vector-memory';
import {
  bin,
  ELEMENTS,
  type Element,
  type Fields,
  NON_TEMPORAL,
  STREAMING,
  type Step,
  type Table,
} from '../table/entry';

interface Transfer {
  readonly element: Element;
  readonly vectors: number;
  readonly load: boolean;
  /** Its registers are spread over sixteen, and not consecutive. */
  readonly strided: boolean;
  readonly nonTemporal: boolean;
}

/** SME2's loads and stores of two or four vectors that follow each other in memory. */
export function sme2Memory(t: Table): void {
  const both = [false, true];
  for (const element of [...ELEMENTS].reverse())
    for (const vectors of [4, 2])
      for (const load of both)
        for (const strided of both)
          for (const nonTemporal of both) define(t, { element, vectors, load, strided, nonTemporal });
}

function step(
  cpu: Cpu,
  { element: { size }, vectors, load, strided }: Transfer,
  fields: Fields,
  address: () => number,
): Step {
  const [layout, mask, move] = [layoutOf(cpu, size), cpu.p(TEMP_LANES), load ? loadLanes : storeLanes];
  const [first, apart] = [load ? fields.d : fields.t, strided ? 16 / vectors : 1];
  return () => {
    const start = address();
    for (let vector = 0; vector < vectors; vector++) {
      expandCounter(cpu, fields.g, vector, size);
      move(cpu, layout, mask, start + vector * cpu.vl, cpu.z(first + vector * apart));
    }
    cpu.joinAccesses();
  };
}

function define(t: Table, transfer: Transfer): void {
  const { element, vectors, load, strided, nonTemporal } = transfer;
  const { T, M, ss, log } = element;
  const [r, nt] = [load ? 'd' : 't', bin(nonTemporal)];
  const start = `${load ? 'ld' : 'st'}${nonTemporal ? 'nt' : ''}1${M} <Z${r}${strided ? '/' : '*'}${vectors}.${T}>, <Ng+8>${load ? '/z' : ''}`;
  const registers = (strided ? [`r ${nt} rrr`, `r ${nt} 0 rr`] : [`rrrr ${nt}`, `rrr 0 ${nt}`])[
    vectors / 2 - 1
  ].replaceAll('r', r);
  const bits = (offset: string): string =>
    `1010000 ${bin(strided)} ${offset} ${bin(vectors === 4)} ${ss} ggg nnnnn ${registers}`;
  const timing = load ? 'vectorLoad' : 'groupStore';
  const traits = (strided ? STREAMING : 0) | (nonTemporal ? NON_TEMPORAL : 0);
  t.op(
    `${start}, [<Xn|sp>(, #<s:i*${vectors}>, mul vl)]`,
    bits(`01 ${bin(!load)} 0 iiii`),
    timing,
    (cpu, fields) => step(cpu, transfer, fields, () => cpu.number(fields.n) + fields.i * cpu.vl),
    traits,
  );
  t.op(
    `${start}, [<Xn|sp>, <Xm>${log ? `, lsl #${log}` : ''}]`,
    bits(`00 ${bin(!load)} mmmmm`),
    timing,
    (cpu, fields) => step(cpu, transfer, fields, () => indexedAddress(cpu, fields.n, fields.m, log)),
    traits,
  );
}
