// Copies a box of an array that may stick out of it. The cells outside get the values that the boundary gives them.
import type { BoundaryMode } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Box } from './box';
import type { View } from './copy';
import { land } from './landing';
import { boxParameters, intParameters, strideArguments, strideParameters } from './parameters';
import type { Driver } from './schedule';

function padRoutine({ kernel, boundary }: Driver, modes: readonly BoundaryMode[]): string {
  const rank = modes.length;
  return kernel.routine(`pad_${modes.join('_')}`, 'scalar', 'Copies a box that may stick out of an array.', (code) => {
    const shape = intParameters(code, 'n', rank);
    const { lo, hi } = boxParameters(code, rank);
    const [toStride, fromStride] = ['to_stride', 'from_stride'].map((name) => strideParameters(code, name, rank));
    const [first, source] = [code.parameter('to', 'pointer'), code.parameter('from', 'input')];
    const last = rank - 1;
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
        code.for('x', side, stop, 1, (x) => {
          const { index, inside } = land(code, modes[last], 0, x, shape[last]);
          const reads = int.and(isInside, inside);
          const cell =
            reads === 1
              ? int.add(from, index)
              : int.choose(
                  reads,
                  int.add(from, index),
                  code.table('outside', 'What a read outside the grid sees.', [boundary.cval]),
                );
          code.emit({ op: 'copy', to: int.add(to, x), from: cell, count: 1 });
        });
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
  const mapped = modes.map((mode) => (mode === 'fixed' || mode === 'valid' ? 'nearest' : mode));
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
