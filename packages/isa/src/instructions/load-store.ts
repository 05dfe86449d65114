import { addRegister, extendToTemp } from '../arithmetic/general';
import { sequence } from '../arithmetic/lanes';
import { type Cpu, TEMP } from '../state/cpu';
import { B, bin, D, ELEMENTS, type Element, H, NON_TEMPORAL, Q, S, type Step, type Table } from '../table/entry';

/** What one register's load or store moves. */
interface Transfer {
  readonly load: boolean;
  /** The register's letter. */
  readonly R: string;
  readonly element: Element;
  readonly signed: boolean;
}

type Move = (address: number) => void;

function mover(cpu: Cpu, { load, R, element: { size }, signed }: Transfer, register: number): Move {
  const general = R === 'X' || R === 'W';
  const at = general ? 8 * register : cpu.z(register);
  if (!load) return (address) => cpu.write(address, size, at);
  const filled = signed ? (R === 'X' ? 8 : 4) : size;
  const end = at + (general ? 8 : cpu.vl);
  return (address) => {
    cpu.read(address, size, at);
    if (signed) cpu.extend(at, size, filled, true);
    cpu.clear(at + filled, end);
  };
}

type Indexing = 'offset' | 'pre' | 'post';

function access(cpu: Cpu, move: Move, size: number, n: number, offset: number, indexing: Indexing): Step {
  const before = indexing === 'post' ? 0 : offset;
  const writesBack = indexing !== 'offset';
  return () => {
    const base = cpu.number(n);
    cpu.touch(base + before, size);
    move(base + before);
    if (writesBack) cpu.setNumber(n, base + offset);
  };
}

function addressSyntax(indexing: Indexing, offset: string): string {
  if (indexing === 'offset') return `[<Xn|sp>(, #${offset})]`;
  return indexing === 'pre' ? `[<Xn|sp!>, #${offset}]!` : `[<Xn|sp!>], #${offset}`;
}

/** Loads and stores of general and scalar floating-point registers, and prefetches. */
export function loadStore(t: Table): void {
  for (const element of [...ELEMENTS].reverse()) {
    const { ss, R, M, size } = element;
    const suffix = size < 4 ? M : '';
    for (const load of [false, true]) {
      single(t, { load, R, element, signed: false }, suffix, `${ss} 111 0`, `0${bin(load)}`);
      ordered(t, { load, R, element, signed: false }, suffix);
    }
    if (size < 8) single(t, { load: true, R: 'X', element, signed: true }, `s${M}`, `${ss} 111 0`, '10');
    if (size < 4) single(t, { load: true, R: 'W', element, signed: true }, `s${M}`, `${ss} 111 0`, '11');
  }
  for (const load of [false, true]) {
    for (const element of [D, S, Q, H, B]) {
      const transfer = { load, R: element.V, element, signed: false };
      single(t, transfer, '', `${element.ss} 111 1`, bin(element === Q) + bin(load));
    }
    pairs(t, { load, R: 'X', element: D, signed: false }, '10 101 0');
    pairs(t, { load, R: 'W', element: S, signed: false }, '00 101 0');
    for (const [code, element] of [S, D, Q].entries()) {
      pairs(t, { load, R: element.V, element, signed: false }, `${bin(code, 2)} 101 1`);
    }
  }
  pairs(t, { load: true, R: 'X', element: S, signed: true }, '01 101 0');
  literals(t);
  prefetches(t);
}

/** The ways to write `[base, index]`: syntax, option and S bits, the option, and the shift. */
function indexForms(log: number): [string, string, number, number][] {
  return [
    ['[<Xn|sp>, <Xm>]', '011 0', 3, 0],
    [`[<Xn|sp>, <Xm>, lsl #${log}]`, '011 1', 3, log],
    ['[<Xn|sp>, <Wm>, uxtw]', '010 0', 2, 0],
    [`[<Xn|sp>, <Wm>, uxtw #${log}]`, '010 1', 2, log],
    ['[<Xn|sp>, <Wm>, sxtw]', '110 0', 6, 0],
    [`[<Xn|sp>, <Wm>, sxtw #${log}]`, '110 1', 6, log],
    ['[<Xn|sp>, <Xm>, sxtx]', '111 0', 7, 0],
    [`[<Xn|sp>, <Xm>, sxtx #${log}]`, '111 1', 7, log],
  ];
}

function indexedAccess(cpu: Cpu, move: Move, size: number, n: number, m: number, option: number, by: number): Step {
  return () => {
    extendToTemp(cpu.words, m, option, by);
    addRegister(cpu.words, true, TEMP, n, TEMP, 0);
    const address = cpu.number(TEMP);
    cpu.touch(address, size);
    move(address);
  };
}

function single(t: Table, transfer: Transfer, suffix: string, head: string, code: string): void {
  const { load, R, element } = transfer;
  const [verb, timing, r] = load ? (['ld', 'load', 'd'] as const) : (['st', 'store', 't'] as const);
  const tail = `nnnnn ${r.repeat(5)}`;
  const usual = `${verb}r${suffix} <${R}${r}>`;
  const define = (start: string, indexing: Indexing, offset: string, bits: string): void =>
    t.op(`${start}, ${addressSyntax(indexing, offset)}`, bits, timing, (cpu, fields) =>
      access(cpu, mover(cpu, transfer, fields[r]), element.size, fields.n, fields.i, indexing),
    );
  const scaled = `${head} 01 ${code} iiiiiiiiiiii ${tail}`;
  const unscaled = (mode: string): string => `${head} 00 ${code} 0 iiiiiiiii ${mode} ${tail}`;
  define(usual, 'offset', `<u:i*${element.size}>`, scaled);
  define(`${verb}ur${suffix} <${R}${r}>`, 'offset', '<s:i>', unscaled('00'));
  define(usual, 'post', '<s:i>', unscaled('01'));
  define(usual, 'pre', '<s:i>', unscaled('11'));
  t.spelling(`${usual}, [<Xn|sp>, #<s:i>]`, unscaled('00'));
  t.spelling(`${usual}, [<Xn|sp>, <low${element.size}:i>]`, scaled);
  for (const [address, bits, option, by] of indexForms(element.log)) {
    t.op(`${usual}, ${address}`, `${head} 00 ${code} 1 mmmmm ${bits} 10 ${tail}`, timing, (cpu, fields) =>
      indexedAccess(cpu, mover(cpu, transfer, fields[r]), element.size, fields.n, fields.m, option, by),
    );
  }
}

