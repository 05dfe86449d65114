// One row of blocks. A sweep never reads its output, so blocks may overlap where the row does not divide evenly.
import { cellCount, type Int, int, type RoutineBuilder, type Sweep } from '@sm/ir';
import type { Core } from '../core';
import type { RegisterBlock } from './block';

/** Visits the starts of pieces of `size` that cover `from..to`, the last one moved back to end at `to`. */
export function overlapping(
  code: RoutineBuilder,
  name: string,
  from: Int,
  to: Int,
  size: number,
  visit: (at: Int) => void,
): void {
  if (size === 1) code.for(name, from, to, 1, visit);
  else code.for(`next_${name}`, from, to, size, (next) => visit(code.name(name, int.min(next, int.sub(to, size)))));
}

/** The offsets of a row's first cell in the inputs and in the output. */
export interface RowStart {
  readonly input: Int;
  readonly output: Int;
  /** The row's indices in the box. */
  readonly position: readonly Int[];
}

export function rowStart({ code, stride, outStride }: Sweep, position: readonly Int[]): RowStart {
  const input = code.name('start', int.dot(position, stride));
  return {
    input,
    position,
    output: outStride === stride ? input : code.name('out_start', int.dot(position, outStride)),
  };
}

/** How many cells a pointer is past a multiple of `cells`, which is a power of two. */
export function misalignment(pointer: Int, cells: number, core: Core): Int {
  // An address may count as negative.
  return int.mod(int.add(int.mod(int.div({ op: 'address', a: pointer }, core.elementBytes), cells), cells), cells);
}

/** How far before a row its aligned blocks start. A short row is not worth a further block, unless it `must` be aligned. */
function shiftOf({ code, shape, out }: Sweep, start: RowStart, columns: number, core: Core, must: Int = 0): Int {
  const n = shape[shape.length - 1];
  const shift = code.int('shift', misalignment(int.add(out, start.output), core.lanes, core));
  const slack = int.sub(columns - 1, int.mod(int.sub(n, 1), columns));
  code.if(int.and(int.eq(must, 0), int.lt(n, core.cpu.alignedRowBlocks * columns), int.lt(slack, shift)), () =>
    code.set(shift, 0),
  );
  return shift;
}

/** Visits the blocks of a row that holds at least one. All but the first and the last store to aligned addresses. */
export function alongRow(sweep: Sweep, start: RowStart, columns: number, core: Core, visit: (x: Int) => void): void {
  const { code, shape } = sweep;
  const n = shape[shape.length - 1];
  const shift = shiftOf(sweep, start, columns, core);
  code.for('next', int.sub(0, shift), n, columns, (next) =>
    visit(code.name('x', int.min(int.max(next, 0), int.sub(n, columns)))),
  );
}

/** A block that is one vector wide takes about this many times as long for each vector. */
export const NARROW_COST = 2;

/** The most vectors that narrow blocks take at the end of a row, in less time than one more masked block of this width. */
export const mostNarrow = (width: number): number => Math.ceil(width / NARROW_COST) - 1;

/**
 * Visits the masked blocks of a row, which are all aligned or all not. Those that `stream` are aligned in a row of any
 * length. Returns the columns that are left for narrow blocks, which are all if the row is too short.
 */
export function alongMaskedRow(
  sweep: Sweep,
  start: RowStart,
  columns: number,
  core: Core,
  streams: Int,
  visit: (x: Int) => void,
): [from: Int, to: Int] {
  const [{ code, shape }, { lanes }] = [sweep, core];
  const shift = shiftOf(sweep, start, columns, core, streams);
  const cells = code.name('cells', int.mul(int.div(int.add(shape[shape.length - 1], shift, lanes - 1), lanes), lanes));
  const [over, most] = [int.mod(cells, columns), mostNarrow(columns / lanes) * lanes];
  const end = code.name('end', int.sub(cells, shift));
  const wide =
    most === 0
      ? end
      : code.name('end_wide', int.sub(end, int.choose(int.or(int.le(over, most), int.lt(cells, columns)), over, 0)));
  overlapping(code, 'x', int.sub(0, shift), wide, columns, visit);
  return [wide, end];
}

/** Memory on the stack for a piece of each row of a block. */
export interface RowBuffer {
  readonly at: Int;
  readonly stride: readonly number[];
  eachRow(visit: (position: readonly Int[]) => void): void;
}

/** Cells on the stack. If they are to be `inOnePage`, and fit in one, no vector of them lies across two. */
function stackCells(code: RoutineBuilder, count: number, inOnePage: boolean, core: Core): Int {
  const page = core.cpu.pageBytes / core.elementBytes;
  const isMoved = inOnePage && count <= page;
  const room = code.variable(isMoved ? 'room' : 'buffer', 'pointer');
  code.emit({ op: 'allocate', variable: room, count: isMoved ? 2 * count : count });
  if (!isMoved) return room;
  const left = code.name('left', int.sub(page, misalignment(room, page, core)));
  return code.name('buffer', int.add(room, int.choose(int.lt(left, count), left, 0)));
}

export function rowBuffer(
  code: RoutineBuilder,
  block: RegisterBlock,
  columns: number,
  core: Core,
  inOnePage = false,
): RowBuffer {
  const cacheLine = core.cpu.cacheLineBytes / core.elementBytes;
  // An odd number of cache lines keeps the rows in different sets of the cache.
  const shape = block.extent.with(-1, (Math.ceil(columns / cacheLine) | 1) * cacheLine);
  const cellsFrom = (axis: number): number => cellCount(shape.slice(axis));
  const at = stackCells(code, cellsFrom(0), inOnePage, core);
  const nest = (visit: (position: readonly Int[]) => void, position: Int[] = []): void => {
    if (position.length === shape.length - 1) visit(position);
    else code.for('line', 0, shape[position.length], 1, (row) => nest(visit, [...position, row]));
  };
  return { at, stride: shape.map((_, axis) => cellsFrom(axis + 1)), eachRow: nest };
}
