// Time tiling in place, on the buffers that the plain loop uses.
//
// A block runs the actions of several steps, and moves back a little before each: as far as `leans.ts` finds that
// the action depends on others. Blocks then run in their natural order. Threads, and a first axis whose ends are
// neighbours, cut that axis in slabs. A slab shrinks by the same distances on each cut side, so it needs nothing from its
// neighbours, and a second phase fills the wedges that are left at the cuts.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { type Box, hasCells } from './box';
import { Checkpoint } from './checkpoint';
import { extremeOf, isSkewed } from './group';
import type { Unit } from './groups';
import { farthestIn, type Leans, type Slope } from './leans';
import { gridArguments, gridParameters } from './parameters';
import { callPatch } from './patch';
import { callReduce, type Reduce, reducedPart } from './reduce';
import type { Call, Driver, Shared } from './schedule';
import { cellsOf, slabStart } from './threads';
import type { TiledLoop, Turns } from './tiled-loop';
import { callUnit, forWorker } from './units';
import { type TileColumn, Window } from './window';

const leanAt = ({ behind, perStep }: Slope, step: Int, action: number, member: number): Int =>
  int.add(int.mul(perStep, step), behind[action][member]);

/** Where a reduction's tally is among those of a batch. Each turn has one for each reduction. */
export function tallyPlace({ actions }: Leans, turn: Int, action: Reduce): Int {
  const reductions = actions.filter(({ kind }) => kind === 'reduce');
  return int.add(int.mul(turn, reductions.length), reductions.indexOf(action));
}

/** Runs `count` turns on a slab of the first axis. Each of its ends moves with the lean, times a slope of -1, 0 or 1. */
function wavefrontRoutine(driver: Driver, loop: TiledLoop): string {
  const { tiling, leans, window: layout } = loop;
  const { actions, axes } = leans;
  const comment = 'Several steps on a slab or a wedge of the first axis, block by block.';
  return driver.kernel.routine(loop.name, 'scalar', comment, (code) => {
    const own = (): Int[] => [
      ...['from', 'to', 'from_slope', 'to_slope', 'first_step', 'count', 'last_step'].map((name) =>
        code.parameter(name, 'int'),
      ),
      code.parameter('block_buffers', 'pointer'),
      actions.some(({ kind }) => kind === 'reduce') ? code.parameter('step_tallies', 'tallies') : 0,
      layout ? code.parameter('window', 'pointer') : 0,
      loop.mayGoBack ? code.parameter('copies', 'pointer') : 0,
    ];
    const [grids, [from, to, fromSlope, toSlope, done, count, last, buffers, tallies, memory, copies]] = gridParameters(
      code,
      driver,
      loop.uses,
      own,
    );
    const call: Call = { ...grids, buffers };
    const { shape } = call;
    const turns = { done, count, last };
    const tallyAt = (step: Int, action: Reduce): Int => int.add(tallies, tallyPlace(leans, step, action));
    const checkpoint = loop.mayGoBack ? new Checkpoint(driver, code, call, copies, turns, tallyAt) : undefined;
    const lastLean = (slope: Slope): Int =>
      code.name('last_lean', int.add(int.mul(slope.perStep, int.sub(count, 1)), farthestIn(slope)));

    /** A member's cells in the block that starts at `x` and, unless the second axis is whole, at `y`. */
    const boxOf = (x: Int, y: Int | undefined, ...which: [step: Int, action: number, member: number]): Box => {
      const [back, forward] = [axes[0].back, axes[0].forward].map((slope) =>
        code.name('lean', leanAt(slope, ...which)),
      );
      const moved = (end: Int, slope: Int): Int =>
        int.add(end, int.mul(slope, int.choose(int.lt(slope, 0), back, forward)));
      const start = code.name('start', int.sub(x, back));
      const lo = shape.map((): Int => 0).with(0, code.name('lo', int.max(start, moved(from, fromSlope))));
      const hi = shape.with(0, code.name('hi', int.min(int.add(start, tiling.block[0]), moved(to, toSlope))));
      if (y === undefined) return { lo, hi };
      const side = code.name('side', int.sub(y, leanAt(axes[1].back, ...which)));
      return {
        lo: lo.with(1, code.name('side_lo', int.max(side, 0))),
        hi: hi.with(1, code.name('side_hi', int.min(int.add(side, tiling.block[1]), shape[1]))),
      };
    };
    const block = (grids: Call, x: Int, y?: Int): void =>
      loop.eachTurn(code, grids, turns, (step, now, rim) => {
        const own = { ...now, isCached: int.lt(0, step) };
        for (const [n, action] of actions.entries()) {
          const unit = driver.groups.units.get(action);
          const boxes = (unit && isSkewed(unit.group) ? unit.group : [0]).map((_, member) =>
            boxOf(x, y, step, n, member),
          );
          const run = (part: (lo: Int, hi: Int) => [Int, Int]): void => {
            const parts = boxes.map(({ lo, hi }): Box => {
              const [a, b] = part(lo[0], hi[0]);
              return { lo: lo.with(0, a), hi: hi.with(0, b) };
            });
            code.if(int.or(...parts.map(hasCells)), () => {
              if (action.kind === 'patch') callPatch(driver, code, action, own, parts[0]);
              else if (action.kind === 'update') {
                const extreme = extremeOf((unit as Unit).group);
                const passTally = extreme && tallyAt(step, extreme.action);
                callUnit(driver, code, unit as Unit, { ...own, passTally }, parts, () => rim);
              } else {
                const cells = reducedPart(driver, code, action, own.shared as Shared, parts[0]);
                code.if(hasCells(cells), () => callReduce(driver, code, action, own, cells, tallyAt(step, action)));
              }
            });
          };
          if (axes[0].isRing) run((lo, hi) => [int.add(lo, shape[0]), int.add(int.min(hi, 0), shape[0])]);
          run((lo, hi) => [axes[0].isRing ? int.max(lo, 0) : lo, hi]);
        }
      });
    const [back, forward] = [lastLean(axes[0].back), lastLean(axes[0].forward)];
    const end = code.name(
      'end',
      int.add(to, int.choose(int.lt(toSlope, 0), 0, int.add(back, int.mul(toSlope, forward)))),
    );
    const column = (y?: Int): void => {
      const tiles = (): TileColumn => {
        const own = { slab: [from, to] as const, unfinished: forward, steps: count };
        if (y === undefined) return { ...own, columns: [0, shape[1]], isAlone: 1 };
        const lean = lastLean(axes[1].back);
        const isAlone = int.le(int.add(shape[1], lean), tiling.block[1]);
        return { ...own, columns: [int.sub(y, lean), int.add(y, tiling.block[1])], isAlone };
      };
      const window = layout && new Window(driver, code, layout, call, memory, tiles());
      code.for('x', from, end, tiling.block[0], (x) => {
        const next = int.add(x, tiling.block[0]);
        // The first column of tiles saves whole rows, for those beside it too.
        if (checkpoint) code.if(int.eq(y ?? 0, 0), () => checkpoint.save(x, int.min(next, to)));
        block(window?.moveTo([int.sub(x, back), next]) ?? call, x, y);
      });
    };
    // Nothing can lean back across the ends of the second axis, so one whose ends are neighbours stays whole.
    if (shape.length === 1 || axes[1].isRing || axes[1].isWhole) column();
    else code.for('y', 0, int.add(shape[1], lastLean(axes[1].back)), tiling.block[1], column);
  });
}

