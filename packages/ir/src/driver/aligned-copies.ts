// Many steps on grids that stay in cache run on copies. In those, the first cell of a row that is computed starts a cache line,
// so that most loads and all stores are aligned, and each grid starts at another place in its page.
import { hasRim } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { bytesOf, isNull, spanOf } from './arguments';
import { copyBox } from './copy';
import { changes } from './parameters';
import { FEWEST_STEPS, PAGE_BYTES, STAGGER_BYTES, steppedFields, withSpareMemory } from './placement';
import type { Call, Driver } from './schedule';
import { cellsOf, workersFor } from './threads';

/** The body gets the copies, or the caller's own grids if copies would not pay or memory is short. */
export function withAlignedCopies(
  driver: Driver,
  code: RoutineBuilder,
  call: Call,
  steps: Int,
  body: (call: Call) => void,
): void {
  const { stencil, boundary, schedule } = driver;
  const { shape, stride } = call;
  const [most, last, bytes] = [schedule.passes?.copiedCells ?? 0, shape.length - 1, bytesOf(driver)];
  if (most === 0 || last === 0) {
    body(call);
    return;
  }
  const copied = steppedFields(driver);
  const [page, span] = [PAGE_BYTES / bytes, code.name('grid_span', spanOf(shape, stride))];
  const pitch = code.name('copy_pitch', int.add(int.mul(int.add(int.div(span, page), 1), page), STAGGER_BYTES / bytes));
  const rim = hasRim(boundary.modes[last])
    ? Math.min(
        ...stencil.statements
          .filter(({ target }) => copied.includes(target) || target === 0)
          .map(({ reach }) => reach.below[last]),
      )
    : 0;
  const pays = int.and(
    int.le(FEWEST_STEPS, steps),
    int.eq(workersFor(code, shape), 1),
    int.le(span, Math.floor(most / copied.length)),
    int.le(span, int.mul(2, cellsOf(shape))),
    int.eq(int.mod(stride[last - 1], schedule.lanes), 0),
  );
  withSpareMemory(code, 'aligned', pays, int.add(int.mul(copied.length, pitch), page), (memory) => {
    const copyOf = (field: number): Int => int.add(memory, int.mul(copied.indexOf(field), pitch), page - (rim % page));
    const fields = call.fields.map((given, field) =>
      copied.includes(field) ? code.int('placed', int.choose(isNull(memory), given, copyOf(field))) : given,
    );
    const inputs = copied.filter((field) => stencil.fields[field].role === 'input');
    const copy = (to: Int, from: Int): void => copyBox(driver, code, shape, { at: to, stride }, { at: from, stride });
    code.if(int.eq(isNull(memory), 0), () => {
      for (const field of inputs) copy(copyOf(field), call.fields[field]);
    });
    body({ ...call, fields });
    code.if(int.eq(isNull(memory), 0), () => {
      for (const field of inputs.filter((one) => changes(stencil, one))) copy(call.fields[field], copyOf(field));
    });
  });
}
