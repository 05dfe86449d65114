// Under `constant`, a row of that constant stands in for the rows outside the grid. The turns beside them then need no test.
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import { bytesOf } from '../arguments';
import type { Edge } from '../edge-reads';
import type { Turn } from './streams';

export interface OutsideRow {
  readonly cells: Int;
  /** Whether it is as long as the grid's rows. Otherwise it is not used. */
  readonly fits: Int;
}

/** It is on the stack. */
const MOST_BYTES = 4096;

/** Only a turn with stacks has one, since only its rows have pointers of their own. */
export function outsideRow({ driver, code, shape }: Edge, turn: Turn): OutsideRow | undefined {
  const { boundary, schedule } = driver;
  if (turn.stacked === 0 || !boundary.modes.slice(0, -1).includes('constant')) return undefined;
  const [count, n] = [MOST_BYTES / bytesOf(driver), shape[shape.length - 1]];
  const cells = code.variable('outside', 'pointer');
  code.emit({ op: 'allocate', variable: cells, count });
  code.for('x', 0, int.min(n, count), schedule.lanes, (x) =>
    code.emit({ op: 'store', to: int.add(cells, x), value: vec.constant(boundary.cval) }),
  );
  return { cells, fits: code.name('outside_fits', int.le(n, count)) };
}
