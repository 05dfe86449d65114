// The time loop of one MPI rank. A rank's arrays hold its own cells and a halo of its neighbours' cells around them.
// At the grid's own sides there is no halo, so the ordinary updates apply the boundary there as they always do.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import { type Statement, type Stencil, sumsOf } from '../stencil';
import { denseStride } from './arguments';
import { type Box, extentOf, hasCells, shell } from './box';
import { needsRim, rotatable, rotate, settle } from './chains';
import { fieldParameters } from './entries';
import { gridArguments, scalarParameters } from './parameters';
import type { Driver, Grids } from './schedule';
import { share, slabStart, workersFor } from './threads';
import { updateRoutine } from './update';

/** Most MPI libraries move data only inside their own calls, so the interior goes in pieces with a call between. */
const PIECES = 4;

/** The fields that a statement reads away from the cell that it writes. */
function readAtNeighbours({ value }: Statement): number[] {
  const taps = sumsOf(value).flatMap((sum) => sum.taps);
  return [...new Set(taps.filter((tap) => tap.offset.some(Boolean)).map((tap) => tap.field))];
}

/** Goes through one step. Returns the halos to fill before each statement, and those that are current after the step. */
function traceHalos(stencil: Stencil, atStart: ReadonlySet<number>): { before: number[][]; after: Set<number> } {
  const current = new Set(atStart);
  const before = stencil.statements.map((statement) => {
    const stale = readAtNeighbours(statement).filter((field) => !current.has(field));
    for (const field of stale) current.add(field);
    current.delete(statement.target);
    return stale;
  });
  const moved = new Map(stencil.chains.flatMap((chain) => chain.map((field, level) => [field, chain[level + 1]])));
  const after = [...current].map((field) => (moved.has(field) ? moved.get(field) : field));
  return {
    before,
    after: new Set(
      after.filter((field) => field !== undefined && stencil.fields[field].role === 'input'),
    ) as Set<number>,
  };
}

/** The halos that every step leaves current for the next, so that they are filled once, and those that each statement needs. */
function planExchanges(stencil: Stencil): { once: number[]; before: number[][] } {
  for (let current = new Set<number>(); ; ) {
    const { before, after } = traceHalos(stencil, current);
    if (after.size === current.size) return { once: [...current], before };
    current = after;
  }
}

/** The own cells that read no halo. A halo is as deep as any statement reads. */
function innerCells(code: RoutineBuilder, own: Box, shape: readonly Int[]): Box {
  const lo = own.lo.map((first, axis) => code.name('inner_lo', int.min(int.mul(2, first), own.hi[axis])));
  const hi = own.hi.map((end, axis) =>
    code.name('inner_hi', int.max(int.sub(end, int.sub(shape[axis], end)), lo[axis])),
  );
  return { lo, hi };
}

function rankSteps(driver: Driver, code: RoutineBuilder): void {
  const { stencil } = driver;
  const ranks = code.parameter('ranks', 'ranks');
  const arrays = ['shape', 'first', 'count'].map((name) => code.parameter(name, 'ints'));
  const steps = code.parameter('steps', 'int');
  const fields = fieldParameters(
    code,
    stencil,
    [
      [1, 'grid'],
      [0, 'scratch'],
    ],
    () => true,
  );
  const scalars = scalarParameters(code, stencil);
  const entries = (array: Variable): Int[] =>
    stencil.axes.map((_, index) => code.int(`${array.name}${index}`, { op: 'element', array, index }));
  const [shape, first, count] = arrays.map(entries);
  const grids: Grids = {
    shape,
    stride: denseStride(shape).map((cells) => code.name('stride', cells)),
    fields,
    scalars,
  };
  const own: Box = { lo: first, hi: first.map((lo, axis) => code.name('end', int.add(lo, count[axis]))) };
  const inner = innerCells(code, own, shape);
  const now = rotatable(code, stencil, grids);
  const { once, before } = planExchanges(stencil);
  const exchange = (stale: readonly number[]): void => {
    for (const field of stale) code.emit({ op: 'exchange', ranks, grid: now.fields[field] });
  };

  code.comment('These halos are current at the start of every later step.');
  exchange(once);
  code.emit({ op: 'progress', ranks, wait: true });
  code.for('step', 0, steps, 1, (step) => {
    const rim = code.name('rim', needsRim(stencil, step));
    before.forEach((stale, index) => {
      const update = (box: Box): void =>
        share(code, box, workersFor(code, extentOf(box)), ({ lo, hi }) =>
          code.call(updateRoutine(driver, index), gridArguments(now, ...lo, ...hi, rim)),
        );
      if (stale.length === 0) {
        update(own);
        return;
      }
      code.comment('The cells that read no halo go while the halos travel, and the others afterwards.');
      exchange(stale);
      code.for('piece', 0, PIECES, 1, (piece) => {
        const cut = (at: Int): Int => code.name('cut', slabStart(inner.lo[0], inner.hi[0], at, PIECES));
        const slab = { lo: inner.lo.with(0, cut(piece)), hi: inner.hi.with(0, cut(int.add(piece, 1))) };
        code.if(hasCells(slab), () => update(slab));
        code.emit({ op: 'progress', ranks, wait: false });
      });
      code.emit({ op: 'progress', ranks, wait: true });
      shell(code, own, inner, update);
    });
    rotate(code, stencil, now);
  });
  code.comment('Bring the results back to the buffers that they started in.');
  settle(driver, code, grids, steps);
}

/** `rank_steps`, as the `Kernel` type describes it. */
export function rankStepsRoutine(driver: Driver): string {
  return driver.kernel.routine('rank_steps', 'scalar', "Any number of steps on one rank's cells.", (code) =>
    rankSteps(driver, code),
  );
}
