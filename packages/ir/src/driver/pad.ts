// Copies a box of an array that may stick out of it. The cells outside get the values that the boundary gives them.

import type { BoundaryMode } from '../boundary';
import { hasRim } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Box } from './box';
import type { View } from './copy';
import { land } from './landing';
import { boxParameters, intParameters, strideArguments, strideParameters } from './parameters';
import type { Driver } from './schedule';

/** The cells outside a row are copied so many at a time. */
const FILLED = 4;

function padRoutine({ kernel, boundary }: Driver, modes: readonly BoundaryMode[]): string {
  const rank = modes.length;
  return kernel.routine(`pad_${modes.join('_')}`, 'scalar', 'Copies a box that may stick out of an array.', (code) => {
    const shape = intParameters(code, 'n', rank);
    const { lo, hi } = boxParameters(code, rank);
    const [toStride, fromStride] = ['to_stride', 'from_stride'].map((name) => strideParameters(code, name, rank));
    const [first, source] = [code.parameter('to', 'pointer'), code.parameter('from', 'input')];
    const last = rank - 1;
    const copy = (to: Int, from: Int, count: number): void => code.emit({ op: 'copy', to, from, count });
    /** Visits the cells from `side` to `stop`: several at a time while they last, if they `mayJoin`, and then singly. */
    const inPieces = (side: Int, stop: Int, mayJoin: Int, visit: (x: Int, count: number) => void): void => {
      const whole = code.name('whole', int.choose(mayJoin, int.sub(stop, int.mod(int.sub(stop, side), FILLED)), side));
      code.for('x', side, whole, FILLED, (x) => visit(x, FILLED));
      code.for('x', whole, stop, 1, (x) => visit(x, 1));
    };
    const fill = (to: Int, side: Int, stop: Int): void => {
      const from = code.table('outside', 'What a read outside the grid sees.', Array(FILLED).fill(boundary.cval));
      inPieces(side, stop, 1, (x, count) => copy(int.add(to, x), from, count));
    };
    const mapCells = (to: Int, from: Int, side: Int, stop: Int): void => {
      const [mode, n] = [modes[last], shape[last]];
      // Less than a row's length outside, neighbours land side by side, so a few cells are mapped at a time.
      const isNear = int.and(int.lt(int.sub(0, n), side), int.lt(stop, int.mul(2, n)));
      inPieces(side, stop, isNear, (x, count) => {
        const source = int.add(from, land(code, mode, 0, x, n).index);
        if (mode === 'wrap') copy(int.add(to, x), source, count);
        else
          for (let by = 0; by < count; by++) copy(int.add(to, x, by), int.sub(source, mode === 'nearest' ? 0 : by), 1);
      });
    };
    const copyRow = (to: Int, from: Int, isInside: Int): void => {
      const start = code.name('start', int.choose(isInside, int.min(int.max(lo[last], 0), hi[last]), hi[last]));
      const end = code.name('end', int.max(int.min(hi[last], shape[last]), start));
      code.if(int.lt(start, end), () =>
        code.emit({ op: 'copy', to: int.add(to, start), from: int.add(from, start), count: int.sub(end, start) }),
      );
      for (const [side, stop] of [
        [lo[last], start],
        [end, hi[last]],
      ]) {
        if (modes[last] === 'constant') fill(to, side, stop);
        else
          code.if(
            isInside,
            () => mapCells(to, from, side, stop),
            () => fill(to, side, stop),
          );
      }
    };
    const loop = (axis: number, to: Int, from: Int, isInside: Int): void => {
      if (axis === last) copyRow(code.name('row', int.sub(to, lo[last])), code.name('source', from), isInside);
      else {
        code.for('index', lo[axis], hi[axis], 1, (x) => {
          const { index, inside } = land(code, modes[axis], 0, x, shape[axis]);
          loop(
            axis + 1,
            int.add(to, int.mul(int.sub(x, lo[axis]), toStride[axis])),
            int.add(from, int.mul(index, fromStride[axis])),
            int.and(isInside, inside),
          );
        });
      }
    };
    loop(0, first, source, 1);
  });
}

/** `to` is where the box's first cell goes, and `from` is the array's own first cell. */
export function copyPadded(
  driver: Driver,
  code: RoutineBuilder,
  modes: readonly BoundaryMode[],
  shape: readonly Int[],
  box: Box,
  to: View,
  from: View,
): void {
  // Under these two, no cell that is computed reads outside, so any value will do there.
  const mapped = modes.map((mode) => (hasRim(mode) ? 'nearest' : mode));
  code.call(padRoutine(driver, mapped), [
    ...shape,
    ...box.lo,
    ...box.hi,
    ...strideArguments(to.stride),
    ...strideArguments(from.stride),
    to.at,
    from.at,
  ]);
}
