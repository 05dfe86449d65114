// A block of the pass that uses ZA as an array: a few rows of output, each one group of four vectors wide.
import { type Int, int, type Tap, type Variable, vec } from '@sm/ir';
import { groupsOf } from '../../group';
import { tileCount } from '../split';
import type { PassContext } from '../sweep/block';
import { RowFormula } from './formula';
import { GROUP, type SlotUse } from './slots';

export interface ArrayBlock extends PassContext, SlotUse {
  /** The block's first cell, counted from the box's. */
  readonly position: readonly Int[];
  /** How many columns are left from there on. */
  readonly count: Int;
}

/** The weights of one column that are in registers together. */
const MOST_WEIGHTS = 12;

/** Taps that differ only in their row, from the top down. */
function columnsOf(taps: readonly Tap[], rowAxis: number): Tap[][] {
  return groupsOf(taps, ({ field, offset }) => `${field},${offset.with(rowAxis, 0)}`).flatMap((column) => {
    const sorted = column.toSorted((a, b) => a.offset[rowAxis] - b.offset[rowAxis]);
    const parts = Math.ceil(sorted.length / MOST_WEIGHTS);
    return Array.from({ length: parts }, (_, part) => sorted.slice(part * MOST_WEIGHTS, (part + 1) * MOST_WEIGHTS));
  });
}

/** Loads each input row of a column once, and adds it to every row of the block that reads it. */
function addColumn(block: ArrayBlock, column: readonly Tap[], firstSlot: number, from: Int, rowStride: Int): void {
  const { sweep, height, count } = block;
  const { code } = sweep;
  const rowOf = ({ offset }: Tap): number => offset[offset.length - 2] - column[0].offset[offset.length - 2];
  const scaled = [...new Set(column.map(({ weight }) => weight).filter((weight) => Math.abs(weight) !== 1))];
  const table = scaled.length > 0 ? code.table('weights', 'The weights of one column.', scaled) : 0;
  const factors = new Map<number, Variable>(
    scaled.map((weight, at) => [weight, code.vector('weight', vec.broadcast(int.add(table, at)))]),
  );
  const pointer = code.int('in_row', from);
  const rows = [...new Set(column.flatMap((tap) => Array.from({ length: height }, (_, row) => row + rowOf(tap))))];
  rows
    .sort((a, b) => a - b)
    .forEach((row, at) => {
      if (at > 0) code.set(pointer, int.add(pointer, int.mul(row - rows[at - 1], rowStride)));
      const value = code.group('input', { op: 'load-group', from: pointer, count });
      // The top row goes first, since it was added to longest ago.
      for (const tap of column.toReversed().filter((one) => row >= rowOf(one) && row < rowOf(one) + height)) {
        const slot = firstSlot + row - rowOf(tap);
        code.emit({ op: 'add-to-slot', slot, value, factor: factors.get(tap.weight), minus: tap.weight === -1 });
      }
    });
}

export function emitArrayBlock(block: ArrayBlock): void {
  const { sweep, split, pass, position, sums, height, count, slots, choices } = block;
  const { code, stride, outStride } = sweep;
  const rowAxis = position.length - 2;
  const first = code.name('first', int.dot(position, stride));
  const out = code.name('out', int.add(sweep.out, int.dot(position, outStride)));

  if (sums.length > 0)
    code.emit({ op: 'zero', tiles: Array.from({ length: tileCount(sweep.dtype) }, (_, tile) => tile) });
  for (const [at, sum] of sums.entries()) {
    const itself = { field: 0, offset: position.map(() => 0), weight: 1 };
    if (sum === pass.resumes) addColumn(block, [itself], at * height, out, outStride[rowAxis]);
    for (const column of columnsOf(split.sums.find((part) => part.sum === sum)?.vectorTaps ?? [], rowAxis)) {
      const [{ field, offset }] = column;
      addColumn(
        block,
        column,
        at * height,
        int.add(sweep.fields[field], first, int.dot(offset, stride)),
        stride[rowAxis],
      );
    }
  }

  const free = Array.from({ length: slots - sums.length * height }, (_, at) => sums.length * height + at);
  const [cell, to] = [code.int('cell', first), code.int('out_row', out)];
  for (let row = 0; row < height; row++) {
    const own = new Map(sums.map((sum, at) => [sum, at * height + row]));
    const formula = new RowFormula(block, position.with(rowAxis, int.add(position[rowAxis], row)), cell, own, free);
    code.emit({ op: 'store-group', to, value: formula.result(), count, streaming: choices.streaming });
    free.push(...own.values());
    if (row === height - 1) break;
    code.set(to, int.add(to, outStride[rowAxis]));
    if (split.statement.value.kind !== 'sum') code.set(cell, int.add(cell, stride[rowAxis]));
  }
}

export const arrayWidth = ({ lanes }: PassContext): number => GROUP * lanes;
