// Calls the routine of a group of statements, on one box or on several threads.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { isNull } from './arguments';
import { type Box, extentOf } from './box';
import { isSkewed, type Member } from './group';
import type { Unit } from './groups';
import { callNest, nestCells } from './nest';
import { callPass } from './pass/routine';
import { TALLY_SPACING } from './prepare';
import type { Call, Driver } from './schedule';
import { share, slabStart } from './threads';
import { callUpdate } from './update';

/** Whether a statement copies its rim. */
export type RimOf = (statement: number) => Int;

/** The call as one of its threads sees it. */
export function forWorker(driver: Driver, call: Call, worker: Int): Call {
  const [{ workspace }, { shared }] = [driver, call];
  const buffers = call.buffers && int.add(call.buffers, int.mul(worker, nestCells(driver, call)));
  if (!workspace || !shared) return { ...call, buffers };
  const scratch = int.add(shared.scratch, int.mul(int.mul(worker, workspace.buffers), workspace.read(shared, 'span')));
  const passTally = call.passTally && int.add(call.passTally, int.mul(worker, TALLY_SPACING));
  return { ...call, buffers, passTally, shared: { ...shared, scratch } };
}

const isWanted = ({ stencil }: Driver, { fields }: Call, { statement, isPrivate }: Member): Int =>
  isPrivate ? int.eq(isNull(fields[stencil.statements[statement].target]), 0) : 1;

/** Each member has a box. They differ only in a skewed group. */
export function callUnit(
  driver: Driver,
  code: RoutineBuilder,
  unit: Unit,
  call: Call,
  boxes: readonly Box[],
  rimOf: RimOf,
): void {
  const { group, how } = unit;
  const rims = group.map(({ statement }) => rimOf(statement));
  code.if(int.or(...group.map((member) => isWanted(driver, call, member))), () => {
    if (how === 'pass') callPass(driver, code, unit, call, boxes, rims);
    else if (group.length > 1) callNest(driver, code, group, call, boxes[0], rims);
    else callUpdate(driver, code, group[0].statement, call, boxes[0], rims[0]);
  });
}

/** At a cut between two threads, the members that lag leave a wedge, which is filled once both threads have ended. */
function shareSkewed(
  code: RoutineBuilder,
  { group }: Unit,
  box: Box,
  most: Int,
  run: (boxes: Box[], worker: Int) => void,
): void {
  const widest = Math.max(1, ...group.map(({ back, forward }) => back[0] + forward[0]));
  const workers = code.name('workers', int.max(int.min(most, int.div(extentOf(box)[0], widest)), 1));
  const cut = (worker: Int): Int => code.name('cut', slabStart(box.lo[0], box.hi[0], worker, workers));
  const slabs = (ends: (member: Member) => [Int, Int]): Box[] =>
    group.map(ends).map(([lo, hi]) => ({ lo: box.lo.with(0, lo), hi: box.hi.with(0, hi) }));
  const inParallel = (): void => {
    code.parallelFor('worker', 0, workers, (worker) => {
      const next = int.add(worker, 1);
      const [from, to] = [cut(worker), cut(next)];
      const ends = ({ back, forward }: Member): [Int, Int] => [
        int.add(from, int.choose(int.lt(0, worker), forward[0], 0)),
        int.sub(to, int.choose(int.lt(next, workers), back[0], 0)),
      ];
      run(slabs(ends), worker);
    });
    code.parallelFor('worker', 1, workers, (worker) => {
      const at = cut(worker);
      run(
        slabs(({ back, forward }) => [int.sub(at, back[0]), int.add(at, forward[0])]),
        worker,
      );
    });
  };
  code.if(
    int.eq(workers, 1),
    () =>
      run(
        group.map(() => box),
        0,
      ),
    inParallel,
  );
}

/** Runs a unit on a box, shared among the workers. */
export function shareUnit(
  driver: Driver,
  code: RoutineBuilder,
  unit: Unit,
  call: Call,
  box: Box,
  workers: Int,
  rimOf: RimOf,
): void {
  const run =
    (own: Unit) =>
    (boxes: Box[], worker: Int): void =>
      callUnit(driver, code, own, forWorker(driver, call, worker), boxes, rimOf);
  const plainly = (own: Unit): void => share(code, box, workers, (slab, worker) => run(own)([slab], worker));
  const { group, how } = unit;
  if (isSkewed(group)) shareSkewed(code, unit, box, workers, run(unit));
  else if (how === 'pass' || group.length === 1) plainly(unit);
  else {
    // If every grid is to be written anyway, buffers would only add copies.
    const inTurn = (): void => {
      for (const member of group) plainly({ group: [{ ...member, isPrivate: false }], how });
    };
    code.if(int.and(...group.map((member) => isWanted(driver, call, member))), inTurn, () => plainly(unit));
  }
}
