// Time tiling in place, on the buffers that the plain loop uses.
//
// Number the statements of successive steps s = 0, 1, 2, ... No dependence between two of them spans more than the
// reach R, so a block may run all of them if it moves back by R for each. Blocks then run in their natural order.
// Threads, and a first axis that wraps, cut that axis in slabs. A slab shrinks by R on each cut side for each
// statement, so it needs nothing from its neighbours, and a second phase fills the wedges that are left at the cuts.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { radiusOf } from '../stencil';
import { needsRim, rotatable, rotate } from './chains';
import { changes, gridArguments, gridParameters } from './parameters';
import type { Driver, Grids, TimeTiling } from './schedule';
import { cellsOf, slabStart } from './threads';
import { updateRoutine } from './update';

/** Runs `count` steps on the cells `from + s * fromSlope <= x < to + s * toSlope` of the first axis. */
function wavefrontRoutine(driver: Driver, tiling: TimeTiling): string {
  const { kernel, stencil, boundary } = driver;
  const perStep = stencil.statements.length;
  const comment = 'Several steps on a slab or a wedge of the first axis, block by block.';
  return kernel.routine('wavefront', 'scalar', comment, (code) => {
    const own = (): Int[] =>
      ['from', 'to', 'from_slope', 'to_slope', 'first_step', 'count'].map((name) => code.parameter(name, 'int'));
    const [grids, [from, to, fromSlope, toSlope, firstStep, count]] = gridParameters(
      code,
      stencil,
      (f) => changes(stencil, f),
      own,
    );
    const { shape } = grids;
    const lastStage = code.name('last_stage', int.sub(int.mul(perStep, count), 1));
    const skew = radiusOf(driver.stencil)[0];

    const block = (x: Int, across: (stage: Int) => [Int[], Int[]]): void => {
      const now = rotatable(code, stencil, grids);
      code.for('step', 0, count, 1, (step) => {
        const rim = code.name('rim', needsRim(stencil, int.add(firstStep, step)));
        stencil.statements.forEach((_, index) => {
          const stage = code.name('stage', int.add(int.mul(perStep, step), index));
          const start = code.name('start', int.sub(x, int.mul(skew, stage)));
          const lo = code.name('lo', int.max(start, int.add(from, int.mul(fromSlope, stage))));
          const hi = code.name('hi', int.min(int.add(start, tiling.block[0]), int.add(to, int.mul(toSlope, stage))));
          const [los, his] = across(stage);
          const run = (a: Int, b: Int): void =>
            code.if(int.and(int.lt(a, b), los.length > 0 ? int.lt(los[0], his[0]) : 1), () =>
              code.call(updateRoutine(driver, index), gridArguments(now, a, ...los, b, ...his, rim)),
            );
          if (boundary.modes[0] === 'wrap') {
            run(int.add(lo, shape[0]), int.add(int.min(hi, 0), shape[0]));
            run(int.max(lo, 0), hi);
          } else run(lo, hi);
        });
        rotate(code, stencil, now);
      });
    };
    const column = (across: (stage: Int) => [Int[], Int[]]): void => {
      const end = code.name('end', int.add(to, int.mul(int.add(toSlope, skew), lastStage)));
      code.for('x', from, end, tiling.block[0], (x) => block(x, across));
    };

    const zeros = shape.map((): Int => 0);
    // Nothing can lean back across a wrapping second axis, so that one stays whole.
    if (shape.length === 1 || boundary.modes[1] === 'wrap') column(() => [zeros.slice(1), shape.slice(1)]);
    else {
      const lean = radiusOf(driver.stencil)[1];
      code.for('y', 0, int.add(shape[1], int.mul(lean, lastStage)), tiling.block[1], (y) =>
        column((stage) => {
          const start = code.name('side', int.sub(y, int.mul(lean, stage)));
          const lo = code.name('side_lo', int.max(start, 0));
          const hi = code.name('side_hi', int.min(int.add(start, tiling.block[1]), shape[1]));
          return [
            [lo, ...zeros.slice(2)],
            [hi, ...shape.slice(2)],
          ];
        }),
      );
    }
  });
}

/** How many steps a tile can hold for this grid. Below 2, tiling gains nothing. */
export function tileDepth(
  driver: Driver,
  code: RoutineBuilder,
  tiling: TimeTiling,
  shape: readonly Int[],
  workers: Int,
): Int {
  const depth = code.int('depth', int.choose(int.lt(cellsOf(shape), tiling.minimumCells), 1, tiling.steps));
  const shrinkPerStep = 2 * radiusOf(driver.stencil)[0] * driver.stencil.statements.length;
  if (shrinkPerStep > 0) {
    code.if(driver.boundary.modes[0] === 'wrap' ? 1 : int.lt(1, workers), () =>
      code.set(depth, int.min(depth, int.div(int.div(shape[0], workers), shrinkPerStep))),
    );
  }
  return depth;
}

/** All the steps, `depth` at a time. `grids` are rotatable, and end up as the plain loop would leave them. */
export function tiledSteps(
  driver: Driver,
  code: RoutineBuilder,
  tiling: TimeTiling,
  grids: Grids,
  steps: Int,
  depth: Int,
  workers: Int,
): void {
  const wavefront = wavefrontRoutine(driver, tiling);
  const skew = radiusOf(driver.stencil)[0];
  const wraps = driver.boundary.modes[0] === 'wrap';
  const cut = (worker: Int): Int => slabStart(0, grids.shape[0], worker, workers);
  code.for('done', 0, steps, depth, (done) => {
    const count = code.name('count', int.min(depth, int.sub(steps, done)));
    code.comment('Slabs that shrink away from the cuts, then the wedges at the cuts.');
    code.parallelFor('worker', 0, workers, (worker) => {
      const next = int.add(worker, 1);
      const fromSlope = int.choose(wraps ? 1 : int.lt(0, worker), skew, 0);
      const toSlope = int.choose(wraps ? 1 : int.lt(next, workers), 0 - skew, 0);
      code.call(wavefront, gridArguments(grids, cut(worker), cut(next), fromSlope, toSlope, done, count));
    });
    code.parallelFor('worker', wraps ? 0 : 1, workers, (worker) => {
      const at = code.name('cut', cut(worker));
      code.call(wavefront, gridArguments(grids, at, at, 0 - skew, skew, done, count));
    });
    code.for('turn', 0, count, 1, () => rotate(code, driver.stencil, grids));
  });
}
