import {
  activeLanes,
  broadcast,
  extract,
  INTERLEAVES,
  type Lane,
  laneOfPair,
  permute,
  widen,
} from '../arithmetic/lanes';
import { lastActive } from '../arithmetic/predicates';
import type { Cpu } from '../state/cpu';
import { bin, coded, ELEMENTS, type Element, type Meaning, NOT_STREAMING, type Step, type Table } from '../table/entry';

/** SVE's instructions that move lanes about. */
export function svePermute(t: Table): void {
  const start = (cpu: Cpu, i: number): number => (i < cpu.vl ? i : 0);
  t.op('ext <Zd>.b, <Zd>.b, <Zm>.b, #<u:i>', '00000101 001 iiiii 000 iii mmmmm ddddd', 'permute', (cpu, { d, m, i }) =>
    extract(cpu, cpu.vl, cpu.z(d), cpu.z(d), cpu.z(m), start(cpu, i)),
  );
  t.op(
    'ext <Zd>.b, {<Zn>.b, <Zn+1>.b}, #<u:i>',
    '00000101 011 iiiii 000 iii nnnnn ddddd',
    'permute',
    (cpu, { d, n, i }) => extract(cpu, cpu.vl, cpu.z(d), cpu.z(n), cpu.z((n + 1) % 32), start(cpu, i)),
  );
  const swapHalves: Lane = (cpu, _size, d, a) => {
    const { x } = cpu;
    [x[d >> 3], x[(d >> 3) + 1]] = [x[(a >> 3) + 1], x[a >> 3]];
  };
  t.op('revd <Zd>.q, <Pg>/m, <Zn>.q', '00000101 00 101110 100 ggg nnnnn ddddd', 'permute', (cpu, { d, g, n }) =>
    activeLanes(cpu, swapHalves, 16, g, cpu.z(d), cpu.z(n)),
  );
  for (const element of [...ELEMENTS].reverse()) {
    fixed(t, element);
    byData(t, element);
    lastLanes(t, element);
  }
}

function fixed(t: Table, { T, V, R, ss, size, log }: Element): void {
  const head = `00000101 ${ss} 1`;
  for (const [code, [name, source]] of Object.entries(INTERLEAVES).entries()) {
    for (const part of [0, 1]) {
      const bits = `${head} mmmmm 011 ${bin(code, 2)} ${part} nnnnn ddddd`;
      t.op(`${name}${part + 1} <Zd>.${T}, <Zn>.${T}, <Zm>.${T}`, bits, 'permute', (cpu, { d, n, m }) =>
        permute(cpu, size, cpu.vl, cpu.z(d), (lane) =>
          laneOfPair(source(lane, cpu.vl / size, part), size, cpu.vl, cpu.z(n), cpu.z(m)),
        ),
      );
    }
  }
  const bits = (code: string): string => `${head} ${code} 001110 nnnnn ddddd`;
  t.op(`rev <Zd>.${T}, <Zn>.${T}`, bits('11000'), 'permute', (cpu, { d, n }) =>
    permute(cpu, size, cpu.vl, cpu.z(d), (lane) => cpu.z(n + 1) - (lane + 1) * size),
  );
  for (const general of [false, true]) {
    t.op(`insr <Zd&>.${T}, <${general ? R : V}n>`, bits(`${bin(!general)}0100`), 'permute', (cpu, { d, n }) =>
      permute(cpu, size, cpu.vl, cpu.z(d), (lane) =>
        lane > 0 ? cpu.z(d) + (lane - 1) * size : general ? 8 * n : cpu.z(n),
      ),
    );
  }
  if (log === 0) return;
  for (const [code, name] of coded('sunpklo sunpkhi uunpklo uunpkhi')) {
    t.op(`${name} <Zd>.${T}, <Zn>.${ELEMENTS[log - 1].T}`, bits(`100${bin(code, 2)}`), 'permute', (cpu, { d, n }) =>
      widen(cpu, size / 2, code < 2, cpu.vl, cpu.z(d), cpu.z(n) + ((code & 1) * cpu.vl) / 2),
    );
  }
}

/** Fills `d` with the elements at the offsets that `sources` lists, in order. For -1, and after the list, it is zero. */
function collect(cpu: Cpu, size: number, d: number, sources: () => readonly number[]): Step {
  const gathered = cpu.scratch(0);
  return () => {
    cpu.clear(gathered, gathered + cpu.vl);
    for (const [lane, from] of sources().entries()) {
      if (from >= 0 && lane * size < cpu.vl) cpu.copy(size, gathered + lane * size, from);
    }
    cpu.copy(cpu.vl, cpu.z(d), gathered);
  };
}

