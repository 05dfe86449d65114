import { onZa } from '../arithmetic/exceptions';
import { FLOAT_LANES } from '../arithmetic/float-lanes';
import { indexed, type Lane } from '../arithmetic/lanes';
import { Fault } from '../errors';
import type { Cpu } from '../state/cpu';
import {
  bin,
  D,
  ELEMENTS,
  type Element,
  type Fields,
  groupField,
  type Meaning,
  NEEDS_ZA,
  READS_TILE,
  S,
  STREAMING,
  type Table,
  WRITES_TILE,
  withTraits,
} from '../table/entry';

/**
 * SME2's instructions between ZA and groups of two or four vectors. They take slices of a tile that follow each other,
 * or they see ZA as an array of rows, and take rows that are evenly spread over it.
 */
export function sme2Za(table: Table): void {
  const t = withTraits(table, NEEDS_ZA | STREAMING);
  for (const vectors of [4, 2]) {
    for (const toZa of [false, true]) {
      for (const element of ELEMENTS)
        for (const vertical of [false, true]) sliceMoves(t, element, vectors, vertical, toZa);
      arrayMoves(t, vectors, toZa);
    }
    for (const element of [S, D])
      for (const minus of [false, true]) arithmetic(withTraits(t, READS_TILE | WRITES_TILE), element, vectors, minus);
  }
}

/** Notes, for the timing model, the slices that an instruction takes. */
function noteSlices(cpu: Cpu, first: number, count: number, step: number, tiles: number): void {
  cpu.slice = first;
  cpu.sliceCount = count;
  cpu.sliceStep = step;
  cpu.tiles = tiles;
}

/** Gives a function that finds the first of the rows of the array that an instruction selects. */
function rowFinder(cpu: Cpu, vectors: number, { v, i }: Fields): () => number {
  const apart = cpu.vl / vectors;
  return () => {
    const row = (cpu.words[2 * v] + i) & (apart - 1);
    noteSlices(cpu, row, vectors, apart, (1 << (row & 7)) | (1 << ((row + apart) & 7)));
    return cpu.za + row * cpu.vl;
  };
}

function sliceMoves(t: Table, { T, ss, size, log }: Element, vectors: number, vertical: boolean, toZa: boolean): void {
  const offsetBits = Math.max(4 - log - vectors / 2, 0);
  const place = ('t'.repeat(log) + 'i'.repeat(offsetBits)).padStart(3, '0');
  const slices = `za<u:t>${vertical ? 'v' : 'h'}.${T}[<Wv+12>, <u:i*${vectors}>:<u:i*${vectors}+${vectors - 1}>]`;
  const operands = toZa ? `${slices}, <Zn*${vectors}.${T}>` : `<Zd*${vectors}.${T}>, ${slices}`;
  const tail = toZa ? `${groupField('n', vectors)} 00 ${place}` : `00 ${place} ${groupField('d', vectors)}`;
  const bits = `11000000 ${ss} 0001 ${bin(!toZa)} 0 ${bin(vertical)} vv 00 ${bin(vectors === 4)} ${tail}`;
  const meaning: Meaning = (cpu, { t: tile, v, i, d, n }) => {
    const { vl, za } = cpu;
    if (vl < vectors * size)
      throw new Fault('instruction', `a tile has fewer than ${vectors} slices at this vector length`);
    const [between, along] = vertical ? [size, size * vl] : [size * vl, size];
    const everyRow = [0xff, 0x55, 0x11, 0x01][log] << tile;
    return () => {
      const first = ((cpu.words[2 * v] & -vectors) + i) & (vl / size - 1);
      let tiles = vertical ? everyRow : 0;
      for (let k = 0; k < vectors && !vertical; k++) tiles |= 1 << (((first + k) * size + tile) & 7);
      noteSlices(cpu, (vertical ? vl : 0) + first * size + tile, vectors, size, tiles);
      for (let k = 0; k < vectors && cpu.arithmetic; k++) {
        const [vector, slice] = [cpu.z((toZa ? n : d) + k), za + tile * vl + (first + k) * between];
        for (let lane = 0, at = slice; lane < vl; lane += size, at += along)
          cpu.copy(size, toZa ? at : vector + lane, toZa ? vector + lane : at);
      }
    };
  };
  t.alias(`mov ${operands}`, bits);
  t.op(`mova ${operands}`, bits, 'groupMove', meaning, toZa ? WRITES_TILE : READS_TILE);
}

