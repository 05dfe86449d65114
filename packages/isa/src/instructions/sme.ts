import { flushes, operand, SMALLEST_NORMAL } from '../arithmetic/exceptions';
import { addToOdd } from '../arithmetic/fma';
import { indexedAddress } from '../arithmetic/general';
import { setDefaultNaN } from '../arithmetic/nans';
import { outerProduct } from '../arithmetic/outer-product';
import { type Cpu, WHOLE_TILE } from '../state/cpu';
import { layoutOf, loadLanes, storeLanes } from '../state/vector-memory';
import {
  bin,
  D,
  ELEMENTS,
  type Element,
  type Fields,
  type Meaning,
  NEEDS_ZA,
  Q,
  READS_TILE,
  S,
  STREAMING,
  type Table,
  WRITES_TILE,
  withTraits,
} from '../table/entry';

/**
 * SME's instructions on ZA. With elements of `size` bytes there are `size` tiles, and row `r` of tile `t` is row
 * `r * size + t` of ZA, so tiles of different sizes overlap.
 */
export function sme(table: Table): void {
  wholeArray(withTraits(table, NEEDS_ZA));
  const t = withTraits(table, NEEDS_ZA | STREAMING);
  for (const element of [Q, ...ELEMENTS].reverse()) {
    for (const vertical of [false, true]) slices(t, element, vertical);
  }
  const accumulating = withTraits(t, READS_TILE | WRITES_TILE);
  for (const minus of [false, true]) {
    floatOuterProducts(accumulating, minus);
    for (const element of [S, D]) integerOuterProducts(accumulating, element, minus);
  }
  for (const element of [S, D]) addVectors(accumulating, element);
}

/** Which of the eight f64 tiles a tile overlaps. */
function overlapped({ log }: Element, tile: number): number {
  return [0xff, 0x55, 0x11, 0x01, 0x01][log] << (tile & 7);
}

function wholeArray(t: Table): void {
  t.op(
    'zero {<tiles:i>}',
    '11000000 00001000 00000000 iiiiiiii',
    'tileZero',
    (cpu, { i }) =>
      () => {
        cpu.tiles = i;
        cpu.slice = WHOLE_TILE;
        const { za, vl, bytes } = cpu;
        if (!cpu.arithmetic) return;
        if (i === 255) bytes.fill(0, za, za + vl * vl);
        else for (let row = 0; row < vl; row++) if ((i >> (row & 7)) & 1) cpu.clear(za + row * vl, za + row * vl + vl);
      },
    WRITES_TILE,
  );
  for (const load of [false, true]) {
    t.op(
      `${load ? 'ldr' : 'str'} za[<Wv+12>, <u:i>], [<Xn|sp>(, #<u:i>, mul vl)]`,
      `1110000100 ${bin(!load)} 00000 0 vv 000 nnnnn 0 iiii`,
      load ? 'vectorLoad' : 'vectorStore',
      (cpu, { v, n, i }) =>
        () => {
          const row = (cpu.words[2 * v] + i) & (cpu.vl - 1);
          const address = cpu.number(n) + i * cpu.vl;
          cpu.tiles = 1 << (row & 7);
          cpu.slice = row;
          cpu.touch(address, cpu.vl);
          if (load) cpu.read(address, cpu.vl, cpu.za + row * cpu.vl);
          else cpu.write(address, cpu.vl, cpu.za + row * cpu.vl);
        },
      load ? WRITES_TILE : READS_TILE,
    );
  }
}

/** Gives a function that finds the slice's first element, and notes the slice for the timing model. */
function sliceFinder(cpu: Cpu, element: Element, vertical: boolean, { t: tile, v, i }: Fields): () => number {
  const { size } = element;
  const { vl, za, words } = cpu;
  const last = (vl >> element.log) - 1;
  const tiles = overlapped(element, tile);
  return () => {
    const position = ((words[2 * v] + i) & last) * size;
    cpu.tiles = tiles;
    cpu.slice = (vertical ? vl : 0) + position + tile;
    return za + tile * vl + (vertical ? position : position * vl);
  };
}

