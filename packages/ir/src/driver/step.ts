// One step: each action in turn, over all the cells of this process.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import type { Action } from '../solver';
import type { Computed, Expr } from '../stencil';
import { everyAction, hasUntil, solverOf } from '../step';
import { isNull } from './arguments';
import { type Box, extentOf, hasCells, whole } from './box';
import { forStep, needsRim, rotate } from './chains';
import { copyBox } from './copy';
import { type Extreme, extremeOf } from './group';
import type { Unit } from './groups';
import { fieldName, type Given } from './parameters';
import { callPatch } from './patch';
import { type Prepared, TALLY_SPACING } from './prepare';
import { callReduce, endReduce, mergeTallies, type Reduce, reducedPart, tallyOf } from './reduce';
import type { Call, Driver, Shared } from './schedule';
import { type Strips, stripDepth, stripsOf, writeStrips } from './strips';
import { share, workersFor } from './threads';
import { movingCarries, type Repeat, tiledRepeat } from './tiled-loop';
import { runBatch, tileDepth } from './time-tiling';
import { storeUniform } from './uniform';
import { forWorker, type RimOf, shareUnit } from './units';
import type { Workspace } from './workspace';

/** Where a step runs. */
export interface Place {
  readonly own: Box;
  /** How many threads share the own cells. */
  readonly workers: Int;
  /** What to do before each step, or before each batch of them in time tiles. */
  readonly beforeSteps?: (call: Call) => void;
  /** Under MPI: the other ranks, and a way to run an action on the own cells with the halos that it reads filled. */
  readonly ranks?: {
    readonly handle: Variable;
    withHalos(action: Action, call: Call, work: (box: Box) => void): void;
  };
}

/** A grid of fewer strips stays in cache as it is. */
const FEWEST_STRIPS = 4;

/** An action whose value is the same in every cell. It sets `met` if it is an `until` that is met. */
export function writeUniform(
  driver: Driver,
  code: RoutineBuilder,
  action: Extract<Action, { kind: 'assign' | 'until' }>,
  call: Call,
  met: Variable | undefined,
): void {
  const [space, shared] = [driver.workspace as Workspace, call.shared as Shared];
  const store = (computed: Computed, to: Int): void => {
    const { value } = computed;
    if (value.kind === 'lookup' && value.lookup.of === 'total')
      code.emit({ op: 'copy', to, from: int.add(shared.totals, value.lookup.total), count: 1 });
    else storeUniform(driver, code, `scalar${everyAction(space.solver.step).indexOf(action)}`, computed, call, to);
  };
  if (action.kind === 'until') {
    const spare = int.add(shared.totals, space.spareTotal);
    const isTrue = (a: Expr): Expr => ({ kind: 'binary', op: '!=', a, b: { kind: 'number', value: 0 } });
    store({ value: isTrue(action.forms?.[driver.dtype] ?? action.value) }, spare);
    code.if(int.ne({ op: 'cell', from: spare, up: false }, 0), () => code.set(met as Variable, 1));
  } else if ('total' in action.into) store(action, int.add(shared.totals, action.into.total));
  else {
    const recording = shared.arrays[action.into.array];
    code.if(int.eq(isNull(recording), 0), () => store(action, int.add(recording, shared.step)));
  }
}

class StepWriter {
  constructor(
    private readonly driver: Driver,
    private readonly code: RoutineBuilder,
    private readonly place: Place,
    private readonly tallies: Int,
    private readonly rimOf: RimOf,
  ) {}

  /** Loops exchange the buffers of the grids that they carry. At the end, each result is put back in its own. */
  step(call: Call, met: Variable | undefined): void {
    const { driver, code } = this;
    const { step } = driver.groups;
    const carries = everyAction(step).flatMap((action) => (action.kind === 'repeat' ? movingCarries(action) : []));
    const results = [...new Set(carries.map(({ next }) => next))];
    const moving = new Set([...results, ...carries.map(({ field }) => field)]);
    const fields = call.fields.map((at, field) =>
      moving.has(field) ? code.int(`turn_${fieldName(driver.stencil, field)}`, at) : at,
    );
    // A loop's grids change buffers, which the distances between strips do not allow for.
    this.actions(step, { ...call, fields }, fields, met, carries.length === 0);
    for (const field of results) {
      const [home, now] = [call.fields[field], fields[field]].map((at) => ({ at, stride: call.stride }));
      code.if(int.ne({ op: 'address', a: home.at }, { op: 'address', a: now.at }), () =>
        copyBox(driver, code, call.shape, home, now),
      );
    }
  }

