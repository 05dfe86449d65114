import type { BoundaryMode } from '../../boundary';
import { type Sum, sumsOf, type Tap } from '../../stencil';
import type { RoutineBuilder } from '../builder';
import { int } from '../int';
import type { Int, Variable, Vector } from '../kernel';
import { gather, pointwise } from '../pointwise';
import { vec } from '../vec';
import { bricksOf } from './bricks';
import { type Landing, land } from './landing';
import { boxParameters, type StatementGrids, statementParameters } from './parameters';
import type { Driver } from './schedule';

/** A C compiler takes seconds over a sum of this many taps, and minutes over ten times as many. Larger ones are loops. */
const MOST_UNROLLED = 300;
/** Loops do this many columns side by side, so that each multiply-add does not wait for the one before. */
const SIDE_BY_SIDE = 4;

interface Edge extends StatementGrids {
  readonly driver: Driver;
  readonly code: RoutineBuilder;
}

/** Some columns of one row: whole vectors that need no mapping on the last axis, or single cells that may. */
interface Cells {
  readonly position: readonly Int[];
  readonly columns: readonly Int[];
  readonly vectors: boolean;
}

function modeOf({ driver: { boundary } }: Edge, axis: number, vectors: boolean): BoundaryMode {
  return vectors && axis === boundary.modes.length - 1 ? 'fixed' : boundary.modes[axis];
}

function readAt({ driver, fields, stride }: Edge, field: number, places: readonly Landing[], vectors: boolean): Vector {
  const read = vectors ? vec.load : vec.broadcast;
  const cell = int.add(fields[field], ...places.map((place, axis) => int.mul(place.index, stride[axis])));
  const inside = int.and(...places.map((place) => place.inside));
  if (inside === 1) return read(cell);
  const values = Array(driver.schedule.lanes).fill(driver.boundary.cval);
  return read(int.choose(inside, cell, driver.kernel.table('outside', 'What a read outside the grid sees.', values)));
}

/** A sum at each of the columns, by loops over its weights. */
function loopedSum(edge: Edge, sum: Sum, { position, columns, vectors }: Cells): Variable[] {
  const { driver, code, shape } = edge;
  const last = position.length;
  const totals = columns.map(() => code.vector('total', vec.constant(0)));
  // Each column has its own mapping, so for single cells that loop goes outermost.
  const order = vectors ? [...shape.keys()] : [last, ...position.keys()];
  for (const brick of bricksOf(sum.taps)) {
    const nest = (depth: number, weight: Int, places: Landing[][]): void => {
      const axis = order[depth];
      if (depth <= last) {
        const pitch = brick.shape.slice(axis + 1).reduce((a, b) => a * b, 1);
        code.for('tap', brick.offset[axis], brick.offset[axis] + brick.shape[axis], 1, (offset) => {
          const from = (x: Int): Landing => land(code, modeOf(edge, axis, vectors), x, offset, shape[axis]);
          const landed = axis === last ? columns.map(from) : Array(columns.length).fill(from(position[axis]));
          const moved = int.add(weight, int.mul(pitch, int.sub(offset, brick.offset[axis])));
          nest(
            depth + 1,
            moved,
            places.map((place, at) => place.with(axis, landed[at])),
          );
        });
        return;
      }
      const factor = code.vector('weight', vec.broadcast(weight));
      const reads = brick.weights.includes(0) && code.mask('reads', vec.compare(factor, '!=', vec.constant(0)));
      totals.forEach((total, at) => {
        const input = readAt(edge, brick.field, places[at], vectors);
        code.set(total, vec.fma(factor, reads ? vec.select(reads, input, vec.constant(0)) : input, total));
      });
    };
    nest(
      0,
      driver.kernel.table('brick', 'A box of weights.', brick.weights),
      columns.map(() => Array(last + 1)),
    );
  }
  return totals;
}

/**
 * The routine for cells that read outside the grid. It maps each read by the boundary's rule, so no padded copy is
 * made. Rows go a vector at a time, except for their ends.
 */
export function edgeRoutine(driver: Driver, index: number): string {
  const { kernel, stencil, dtype } = driver;
  const { lanes } = driver.schedule;
  const statement = stencil.statements[index];
  const looped = sumsOf(statement.value).filter((sum) => sum.taps.length > MOST_UNROLLED);
  const taps = sumsOf(statement.value).flatMap((sum) => (looped.includes(sum) ? [] : sum.taps));
  const group = looped.length > 0 ? SIDE_BY_SIDE : 1;
  const last = stencil.axes.length - 1;

  return kernel.routine(`edge${index}`, 'vector', 'The cells of a box that read outside the grid.', (code) => {
    const { lo, hi } = boxParameters(code, last + 1);
    const edge: Edge = { ...statementParameters(code, driver, statement), driver, code };
    const { shape, outStride, out, scalars } = edge;

    const landings = (axis: number, position: Int, vectors = false): Map<number, Landing> => {
      const offsets = new Set(taps.map((tap) => tap.offset[axis]));
      const mode = modeOf(edge, axis, vectors);
      return new Map([...offsets].map((offset) => [offset, land(code, mode, position, offset, shape[axis])]));
    };
    const write = (target: Int, outer: Map<number, Landing>[], cells: Cells): void => {
      const totals = new Map(looped.map((sum) => [sum, loopedSum(edge, sum, cells)]));
      cells.columns.forEach((column, at) => {
        const axes = [...outer, landings(last, column, cells.vectors)];
        const read = ({ field, offset }: Tap): Vector =>
          readAt(
            edge,
            field,
            offset.map((x, axis) => axes[axis].get(x) as Landing),
            cells.vectors,
          );
        const sumValue = (sum: Sum): Vector => totals.get(sum)?.[at] ?? gather(code, sum.taps, read);
        const value = pointwise({ code, dtype, scalars }, statement.value, sumValue);
        const to = int.add(target, column);
        code.emit(cells.vectors ? { op: 'store', to, value } : { op: 'store-lane', to, value, lane: 0 });
      });
    };

    code.comment('Columns from start to end need no mapping, and fill at least one vector.');
    const start = code.int('start', int.max(lo[last], statement.reach.below[last]));
    const end = code.int('end', int.min(hi[last], int.sub(shape[last], statement.reach.above[last])));
    code.if(int.lt(int.sub(end, start), lanes), () => {
      code.set(start, hi[last]);
      code.set(end, hi[last]);
    });

    const row = (position: Int[], outer: Map<number, Landing>[]): void => {
      const target = code.name('target', int.add(out, int.dot(position, outStride)));
      const each = (column: (at: number) => Int): Int[] =>
        Array.from({ length: group }, (_, at) => code.name('column', column(at)));
      code.for('next', start, end, group * lanes, (next) => {
        const columns = each((at) => int.min(int.add(next, at * lanes), int.sub(end, lanes)));
        write(target, outer, { position, columns, vectors: true });
      });
      const skipped = int.sub(end, start);
      const stop = int.sub(hi[last], skipped);
      code.for('next', lo[last], stop, group, (next) => {
        const columns = each((at) => {
          const x = at === 0 ? next : code.name('cell', int.min(int.add(next, at), int.sub(stop, 1)));
          return int.choose(int.lt(x, start), x, int.add(x, skipped));
        });
        write(target, outer, { position, columns, vectors: false });
      });
    };
    const nest = (position: Int[], outer: Map<number, Landing>[]): void => {
      const axis = position.length;
      if (axis === last) row(position, outer);
      else code.for('ijk'[axis], lo[axis], hi[axis], 1, (x) => nest([...position, x], [...outer, landings(axis, x)]));
    };
    nest([], []);
  });
}
