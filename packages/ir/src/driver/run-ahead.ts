// Time tiles for a step that has totals or an `until`. The cells run ahead by a batch of steps, each with tallies of its own,
// and the totals are worked out afterwards. If an `until` turns out to have been met, the batch is run again as far as that
// step, from a copy of the grids.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import { bytesOf, isNull } from './arguments';
import { whole } from './box';
import { rotate } from './chains';
import { copySaved, savedFields } from './checkpoint';
import type { Given } from './parameters';
import { type Prepared, TALLY_SPACING } from './prepare';
import { endReduce, mergeTallies, type Reduce, tallyOf } from './reduce';
import type { Driver, Shared } from './schedule';
import { report, writeUniform } from './step';
import { cellsOf, share } from './threads';
import type { TiledLoop } from './tiled-loop';
import { type Batch, runBatch, tallyPlace } from './time-tiling';
import { withWindows } from './window';

/** The steps of the first batch under an `until`. Later ones grow with the steps done, so a short run wastes little. */
const [FIRST_BATCH, GROWTH] = [8, 3];
/** A larger copy might not fit beside the caller's grids, and a system that lends memory would not say so in time. */
const MOST_COPIED_BYTES = 2 ** 30;

export interface Run {
  /** Its grids are rotatable. */
  readonly prepared: Prepared;
  readonly given: Given;
  readonly steps: Int;
  /** The most steps in a batch. */
  readonly depth: Int;
  readonly workers: Int;
}

class RunAhead {
  private readonly reductions: readonly Reduce[];
  private readonly tallies: Variable;
  private readonly copies: Variable;

  constructor(
    private readonly driver: Driver,
    private readonly code: RoutineBuilder,
    private readonly loop: TiledLoop,
    private readonly run: Run,
  ) {
    this.reductions = loop.leans.actions.filter((action) => action.kind === 'reduce');
    [this.tallies, this.copies] = [code.variable('step_tallies', 'tallies'), code.variable('copies', 'pointer')];
  }

  write(taken: Variable): void {
    const { code, tallies, copies } = this;
    const { prepared, steps, depth, workers } = this.run;
    const cells = code.name('copied_cells', int.mul(savedFields(this.driver).length, cellsOf(prepared.call.shape)));
    const pays = int.and(
      int.le(2, int.min(depth, steps)),
      int.le(this.loop.mayGoBack ? FIRST_BATCH : 0, steps),
      int.le(cells, MOST_COPIED_BYTES / bytesOf(this.driver)),
    );
    code.if(pays, () => {
      code.emit({ op: 'allocate', variable: tallies, count: this.talliesBefore(workers) });
      code.emit({ op: 'allocate', variable: copies, count: cells });
      code.if(int.eq(int.or(isNull(tallies), isNull(copies)), 0), () =>
        withWindows(this.driver, code, this.loop.window, prepared.call, [int.min(depth, steps), workers], (windowOf) =>
          this.batches(taken, windowOf),
        ),
      );
      for (const variable of [copies, tallies]) code.emit({ op: 'release', variable });
    });
  }

  /** No two workers' tallies share a cache line. */
  private talliesBefore(worker: Int): Int {
    return int.mul(worker, int.add(int.mul(this.run.depth, this.reductions.length), TALLY_SPACING));
  }

  private tallyAt(worker: Int, step: Int, action: Reduce): Int {
    return int.add(this.tallies, this.talliesBefore(worker), tallyPlace(this.loop.leans, step, action));
  }

  private batches(taken: Variable, windowOf: Batch['windowOf']): void {
    const { driver, code, loop } = this;
    const { prepared, given, steps, depth, workers } = this.run;
    const mayStop = loop.mayGoBack;
    const met = code.int('met', 0);
    const talliesOf =
      this.reductions.length > 0 ? (worker: Int): Int => int.add(this.tallies, this.talliesBefore(worker)) : undefined;
    code.for('batch', 0, steps, 1, () => {
      const done = code.int('done', taken);
      const most = mayStop ? int.min(depth, int.max(int.mul(GROWTH, done), FIRST_BATCH)) : depth;
      const count = code.int('count', int.min(most, int.sub(steps, done)));
      const tiles = (last: Int, copies: Int): void =>
        runBatch(driver, code, loop, prepared.call, { done, count, last, workers, talliesOf, windowOf, copies });
      code.for('worker', 0, workers, 1, (worker) =>
        code.for('step', 0, count, 1, (step) => {
          for (const action of this.reductions)
            code.emit({ op: 'tally-start', how: tallyOf(action), at: this.tallyAt(worker, step, action) });
        }),
      );
      tiles(int.sub(steps, 1), this.copies);
      code.for('step', 0, count, 1, (step) => {
        this.totals(step, done, met);
        code.set(taken, int.add(taken, 1));
        if (mayStop) code.if(met, () => code.emit({ op: 'break' }));
      });
      code.if(mayStop ? met : 0, () => {
        code.set(count, int.sub(taken, done));
        share(code, whole(prepared.call.shape), workers, ({ lo, hi }) =>
          copySaved(driver, code, 'back', prepared.call, this.copies, [lo[0], hi[0]]),
        );
        tiles(int.sub(taken, 1), 0);
      });
      code.for('turn', 0, count, 1, () => rotate(code, driver, prepared.call));
      code.if(int.or(met, int.eq(taken, steps)), () => code.emit({ op: 'break' }));
    });
    report(code, given, taken, met);
  }

  /** What a step of the batch does besides its cells. */
  private totals(step: Int, done: Int, met: Variable): void {
    const { driver, code } = this;
    const { call, tallies: all } = this.run.prepared;
    const shared = { ...(call.shared as Shared), step: code.name('now', int.add(done, step)) };
    for (const action of driver.groups.step) {
      if (action.kind === 'assign' || action.kind === 'until')
        writeUniform(driver, code, action, { ...call, shared }, met);
      if (action.kind !== 'reduce') continue;
      const how = tallyOf(action);
      code.emit({ op: 'tally-start', how, at: all });
      mergeTallies(code, how, all, this.run.workers, (worker) => this.tallyAt(worker, step, action));
      endReduce(driver, code, action, shared, all);
    }
  }
}

/** Runs the steps in batches, unless that would not pay or memory is short. Returns how many ran, which is then 0. */
export function runAhead(driver: Driver, code: RoutineBuilder, loop: TiledLoop, run: Run): Variable {
  const taken = code.int('ahead', 0);
  new RunAhead(driver, code, loop, run).write(taken);
  return taken;
}