  /** `buffers` has each field's buffer, where `call` has what is to be read for it. They differ for a loop's first turn. */
  private actions(
    actions: readonly Action[],
    given: Call,
    buffers: readonly Int[],
    met: Variable | undefined,
    mayStrip = false,
  ): void {
    const { driver, code, place } = this;
    let call = given;
    for (let at = 0; at < actions.length; at++) {
      const action = actions[at];
      const strips = mayStrip && !place.ranks ? stripsOf(driver, actions.slice(at)) : undefined;
      if (strips) {
        this.inStrips(strips, call, buffers);
        at += strips.before.length;
        continue;
      }
      const run = (work: (box: Box) => void): void =>
        place.ranks ? place.ranks.withHalos(action, call, work) : work(place.own);
      if (action.kind === 'update') {
        const unit = driver.groups.units.get(action) as Unit;
        const own = this.withPassTallies(call, extremeOf(unit.group));
        run((box) => shareUnit(driver, code, unit, own, box, this.workersOn(box), this.rimOf));
      } else if (action.kind === 'patch') run((box) => callPatch(driver, code, action, call, box));
      else if (action.kind === 'reduce') run(() => this.reduce(action, call));
      else if (action.kind === 'repeat') {
        run(() => {
          call = this.repeat(action, call, buffers);
        });
      } else writeUniform(driver, code, action, call, met);
    }
  }

  private inStrips(strips: Strips, call: Call, buffers: readonly Int[]): void {
    const { driver, code, place } = this;
    const depth = code.name('strip_depth', stripDepth(driver, call.shape));
    code.if(
      int.and(int.eq(place.workers, 1), int.lt(int.mul(FEWEST_STRIPS, depth), call.shape[0])),
      () => {
        const own = this.withPassTallies(call, driver.groups.extremes.get(strips.reduce));
        this.reduce(strips.reduce, call, (take) => writeStrips(driver, code, strips, own, depth, this.rimOf, take));
      },
      () => this.actions([...strips.before, strips.reduce], call, buffers, undefined),
    );
  }

  private tallyFor(worker: Int): Int {
    return int.add(this.tallies, int.mul(TALLY_SPACING, int.add(worker, 1)));
  }

  /** What a thread's passes take goes into the place after its own tally. */
  private passTallyFor(worker: Int): Int {
    return int.add(this.tallyFor(worker), 1);
  }

  private withPassTallies(call: Call, extreme: Extreme | undefined): Call {
    if (!extreme) return call;
    this.code.for('worker', 0, this.place.workers, 1, (worker) =>
      this.code.emit({ op: 'tally-start', how: tallyOf(extreme.action), at: this.passTallyFor(worker) }),
    );
    return { ...call, passTally: this.passTallyFor(0) };
  }

  private workersOn(box: Box): Int {
    return box === this.place.own ? this.place.workers : workersFor(this.code, extentOf(box));
  }

  /**
   * Each thread has a tally of its own, and these are taken in their order, so the result does not depend on timing.
   * `eachPart` hands over the own cells, part by part.
   */
  private reduce(action: Reduce, call: Call, eachPart?: (take: (part: Box) => void) => void): void {
    const { driver, code, place, tallies } = this;
    const [shared, how] = [call.shared as Shared, tallyOf(action)];
    const take = (part: Box): void => {
      const box = reducedPart(driver, code, action, shared, part);
      code.if(hasCells(box), () => {
        const workers = workersFor(code, extentOf(box));
        share(code, box, workers, (slab, worker) => {
          code.emit({ op: 'tally-start', how, at: this.tallyFor(worker) });
          callReduce(driver, code, action, forWorker(driver, call, worker), slab, this.tallyFor(worker));
        });
        mergeTallies(code, how, tallies, workers, (worker) => this.tallyFor(worker));
      });
    };
    code.emit({ op: 'tally-start', how, at: tallies });
    if (eachPart) eachPart(take);
    else take(place.own);
    if (driver.groups.extremes.has(action))
      mergeTallies(code, how, tallies, place.workers, (worker) => this.passTallyFor(worker));
    if (place.ranks) code.emit({ op: 'tally-ranks', ranks: place.ranks.handle, how, at: tallies });
    endReduce(driver, code, action, shared, tallies);
  }

