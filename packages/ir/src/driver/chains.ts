// Steps pass their results on by exchanging pointers, not by copying.

import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import type { Stencil } from '../stencil';
import { isFormula } from '../step';
import { whole } from './box';
import { copyBox, type View } from './copy';
import { fieldName } from './parameters';
import type { Call, Driver, Grids } from './schedule';
import { share, workersFor } from './threads';

/** The same grids, with a variable for each field that `rotate` moves. */
export function rotatable<T extends Grids>(code: RoutineBuilder, stencil: Stencil, grids: T): T {
  const moving = new Set(stencil.chains.flat());
  const fields = grids.fields.map((at, f) => (moving.has(f) ? code.int(`now_${fieldName(stencil, f)}`, at) : at));
  return { ...grids, fields };
}

/** Ends a step: each field takes the buffer of the one before it, and the oldest buffer becomes the output. */
export function rotate(code: RoutineBuilder, stencil: Stencil, grids: Grids): void {
  for (const chain of stencil.chains) {
    const pointers = chain.map((field) => grids.fields[field] as Variable);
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

/** After the last step, moves each time level into the buffer that the caller gave for it. */
export function settle(driver: Driver, code: RoutineBuilder, grids: Grids, steps: Int): void {
  const { shape, stride, fields } = grids;
  for (const chain of driver.stencil.chains) {
    for (let turns = 1; turns < chain.length; turns++) {
      code.if(int.eq(int.mod(steps, chain.length), turns), () =>
        share(code, whole(shape), workersFor(code, shape), ({ lo, hi }) => {
          const extent = shape.with(0, int.sub(hi[0], lo[0]));
          const view = (level: number): View => ({ at: int.add(fields[chain[level]], int.dot(lo, stride)), stride });
          for (const [to, from] of homecoming(chain.length, turns)) copyBox(driver, code, extent, view(to), view(from));
        }),
      );
    }
  }
}
