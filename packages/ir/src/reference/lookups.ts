// The values that are not sums over a cell's neighbours: indices, other arrays, and reads at fixed cells or between cells.
import { cellCount } from '../grid';
import { anchorValue } from '../run-arrays';
import type { Coordinate, Lookup } from '../solver';
import { coordinatesOf, solverOf } from '../step';
import type { Cells, Cursor, State } from './state';
import { resolve } from './sweep';

/** The cells around a position on one axis, with their weights. A whole position has only its own. */
export function cornersOf(position: number): [cell: number, weight: number][] {
  const below = Math.floor(position);
  return below === position
    ? [[below, 1]]
    : [
        [below, below + 1 - position],
        [below + 1, position - below],
      ];
}

/** Where a coordinate is for the first cell of a cursor. */
export function positionOf({ stencil, run }: State, axis: number, at: Coordinate, cursor: Cursor): number {
  if (at.kind === 'own') return [cursor.i, cursor.j, cursor.from][3 - run.shape.length + axis] + at.by;
  if (at.kind === 'fixed') return anchorValue(at.anchor, run.shape[axis], run.positions) + at.by;
  return run.arrays[at.array][cursor.item as number] - (stencil.firstIndex ?? 0) + at.by;
}

/** Where the results of a lookup go. `sizes` gets the sum of the terms' magnitudes, where a value is interpolated. */
export interface Sampled {
  readonly values: Float64Array;
  readonly radii?: Float64Array;
  readonly sizes?: Float64Array;
}

/** Reads an array at a coordinate on each of its axes. `start` is the offset of the row of its time and its point. */
function sample(
  state: State,
  cells: Cells,
  start: number,
  at: readonly [number, Coordinate][],
  cursor: Cursor,
  into: Sampled,
): void {
  const { shape, boundary } = state.run;
  const isAlongRow = ([axis, coordinate]: [number, Coordinate]): boolean =>
    axis === shape.length - 1 && coordinate.kind === 'own';
  const along = at.find(isAlongRow);
  /** Offsets in the array, or -1 for the boundary's constant. */
  let rows = [{ offset: start, weight: 1 }];
  for (const [n, [axis, coordinate]] of at.entries()) {
    if (at[n] === along) continue;
    const stride = cellCount(at.slice(n + 1).map(([inner]) => shape[inner]));
    rows = rows.flatMap(({ offset, weight }) =>
      cornersOf(positionOf(state, axis, coordinate, cursor)).map(([cell, share]) => {
        const index = resolve(cell, shape[axis], boundary.modes[axis]);
        return { offset: offset < 0 || index < 0 ? -1 : offset + index * stride, weight: weight * share };
      }),
    );
  }
  const columns = along ? cornersOf(positionOf(state, along[0], along[1], cursor)) : [[0, 1]];
  const isBetween = rows.length * columns.length > 1;
  for (const buffer of [into.values, into.radii, into.sizes]) buffer?.fill(0, 0, cursor.count);
  for (const { offset, weight } of rows) {
    for (const [first, share] of columns) {
      for (let x = 0; x < cursor.count; x++) {
        const column = along ? resolve(first + x, shape[along[0]], boundary.modes[along[0]]) : 0;
        const isOutside = offset < 0 || column < 0;
        const value = isOutside ? boundary.cval : cells.values[offset + column];
        into.values[x] = isBetween ? into.values[x] + weight * share * value : value;
        if (into.radii && cells.radii && !isOutside) into.radii[x] += weight * share * cells.radii[offset + column];
        if (into.sizes && (isBetween || isOutside)) into.sizes[x] += Math.abs(value);
      }
    }
  }
}

export function lookUp(lookup: Lookup, state: State, cursor: Cursor, into: Sampled): void {
  const { run, stencil } = state;
  const fill = (value: number, radius = 0): void => {
    into.values.fill(value, 0, cursor.count);
    into.radii?.fill(radius, 0, cursor.count);
    into.sizes?.fill(0, 0, cursor.count);
  };
  const at = coordinatesOf(lookup, solverOf(stencil));
  switch (lookup.of) {
    case 'item':
      fill(cursor.item as number);
      break;
    case 'time':
      fill(run.start + state.done);
      break;
    case 'size':
      fill(run.shape[lookup.axis]);
      break;
    case 'total':
      fill(state.totals.values[lookup.total], state.totals.radii?.[lookup.total]);
      break;
    case 'index':
      fill(positionOf(state, lookup.axis, lookup.at, cursor));
      if (lookup.axis === run.shape.length - 1 && lookup.at.kind === 'own')
        for (let x = 0; x < cursor.count; x++) into.values[x] += x;
      break;
    case 'field':
      sample(state, state.fields[lookup.field], 0, at, cursor, into);
      break;
    case 'array': {
      const { timed, list, axes } = solverOf(stencil).arrays[lookup.array];
      const time = timed ? run.start + state.done + lookup.time : 0;
      const row = list === undefined ? time : time * run.counts[list] + (cursor.item as number);
      const first = row * cellCount(axes.map((axis) => run.shape[axis]));
      sample(state, state.arrays[lookup.array], first, at, cursor, into);
    }
  }
}