  /** Returns the call with the loop's carried grids as its last turn read them. */
  private repeat(action: Repeat, call: Call, buffers: readonly Int[]): Call {
    const { driver, code, place } = this;
    const fields = [...call.fields];
    for (const { field, first } of action.carries) {
      fields[field] = code.variable(`last_${fieldName(driver.stencil, field)}`, 'input');
      code.emit({ op: 'let', variable: fields[field], value: call.fields[first] });
    }
    const turns = code.name('turns', (driver.workspace as Workspace).anchor(call.shared as Shared, action.count, 0));
    const moving = movingCarries(action);
    const swap = (): void => {
      for (const { field, next } of moving) {
        const written = code.int('written', buffers[next]);
        code.set(buffers[next] as Variable, buffers[field]);
        code.set(buffers[field] as Variable, written);
      }
    };
    const exchange = (): void => {
      swap();
      for (const { field } of moving) code.set(fields[field] as Variable, buffers[field]);
    };
    // The last turn then writes the buffers that the results belong in, which spares copying them there.
    code.if(int.eq(int.mod(turns, 2), 0), swap);
    const inOrder = (): void => {
      const met = hasUntil(action.body) ? code.int('met', 0) : undefined;
      code.for('turn', 0, turns, 1, (turn) => {
        code.if(int.lt(0, turn), exchange);
        this.actions(action.body, { ...call, fields }, buffers, met);
        // A loop of one turn leaves no loop behind to break out of.
        if (met && typeof turn !== 'number') code.if(met, () => code.emit({ op: 'break' }));
      });
    };
    const loop = place.ranks || turns === 1 ? undefined : tiledRepeat(driver, action);
    if (!loop) inOrder();
    else {
      const { workers } = place;
      const depth = tileDepth(code, loop, call.shape, workers);
      code.if(int.lt(int.min(depth, turns), 2), inOrder, () => {
        const own = fields.map((at, field) => (moving.some((one) => one.field === field) ? buffers[field] : at));
        code.for('done', 0, turns, depth, (done) => {
          const count = code.name('count', int.min(depth, int.sub(turns, done)));
          runBatch(driver, code, loop, { ...call, fields: own }, { done, count, last: int.sub(turns, 1), workers });
        });
        code.for('turn', 1, turns, 1, exchange);
      });
    }
    return { ...call, fields };
  }
}

/** One step, which sets `met` if it meets an `until`. */
export function writeStep(
  driver: Driver,
  code: RoutineBuilder,
  { call, tallies }: Prepared,
  place: Place,
  rimOf: RimOf,
  met?: Variable,
): void {
  new StepWriter(driver, code, place, tallies, rimOf).step(call, met);
}

export const wholeGrid = (code: RoutineBuilder, shape: readonly Int[]): Place => ({
  own: whole(shape),
  workers: workersFor(code, shape),
});

/** Tells a caller who asked how many steps ran, and whether `until` was met. */
export function report(code: RoutineBuilder, { outcome }: Given, taken: Int, met: Int): void {
  for (const [array, value] of [
    [outcome.taken, taken],
    [outcome.met, met],
  ] as const) {
    if (array) code.if(int.eq(isNull(array), 0), () => code.emit({ op: 'set-entry', array, index: 0, value }));
  }
}

/** The steps one after another, until they are done or `until` is met. The call's grids are rotatable. Returns how many ran. */
export function plainSteps(
  driver: Driver,
  code: RoutineBuilder,
  prepared: Prepared,
  place: Place,
  given: Given,
  steps: Int,
): Int {
  const { stencil } = driver;
  const [taken, met] = hasUntil(solverOf(stencil).step) ? [code.int('taken', steps), code.int('met', 0)] : [];
  code.for('step', 0, steps, 1, (step) => {
    place.beforeSteps?.(prepared.call);
    const rim = code.name('rim', needsRim(driver, prepared.call, step));
    const call = forStep(driver, code, prepared.call, step, met ? 1 : int.eq(step, int.sub(steps, 1)));
    writeStep(driver, code, { ...prepared, call }, place, () => rim, met);
    rotate(code, driver, prepared.call);
    if (!taken || !met) return;
    code.if(met, () => {
      code.set(taken, int.add(step, 1));
      code.emit({ op: 'break' });
    });
  });
  report(code, given, taken ?? steps, met ?? 0);
  return taken ?? steps;
}
