// The largest or the smallest value of a short formula on a box, in vector registers, with no buffer for the values.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { gather, pointwise } from '../kernel/pointwise';
import { vec } from '../kernel/vec';
import { nodesOf, type Stencil } from '../stencil';
import { lookupsOf, stagesOf, tapsOf } from '../step';
import { misalignment } from './arguments';
import type { Box } from './box';
import { boxParameters, gridArguments, gridParameters, usesOf } from './parameters';
import type { Reduce } from './reduce';
import type { Call, Driver } from './schedule';

/** A longer formula gains more from register blocks than it loses to a buffer. */
const [MOST_TAPS, MOST_NODES] = [12, 16];
/** How many vectors are compared side by side, so that none waits for the one before. */
const CHAINS = 4;

/** The extreme of no cells. */
export const beatenByAll = ({ how }: Reduce): number => (how === 'max' ? -Infinity : Infinity);

export const betterOf = ({ how }: Reduce, a: Vector, b: Vector): Vector => (how === 'max' ? vec.max : vec.min)(a, b);

export function isShortExtreme(stencil: Stencil, { how, statement }: Reduce): boolean {
  const formula = stencil.statements[statement];
  const { value } = formula;
  const isShort = tapsOf(value).length <= MOST_TAPS && nodesOf(value).length <= MOST_NODES;
  const isPlain = tapsOf(value).length > 0 && lookupsOf(value).length === 0 && stagesOf(stencil, formula).length === 0;
  return (how === 'max' || how === 'min') && isShort && isPlain;
}

/** The shortest row that `callExtreme` takes, if it takes this reduction at all. */
export const fewestExtremeColumns = ({ stencil, schedule }: Driver, action: Reduce): number | undefined =>
  schedule.passes && isShortExtreme(stencil, action) ? CHAINS * schedule.lanes : undefined;

function writeExtreme(driver: Driver, code: RoutineBuilder, action: Reduce): void {
  const { dtype, stencil, schedule } = driver;
  const [{ lanes }, formula] = [schedule, stencil.statements[action.statement]];
  const own = (): [Box, Int] => [boxParameters(code, stencil.axes.length), code.parameter('out', 'pointer')];
  const [{ stride, fields, scalars }, [{ lo, hi }, out]] = gridParameters(code, driver, usesOf([formula]), own);
  const better = (a: Vector, b: Vector): Vector => betterOf(action, a, b);
  const bests = Array.from({ length: CHAINS }, () => code.vector('best', vec.constant(beatenByAll(action))));
  const rows = (axis: number, row: Int): void => {
    if (axis < lo.length - 1) {
      code.for('ij'[axis], lo[axis], hi[axis], 1, (x) =>
        rows(axis + 1, code.name('row', int.add(row, int.mul(x, stride[axis])))),
      );
      return;
    }
    const skew = misalignment(driver, int.add(fields[tapsOf(formula.value)[0].field], row, lo[axis]));
    // The first and the last turn move inwards. A cell that is taken twice changes nothing.
    code.for('next', code.name('start', int.sub(lo[axis], skew)), hi[axis], CHAINS * lanes, (next) => {
      const at = code.name('at', int.add(row, int.min(int.max(next, lo[axis]), int.sub(hi[axis], CHAINS * lanes))));
      for (const [n, best] of bests.entries()) {
        const value = pointwise({ code, dtype, scalars }, formula.value, ({ taps }) =>
          gather(code, taps, ({ field, offset }) =>
            vec.load(int.add(fields[field], at, int.dot(offset, stride), n * lanes)),
          ),
        );
        code.set(best, better(code.vector('value', value), best));
      }
    });
  };
  rows(0, 0);
  code.emit({ op: 'store', to: out, value: bests.slice(1).reduce(better, bests[0]) });
}

/** Stores one vector at `out`, whose extreme is that of the box. No cell of the box reads outside the grid. */
export function callExtreme(
  driver: Driver,
  code: RoutineBuilder,
  action: Reduce,
  call: Call,
  { lo, hi }: Box,
  out: Int,
): void {
  const comment = 'For each lane, the extreme of a formula on the cells from lo up to hi.';
  const routine = driver.kernel.routine(`extreme${action.statement}`, 'vector', comment, (inner) =>
    writeExtreme(driver, inner, action),
  );
  code.call(routine, gridArguments(call, usesOf([driver.stencil.statements[action.statement]]), ...lo, ...hi, out));
}
