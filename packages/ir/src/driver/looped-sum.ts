// A sum of many taps at the grid's edge, as loops over tables of its weights.
import { cellCount } from '../grid';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import { vec } from '../kernel/vec';
import type { Sum } from '../stencil';
import { type Brick, bricksOf } from './bricks';
import { type Edge, landOn, readAt, readerOf, type Width } from './edge-reads';
import type { Landing } from './landing';

/** Some columns of one row, which are computed side by side. */
export interface Columns {
  /** The row's index on each axis but the last. */
  readonly row: readonly Int[];
  readonly columns: readonly Int[];
  readonly width: Width;
}

/** Adds one brick's taps to the total of each column, with a loop for each axis of the brick. */
function addBrick(edge: Edge, brick: Brick, { row, columns, width }: Columns, totals: readonly Variable[]): void {
  const { driver, code } = edge;
  const last = row.length;
  // Single cells land apart on the last axis. With that loop outermost, the work of landing them is done least often.
  const loopOrder = width === 'vector' ? [...row.keys(), last] : [last, ...row.keys()];

  /** `landed` has, for each column, where its read lands on each axis. */
  const addTap = (weightAt: Int, landed: readonly Landing[][]): void => {
    const weight = code.vector('weight', vec.broadcast(weightAt));
    // A zero weight is not a read, so what lies under it must not count, even if it is NaN.
    const reads = brick.weights.includes(0) && code.mask('reads', vec.compare(weight, '!=', vec.constant(0)));
    for (const [n, total] of totals.entries()) {
      const input = readAt(edge, readerOf(width), brick.field, landed[n]);
      code.set(total, vec.fma(weight, reads ? vec.select(reads, input, vec.constant(0)) : input, total));
    }
  };
  const loop = ([axis, ...inner]: readonly number[], weightAt: Int, landed: readonly Landing[][]): void => {
    const first = brick.offset[axis];
    code.for('tap', first, first + brick.shape[axis], 1, (offset) => {
      const shared = axis === last ? undefined : landOn(edge, width, axis, row[axis], offset);
      const further = columns.map((column, n) =>
        landed[n].with(axis, shared ?? landOn(edge, width, axis, column, offset)),
      );
      const moved = int.add(weightAt, int.mul(cellCount(brick.shape.slice(axis + 1)), int.sub(offset, first)));
      if (inner.length > 0) loop(inner, moved, further);
      else addTap(moved, further);
    });
  };
  const nowhereYet = columns.map(() => Array<Landing>(last + 1));
  loop(loopOrder, driver.kernel.table('brick', 'A box of weights.', brick.weights), nowhereYet);
}

/** The sum's value at each of the columns. */
export function loopedSum(edge: Edge, sum: Sum, at: Columns): Variable[] {
  const totals = at.columns.map(() => edge.code.vector('total', vec.constant(0)));
  for (const brick of bricksOf(sum.taps)) addBrick(edge, brick, at, totals);
  return totals;
}
