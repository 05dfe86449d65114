// Copies a box of an array that may stick out of it. The cells outside get the values that the boundary gives them.
import type { BoundaryMode } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { land } from './landing';
import { type Padding, padArguments, type RowCopier, withoutRims, writePad } from './pad-walk';
import type { Driver } from './schedule';

/** The cells outside a row are copied so many at a time. */
const FILLED = 4;

function rowCopier(code: RoutineBuilder, mode: BoundaryMode, cval: number, [n, lo, hi]: readonly Int[]): RowCopier {
  const copy = (to: Int, from: Int, count: number): void => code.emit({ op: 'copy', to, from, count });
  /** Visits the cells from `side` to `stop`: several at a time while they last, if they `mayJoin`, and then singly. */
  const inPieces = (side: Int, stop: Int, mayJoin: Int, visit: (x: Int, count: number) => void): void => {
    const whole = code.name('whole', int.choose(mayJoin, int.sub(stop, int.mod(int.sub(stop, side), FILLED)), side));
    code.for('x', side, whole, FILLED, (x) => visit(x, FILLED));
    code.for('x', whole, stop, 1, (x) => visit(x, 1));
  };
  const fill = (to: Int, side: Int, stop: Int): void => {
    const from = code.table('outside', 'What a read outside the grid sees.', Array(FILLED).fill(cval));
    inPieces(side, stop, 1, (x, count) => copy(int.add(to, x), from, count));
  };
  const mapCells = (to: Int, from: Int, side: Int, stop: Int): void => {
    // Less than a row's length outside, neighbours land side by side, so a few cells are mapped at a time.
    const isNear = int.and(int.lt(int.sub(0, n), side), int.lt(stop, int.mul(2, n)));
    inPieces(side, stop, isNear, (x, count) => {
      const source = int.add(from, land(code, mode, 0, x, n).index);
      if (mode === 'wrap') copy(int.add(to, x), source, count);
      else for (let by = 0; by < count; by++) copy(int.add(to, x, by), int.sub(source, mode === 'nearest' ? 0 : by), 1);
    });
  };
  return (to, from, isInside) => {
    const start = code.name('start', int.choose(isInside, int.min(int.max(lo, 0), hi), hi));
    const end = code.name('end', int.max(int.min(hi, n), start));
    code.if(int.lt(start, end), () =>
      code.emit({ op: 'copy', to: int.add(to, start), from: int.add(from, start), count: int.sub(end, start) }),
    );
    for (const [side, stop] of [
      [lo, start],
      [end, hi],
    ]) {
      if (mode === 'constant') fill(to, side, stop);
      else
        code.if(
          isInside,
          () => mapCells(to, from, side, stop),
          () => fill(to, side, stop),
        );
    }
  };
}

export function copyPadded(
  { kernel, boundary }: Driver,
  code: RoutineBuilder,
  given: readonly BoundaryMode[],
  padding: Padding,
): void {
  const modes = withoutRims(given);
  const routine = kernel.routine(
    `pad_${modes.join('_')}`,
    'scalar',
    'Copies a box that may stick out of an array.',
    (inner) => writePad(inner, modes, (...row) => rowCopier(inner, modes[modes.length - 1], boundary.cval, row)),
  );
  code.call(routine, padArguments(padding));
}
