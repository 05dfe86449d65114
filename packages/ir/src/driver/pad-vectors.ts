// The padded copy of a block, a vector at a time. It is for CPUs on which masks are cheap, and blocks that stick out little.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { vec } from '../kernel/vec';
import { copyPadded } from './pad';
import { type Padding, padArguments, type RowCopier, withoutRims, writePad } from './pad-walk';
import { outsideEnd } from './pass/row-ends';
import type { Driver } from './schedule';

function rowCopier(driver: Driver, code: RoutineBuilder, [n, lo, hi]: readonly Int[]): RowCopier {
  const { lanes } = driver.schedule;
  const [start, end] = [code.name('start', int.max(lo, 0)), code.name('end', int.min(hi, n))];
  const below = code.mask('below', vec.lanes(int.add(lo, lanes), lanes));
  const above = code.mask('above', vec.lanes(0, int.sub(hi, n)));
  const fill = (row: Int, from: Int, to: Int, value: (x: Int) => Vector): void => {
    const final = code.name('final', int.sub(to, lanes));
    const store = (x: Int): void => code.emit({ op: 'store', to: int.add(row, x), value: value(x) });
    code.for('x', from, final, lanes, store);
    store(final);
  };
  const copyRow = (row: Int, from: Int): void => {
    fill(row, start, end, (x) => vec.load(int.add(from, x)));
    const outside = (side: 'low' | 'high', column: number): Vector =>
      outsideEnd({ driver, shape: [n] }, from, { side, first: 0 }, column);
    code.emit({ op: 'store', to: int.sub(row, lanes), value: outside('low', -lanes), mask: below });
    code.emit({ op: 'store', to: int.add(row, n), value: outside('high', 0), mask: above });
  };
  return (row, from, isInside) =>
    code.if(
      isInside,
      () => copyRow(row, from),
      () => fill(row, lo, hi, () => vec.constant(driver.boundary.cval)),
    );
}

/** The same as `copyPadded`, under the grids' own boundary. */
export function copyPaddedBlock(driver: Driver, code: RoutineBuilder, padding: Padding): void {
  const { lanes, passes } = driver.schedule;
  const [n, lo, hi] = [padding.shape, padding.box.lo, padding.box.hi].map((cells) => cells[cells.length - 1]);
  const suits = int.and(
    int.le(-lanes, lo),
    int.le(hi, int.add(n, lanes)),
    int.lt(lanes, int.sub(int.min(hi, n), int.max(lo, 0))),
  );
  const inVectors = (): void => {
    const boundary = { ...driver.boundary, modes: withoutRims(driver.boundary.modes) };
    const comment = 'Copies a box that may stick out of a grid by a vector.';
    const routine = driver.kernel.routine('pad_vectors', 'vector', comment, (inner) =>
      writePad(inner, boundary.modes, (...row) => rowCopier({ ...driver, boundary }, inner, row)),
    );
    code.call(routine, padArguments(padding));
  };
  code.if(passes?.hasCheapEnds ? suits : 0, inVectors, () => copyPadded(driver, code, driver.boundary.modes, padding));
}
