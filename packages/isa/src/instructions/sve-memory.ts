import { indexedAddress } from '../arithmetic/general';
import { broadcast } from '../arithmetic/lanes';
import { lastActive } from '../arithmetic/predicates';
import type { Cpu } from '../state/cpu';
import { layoutOf, loadLane, loadLanes, storeLanes, touchActive } from '../state/vector-memory';
import {
  bin,
  D,
  ELEMENTS,
  type Element,
  type Fields,
  NON_TEMPORAL,
  NOT_STREAMING,
  S,
  type Step,
  type Table,
  type TimingClass,
  withTraits,
} from '../table/entry';

/** SVE's loads, stores and prefetches. */
export function sveMemory(t: Table): void {
  for (const memory of [...ELEMENTS].reverse()) {
    for (const element of ELEMENTS.slice(memory.log)) {
      for (const signed of element === memory ? [false] : [false, true]) {
        contiguous(t, memory, element, signed);
        if (element.size >= 4) gathers(withTraits(t, NOT_STREAMING), memory, element, signed);
      }
    }
    wholeElements(t, memory);
  }
  wholeRegisters(t);
}

/** Gives the step of a contiguous access, from a function that works out its address. */
type Access = (cpu: Cpu, fields: Fields, address: () => number) => Step;

interface Contiguous {
  readonly start: string;
  readonly timing: TimingClass;
  readonly memory: Element;
  /** The bits down to the predicate, with an immediate offset and with an index register. */
  readonly bits: readonly [string, string];
  readonly offset: string;
  /** The bytes that a unit of the offset stands for. */
  readonly unit: (vl: number) => number;
  readonly traits?: number;
}

function bothAddresses(
  t: Table,
  { start, timing, memory, bits, offset, unit, traits }: Contiguous,
  access: Access,
): void {
  const tail = `ggg nnnnn ${{ vectorLoad: 'ddddd', vectorStore: 'ttttt' }[timing as string] ?? '0cccc'}`;
  const { log } = memory;
  t.op(
    `${start}, [<Xn|sp>(, #${offset})]`,
    `${bits[0]} ${tail}`,
    timing,
    (cpu, fields) => {
      const { n } = fields;
      const bytes = fields.i * unit(cpu.vl);
      return access(cpu, fields, () => cpu.number(n) + bytes);
    },
    traits,
  );
  t.op(
    `${start}, [<Xn|sp>, <Xm|nz>${log ? `, lsl #${log}` : ''}]`,
    `${bits[1]} ${tail}`,
    timing,
    (cpu, fields) => access(cpu, fields, () => indexedAddress(cpu, fields.n, fields.m, log)),
    traits,
  );
}

function loading(size: number, memorySize: number, signed: boolean): Access {
  return (cpu, { d, g }, address) => {
    const [layout, mask, to] = [layoutOf(cpu, size, memorySize, signed), cpu.p(g), cpu.z(d)];
    return () => loadLanes(cpu, layout, mask, address(), to);
  };
}

function storing(size: number, memorySize: number): Access {
  return (cpu, { t, g }, address) => {
    const [layout, mask, from] = [layoutOf(cpu, size, memorySize), cpu.p(g), cpu.z(t)];
    return () => storeLanes(cpu, layout, mask, address(), from);
  };
}

function contiguous(t: Table, memory: Element, { T, size, log, ss }: Element, signed: boolean): void {
  const type = bin((4 * memory.log + log) ^ (signed ? 15 : 0), 4);
  const suffix = `${signed ? 's' : ''}${memory.M}`;
  const common = { memory, offset: '<s:i>, mul vl', unit: (vl: number) => (vl / size) * memory.size };
  const loadBits = [`1010010 ${type} 0 iiii 101`, `1010010 ${type} mmmmm 010`] as const;
  const load = { ...common, start: `ld1${suffix} {<Zd>.${T}}, <Pg>/z`, bits: loadBits };
  bothAddresses(t, { ...load, timing: 'vectorLoad' }, loading(size, memory.size, signed));
  if (!signed) {
    const bits = [`1110010 ${memory.ss} ${ss} 0 iiii 111`, `1110010 ${memory.ss} ${ss} mmmmm 010`] as const;
    const store = { ...common, start: `st1${suffix} {<Zt>.${T}}, <Pg>`, bits };
    bothAddresses(t, { ...store, timing: 'vectorStore' }, storing(size, memory.size));
  }
  t.op(
    `ld1r${suffix} {<Zd>.${T}}, <Pg>/z, [<Xn|sp>(, #<u:i*${memory.size}>)]`,
    `1000010 ${type.slice(0, 2)} 1 iiiiii 1 ${type.slice(2)} ggg nnnnn ddddd`,
    'vectorLoad',
    (cpu, { d, g, n, i }) => {
      const [layout, mask, to] = [layoutOf(cpu, size, memory.size, signed), cpu.p(g), cpu.z(d)];
      const spread = broadcast(cpu, size, to, to);
      return () => {
        if (lastActive(cpu, size, g) >= 0) {
          cpu.touch(cpu.number(n) + i, memory.size);
          loadLane(cpu, layout, cpu.number(n) + i, to);
          spread();
        }
        for (let at = 0; at < cpu.vl; at += size)
          if (cpu.predicates[mask + at] === 0) cpu.clear(to + at, to + at + size);
      };
    },
  );
}

