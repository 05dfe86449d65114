// The steady part of a 1D sweep, whose vectors all stay in registers.
import { type Int, int, type RoutineBuilder, type Vector, vec } from '@sm/ir';
import { type Frame, gatherLanes } from '../period';
import { levelAt, shiftIn, steadyRange, type TvScheme } from './scheme';

export function sweepWindow(scheme: TvScheme, code: RoutineBuilder, frame: Frame): void {
  const { levels, skew, depth, taps } = scheme;
  const [below] = scheme.below;
  const [start, end] = steadyRange(scheme, code, frame.shape);
  const lanesAt = (x: Int): Int[] =>
    Array.from({ length: levels }, (_, lane) => levelAt(scheme, frame, levels - 1 - lane, x));
  const window = Array.from({ length: below + skew }, (_, at) =>
    code.vector('window', gatherLanes(code, lanesAt(start - below + at))),
  );

  code.for('i', start, end, depth, (x) => {
    const fresh = code.name('fresh', int.add(frame.grid, x, skew));
    const finished = code.name('finished', levelAt(scheme, { ...frame, scratch: frame.grid }, levels - 1, x));
    const cells: Vector[] = [...window];
    for (let at = 0; at < depth; at++) {
      let sum: Vector | undefined;
      for (const { weight, offset } of taps) {
        sum = code.vector('sum', vec.accumulate(sum, weight, cells[below + at + offset[0]]));
      }
      code.emit({ op: 'store-lane', to: int.add(finished, at), value: sum as Vector, lane: 0 });
      cells.push(code.vector('next', shiftIn(scheme, code, sum as Vector, [int.add(fresh, at)])));
    }
    for (const [at, variable] of window.entries()) code.set(variable, cells[depth + at]);
  });

  for (const [at, value] of window.entries()) {
    const places = lanesAt(int.add(end, at - below));
    for (let lane = 0; lane < levels - 1; lane++) code.emit({ op: 'store-lane', to: places[lane], value, lane });
  }
}
