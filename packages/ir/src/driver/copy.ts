import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { intParameters, strideArguments, strideParameters } from './parameters';
import type { Driver } from './schedule';

/** A box's first cell in some grid, and that grid's strides. */
export interface View {
  readonly at: Int;
  readonly stride: readonly Int[];
}

/** Copies a box, lowest address first, so that it may move down within one grid. */
export function copyBox(driver: Driver, code: RoutineBuilder, extent: readonly Int[], to: View, from: View): void {
  const rank = extent.length;
  const routine = driver.kernel.routine('copy', 'scalar', 'Copies a box of cells, lowest first.', (inner) => {
    const shape = intParameters(inner, 'n', rank);
    const toStride = strideParameters(inner, 'to_stride', rank);
    const fromStride = strideParameters(inner, 'from_stride', rank);
    const target = inner.parameter('to', 'pointer');
    const source = inner.parameter('from', 'input');
    const nest = (count: Int, position: Int[] = []): void => {
      const axis = position.length;
      if (axis < rank - 1) inner.for('ijk'[axis], 0, shape[axis], 1, (x) => nest(count, [...position, x]));
      else {
        const [a, b] = [int.dot(position, toStride), int.dot(position, fromStride)];
        inner.emit({ op: 'copy', to: int.add(target, a), from: int.add(source, b), count });
      }
    };
    // A rim is often one column, which then takes no call of a library for each cell.
    const isColumn = rank > 1 && driver.schedule.passes ? int.eq(shape[rank - 1], 1) : 0;
    inner.if(
      isColumn,
      () => nest(1),
      () => nest(shape[rank - 1]),
    );
  });
  code.call(routine, [...extent, ...strideArguments(to.stride), ...strideArguments(from.stride), to.at, from.at]);
}