/** The forms whose elements are as large in memory as in the register. */
function wholeElements(t: Table, memory: Element): void {
  const { T, M, ss, size } = memory;
  const unit = (vl: number): number => vl;
  for (let count = 1; count <= 4; count++) {
    const name = `${count === 1 ? 'nt1' : count}${M}`;
    const list = (r: string): string => Array.from({ length: count }, (_, k) => `<Z${r}+${k}>.${T}`).join(', ');
    const code = `${ss} ${bin(count - 1, 2)}`;
    const common = { memory, unit, offset: `<s:i*${count}>, mul vl`, traits: count === 1 ? NON_TEMPORAL : 0 };
    const loadBits = [`1010010 ${code} 0 iiii 111`, `1010010 ${code} mmmmm 110`] as const;
    const storeBits = [`1110010 ${code} 1 iiii 111`, `1110010 ${code} mmmmm 011`] as const;
    bothAddresses(
      t,
      { ...common, start: `ld${name} {${list('d')}}, <Pg>/z`, timing: 'vectorLoad', bits: loadBits },
      count === 1 ? loading(size, size, false) : structures(size, count, true),
    );
    bothAddresses(
      t,
      { ...common, start: `st${name} {${list('t')}}, <Pg>`, timing: 'vectorStore', bits: storeBits },
      count === 1 ? storing(size, size) : structures(size, count, false),
    );
  }
  const quadBits = [`1010010 ${ss} 00 0 iiii 001`, `1010010 ${ss} 00 mmmmm 000`] as const;
  const quad = { memory, start: `ld1rq${M} {<Zd>.${T}}, <Pg>/z`, offset: '<s:i*16>', unit: () => 1, bits: quadBits };
  bothAddresses(t, { ...quad, timing: 'vectorLoad' }, (cpu, { d, g }, address) => {
    const layout = { ...layoutOf(cpu, size), lanes: 16 / size };
    return () => {
      loadLanes(cpu, layout, cpu.p(g), address(), cpu.z(d));
      cpu.copy(cpu.vl - 16, cpu.z(d) + 16, cpu.z(d));
    };
  });
  const prefetchBits = [`1000010111 iiiiii 0 ${ss}`, `1000010 ${ss} 00 mmmmm 110`] as const;
  const prefetch = {
    memory,
    unit,
    start: `prf${M} <sveprefetch:c>, <Pg>`,
    offset: '<s:i>, mul vl',
    bits: prefetchBits,
  };
  bothAddresses(t, { ...prefetch, timing: 'prefetch' }, (cpu, { g }, address) => {
    const layout = layoutOf(cpu, size);
    return () => touchActive(cpu, layout, cpu.p(g), address(), size);
  });
}

/** LD2 to LD4 and ST2 to ST4, which deal the members of a structure to consecutive registers. */
function structures(size: number, count: number, load: boolean): Access {
  return (cpu, { d, t, g }, address) => {
    const layout = layoutOf(cpu, size);
    return () => {
      const first = address();
      touchActive(cpu, layout, cpu.p(g), first, count * size);
      for (let i = 0; i < cpu.vl; i += size) {
        for (let k = 0; k < count; k++) {
          const at = cpu.z(((load ? d : t) + k) % 32) + i;
          if (cpu.predicates[cpu.p(g) + i] === 0) cpu.clear(at, load ? at + size : at);
          else if (load) cpu.read(first + i * count + k * size, size, at);
          else cpu.write(first + i * count + k * size, size, at);
        }
      }
    };
  };
}

