import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { rotatable, rotate, settle } from './chains';
import { isOnlyCells } from './leans';
import type { Given } from './parameters';
import type { Prepared } from './prepare';
import { runAhead } from './run-ahead';
import type { Call, Driver } from './schedule';
import { plainSteps, wholeGrid } from './step';
import { tiledSteps } from './tiled-loop';
import { runBatch, tileDepth } from './time-tiling';
import { withWindows } from './window';

/** For a rank that computes its halos too: a way to fill them, which lasts for so many steps. */
export interface Refill {
  readonly steps: Int;
  fill(call: Call): void;
}

/** All the steps on all the cells of a call's arrays, in time tiles if those pay. Returns how many steps ran. */
export function timeLoop(
  driver: Driver,
  code: RoutineBuilder,
  prepared: Prepared,
  given: Given,
  steps: Int,
  refill?: Refill,
): Int {
  const { call } = prepared;
  const loop = tiledSteps(driver);
  const place = { ...wholeGrid(code, call.shape), beforeSteps: refill?.fill };
  const now = rotatable(code, driver.stencil, call);
  const plain = (): Int => plainSteps(driver, code, { ...prepared, call: now }, place, given, steps);
  let taken = steps;
  if (loop) {
    const most = tileDepth(code, loop, call.shape, place.workers);
    const depth = refill ? code.name('depth', int.min(most, refill.steps)) : most;
    const { workers } = place;
    const tiled = (): void =>
      withWindows(driver, code, loop.window, now, [int.min(depth, steps), workers], (windowOf) =>
        code.for('done', 0, steps, depth, (done) => {
          const count = code.name('count', int.min(depth, int.sub(steps, done)));
          refill?.fill(now);
          runBatch(driver, code, loop, now, { done, count, last: int.sub(steps, 1), workers, windowOf });
          code.for('turn', 0, count, 1, () => rotate(code, driver, now));
        }),
      );
    if (isOnlyCells(driver.groups.step)) code.if(int.lt(int.min(depth, steps), 2), plain, tiled);
    else {
      const ran = runAhead(driver, code, loop, { prepared: { ...prepared, call: now }, given, steps, depth, workers });
      code.if(int.eq(ran, 0), () => code.set(ran, plain()));
      taken = ran;
    }
  } else taken = plain();
  code.comment('Bring the results back to the buffers that they started in.');
  settle(driver, code, call, taken);
  return taken;
}
