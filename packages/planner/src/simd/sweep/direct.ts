// Streams the results of unmasked blocks straight from their registers, which spares a store and a load for each vector.
//
// A load stalls behind a recent streamed store that has the same place in its page. Large grids from `malloc` all start at
// one such place, so there a block's loads would meet its own stores, and the last line that the block before has stored. So
// a block stores nothing until it has loaded everything, and it leaves the last line of each row for the next block to store.
import { cellCount, type Int, int, type Sweep, sumsOf, type Variable, type Vector, vec } from '@sm/ir';
import { groupsOf } from '../../group';
import type { Core } from '../core';
import { columnsOf, type Extent, prepareBlock, type RegisterBlock, type Taker } from './block';
import { columnOf, type Place } from './places';
import { RowPointers } from './pointers';
import { misalignment, type RowStart } from './row';

/** Each row takes registers for its last line. */
const MOST_ROWS = 2;

const rowsOf = (extent: Extent): number => (extent.length > 1 ? extent[0] : 1);

/** Whether a block of this extent gains from it. In 3D, the stalls at the ends of each row undo the gain. */
export function suitsDirect(extent: Extent, { cpu, lanes, elementBytes, registers }: Core): boolean {
  const isWholeLines = (columnOf(extent) * lanes * elementBytes) % cpu.cacheLineBytes === 0;
  const holdsResults = 2 * cellCount(extent) <= registers && rowsOf(extent) <= MOST_ROWS;
  return cpu.streamingStallBytes < cpu.pageBytes && extent.length < 3 && isWholeLines && holdsResults;
}

/** Whether a box allows it: a block's rows must be aligned alike, and no row that it reads may be just behind one of them. */
export function canStreamDirectly(sweep: Sweep, block: RegisterBlock, core: Core): Int {
  const { code, shape, stride, out, outStride, fields, statement } = sweep;
  // Rows of two strides drift through each other's places.
  if (!suitsDirect(block.extent, core) || outStride !== stride) return 0;
  const { cpu, elementBytes } = core;
  const [cacheLine, page] = [cpu.cacheLineBytes / elementBytes, cpu.pageBytes / elementBytes];
  const rows = rowsOf(block.extent);
  const isAlike = rows > 1 ? int.eq(int.mod(stride[0], cacheLine), 0) : 1;
  const direct = code.int('direct', int.and(int.lt(columnsOf(block, core), columnOf(shape)), isAlike));
  const written = code.name('written', misalignment(out, page, core));
  const taps = sumsOf(statement.value).flatMap((sum) => sum.taps);
  for (const own of groupsOf(taps, ({ field }) => field)) {
    const read = own.map(({ offset }) => (offset.length > 1 ? offset[0] : 0));
    code.for('row', Math.min(...read) - rows + 1, Math.max(...read) + rows, 1, (row) => {
      const place = misalignment(int.add(fields[own[0].field], int.mul(row, stride[0])), page, core);
      const behind = code.name('behind', int.mod(int.sub(int.add(written, page), place), page));
      code.if(int.and(int.lt(0, behind), int.lt(behind, cpu.streamingStallBytes / elementBytes)), () =>
        code.set(direct, 0),
      );
    });
  }
  return direct;
}

/** Writes the blocks of a row between two columns. These are whole blocks apart, and their output starts cache lines. */
export function streamDirectly(
  sweep: Sweep,
  block: RegisterBlock,
  start: RowStart,
  [from, to]: readonly [Int, Int],
  core: Core,
  beforeBlock: (start: RowStart, x: Int) => void,
): void {
  const { code, out, outStride } = sweep;
  const columns = columnsOf(block, core);
  const isLate = (place: Place): boolean => columnOf(place) >= columns - core.cpu.cacheLineBytes / core.elementBytes;
  const late = new Map<Place, Variable>(
    block.places.filter(isLate).map((place) => [place, code.vector('late', vec.constant(0))]),
  );
  const write = prepareBlock(sweep, block, 'vectors');
  const stream = (x: Int, vectors: ReadonlyMap<Place, Vector>): void => {
    if (vectors.size === 0) return;
    const rows = new RowPointers(code, code.pinned('to', int.add(out, start.output, x)), outStride, 'to');
    for (const [place, value] of vectors) code.emit({ op: 'store', to: rows.at(place), value, streaming: true });
  };
  code.for('x', from, to, columns, (x) => {
    const results = new Map<Place, Vector>();
    const take: Taker = (place, value) => results.set(place, code.vector('result', value));
    beforeBlock(start, x);
    write(int.add(start.input, x), take, [...start.position, x]);
    code.if(int.lt(from, x), () => stream(int.sub(x, columns), late));
    stream(x, new Map([...results].filter(([place]) => !late.has(place))));
    for (const [place, kept] of late) code.set(kept, results.get(place) as Vector);
  });
  code.if(int.lt(from, to), () => stream(int.sub(to, columns), late));
}