const rowsOf = (T: string, vectors?: number): string => `za.${T}[<Wv+8>, <u:i>${vectors ? `, vgx${vectors}` : ''}]`;

function arrayMoves(t: Table, vectors: number, toZa: boolean): void {
  const operands = (T: string, rows: string): string =>
    toZa ? `${rows}, <Zn*${vectors}.${T}>` : `<Zd*${vectors}.${T}>, ${rows}`;
  const tail = toZa ? `${groupField('n', vectors)} 00 iii` : `00 iii ${groupField('d', vectors)}`;
  const bits = `11000000 00 0001 ${bin(!toZa)} 0 0 vv 01 ${bin(vectors === 4)} ${tail}`;
  const meaning: Meaning = (cpu, fields) => {
    const [find, { vl }] = [rowFinder(cpu, vectors, fields), cpu];
    return () => {
      for (let k = 0, row = find(); k < vectors && cpu.arithmetic; k++, row += (vl * vl) / vectors) {
        if (toZa) cpu.copy(vl, row, cpu.z(fields.n + k));
        else cpu.copy(vl, cpu.z(fields.d + k), row);
      }
    };
  };
  t.alias(`mov ${operands('d', rowsOf('d', vectors))}`, bits);
  t.op(`mova ${operands('d', rowsOf('d', vectors))}`, bits, 'groupMove', meaning, toZa ? WRITES_TILE : READS_TILE);
  for (const name of ['mov', 'mova'])
    for (const { T } of ELEMENTS)
      for (const rows of [rowsOf(T), rowsOf(T, vectors)]) t.spelling(`${name} ${operands(T, rows)}`, bits);
}

function arithmetic(t: Table, element: Element, vectors: number, minus: boolean): void {
  const { T, size } = element;
  const [sz, s, four] = [bin(element === D), bin(minus), bin(vectors === 4)];
  const [n, m] = [groupField('n', vectors), vectors === 4 ? 'mmm 01' : 'mmmm 0'];
  /** `second` gives the other source of the group's vector `k`, and may return a step that prepares it. */
  const define = (name: string, sources: string, bits: string, lane: Lane, second: 'one' | 'each' | 'lane'): void => {
    const meaning: Meaning = (cpu, fields) => {
      const [find, { vl }] = [rowFinder(cpu, vectors, fields), cpu];
      if (!cpu.arithmetic) return find;
      const spread = second === 'lane' ? indexed(cpu, size, vl, cpu.scratch(0), cpu.z(fields.m), fields.j) : undefined;
      const work = (): void => {
        spread?.();
        for (let k = 0, row = find(); k < vectors; k++, row += (vl * vl) / vectors) {
          const [a, b] = [
            cpu.z((fields.n + k) % 32),
            spread ? cpu.scratch(0) : cpu.z(fields.m + (second === 'each' ? k : 0)),
          ];
          for (let at = 0; at < vl; at += size) lane(cpu, size, row + at, a + at, b + at, row + at);
        }
      };
      return () => onZa(cpu, work);
    };
    t.op(`${name} ${rowsOf(T, vectors)}, ${sources}`, bits, 'arrayFma', meaning);
    t.spelling(`${name} ${rowsOf(T)}, ${sources}`, bits);
  };
  const [product, sum] = minus ? ['fmls', 'fsub'] : ['fmla', 'fadd'];
  const [group, lane] = [`<Zn*${vectors}.${T}>`, FLOAT_LANES[product]];
  define(
    product,
    `<Zn~${vectors}.${T}>, <Zm>.${T}`,
    `11000001 0 ${sz} 1 ${four} mmmm 0 vv 110 nnnnn 0 ${s} iii`,
    lane,
    'one',
  );
  define(product, `${group}, <Zm*${vectors}.${T}>`, `11000001 1 ${sz} 1 ${m} 0 vv 110 ${n} 0 ${s} iii`, lane, 'each');
  const index = element === D ? '00j' : '0jj';
  define(
    product,
    `${group}, <Zm>.${T}[<u:j>]`,
    `11000001 ${sz} 101 mmmm ${four} vv ${index} ${n} ${s} 0 iii`,
    lane,
    'lane',
  );
  const added: Lane = (cpu, _size, d, a) => FLOAT_LANES[sum](cpu, size, d, d, a, d);
  define(sum, group, `11000001 1 ${sz} 1 0000 ${four} 0 vv 111 ${n} 0 ${s} iii`, added, 'one');
}