function byData(t: Table, { T, ss, size }: Element): void {
  const head = `00000101 ${ss} 1`;
  const offsets = (cpu: Cpu): number[] => Array.from({ length: cpu.vl / size }, (_, lane) => lane * size);
  const lookUp =
    (registers: number, keep: boolean): Meaning =>
    (cpu, { d, n, m }) =>
      collect(cpu, size, d, () =>
        offsets(cpu).map((at) => {
          const lane = Number(cpu.unsigned(size, cpu.z(m) + at));
          if (lane * size < registers * cpu.vl) return laneOfPair(lane, size, cpu.vl, cpu.z(n), cpu.z((n + 1) % 32));
          return keep ? cpu.z(d) + at : -1;
        }),
      );
  const [z, one, two] = [`<Zd>.${T}`, `<Zn>.${T}`, `{<Zn>.${T}, <Zn+1>.${T}}`];
  t.op(`tbl ${z}, {${one}}, <Zm>.${T}`, `${head} mmmmm 001100 nnnnn ddddd`, 'permute', lookUp(1, false));
  t.op(`tbl ${z}, ${two}, <Zm>.${T}`, `${head} mmmmm 001010 nnnnn ddddd`, 'permute', lookUp(2, false));
  t.op(`tbx <Zd&>.${T}, ${one}, <Zm>.${T}`, `${head} mmmmm 001011 nnnnn ddddd`, 'permute', lookUp(1, true));

  const active = (cpu: Cpu, g: number): number[] => offsets(cpu).filter((at) => cpu.predicates[cpu.p(g) + at] !== 0);
  const splice = (cpu: Cpu, d: number, g: number, first: number, second: number): Step =>
    collect(cpu, size, d, () => {
      const chosen = active(cpu, g);
      const span = offsets(cpu).filter((at) => at >= chosen[0] && at <= chosen[chosen.length - 1]);
      return [...span.map((at) => cpu.z(first) + at), ...offsets(cpu).map((at) => cpu.z(second) + at)];
    });
  t.op(`splice ${z}, <Pg>, ${z}, <Zm>.${T}`, `${head} 01100 100 ggg mmmmm ddddd`, 'permute', (cpu, { d, g, m }) =>
    splice(cpu, d, g, d, m),
  );
  t.op(`splice ${z}, <Pg>, ${two}`, `${head} 01101 100 ggg nnnnn ddddd`, 'permute', (cpu, { d, g, n }) =>
    splice(cpu, d, g, n, (n + 1) % 32),
  );
  if (size < 4) return;
  t.op(
    `compact ${z}, <Pg>, ${one}`,
    `${head} 00001 100 ggg nnnnn ddddd`,
    'permute',
    (cpu, { d, g, n }) => collect(cpu, size, d, () => active(cpu, g).map((at) => cpu.z(n) + at)),
    NOT_STREAMING,
  );
}

/** LASTB takes the last active lane and LASTA the one after it. With no lane active, CLAST keeps what it has. */
function lastLanes(t: Table, { T, V, R, ss, size }: Element): void {
  for (const [b, name] of coded('lasta lastb')) {
    const bits = `00000101 ${ss} 10100${b} 100 ggg mmmmm ddddd`;
    t.op(`c${name} <Zd>.${T}, <Pg>, <Zd>.${T}, <Zm>.${T}`, bits, 'permute', (cpu, { d, g, m }) => () => {
      const last = lastActive(cpu, size, g);
      if (last >= 0) broadcast(cpu, size, cpu.z(d), cpu.z(m) + ((last + (1 - b) * size) & (cpu.vl - 1)))();
    });
    for (const [letter, conditional, code] of [
      [V, false, `10001${b} 100`],
      [R, false, `10000${b} 101`],
      [V, true, `10101${b} 100`],
      [R, true, `11000${b} 101`],
    ] as const) {
      t.op(
        conditional ? `c${name} <${letter}d>, <Pg>, <${letter}d>, <Zn>.${T}` : `${name} <${letter}d>, <Pg>, <Zn>.${T}`,
        `00000101 ${ss} ${code} ggg nnnnn ddddd`,
        'permute',
        (cpu, { d, g, n }) =>
          () => {
            const last = lastActive(cpu, size, g);
            const to = letter === V ? cpu.z(d) : 8 * d;
            const from = conditional && last < 0 ? to : cpu.z(n) + ((last + (1 - b) * size) & (cpu.vl - 1));
            cpu.copy(size, to, from);
            cpu.clear(to + size, to + (letter === V ? cpu.vl : 8));
          },
      );
    }
  }
}
