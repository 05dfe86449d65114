import type { BoundaryMode } from '../../boundary';
import { sumsOf, type Tap } from '../../stencil';
import type { RoutineBuilder } from '../builder';
import { int } from '../int';
import type { Int, Vector } from '../kernel';
import { gather, pointwise } from '../pointwise';
import { vec } from '../vec';
import { boxParameters, statementParameters } from './parameters';
import type { Driver } from './schedule';

/** Where a read at one offset lands on one axis. */
interface Landing {
  readonly index: Int;
  /** 0 when it reads the constant instead. */
  readonly inside: Int;
}

/** Folds an index into `0 <= x < n` from any distance, for grids that are smaller than the radius. */
function foldFully(code: RoutineBuilder, mode: BoundaryMode, x: Int, n: Int): Int {
  const twice = int.mul(2, n);
  const period = code.name('period', mode === 'wrap' ? n : mode === 'reflect' ? twice : int.max(int.sub(twice, 2), 1));
  const phase = code.name('phase', int.mod(int.add(int.mod(x, period), period), period));
  return int.choose(int.lt(phase, n), phase, int.sub(int.sub(period, phase), mode === 'reflect' ? 1 : 0));
}

function land(code: RoutineBuilder, mode: BoundaryMode, position: Int, offset: number, n: Int): Landing {
  const x = int.add(position, offset);
  if (offset === 0 || mode === 'fixed' || mode === 'valid') return { index: x, inside: 1 };
  const inside = offset < 0 ? int.le(0, x) : int.lt(x, n);
  if (mode === 'constant') return { index: x, inside: code.name('inside', inside) };
  if (mode === 'nearest')
    return { index: code.name('at', int.choose(inside, x, offset < 0 ? 0 : int.sub(n, 1))), inside: 1 };

  // One fold is nearly always enough, and needs no division.
  const gap = mode === 'reflect' ? 1 : 0;
  const pivot = offset < 0 ? -gap : int.add(int.mul(2, n), gap - 2);
  const once = mode === 'wrap' ? (offset < 0 ? int.add(x, n) : int.sub(x, n)) : int.sub(pivot, x);
  const index = code.int('at', int.choose(inside, x, once));
  code.if(int.or(int.lt(index, 0), int.le(n, index)), () => code.set(index, foldFully(code, mode, x, n)));
  return { index, inside: 1 };
}

/**
 * The routine for cells that read outside the grid. It maps each read by the boundary's rule, so no padded copy is
 * made. Rows go a vector at a time, except for their ends.
 */
export function edgeRoutine(driver: Driver, index: number): string {
  const { kernel, stencil, boundary, dtype } = driver;
  const { lanes } = driver.schedule;
  const statement = stencil.statements[index];
  const taps = sumsOf(statement.value).flatMap((sum) => sum.taps);
  const last = stencil.axes.length - 1;

  return kernel.routine(`edge${index}`, 'vector', 'The cells of a box that read outside the grid.', (code) => {
    const { lo, hi } = boxParameters(code, last + 1);
    const { shape, stride, outStride, out, fields, scalars } = statementParameters(code, driver, statement);

    const landings = (axis: number, position: Int, mode: BoundaryMode): Map<number, Landing> => {
      const offsets = new Set(taps.map((tap) => tap.offset[axis]));
      return new Map([...offsets].map((offset) => [offset, land(code, mode, position, offset, shape[axis])]));
    };
    const valueAt = (axes: Map<number, Landing>[], read: (from: Int) => Vector): Vector => {
      const readTap = (tap: Tap): Vector => {
        const places = tap.offset.map((offset, axis) => axes[axis].get(offset) as Landing);
        const cell = int.add(fields[tap.field], ...places.map((place, axis) => int.mul(place.index, stride[axis])));
        const inside = int.and(...places.map((place) => place.inside));
        if (inside === 1) return read(cell);
        const outside = kernel.table('outside', 'What a read outside the grid sees.', Array(lanes).fill(boundary.cval));
        return read(int.choose(inside, cell, outside));
      };
      return pointwise({ code, dtype, scalars }, statement.value, (sum) => gather(code, sum.taps, readTap));
    };

    code.comment('Columns from start to end need no mapping, and fill at least one vector.');
    const start = code.int('start', int.max(lo[last], statement.reach.below[last]));
    const end = code.int('end', int.min(hi[last], int.sub(shape[last], statement.reach.above[last])));
    code.if(int.lt(int.sub(end, start), lanes), () => {
      code.set(start, hi[last]);
      code.set(end, hi[last]);
    });

    const row = (position: Int[], axes: Map<number, Landing>[]): void => {
      const target = code.name('target', int.add(out, int.dot(position, outStride)));
      code.for('next', start, end, lanes, (next) => {
        const column = code.name('column', int.min(next, int.sub(end, lanes)));
        const value = valueAt([...axes, landings(last, column, 'fixed')], vec.load);
        code.emit({ op: 'store', to: int.add(target, column), value });
      });
      const skipped = int.sub(end, start);
      code.for('next', lo[last], int.sub(hi[last], skipped), 1, (next) => {
        const column = code.name('column', int.choose(int.lt(next, start), next, int.add(next, skipped)));
        const value = valueAt([...axes, landings(last, column, boundary.modes[last])], vec.broadcast);
        code.emit({ op: 'store-lane', to: int.add(target, column), value, lane: 0 });
      });
    };
    const nest = (position: Int[], axes: Map<number, Landing>[]): void => {
      const axis = position.length;
      if (axis === last) row(position, axes);
      else {
        code.for('ijk'[axis], lo[axis], hi[axis], 1, (x) =>
          nest([...position, x], [...axes, landings(axis, x, boundary.modes[axis])]),
        );
      }
    };
    nest([], []);
  });
}
