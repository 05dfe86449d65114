// The walk over the rows of a box that may stick out of an array, which each kind of padded copy shares.
import { type BoundaryMode, hasRim } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Box } from './box';
import type { View } from './copy';
import { land } from './landing';
import { boxParameters, intParameters, strideArguments, strideParameters } from './parameters';

/** What to copy. `to` is where the box's first cell goes, and `from` is the array's own first cell. */
export interface Padding {
  readonly shape: readonly Int[];
  readonly box: Box;
  readonly to: View;
  readonly from: View;
}

/** Both pointers are those of column 0. A row that is not inside the array is the boundary's constant. */
export type RowCopier = (to: Int, from: Int, isInside: Int) => void;

/** Under a boundary with a rim, no cell that is computed reads outside, so any value will do there. */
export const withoutRims = (modes: readonly BoundaryMode[]): BoundaryMode[] =>
  modes.map((mode) => (hasRim(mode) ? 'nearest' : mode));

export function padArguments({ shape, box, to, from }: Padding): Int[] {
  const strides = [to, from].flatMap(({ stride }) => strideArguments(stride));
  return [...shape, ...box.lo, ...box.hi, ...strides, to.at, from.at];
}

/** Writes a routine that takes those arguments. `prepare` gets a row's length, and the columns of the box. */
export function writePad(
  code: RoutineBuilder,
  modes: readonly BoundaryMode[],
  prepare: (n: Int, lo: Int, hi: Int) => RowCopier,
): void {
  const [rank, last] = [modes.length, modes.length - 1];
  const shape = intParameters(code, 'n', rank);
  const { lo, hi } = boxParameters(code, rank);
  const [toStride, fromStride] = ['to_stride', 'from_stride'].map((name) => strideParameters(code, name, rank));
  const [first, source] = [code.parameter('to', 'pointer'), code.parameter('from', 'input')];
  const copyRow = prepare(shape[last], lo[last], hi[last]);
  const loop = (axis: number, to: Int, from: Int, isInside: Int): void => {
    if (axis === last) {
      copyRow(code.name('row', int.sub(to, lo[last])), code.name('source', from), isInside);
      return;
    }
    code.for('index', lo[axis], hi[axis], 1, (x) => {
      const index = code.int('at', x);
      const isWithin = code.name('within', int.and(int.le(0, x), int.lt(x, shape[axis])));
      if (modes[axis] !== 'constant')
        code.if(int.eq(isWithin, 0), () => code.set(index, land(code, modes[axis], 0, x, shape[axis]).index));
      loop(
        axis + 1,
        int.add(to, int.mul(int.sub(x, lo[axis]), toStride[axis])),
        int.add(from, int.mul(index, fromStride[axis])),
        modes[axis] === 'constant' ? int.and(isInside, isWithin) : isInside,
      );
    });
  };
  loop(0, first, source, 1);
}