function slices(t: Table, element: Element, vertical: boolean): void {
  const { T, M, size, log } = element;
  const slice = `za<u:t>${vertical ? 'v' : 'h'}.${T}[<Wv+12>, <u:i>]`;
  const place = 't'.repeat(log) + 'i'.repeat(4 - log);
  const [ss, q] = element === Q ? ['11', '1'] : [element.ss, '0'];
  const strideOf = (cpu: Cpu): number => (vertical ? size * cpu.vl : size);
  for (const toTile of [false, true]) {
    const operands = toTile ? `${slice}, <Pg>/m, <Zn>.${T}` : `<Zd>.${T}, <Pg>/m, ${slice}`;
    const tail = toTile ? `nnnnn 0 ${place}` : `0 ${place} ddddd`;
    const bits = `11000000 ${ss} 0000 ${bin(!toTile)} ${q} ${bin(vertical)} vv ggg ${tail}`;
    const traits = toTile ? WRITES_TILE : READS_TILE;
    t.alias(`mov ${operands}`, bits);
    t.op(
      `mova ${operands}`,
      bits,
      'tileMove',
      (cpu, fields) => {
        const find = sliceFinder(cpu, element, vertical, fields);
        const [mask, vector, stride] = [cpu.p(fields.g), cpu.z(toTile ? fields.n : fields.d), strideOf(cpu)];
        if (!cpu.arithmetic) return find;
        return () => {
          for (let i = 0, at = find(); i < cpu.vl; i += size, at += stride) {
            if (cpu.predicates[mask + i] !== 0) cpu.copy(size, toTile ? at : vector + i, toTile ? vector + i : at);
          }
        };
      },
      traits,
    );
    const head = `1110000 ${q} ${ss} ${bin(!toTile)}`;
    const memoryBits = (m: string): string => `${head} ${m} ${bin(vertical)} vv ggg nnnnn 0 ${place}`;
    const start = toTile ? `ld1${M} {${slice}}, <Pg>/z` : `st1${M} {${slice}}, <Pg>`;
    t.alias(`${start}, [<Xn|sp>]`, memoryBits('11111'));
    t.op(
      `${start}, [<Xn|sp>, <Xm>${log ? `, lsl #${log}` : ''}]`,
      memoryBits('mmmmm'),
      toTile ? 'vectorLoad' : 'vectorStore',
      (cpu, fields) => {
        const { n, m } = fields;
        const find = sliceFinder(cpu, element, vertical, fields);
        const layout = layoutOf(cpu, size, size, false, strideOf(cpu));
        const mask = cpu.p(fields.g);
        if (toTile) return () => loadLanes(cpu, layout, mask, indexedAddress(cpu, n, m, log), find());
        return () => storeLanes(cpu, layout, mask, indexedAddress(cpu, n, m, log), find());
      },
      traits,
    );
  }
}

/** Updates the element at `at`, whose row and column are `row` and `column` bytes into the operands. */
type Update = (cpu: Cpu, fields: Fields, at: number, row: number, column: number) => void;

function eachElement(element: Element, update: Update): Meaning {
  return (cpu, fields) => () => {
    cpu.tiles = overlapped(element, fields.t);
    cpu.slice = WHOLE_TILE;
    for (let row = 0; row < cpu.vl; row += element.size) {
      for (let column = 0; column < cpu.vl; column += element.size) {
        update(cpu, fields, cpu.za + (row + fields.t) * cpu.vl + column, row, column);
      }
    }
  };
}

function outerSyntax(name: string, tile: Element, source: string): string {
  return `${name} za<u:t>.${tile.T}, <Pg>/m, <Ph>/m, <Zn>.${source}, <Zm>.${source}`;
}

function outerBits(head: string, tile: Element, minus: boolean): string {
  return `${head} mmmmm hhh ggg nnnnn ${bin(minus)} 0 ${tile === D ? 'ttt' : '0tt'}`;
}

