// The padded copy of a block, a vector at a time. It is for CPUs on which masks are cheap, and blocks that stick out little.
import { type BoundaryMode, hasRim } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { vec } from '../kernel/vec';
import type { Box } from './box';
import type { View } from './copy';
import { land } from './landing';
import { copyPadded } from './pad';
import { boxParameters, intParameters, strideArguments, strideParameters } from './parameters';
import { outsideEnd } from './pass/row-ends';
import type { Driver } from './schedule';

function writePad(driver: Driver, code: RoutineBuilder): void {
  const { lanes } = driver.schedule;
  // Under a boundary with a rim, no cell that is computed reads outside, so any value will do there.
  const modes = driver.boundary.modes.map((mode): BoundaryMode => (hasRim(mode) ? 'nearest' : mode));
  const [rank, last] = [modes.length, modes.length - 1];
  const shape = intParameters(code, 'n', rank);
  const { lo, hi } = boxParameters(code, rank);
  const [toStride, fromStride] = ['to_stride', 'from_stride'].map((name) => strideParameters(code, name, rank));
  const [first, source] = [code.parameter('to', 'pointer'), code.parameter('from', 'input')];
  const n = shape[last];
  const [start, end] = [code.name('start', int.max(lo[last], 0)), code.name('end', int.min(hi[last], n))];
  const below = code.mask('below', vec.lanes(int.add(lo[last], lanes), lanes));
  const above = code.mask('above', vec.lanes(0, int.sub(hi[last], n)));
  const edge = { driver: { ...driver, boundary: { ...driver.boundary, modes } }, shape };

  const fill = (row: Int, from: Int, to: Int, value: (x: Int) => Vector): void => {
    const final = code.name('final', int.sub(to, lanes));
    const store = (x: Int): void => code.emit({ op: 'store', to: int.add(row, x), value: value(x) });
    code.for('x', from, final, lanes, store);
    store(final);
  };
  const copyRow = (row: Int, from: Int): void => {
    fill(row, start, end, (x) => vec.load(int.add(from, x)));
    const outside = (side: 'low' | 'high', column: number): Vector =>
      outsideEnd(edge, from, { side, first: 0 }, column);
    code.emit({ op: 'store', to: int.sub(row, lanes), value: outside('low', -lanes), mask: below });
    code.emit({ op: 'store', to: int.add(row, n), value: outside('high', 0), mask: above });
  };
  const loop = (axis: number, to: Int, from: Int, isInside: Int): void => {
    if (axis === last) {
      const row = code.name('row', int.sub(to, lo[last]));
      const constant = (): void => fill(row, lo[last], hi[last], () => vec.constant(driver.boundary.cval));
      code.if(isInside, () => copyRow(row, code.name('source', from)), constant);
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

/** The same as `copyPadded`, under the grids' own boundary. */
export function copyPaddedBlock(
  driver: Driver,
  code: RoutineBuilder,
  shape: readonly Int[],
  box: Box,
  to: View,
  from: View,
): void {
  const { lanes, passes } = driver.schedule;
  const [n, lo, hi] = [shape, box.lo, box.hi].map((cells) => cells[cells.length - 1]);
  const suits = int.and(
    int.le(-lanes, lo),
    int.le(hi, int.add(n, lanes)),
    int.lt(lanes, int.sub(int.min(hi, n), int.max(lo, 0))),
  );
  const inVectors = (): void => {
    const comment = 'Copies a box that may stick out of a grid by a vector.';
    const routine = driver.kernel.routine('pad_vectors', 'vector', comment, (inner) => writePad(driver, inner));
    const strides = [to, from].flatMap(({ stride }) => strideArguments(stride));
    code.call(routine, [...shape, ...box.lo, ...box.hi, ...strides, to.at, from.at]);
  };
  code.if(passes?.hasCheapEnds ? suits : 0, inVectors, () =>
    copyPadded(driver, code, driver.boundary.modes, shape, box, to, from),
  );
}
