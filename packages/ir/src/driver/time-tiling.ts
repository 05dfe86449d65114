// Time tiling in place, on the buffers that the plain loop uses.
//
// A block runs the actions of several steps, and moves back a little before each: as far as `leans.ts` finds that
// the action depends on others. Blocks then run in their natural order. Threads, and a first axis whose ends are
// neighbours, cut that axis in slabs. A slab shrinks by the same distances on each cut side, so it needs nothing from its
// neighbours, and a second phase fills the wedges that are left at the cuts.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { solverOf } from '../step';
import type { Box } from './box';
import { needsRim, rotatable, rotate } from './chains';
import type { Lean, Leans } from './leans';
import { changes, gridArguments, gridParameters, type Uses } from './parameters';
import { callPatch } from './patch';
import type { Call, Driver, TimeTiling } from './schedule';
import { atStep, forWorker } from './step';
import { cellsOf, slabStart } from './threads';
import { callGroup } from './update';

const leanAt = ({ behind, perStep }: Lean, step: Int, action: number): Int =>
  int.add(int.mul(perStep, step), behind[action]);

function everything({ stencil }: Driver): Uses {
  const fields = [...stencil.fields.keys()];
  return {
    fields,
    writes: fields.filter((field) => changes(stencil, field)),
    arrays: [...solverOf(stencil).arrays.keys()],
  };
}

/** Runs `count` steps on a slab of the first axis. Each of its ends moves with the lean, times a slope of -1, 0 or 1. */
function wavefrontRoutine(driver: Driver, tiling: TimeTiling, { actions, axes }: Leans): string {
  const { kernel, stencil } = driver;
  const comment = 'Several steps on a slab or a wedge of the first axis, block by block.';
  return kernel.routine('wavefront', 'scalar', comment, (code) => {
    const own = (): Int[] =>
      ['from', 'to', 'from_slope', 'to_slope', 'first_step', 'count'].map((name) => code.parameter(name, 'int'));
    const [call, [from, to, fromSlope, toSlope, firstStep, count]] = gridParameters(
      code,
      driver,
      everything(driver),
      own,
    );
    const { shape } = call;
    const lastLean = (axis: number): Int =>
      code.name('last_lean', int.add(int.mul(axes[axis].perStep, int.sub(count, 1)), Math.max(...axes[axis].behind)));

    /** `across` gives an action's cells on the other axes. */
    const block = (x: Int, across: (step: Int, action: number) => Box): void => {
      const now = rotatable(code, stencil, call);
      code.for('step', 0, count, 1, (step) => {
        const done = int.add(firstStep, step);
        const rim = code.name('rim', needsRim(driver, call, done));
        for (const [n, action] of actions.entries()) {
          const lean = code.name('lean', leanAt(axes[0], step, n));
          const start = code.name('start', int.sub(x, lean));
          const lo = code.name('lo', int.max(start, int.add(from, int.mul(fromSlope, lean))));
          const hi = code.name('hi', int.min(int.add(start, tiling.block[0]), int.add(to, int.mul(toSlope, lean))));
          const others = across(step, n);
          const run = (a: Int, b: Int): void =>
            code.if(int.and(int.lt(a, b), others.lo.length > 0 ? int.lt(others.lo[0], others.hi[0]) : 1), () => {
              const box = { lo: [a, ...others.lo], hi: [b, ...others.hi] };
              if (action.kind === 'update') callGroup(driver, code, action, atStep(now, done), box, () => rim);
              else callPatch(driver, code, action, atStep(now, done), box);
            });
          if (axes[0].isRing) {
            run(int.add(lo, shape[0]), int.add(int.min(hi, 0), shape[0]));
            run(int.max(lo, 0), hi);
          } else run(lo, hi);
        }
        rotate(code, stencil, now);
      });
    };
    const column = (across: (step: Int, action: number) => Box): void => {
      const end = code.name('end', int.add(to, int.mul(int.add(toSlope, 1), lastLean(0))));
      code.for('x', from, end, tiling.block[0], (x) => block(x, across));
    };

    const zeros = shape.map((): Int => 0);
    // Nothing can lean back across the ends of the second axis, so one whose ends are neighbours stays whole.
    if (shape.length === 1 || axes[1].isRing || axes[1].isWhole)
      column(() => ({ lo: zeros.slice(1), hi: shape.slice(1) }));
    else {
      code.for('y', 0, int.add(shape[1], lastLean(1)), tiling.block[1], (y) =>
        column((step, action) => {
          const start = code.name('side', int.sub(y, leanAt(axes[1], step, action)));
          const lo = code.name('side_lo', int.max(start, 0));
          const hi = code.name('side_hi', int.min(int.add(start, tiling.block[1]), shape[1]));
          return { lo: [lo, ...zeros.slice(2)], hi: [hi, ...shape.slice(2)] };
        }),
      );
    }
  });
}

/** How many steps a tile can hold for this grid. Below 2, tiling gains nothing. */
export function tileDepth(
  code: RoutineBuilder,
  tiling: TimeTiling,
  { axes: [first] }: Leans,
  shape: readonly Int[],
  workers: Int,
): Int {
  const depth = code.int('depth', int.choose(int.lt(cellsOf(shape), tiling.minimumCells), 1, tiling.steps));
  if (first.perStep > 0) {
    code.if(first.isRing ? 1 : int.lt(1, workers), () =>
      code.set(depth, int.min(depth, int.div(int.div(shape[0], workers), 2 * first.perStep))),
    );
  }
  return depth;
}

/** All the steps, `depth` at a time. The call's grids are rotatable, and end up as the plain loop would leave them. */
export function tiledSteps(
  driver: Driver,
  code: RoutineBuilder,
  tiling: TimeTiling,
  leans: Leans,
  call: Call,
  steps: Int,
  depth: Int,
  workers: Int,
): void {
  const wavefront = wavefrontRoutine(driver, tiling, leans);
  const { isRing } = leans.axes[0];
  const cut = (worker: Int): Int => slabStart(0, call.shape[0], worker, workers);
  code.for('done', 0, steps, depth, (done) => {
    const count = code.name('count', int.min(depth, int.sub(steps, done)));
    const run = (worker: Int, ...slab: Int[]): void =>
      code.call(wavefront, gridArguments(forWorker(driver, call, worker), everything(driver), ...slab, done, count));
    code.comment('Slabs that shrink away from the cuts, then the wedges at the cuts.');
    code.parallelFor('worker', 0, workers, (worker) => {
      const next = int.add(worker, 1);
      run(
        worker,
        cut(worker),
        cut(next),
        int.choose(isRing ? 1 : int.lt(0, worker), 1, 0),
        int.choose(isRing ? 1 : int.lt(next, workers), -1, 0),
      );
    });
    code.parallelFor('worker', isRing ? 0 : 1, workers, (worker) => {
      const at = code.name('cut', cut(worker));
      run(worker, at, at, -1, 1);
    });
    code.for('turn', 0, count, 1, () => rotate(code, driver.stencil, call));
  });
}
