// A step should begin where the one before ended, since that part of the grids is still in cache. Grids exchange their
// roles from step to step, so the order of their addresses tells the steps apart, with no argument for it.
import { type Int, int, type Sweep, sumsOf } from '@sm/ir';
import type { Choices } from './choices';

/** 1 if this call is to go from the last band or plane to the first, and otherwise 0. */
export function goesBackwards({ code, statement, fields, out }: Sweep, { schedule }: Choices): Int {
  const [tap] = sumsOf(statement.value).flatMap(({ taps }) => taps);
  if (schedule !== 'auto' || !tap) return 0;
  return code.name('backwards', int.lt({ op: 'address', a: out }, { op: 'address', a: fields[tap.field] }));
}

/** A loop whose turns come in either order. */
export function forEitherWay(
  { code }: Sweep,
  name: string,
  [from, to, step]: readonly [Int, Int, Int],
  backwards: Int,
  body: (at: Int) => void,
): void {
  if (backwards === 0) {
    code.for(name, from, to, step, body);
    return;
  }
  const last = code.name('last', int.sub(int.sub(to, 1), int.mod(int.sub(int.sub(to, 1), from), step)));
  code.for('turn', from, to, step, (turn) =>
    body(code.name(name, int.choose(backwards, int.sub(int.add(last, from), turn), turn))),
  );
}