/** How many steps a tile can hold for this grid. Below 2, tiling gains nothing. */
export function tileDepth(
  code: RoutineBuilder,
  { tiling, leans }: TiledLoop,
  shape: readonly Int[],
  workers: Int,
): Int {
  const [first] = leans.axes;
  const depth = code.int('depth', int.choose(int.lt(cellsOf(shape), tiling.minimumCells), 1, tiling.steps));
  // The wedges at the two ends of a slab must not meet.
  const [perStep, inOne] = [
    first.back.perStep + first.forward.perStep,
    farthestIn(first.back) + farthestIn(first.forward),
  ];
  code.if(first.isRing ? 1 : int.lt(1, workers), () => {
    const room = code.name('room', int.sub(int.div(shape[0], workers), Math.max(inOne, perStep)));
    code.set(
      depth,
      int.choose(int.lt(room, 0), 1, perStep > 0 ? int.min(depth, int.add(int.div(room, perStep), 1)) : depth),
    );
  });
  return depth;
}

export interface Batch extends Turns {
  readonly workers: Int;
  /** If the step has reductions: a worker's tallies, of which each step has one for each reduction. */
  talliesOf?(worker: Int): Int;
  /** If the kernel has windows: a worker's. */
  windowOf?(worker: Int, count: Int): Int;
  /** If the loop may go back: where the grids are to be saved, or 0 if they are not. */
  readonly copies?: Int;
}

/** The call's grids are left unrotated. */
export function runBatch(driver: Driver, code: RoutineBuilder, loop: TiledLoop, call: Call, batch: Batch): void {
  const { done, count, last, workers, talliesOf, windowOf, copies = 0 } = batch;
  const wavefront = wavefrontRoutine(driver, loop);
  const { isRing } = loop.leans.axes[0];
  const cut = (worker: Int): Int => slabStart(0, call.shape[0], worker, workers);
  const run = (worker: Int, saved: Int, ...slab: Int[]): void => {
    const own = forWorker(driver, call, worker);
    const memory = [own.buffers ?? 0, ...[talliesOf, windowOf].flatMap((of) => of?.(worker, count) ?? [])];
    if (loop.mayGoBack) memory.push(saved);
    code.call(wavefront, gridArguments(own, loop.uses, ...slab, done, count, last, ...memory));
  };
  code.comment('Slabs that shrink away from the cuts, then the wedges at the cuts.');
  code.parallelFor('worker', 0, workers, (worker) => {
    const next = int.add(worker, 1);
    run(
      worker,
      copies,
      cut(worker),
      cut(next),
      int.choose(isRing ? 1 : int.lt(0, worker), 1, 0),
      int.choose(isRing ? 1 : int.lt(next, workers), -1, 0),
    );
  });
  code.parallelFor('worker', isRing ? 0 : 1, workers, (worker) => {
    const at = code.name('cut', cut(worker));
    run(worker, 0, at, at, -1, 1);
  });
}
