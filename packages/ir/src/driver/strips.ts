// A reduction and the statements before it, a strip of the first axis at a time, so that it finds their results in cache.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Action } from '../solver';
import { type Box, hasCells } from './box';
import { isSkewed } from './group';
import { farthestIn, leanOn, type Slope, type Tiled } from './leans';
import { callPatch } from './patch';
import type { Reduce } from './reduce';
import type { Call, Driver } from './schedule';
import { cellsOf } from './threads';
import { callUnit, type RimOf } from './units';

export interface Strips {
  readonly before: readonly Tiled[];
  readonly reduce: Reduce;
  readonly slope: Slope;
}

/** The strips that start with the first of these actions, if there can be any. */
export function stripsOf(driver: Driver, actions: readonly Action[]): Strips | undefined {
  const end = actions.findIndex(({ kind }) => kind !== 'update' && kind !== 'patch');
  const reduce = actions[end];
  if (!driver.schedule.passes || actions[0].kind !== 'update' || reduce?.kind !== 'reduce') return undefined;
  const before = actions.slice(0, end) as Tiled[];
  const { back, isRing, isWhole } = leanOn(driver, [...before, reduce], 0);
  return isRing || isWhole ? undefined : { before, reduce, slope: back };
}

/** How many rows or planes a strip has. Strips pay if a grid has several. */
export function stripDepth({ schedule, stencil }: Driver, shape: readonly Int[]): Int {
  const cells = Math.ceil((schedule.passes?.panelCells ?? 0) / stencil.fields.length);
  return int.mul(int.add(int.div(cells, int.mul(4, cellsOf([1, ...shape.slice(1)]))), 1), 4);
}

/** Runs the actions before the reduction on the whole grid, and calls `take` for each strip once it is ready. */
export function writeStrips(
  driver: Driver,
  code: RoutineBuilder,
  { before, slope }: Strips,
  call: Call,
  depth: Int,
  rimOf: RimOf,
  take: (box: Box) => void,
): void {
  const { shape } = call;
  code.for('strip', 0, int.add(shape[0], farthestIn(slope)), depth, (x) => {
    const boxAt = (behind: number): Box => ({
      lo: shape.map((): Int => 0).with(0, code.name('lo', int.max(int.sub(x, behind), 0))),
      hi: shape.with(0, code.name('hi', int.min(int.add(int.sub(x, behind), depth), shape[0]))),
    });
    for (const [n, action] of before.entries()) {
      const unit = driver.groups.units.get(action);
      const boxes = slope.behind[n].slice(0, unit && isSkewed(unit.group) ? undefined : 1).map(boxAt);
      code.if(int.or(...boxes.map(hasCells)), () => {
        if (action.kind === 'patch') callPatch(driver, code, action, call, boxes[0]);
        else if (unit) callUnit(driver, code, unit, call, boxes, rimOf);
      });
    }
    take(boxAt(slope.behind[before.length][0]));
  });
}