function floatOuterProducts(t: Table, minus: boolean): void {
  const name = minus ? 'fmops' : 'fmopa';
  const sign = minus ? -1 : 1;
  for (const element of [D, S]) {
    t.op(
      outerSyntax(name, element, element.T),
      outerBits(`10000000 1 ${bin(element === D)} 0`, element, minus),
      'outerProduct',
      (cpu, fields) => {
        const tiles = overlapped(element, fields.t);
        const multiply = cpu.arithmetic ? outerProduct(cpu, element.size, minus, fields) : undefined;
        return () => {
          cpu.tiles = tiles;
          cpu.slice = WHOLE_TILE;
          multiply?.();
          cpu.watchOuterProduct?.(element.size, fields);
        };
      },
    );
  }
  const fromPairs = (widen: (cpu: Cpu, at: number) => number, accumulate: Accumulate): Meaning =>
    eachElement(S, (cpu, { g, h, n, m }, at, row, column) => {
      const active = (p: number, offset: number): boolean => cpu.predicates[cpu.p(p) + offset] !== 0;
      if (![0, 2].some((k) => active(g, row + k) && active(h, column + k))) return;
      const [first, second] = [0, 2].map((k) => {
        const a = active(g, row + k) ? sign * widen(cpu, cpu.z(n) + row + k) : 0;
        return a * (active(h, column + k) ? widen(cpu, cpu.z(m) + column + k) : 0);
      });
      const sum = cpu.f32[at >> 2];
      const result = accumulate(flushes(cpu, 4) && Math.abs(sum) < SMALLEST_NORMAL[4] ? sum * 0 : sum, first, second);
      if (Number.isNaN(result)) setDefaultNaN(cpu, 4, at);
      else cpu.f32[at >> 2] = result;
    });
  const halves = fromPairs(
    (cpu, at) => operand(cpu, 2, at),
    (sum, first, second) => sum + Math.fround(addToOdd(first, second)),
  );
  t.op(outerSyntax(name, S, 'h'), outerBits('10000001 101', S, minus), 'outerProduct', halves);
  t.op(
    outerSyntax(`b${name}`, S, 'h'),
    outerBits('10000001 100', S, minus),
    'outerProduct',
    fromPairs(fromBrain, addBrain),
  );
}

type Accumulate = (sum: number, first: number, second: number) => number;

const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** BFloat16 arithmetic rounds to odd at every step, and takes subnormal numbers for zero. */
function roundBrain(value: number): number {
  if (Math.abs(value) < 2 ** -126) return value * 0;
  if (!(Math.abs(value) < 2 ** 128)) return value * Infinity;
  single[0] = value;
  if (single[0] === value) return value;
  if (Math.abs(single[0]) > Math.abs(value)) singleBits[0]--;
  singleBits[0] |= 1;
  return single[0];
}

function fromBrain(cpu: Cpu, at: number): number {
  singleBits[0] = cpu.halves[at >> 1] << 16;
  return roundBrain(single[0]);
}

const addBrain: Accumulate = (sum, first, second) =>
  roundBrain(addToOdd(roundBrain(sum), roundBrain(addToOdd(roundBrain(first), roundBrain(second)))));

function integerOuterProducts(t: Table, element: Element, minus: boolean): void {
  const { size, log } = element;
  const part = size / 4;
  for (const [code, signs] of ['s', 'su', 'us', 'u'].entries()) {
    t.op(
      outerSyntax(`${signs}mop${minus ? 's' : 'a'}`, element, ELEMENTS[log - 2].T),
      outerBits(`1010000 ${code >> 1} 1 ${bin(element === D)} ${code & 1}`, element, minus),
      'outerProduct',
      eachElement(element, (cpu, { g, h, n, m }, at, row, column) => {
        let sum = 0;
        for (let k = 0; k < size; k += part) {
          if ((cpu.predicates[cpu.p(g) + row + k] & cpu.predicates[cpu.p(h) + column + k]) === 0) continue;
          sum += cpu.small(part, cpu.z(n) + row + k, code < 2) * cpu.small(part, cpu.z(m) + column + k, code % 2 === 0);
        }
        cpu.setInteger(size, at, cpu.unsigned(size, at) + BigInt(minus ? -sum : sum));
      }),
    );
  }
}

function addVectors(t: Table, element: Element): void {
  const { T, size } = element;
  for (const vertical of [false, true]) {
    t.op(
      `add${vertical ? 'v' : 'h'}a za<u:t>.${T}, <Pg>/m, <Ph>/m, <Zn>.${T}`,
      `11000000 1 ${bin(element === D)} 01000 ${bin(vertical)} hhh ggg nnnnn 00 ${element === D ? 'ttt' : '0tt'}`,
      'tileAdd',
      eachElement(element, (cpu, { g, h, n }, at, row, column) => {
        if ((cpu.predicates[cpu.p(g) + row] & cpu.predicates[cpu.p(h) + column]) === 0) return;
        cpu.setInteger(size, at, cpu.unsigned(size, at) + cpu.unsigned(size, cpu.z(n) + (vertical ? row : column)));
      }),
    );
  }
}
