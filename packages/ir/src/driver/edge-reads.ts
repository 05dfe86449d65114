// Reads that may lie outside the grid. Each index is mapped by the boundary's rule, so no padded copy is made.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { vec } from '../kernel/vec';
import { type Landing, land } from './landing';
import type { Call, Driver } from './schedule';

/** The edge routine that is being written, and its parameters. */
export interface Edge extends Call {
  readonly driver: Driver;
  readonly code: RoutineBuilder;
}

/**
 * How much a read takes. In the middle of a row it takes a whole vector, whose columns are all inside the grid. Near a
 * row's ends each column lands somewhere else, so it takes one cell, and puts it in every lane.
 */
export type Width = 'vector' | 'cell';

export const readerOf = (width: Width): ((from: Int) => Vector) => (width === 'vector' ? vec.load : vec.broadcast);

/** Where the read at `offset` from `position` lands on one axis. */
export function landOn({ driver, code, shape }: Edge, width: Width, axis: number, position: Int, offset: Int): Landing {
  const staysInside = width === 'vector' && axis === shape.length - 1;
  return land(code, staysInside ? 'fixed' : driver.boundary.modes[axis], position, offset, shape[axis]);
}

/** Reads a field where a read has landed on each axis. Under `constant`, a read outside takes from a table instead. */
export function readAt(
  { driver, fields, stride }: Edge,
  read: (from: Int) => Vector,
  field: number,
  landed: readonly Landing[],
): Vector {
  const cell = int.add(fields[field], ...landed.map(({ index }, axis) => int.mul(index, stride[axis])));
  const inside = int.and(...landed.map((landing) => landing.inside));
  if (inside === 1) return read(cell);
  const values = Array(driver.schedule.lanes).fill(driver.boundary.cval);
  return read(int.choose(inside, cell, driver.kernel.table('outside', 'What a read outside the grid sees.', values)));
}
