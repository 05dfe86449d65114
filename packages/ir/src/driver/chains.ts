// Steps pass their results on by exchanging pointers, not by copying.

import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Mask, Variable } from '../kernel/kernel';
import { vec } from '../kernel/vec';
import type { Stencil } from '../stencil';
import { isFormula } from '../step';
import { whole } from './box';
import { copyBox, type View } from './copy';
import { fieldName, intParameters, strideArguments, strideParameters } from './parameters';
import type { Call, Driver, Grids } from './schedule';
import { privateFields } from './stand-ins';
import { share, workersFor } from './threads';

/** The same grids, with a variable for each field that `rotate` moves. */
export function rotatable<T extends Grids>(code: RoutineBuilder, stencil: Stencil, grids: T): T {
  const moving = new Set(stencil.chains.flat());
  const fields = grids.fields.map((at, f) => (moving.has(f) ? code.int(`now_${fieldName(stencil, f)}`, at) : at));
  return { ...grids, fields };
}

/** For each chain, the levels that have buffers of their own. An output that overwrites the oldest level has none. */
export function ringsOf({ stencil, groups }: Driver): (readonly number[])[] {
  const overwritten = [...groups.units.values()].flatMap(({ group }) => group.map(({ overwrites }) => overwrites));
  return stencil.chains.map((chain) => (overwritten.includes(chain.at(-1)) ? chain.slice(1) : chain));
}

/**
 * The call as one step of a run sees it. An output that overwrites a level is in that level's buffer. A private grid is
 * null, unless it is a result and this may be the last step.
 */
export function forStep(driver: Driver, code: RoutineBuilder, call: Call, step: Int, mayBeLast: Int): Call {
  const { chains, results } = driver.stencil;
  const fields = [...call.fields];
  for (const [n, ring] of ringsOf(driver).entries())
    if (ring.length < chains[n].length) fields[chains[n][0]] = fields[ring[ring.length - 1]];
  for (const field of privateFields(driver))
    fields[field] = [...results.values()].includes(field)
      ? code.name('result', int.choose(mayBeLast, fields[field], 0))
      : 0;
  return { ...call, fields, shared: call.shared && { ...call.shared, step } };
}

/** Ends a step: each level takes the buffer of the one before it, and the first takes that of the oldest. */
export function rotate(code: RoutineBuilder, driver: Driver, grids: Grids): void {
  for (const ring of ringsOf(driver).filter(({ length }) => length > 1)) {
    const pointers = ring.map((field) => grids.fields[field] as Variable);
    const oldest = code.int('oldest', pointers[pointers.length - 1]);
    for (let at = pointers.length - 1; at > 0; at--) code.set(pointers[at], pointers[at - 1]);
    code.set(pointers[0], oldest);
  }
}

/**
 * Whether a step must copy the cells that `fixed` leaves out. Usually every buffer soon has the same ones, unless a
 * statement on some cells changes them.
 */
export function needsRim({ stencil, workspace }: Driver, { shared }: Call, step: Int): Int {
  const settles = stencil.statements.every(
    ({ target, keeps }) =>
      isFormula(stencil, target) || stencil.chains.some((chain) => chain[0] === target && chain[1] === keeps),
  );
  if (!settles) return 1;
  const isEarly = int.lt(step, Math.max(...stencil.chains.map((chain) => chain.length - 1)));
  return workspace && shared ? int.or(isEarly, int.ne(workspace.read(shared, 'rim'), 0)) : isEarly;
}

/** The copies, as [to, from], that undo `turns` rotations. Place 0 is scratch, and its value is not kept. */
function homecoming(length: number, turns: number): [number, number][] {
  const place = Array.from({ length }, (_, level) => (level - turns + length) % length);
  const copies: [number, number][] = [];
  for (;;) {
    const away = place.map((_, level) => level).filter((level) => level > 0 && place[level] !== level);
    if (away.length === 0) return copies;
    const free = away.find((level) => !place.includes(level, 1));
    const level = free ?? away[0];
    copies.push([free ?? 0, place[level]]);
    place[level] = free ?? 0;
  }
}

/** Moves the cells of each grid to the one before it, and those of the first to the last. It needs no grid to spare. */
function turnRoutine({ kernel, stencil, schedule: { lanes } }: Driver, length: number): string {
  return kernel.routine(`turn${length}`, 'vector', 'Each grid takes the cells of the next.', (code) => {
    const rank = stencil.axes.length;
    const [shape, stride] = [intParameters(code, 'n', rank), strideParameters(code, 'stride', rank)];
    const grids = Array.from({ length }, () => code.parameter('grid', 'pointer'));
    const move = (at: Int, mask?: Mask): void => {
      const cells = grids.map((grid) => code.vector('cells', vec.load(int.add(grid, at), mask)));
      for (const [n, grid] of grids.entries())
        code.emit({ op: 'store', to: int.add(grid, at), value: cells[(n + 1) % length], ...(mask && { mask }) });
    };
    const nest = (axis: number, first: Int): void => {
      if (axis < rank - 1) {
        code.for('ij'[axis], 0, shape[axis], 1, (x) => nest(axis + 1, int.add(first, int.mul(x, stride[axis]))));
        return;
      }
      const left = code.name('left', int.mod(shape[axis], lanes));
      const end = code.name('end', int.sub(shape[axis], left));
      code.for('x', 0, end, lanes, (x) => move(int.add(first, x)));
      code.if(int.lt(0, left), () => move(int.add(first, end), code.mask('lanes', vec.lanes(0, left))));
    };
    nest(0, 0);
  });
}

/** After the last step, moves each time level into the buffer that the caller gave for it. */
export function settle(driver: Driver, code: RoutineBuilder, grids: Grids, steps: Int): void {
  const { shape, stride, fields } = grids;
  for (const [n, ring] of ringsOf(driver).entries()) {
    for (let turns = 1; turns < ring.length; turns++) {
      code.if(int.eq(int.mod(steps, ring.length), turns), () =>
        share(code, whole(shape), workersFor(code, shape), ({ lo, hi }) => {
          const extent = shape.with(0, int.sub(hi[0], lo[0]));
          const view = (level: number): View => ({ at: int.add(fields[ring[level]], int.dot(lo, stride)), stride });
          if (ring === driver.stencil.chains[n]) {
            for (const [to, from] of homecoming(ring.length, turns))
              copyBox(driver, code, extent, view(to), view(from));
            return;
          }
          const levels = ring.map((_, level) => view(level).at);
          for (let turn = turns; turn < ring.length; turn++)
            code.call(turnRoutine(driver, ring.length), [...extent, ...strideArguments(stride), ...levels]);
        }),
      );
    }
  }
}
