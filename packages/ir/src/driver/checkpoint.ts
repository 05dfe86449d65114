// The copy of the grids from which a batch of steps starts again, if it has run past an `until`.
//
// Each tile copies its rows just before it changes them. A test such as `maxof(...) < tolerance` fails for the whole grid if it
// fails for a part. So once it has failed in every step for the cells that a thread has done, that thread copies no more.
import { formOf } from '../accuracy/forms';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import type { Action } from '../solver';
import type { Expr } from '../stencil';
import { hasUntil, lookupsOf } from '../step';
import { denseStride, isNull } from './arguments';
import { copyBox } from './copy';
import type { Reduce } from './reduce';
import type { Call, Driver, Shared } from './schedule';
import { cellsOf } from './threads';
import type { Turns } from './tiled-loop';
import { storeUniform } from './uniform';

/** The levels that a step starts from, if a batch may have to start again. */
export const savedFields = ({ stencil, groups }: Driver): number[] =>
  hasUntil(groups.step) ? stencil.chains.flatMap((chain) => chain.slice(1)) : [];

/** Copies a range of the first axis, `out` of the grids or `back` into them. */
export function copySaved(
  driver: Driver,
  code: RoutineBuilder,
  way: 'out' | 'back',
  { shape, stride, fields }: Call,
  copies: Int,
  [lo, hi]: readonly Int[],
): void {
  const dense = denseStride(shape);
  for (const [n, field] of savedFields(driver).entries()) {
    const grid = { at: int.add(fields[field], int.mul(lo, stride[0])), stride };
    const copy = { at: int.add(copies, int.mul(n, cellsOf(shape)), int.mul(lo, dense[0])), stride: dense };
    const [to, from] = way === 'out' ? [copy, grid] : [grid, copy];
    copyBox(driver, code, shape.with(0, int.sub(hi, lo)), to, from);
  }
}

/** An `until` that no further cell can turn from false to true. `test` has the reduction's result as its total 0. */
interface Threshold {
  readonly reduce: Reduce;
  readonly test: Expr;
}

/** The reduction whose result a value is, under whatever name. */
function reduceBehind(step: readonly Action[], value: Expr): Reduce | undefined {
  if (value.kind !== 'lookup' || value.lookup.of !== 'total') return undefined;
  const { total } = value.lookup;
  for (const action of step) {
    if (action.kind === 'reduce' && action.total === total) return action;
    if (action.kind === 'assign' && 'total' in action.into && action.into.total === total)
      return reduceBehind(step, action.value);
  }
  return undefined;
}

function thresholdOf({ groups: { step } }: Driver, test: Expr): Threshold | undefined {
  if (test.kind !== 'binary' || (test.op !== '<' && test.op !== '<=')) return undefined;
  const result: Expr = { kind: 'lookup', lookup: { of: 'total', total: 0 } };
  const isBound = (side: Expr): boolean => lookupsOf(side).every(({ of }) => of !== 'total');
  const [lesser, greater] = [test.a, test.b].map((side) => reduceBehind(step, side));
  if (lesser?.how === 'max' && isBound(test.b)) return { reduce: lesser, test: { ...test, a: result } };
  if (greater?.how === 'min' && isBound(test.a)) return { reduce: greater, test: { ...test, b: result } };
  return undefined;
}

/** One for each `until`, or nothing if any has another form. */
function thresholdsOf(driver: Driver): Threshold[] | undefined {
  const untils = driver.groups.step.filter((action) => action.kind === 'until');
  const thresholds = untils.flatMap((until) => thresholdOf(driver, formOf(until, driver.dtype)) ?? []);
  return thresholds.length === untils.length ? thresholds : undefined;
}

/** One thread's part of the copy, as its tiles go up a slab. */
export class Checkpoint {
  /** How many of the batch's first steps are known not to be its last. */
  private readonly passed: Variable;

  /** `copies` is null if no copy is wanted. `tallyAt` gives this thread's tally of a step of the batch. */
  constructor(
    private readonly driver: Driver,
    private readonly code: RoutineBuilder,
    private readonly call: Call,
    private readonly copies: Int,
    private readonly turns: Turns,
    private readonly tallyAt: (step: Int, reduce: Reduce) => Int,
  ) {
    this.passed = code.int('passed', int.choose(isNull(copies), turns.count, 0));
  }

  /** Copies rows that no tile has changed yet, unless the batch is sure to stand. */
  save(lo: Int, hi: Int): void {
    const { driver, code, passed, turns } = this;
    const thresholds = thresholdsOf(driver);
    if (thresholds)
      code.for('step', code.int('first_open', passed), turns.count, 1, (step) => {
        for (const [n, threshold] of thresholds.entries())
          code.if(this.holds(threshold, n, step), () => code.emit({ op: 'break' }));
        code.set(passed, int.add(step, 1));
      });
    code.if(int.and(int.lt(passed, turns.count), int.lt(lo, hi)), () =>
      copySaved(driver, code, 'out', this.call, this.copies, [lo, hi]),
    );
  }

  /** The run's totals are shared among the threads, so a test works in this thread's buffers, which are free between tiles. */
  private holds({ reduce, test }: Threshold, n: number, step: Int): Int {
    const { driver, code, call } = this;
    const shared = call.shared as Shared;
    const own = { ...shared, totals: shared.scratch, step: int.add(this.turns.done, step) };
    const outcome = int.add(own.totals, 1);
    code.emit({ op: 'tally-end', at: this.tallyAt(step, reduce), to: own.totals, count: 1 });
    storeUniform(driver, code, `threshold${n}`, { value: test }, { ...call, shared: own }, outcome);
    return int.ne({ op: 'cell', from: outcome, up: false }, 0);
  }
}
