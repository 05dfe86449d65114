// The two kinds of loop whose turns can go through time tiles: the steps of a run, and a `repeat` inside a step.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Action, Carry } from '../solver';
import { everyAction, hasUntil, solverOf } from '../step';
import { forStep, needsRim, rotatable, rotate } from './chains';
import { usesOfGroup } from './group';
import type { Unit } from './groups';
import { type Leans, leansOf, repeatLeans } from './leans';
import { changes, fieldName, joined, type Uses } from './parameters';
import { usesOfPatch } from './patch';
import type { Call, Driver, TimeTiling } from './schedule';
import { type WindowLayout, windowLayout } from './window';

export type Repeat = Extract<Action, { kind: 'repeat' }>;

/** Those of a loop's carried grids that it assigns. */
export const movingCarries = ({ carries }: Repeat): Carry[] => carries.filter(({ first, next }) => first !== next);

/** Some turns that go through the tiles together. */
export interface Turns {
  /** The turns before these, and their own number. */
  readonly done: Int;
  readonly count: Int;
  /** The turn that ends the loop. */
  readonly last: Int;
}

/** `turn` counts from the first of the turns, `call` has its grids, and `rim` says whether its statements copy their rims. */
type TurnVisit = (turn: Int, call: Call, rim: Int) => void;

export interface TiledLoop {
  /** That of the routine which runs the tiles. */
  readonly name: string;
  readonly tiling: TimeTiling;
  readonly leans: Leans;
  readonly uses: Uses;
  readonly window?: WindowLayout;
  /** Whether its turns may run past an `until`, and so need a copy of the grids to go back to. */
  readonly mayGoBack?: boolean;
  /** Visits the turns in order, and leaves the grids that it is given as they were. */
  eachTurn(code: RoutineBuilder, grids: Call, turns: Turns, visit: TurnVisit): void;
}

const nameFor = ({ groups: { purpose } }: Driver, name: string): string =>
  purpose === 'large' ? name : `${purpose}_${name}`;

/** The steps, if they can go in tiles. The grids that it is given are rotated as far as the first of its turns. */
export function tiledSteps(driver: Driver): TiledLoop | undefined {
  const { stencil, schedule } = driver;
  const [tiling, leans] = [schedule.timeTiling, leansOf(driver)];
  if (!tiling || !leans) return undefined;
  const fields = [...stencil.fields.keys()];
  const writes = fields.filter((field) => changes(stencil, field));
  const window = windowLayout(driver, leans);
  return {
    name: nameFor(driver, 'wavefront'),
    tiling,
    leans,
    uses: { fields, writes, arrays: [...solverOf(stencil).arrays.keys()] },
    window,
    mayGoBack: hasUntil(driver.groups.step),
    eachTurn: (code, grids, { done, count, last }, visit) => {
      const now = rotatable(code, stencil, grids);
      code.for('step', 0, count, 1, (turn) => {
        const step = int.add(done, turn);
        // A window does not keep a scratch level from one batch to the next, not even its rim.
        const rim = code.name('rim', int.or(needsRim(driver, grids, step), window?.periods.size ? int.eq(turn, 0) : 0));
        visit(turn, forStep(driver, code, now, step, int.eq(step, last)), rim);
        rotate(code, driver, now);
      });
    },
  };
}

/** No tile holds more turns of a `repeat` than this. */
const MOST_TURNS = 32;

/**
 * A `repeat`, if it can go in tiles. Each grid that it carries alternates between two buffers, which it is given in the
 * carry's `field` and `next`. The first turn writes that of `next`.
 */
export function tiledRepeat(driver: Driver, repeat: Repeat): TiledLoop | undefined {
  const { stencil, schedule, groups } = driver;
  const [{ body }, carries] = [repeat, movingCarries(repeat)];
  const leans = schedule.passes && schedule.timeTiling && carries.length > 0 && repeatLeans(driver, body, carries);
  if (!leans) return undefined;
  const units = body.flatMap((action): Unit[] | Unit => groups.units.get(action) ?? []);
  const carried = carries.flatMap(({ field, next }) => [field, next]);
  const uses = joined([
    ...units.map(({ group }) => usesOfGroup(driver, group)),
    ...body.flatMap((action) => (action.kind === 'patch' ? usesOfPatch(action) : [])),
    { fields: [...carried, ...carries.map(({ first }) => first)], writes: carried, arrays: [] },
  ]);
  const privates = units.flatMap(({ group }) =>
    group.flatMap(({ statement, isPrivate }) => (isPrivate ? stencil.statements[statement].target : [])),
  );
  // The schedule's tiles are for all the grids of a step, of which the loop has only some.
  const share = Math.max(stencil.fields.length / (uses.fields.length - carries.length - privates.length), 1);
  const { steps, minimumCells, ...tiling } = schedule.timeTiling as TimeTiling;
  return {
    name: nameFor(driver, `repeat${everyAction(groups.step).indexOf(repeat)}_wavefront`),
    tiling: {
      ...tiling,
      steps: Math.min(Math.floor(steps * share), MOST_TURNS),
      minimumCells: Math.ceil(minimumCells * share),
    },
    leans,
    uses,
    eachTurn: (code, grids, { done, count, last }, visit) =>
      code.for('turn', 0, count, 1, (turn) => {
        const [given, fields] = [grids.fields, [...grids.fields]];
        const number = code.name('number', int.add(done, turn));
        const set = (field: number, test: Int, a: Int, b: Int): void => {
          fields[field] = code.int(`turn_${fieldName(stencil, field)}`, int.choose(test, a, b));
        };
        for (const { field, first, next } of carries) {
          const isOdd = int.mod(number, 2);
          set(next, isOdd, given[field], given[next]);
          set(field, int.eq(number, 0), given[first], int.choose(isOdd, given[next], given[field]));
        }
        for (const field of privates) set(field, int.eq(number, last), given[field], 0);
        visit(turn, { ...grids, fields }, 1);
      }),
  };
}