function gathers(t: Table, memory: Element, element: Element, signed: boolean): void {
  const { T, size } = element;
  const [wide, narrow, u] = [bin(element === D), bin(element === S), bin(!signed)];
  type Address = (cpu: Cpu, fields: Fields, at: number) => bigint;
  function define(syntax: string, loadBits: string, storeBits: string, address: Address): void {
    for (const load of signed ? [true] : [true, false]) {
      t.op(
        load
          ? `ld1${signed ? 's' : ''}${memory.M} {<Zd>.${T}}, <Pg>/z, ${syntax}`
          : `st1${memory.M} {<Zt>.${T}}, <Pg>, ${syntax}`,
        load
          ? `1${wide}00010 ${memory.ss} ${loadBits} ${u} 0 ggg nnnnn ddddd`
          : `1110010 ${memory.ss} ${storeBits} ggg nnnnn ttttt`,
        load ? 'vectorLoad' : 'vectorStore',
        (cpu, fields) => {
          const [layout, register] = [layoutOf(cpu, size, memory.size, signed), cpu.z(load ? fields.d : fields.t)];
          return () => {
            for (let at = 0; at < cpu.vl; at += size) {
              if (cpu.predicates[cpu.p(fields.g) + at] === 0) {
                if (load) cpu.clear(register + at, register + at + size);
                continue;
              }
              const target = Number(BigInt.asIntN(64, address(cpu, fields, at)));
              cpu.touch(target, memory.size);
              if (load) loadLane(cpu, layout, target, register + at);
              else cpu.write(target, memory.size, register + at);
            }
          };
        },
      );
    }
  }
  define(
    `[<Zn>.${T}(, #<u:i*${memory.size}>)]`,
    '01 iiiii 1',
    `1 ${narrow} iiiii 101`,
    (cpu, { n, i }, at) => cpu.unsigned(size, cpu.z(n) + at) + BigInt(i),
  );
  for (const by of new Set([0, memory.log])) {
    const scaled = bin(by > 0);
    for (const [xs, extension] of ['uxtw', 'sxtw'].entries()) {
      define(
        `[<Xn|sp>, <Zm>.${T}, ${extension}${by ? ` #${by}` : ''}]`,
        `${xs} ${scaled} mmmmm 0`,
        `${narrow} ${scaled} mmmmm 1 ${xs} 0`,
        (cpu, { n, m }, at) => cpu.x[n] + BigInt(cpu.small(4, cpu.z(m) + at, xs === 1) * 2 ** by),
      );
    }
    if (element !== D) continue;
    define(
      `[<Xn|sp>, <Zm>.d${by ? `, lsl #${by}` : ''}]`,
      `1 ${scaled} mmmmm 1`,
      `0 ${scaled} mmmmm 101`,
      (cpu, { n, m }, at) => cpu.x[n] + (cpu.unsigned(8, cpu.z(m) + at) << BigInt(by)),
    );
  }
}

/** LDR and STR, with which registers are spilled. */
function wholeRegisters(t: Table): void {
  const syntax = '[<Xn|sp>(, #<s:i>, mul vl)]';
  for (const load of [false, true]) {
    const [name, timing, r] = load ? (['ldr', 'vectorLoad', 'd'] as const) : (['str', 'vectorStore', 't'] as const);
    const head = `1${load ? '00' : '11'}0010110 iiiiii`;
    t.op(`${name} <Z${r}>, ${syntax}`, `${head} 010 iii nnnnn ${r.repeat(5)}`, timing, (cpu, fields) => {
      const { n, i } = fields;
      const at = cpu.z(fields[r]);
      return () => {
        const address = cpu.number(n) + i * cpu.vl;
        cpu.touch(address, cpu.vl);
        if (load) cpu.read(address, cpu.vl, at);
        else cpu.write(address, cpu.vl, at);
      };
    });
    t.op(`${name} <P${r}>, ${syntax}`, `${head} 000 iii nnnnn 0 ${r.repeat(4)}`, timing, (cpu, fields) => {
      const { bytes, predicates, vl } = cpu;
      const [packed, at, size] = [cpu.scratch(0), cpu.p(fields[r]), vl / 8];
      return () => {
        const address = cpu.number(fields.n) + fields.i * size;
        cpu.touch(address, size);
        if (load) {
          cpu.read(address, size, packed);
          for (let i = 0; i < vl; i++) predicates[at + i] = (bytes[packed + (i >> 3)] >> (i & 7)) & 1;
        } else {
          cpu.clear(packed, packed + size);
          for (let i = 0; i < vl; i++) bytes[packed + (i >> 3)] |= predicates[at + i] << (i & 7);
          cpu.write(address, size, packed);
        }
      };
    });
  }
}
