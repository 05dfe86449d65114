// The padded copy of a block, a vector at a time. It is for blocks that stick out of their rows by a vector at most.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { vec } from '../kernel/vec';
import { copyPadded } from './pad';
import { type Padding, padArguments, type RowCopier, withoutRims, writePad } from './pad-walk';
import { outsideEnd } from './pass/row-ends';
import type { Driver } from './schedule';

function rowCopier(driver: Driver, code: RoutineBuilder, [n, lo, hi]: readonly Int[]): RowCopier {
  const { lanes, passes } = driver.schedule;
  const [start, end] = [code.name('start', int.max(lo, 0)), code.name('end', int.min(hi, n))];
  const sides = [
    { side: 'low', column: -lanes, at: -lanes, sticksOut: int.lt(lo, 0), inBox: vec.lanes(int.add(lo, lanes), lanes) },
    { side: 'high', column: 0, at: n, sticksOut: int.lt(n, hi), inBox: vec.lanes(0, int.sub(hi, n)) },
  ] as const;
  const masks = sides.map(({ inBox }) => (passes?.hasCheapEnds ? code.mask('outside', inBox) : undefined));
  const fill = (row: Int, from: Int, to: Int, value: (x: Int) => Vector): void => {
    const final = code.name('final', int.sub(to, lanes));
    const store = (x: Int): void => code.emit({ op: 'store', to: int.add(row, x), value: value(x) });
    code.for('x', from, final, lanes, store);
    store(final);
  };
  const copyRow = (row: Int, from: Int): void => {
    fill(row, start, end, (x) => vec.load(int.add(from, x)));
    for (const [at, { side, column, sticksOut, ...own }] of sides.entries()) {
      const [mask, value] = [masks[at], outsideEnd({ driver, shape: [n] }, from, { side, first: 0 }, column)];
      code.if(mask ? 1 : sticksOut, () =>
        code.emit({ op: 'store', to: int.add(row, own.at), value, ...(mask && { mask }) }),
      );
    }
  };
  return (row, from, isInside) =>
    code.if(
      isInside,
      () => copyRow(row, from),
      () => fill(row, lo, hi, () => vec.constant(driver.boundary.cval)),
    );
}

/**
 * The same as `copyPadded`, under the grids' own boundary. The copy's rows have `spare` unused cells before and after the box.
 * Where masks are slow, those take the rest of a vector that sticks out.
 */
export function copyPaddedBlock(
  driver: Driver,
  code: RoutineBuilder,
  padding: Padding,
  spare: readonly number[],
): void {
  const { lanes, passes } = driver.schedule;
  const [n, lo, hi] = [padding.shape, padding.box.lo, padding.box.hi].map((cells) => cells[cells.length - 1]);
  const suits = int.and(
    int.le(-lanes, lo),
    int.le(hi, int.add(n, lanes)),
    int.lt(lanes, int.sub(int.min(hi, n), int.max(lo, 0))),
  );
  const hasRoom = int.and(
    int.or(int.le(0, lo), int.le(lo, spare[0] - lanes)),
    int.or(int.le(hi, n), int.le(int.add(n, lanes - spare[1]), hi)),
  );
  const inVectors = (): void => {
    const boundary = { ...driver.boundary, modes: withoutRims(driver.boundary.modes) };
    const comment = 'Copies a box that may stick out of a grid by a vector.';
    const routine = driver.kernel.routine('pad_vectors', 'vector', comment, (inner) =>
      writePad(inner, boundary.modes, (...row) => rowCopier({ ...driver, boundary }, inner, row)),
    );
    code.call(routine, padArguments(padding));
  };
  code.if(passes ? int.and(suits, passes.hasCheapEnds ? 1 : hasRoom) : 0, inVectors, () =>
    copyPadded(driver, code, driver.boundary.modes, padding),
  );
}
