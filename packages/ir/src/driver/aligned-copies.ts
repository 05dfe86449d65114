// Many steps on grids that stay in cache run on copies. In those, the first cell of a row that is computed starts a vector,
// so that most loads and all stores are aligned, and each grid starts at another place in its page.
import { hasRim } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { isIntermediate } from '../step';
import { bytesOf, isNull, spanOf } from './arguments';
import { ringsOf } from './chains';
import { copyBox, type View } from './copy';
import { changes } from './parameters';
import { FEWEST_STEPS, LINE_BYTES, PAGE_BYTES, steppedFields, withSpareMemory } from './placement';
import type { Call, Driver } from './schedule';
import { cellsOf, workersFor } from './threads';

/** Rows of whole cache lines, and planes of an odd number of them, which then do not meet in one set of the first cache. */
function paddedStride(driver: Driver, code: RoutineBuilder, shape: readonly Int[]): Int[] {
  const line = LINE_BYTES / bytesOf(driver);
  const lines = code.name('row_lines', int.div(int.add(shape[shape.length - 1], line - 1), line));
  const row = code.name('copy_stride', int.mul(lines, line));
  if (shape.length === 2) return [row, 1];
  const odd = int.add(int.mul(int.div(int.mul(lines, shape[1]), 2), 2), 1);
  return [code.name('copy_stride', int.mul(odd, line)), row, 1];
}

/** How many cells at the start of each row are never computed. */
function rimOf({ stencil, boundary }: Driver, copied: readonly number[]): number {
  const last = stencil.axes.length - 1;
  const written = stencil.statements.filter(({ target }) => copied.includes(target) || target === 0);
  return hasRim(boundary.modes[last]) ? Math.min(...written.map(({ reach }) => reach.below[last])) : 0;
}

/** Ways to take steps on some grids. */
export interface Stepper {
  /** One step, rim included, which leaves its results in the output levels. */
  one(call: Call): void;
  /** Any number, which leave them in the input levels. */
  many(call: Call, steps: Int): void;
}

/** Whether a step makes new levels from the ones before alone, so that it can take them from one place to another. */
const canMoveGrids = (driver: Driver): boolean =>
  !driver.stencil.solver && ringsOf(driver).every((ring) => ring.length === 2 && driver.stencil.chains.includes(ring));

/** Takes the steps on copies, or on the caller's own grids if copies would not pay or memory is short. */
export function onAlignedCopies(driver: Driver, code: RoutineBuilder, call: Call, steps: Int, stepper: Stepper): void {
  const { stencil, schedule, workspace } = driver;
  const { shape } = call;
  const [{ copiedCells: most = 0, staggerBytes = 0 } = {}, bytes] = [schedule.passes, bytesOf(driver)];
  if (most === 0 || shape.length === 1) {
    stepper.many(call, steps);
    return;
  }
  const copied = steppedFields(driver);
  // All the grids of a call have the same strides, and so do its buffers, so others are possible only if all are copied.
  const mayPad = !workspace && !stencil.fields.some((_, field) => isIntermediate(stencil, field));
  const stride = mayPad ? paddedStride(driver, code, shape) : call.stride;
  const [page, span] = [PAGE_BYTES / bytes, code.name('grid_span', spanOf(shape, stride))];
  const pitch = code.name('copy_pitch', int.add(int.mul(int.add(int.div(span, page), 1), page), staggerBytes / bytes));
  const pays = int.and(
    int.le(FEWEST_STEPS, steps),
    int.eq(workersFor(code, shape), 1),
    int.le(span, Math.floor(most / copied.length)),
    int.le(span, int.mul(2, cellsOf(shape))),
    mayPad ? 1 : int.eq(int.mod(stride[shape.length - 2], schedule.lanes), 0),
  );
  const start = page - (rimOf(driver, copied) % page);
  withSpareMemory(code, 'aligned', pays, int.add(int.mul(copied.length, pitch), page), (memory) => {
    const hasCopies = code.name('has_copies', int.eq(isNull(memory), 0));
    const own = (field: number): View => ({
      at: int.add(memory, int.mul(copied.indexOf(field), pitch), start),
      stride,
    });
    const given = (field: number): View => ({ at: call.fields[field], stride: call.stride });
    const either = (name: string, a: Int, b: Int): Int => (a === b ? a : code.int(name, int.choose(hasCopies, a, b)));
    // Rows that follow each other without a gap, on both sides, are copied as one.
    const [rows, n] = shape.slice(-2);
    const isDense = code.name(
      'is_dense',
      int.and(...[stride, call.stride].map((own) => int.eq(own[shape.length - 2], n))),
    );
    const extent = [...shape.slice(0, -2), int.choose(isDense, 1, rows), int.choose(isDense, int.mul(rows, n), n)];
    const placed: Call = {
      ...call,
      fields: call.fields.map((at, field) => (copied.includes(field) ? either('placed', own(field).at, at) : at)),
      stride: call.stride.map((step, axis) => either('placed_stride', stride[axis], step)),
    };
    // If the strides agree, the first step can read the caller's grids, and the last can write them.
    const agree = stride.map((step, axis) => int.eq(step, call.stride[axis]));
    const moves = code.name('steps_move', mayPad && canMoveGrids(driver) ? int.and(hasCopies, ...agree) : 0);
    const inputs = copied.filter((field) => stencil.fields[field].role === 'input');
    const transfer = (to: typeof own, from: typeof own): void => {
      const step = (): void => {
        const fields = call.fields.map((_, field) => from(field).at);
        for (const [output, input] of stencil.chains) fields[output] = to(input).at;
        stepper.one({ ...call, fields });
      };
      code.if(moves, step, () => {
        for (const field of inputs) if (changes(stencil, field)) copyBox(driver, code, extent, to(field), from(field));
      });
    };
    code.if(hasCopies, () => {
      for (const field of inputs) if (!changes(stencil, field)) copyBox(driver, code, extent, own(field), given(field));
      transfer(own, given);
    });
    stepper.many(placed, code.name('between', int.sub(steps, int.mul(2, moves))));
    code.if(hasCopies, () => transfer(given, own));
  });
}