/** With one thread, acquire and release change nothing, and an exclusive store always succeeds. */
function ordered(t: Table, transfer: Transfer, suffix: string): void {
  const { load, R, element } = transfer;
  const r = load ? 'd' : 't';
  t.op(
    `${load ? 'ldar' : 'stlr'}${suffix} <${R}${r}>, [<Xn|sp>]`,
    `${element.ss} 001000 1 ${bin(load)} 0 11111 1 11111 nnnnn ${r.repeat(5)}`,
    load ? 'load' : 'store',
    (cpu, fields) => access(cpu, mover(cpu, transfer, fields[r]), element.size, fields.n, 0, 'offset'),
  );
  for (const [order, letter] of ['', load ? 'a' : 'l'].entries()) {
    t.op(
      `${load ? `ld${letter}xr${suffix}` : `st${letter}xr${suffix} <Wd>,`} <${R}${r}>, [<Xn|sp>]`,
      `${element.ss} 001000 0 ${bin(load)} 0 ${load ? '11111' : 'ddddd'} ${order} 11111 nnnnn ${r.repeat(5)}`,
      load ? 'load' : 'store',
      (cpu, fields) => {
        const transferStep = access(cpu, mover(cpu, transfer, fields[r]), element.size, fields.n, 0, 'offset');
        return load ? transferStep : sequence(transferStep, () => cpu.setNumber(fields.d, 0));
      },
    );
  }
}

function pairs(t: Table, transfer: Transfer, head: string): void {
  const { load, R, signed } = transfer;
  const { size } = transfer.element;
  const [verb, timing, r, r2] = load ? (['ld', 'load', 'd', 'e'] as const) : (['st', 'store', 't', 'a'] as const);
  for (const [code, indexing] of (['offset', 'post', 'offset', 'pre'] as const).entries()) {
    if (code === 0 && signed) continue;
    const name = `${verb}${code === 0 ? 'n' : ''}p${signed ? 'sw' : ''}`;
    t.op(
      `${name} <${R}${r}>, <${R}${r2}>, ${addressSyntax(indexing, `<s:i*${size}>`)}`,
      `${head} 0${bin(code, 2)} ${bin(load)} iiiiiii ${r2.repeat(5)} nnnnn ${r.repeat(5)}`,
      timing,
      (cpu, fields) => {
        const [first, second] = [mover(cpu, transfer, fields[r]), mover(cpu, transfer, fields[r2])];
        const both: Move = (address) => {
          first(address);
          second(address + size);
        };
        return access(cpu, both, 2 * size, fields.n, fields.i, indexing);
      },
      code === 0 ? NON_TEMPORAL : 0,
    );
  }
}

function literals(t: Table): void {
  for (const [name, R, element, head] of [
    ['ldr', 'W', S, '00 011 0'],
    ['ldr', 'X', D, '01 011 0'],
    ['ldrsw', 'X', S, '10 011 0'],
    ['ldr', 'S', S, '00 011 1'],
    ['ldr', 'D', D, '01 011 1'],
    ['ldr', 'Q', Q, '10 011 1'],
  ] as const) {
    t.op(`${name} <${R}d>, <label:i>`, `${head} 00 ${'i'.repeat(19)} ddddd`, 'load', (cpu, { d, i }, address) => {
      const move = mover(cpu, { load: true, R, element, signed: name === 'ldrsw' }, d);
      return () => {
        cpu.touch(address + i, element.size);
        move(address + i);
      };
    });
  }
}

/** A prefetch only tells the timing model its address. The model reads the level from field `c`. */
function prefetches(t: Table): void {
  const hint: Move = () => {};
  const unscaled = '11 111 0 00 10 0 iiiiiiiii 00 nnnnn ccccc';
  for (const [name, offset, bits] of [
    ['prfm', '<u:i*8>', '11 111 0 01 10 iiiiiiiiiiii nnnnn ccccc'],
    ['prfum', '<s:i>', unscaled],
  ]) {
    t.op(`${name} <prefetch:c>, ${addressSyntax('offset', offset)}`, bits, 'prefetch', (cpu, { n, i }) =>
      access(cpu, hint, 1, n, i, 'offset'),
    );
  }
  // The model ignores a hint about a whole range.
  const range = '11111000 101 mmmmm c1cc 10 nnnnn 11ccc';
  t.alias('rprfm <rangeprefetch:c>, <Xm>, [<Xn|sp>]', range);
  t.op('rprfm #<u:c>, <Xm>, [<Xn|sp>]', range, 'prefetch', () => () => {});
  for (const [address, bits, option, by] of indexForms(3)) {
    t.op(
      `prfm <prefetch:c>, ${address}`,
      `11 111 0 00 10 1 mmmmm ${bits} 10 nnnnn ccccc`,
      'prefetch',
      (cpu, { n, m }) => indexedAccess(cpu, hint, 1, n, m, option, by),
    );
  }
}
