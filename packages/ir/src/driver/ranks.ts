// The time loop of one MPI rank. A rank's arrays hold its own cells and a halo of its neighbours' cells around them.
// At the grid's own sides there is no halo, so the ordinary updates apply the boundary there as they always do.

import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import type { Action } from '../solver';
import { mayBeNull } from '../step';
import { checkGrids, denseStride, type GivenGrid, isNull, returnIf } from './arguments';
import { type Box, hasCells, shell, whole } from './box';
import { rotatable, settle } from './chains';
import { deepHalosOf } from './deep-halos';
import { planExchanges } from './halos';
import { changes, entryParameters, type Given } from './parameters';
import { checkGiven, type Prepared, withWorkspace } from './prepare';
import type { Call, Driver, Shared } from './schedule';
import { cellRecordings } from './side-arrays';
import { plainSteps, report } from './step';
import { cellsOf, slabStart, workersFor } from './threads';
import { timeLoop } from './time-loop';
import type { Workspace } from './workspace';

/** Most MPI libraries move data only inside their own calls, so the interior goes in pieces with a call between. */
const PIECES = 4;
/** What a rank without neighbours can take between exchanges: more than any time tile has. */
const MOST_STEPS = 1024;

interface Rank {
  readonly handle: Variable;
  readonly call: Call;
  readonly own: Box;
  readonly size: readonly Int[];
  readonly origin: readonly Int[];
  readonly steps: Int;
  readonly given: Given;
  readonly grids: readonly GivenGrid[];
}

function rankParameters({ stencil }: Driver, code: RoutineBuilder): Rank {
  const handle = code.parameter('ranks', 'ranks');
  const arrays = ['shape', 'first', 'count', 'corner', 'whole'].map((name) => code.parameter(name, 'ints'));
  const steps = code.parameter('steps', 'int');
  const given = entryParameters(code, stencil, 'steps', () => true);
  const [shape, first, count, corner, size] = arrays.map((array) =>
    stencil.axes.map((_, index) => code.int(`${array.name}${index}`, { op: 'element', array, index })),
  );
  const stride = denseStride(shape).map((cells) => code.name('stride', cells));
  const span = code.name('span', cellsOf(shape));
  return {
    handle,
    call: { shape, stride, fields: given.fields, scalars: given.scalars },
    own: { lo: first, hi: first.map((lo, axis) => code.name('end', int.add(lo, count[axis]))) },
    size,
    origin: corner.map((x, axis) => int.sub(x, first[axis])),
    steps,
    given,
    grids: given.fields.map((at, field) => ({
      at,
      span,
      written: changes(stencil, field),
      mayBeNull: mayBeNull(stencil, field),
    })),
  };
}

function rankChecks(driver: Driver, code: RoutineBuilder): void {
  const { call, steps, given, grids } = rankParameters(driver, code);
  code.emit({ op: 'require-cpu' });
  report(code, given, 0, 0);
  returnIf(code, int.lt(steps, 0), 'argument');
  checkGiven(driver, code, given, steps);
  code.if(hasCells(whole(call.shape)), () => checkGrids(driver, code, call.shape, call.stride, grids));
  code.emit({ op: 'return', status: 'ok' });
}

/** The own cells that read no halo. A halo is as deep as any statement reads. */
function innerCells(code: RoutineBuilder, own: Box, shape: readonly Int[]): Box {
  const lo = own.lo.map((first, axis) => code.name('inner_lo', int.min(int.mul(2, first), own.hi[axis])));
  const hi = own.hi.map((end, axis) =>
    code.name('inner_hi', int.max(int.sub(end, int.sub(shape[axis], end)), lo[axis])),
  );
  return { lo, hi };
}

/** Runs a time loop, which returns the steps that it took, with the work space. Every rank then gets whole recordings. */
function asRank(driver: Driver, code: RoutineBuilder, rank: Rank, loop: (prepared: Prepared) => Int): void {
  const { handle, own, size, origin, given } = rank;
  withWorkspace(driver, code, { ...rank, ranks: { handle, size, origin, own } }, (prepared) => {
    const taken = loop(prepared);
    const extentsOf = (array: number): Int[] =>
      (driver.workspace as Workspace).extentsOf(prepared.call.shared as Shared, array);
    for (const { array, cells } of cellRecordings(driver, extentsOf)) {
      const at = given.arrays[array];
      code.if(int.eq(isNull(at), 0), () =>
        code.emit({ op: 'merge-ranks', ranks: handle, at, count: int.mul(taken, cells) }),
      );
    }
  });
}

/** Exchanges the levels that a step starts from, once for so many steps. */
function withDeepHalos(driver: Driver, code: RoutineBuilder, rank: Rank, steps: Int): void {
  const { stencil } = driver;
  const inputs = [...stencil.inputs.values()];
  const fill = ({ fields }: Call, changing = true): void => {
    for (const field of inputs.filter((one) => changes(stencil, one) === changing))
      code.emit({ op: 'exchange', ranks: rank.handle, grid: fields[field] });
    code.emit({ op: 'progress', ranks: rank.handle, wait: true });
  };
  asRank(driver, code, rank, (prepared) => {
    fill(prepared.call, false);
    code.if(hasCells(rank.own), () => timeLoop(driver, code, prepared, rank.given, rank.steps, { steps, fill }));
    return rank.steps;
  });
}

/** Exchanges each halo just before a statement reads it. */
function withThinHalos(driver: Driver, code: RoutineBuilder, rank: Rank): void {
  const { handle: ranks, call, own, steps, given } = rank;
  const inner = innerCells(code, own, call.shape);
  const { once, before } = planExchanges(driver);
  const exchange = ({ fields }: Call, stale: readonly number[]): void => {
    for (const field of stale) code.emit({ op: 'exchange', ranks, grid: fields[field] });
  };
  const withHalos = (action: Action, now: Call, work: (box: Box) => void): void => {
    const stale = before.get(action) ?? [];
    exchange(now, stale);
    if (stale.length === 0 || action.kind !== 'update') {
      if (stale.length > 0) code.emit({ op: 'progress', ranks, wait: true });
      work(own);
      return;
    }
    code.comment('The cells that read no halo go while the halos travel, and the others afterwards.');
    code.for('piece', 0, PIECES, 1, (piece) => {
      const cut = (at: Int): Int => code.name('cut', slabStart(inner.lo[0], inner.hi[0], at, PIECES));
      const slab = { lo: inner.lo.with(0, cut(piece)), hi: inner.hi.with(0, cut(int.add(piece, 1))) };
      code.if(hasCells(slab), () => work(slab));
      code.emit({ op: 'progress', ranks, wait: false });
    });
    code.emit({ op: 'progress', ranks, wait: true });
    shell(code, own, inner, work);
  };

  asRank(driver, code, rank, (prepared) => {
    const now = rotatable(code, driver.stencil, prepared.call);
    code.comment('These halos are current at the start of every later step.');
    exchange(now, once);
    code.emit({ op: 'progress', ranks, wait: true });
    const place = {
      own,
      workers: workersFor(
        code,
        own.hi.map((end, axis) => int.sub(end, own.lo[axis])),
      ),
      ranks: { handle: ranks, withHalos },
    };
    const taken = plainSteps(driver, code, { ...prepared, call: now }, place, given, steps);
    code.comment('Bring the results back to the buffers that they started in.');
    settle(driver, code, call, taken);
    return taken;
  });
}

function rankSteps(alone: Driver, unfused: Driver, code: RoutineBuilder): void {
  const rank = rankParameters(alone, code);
  const deep = deepHalosOf(alone);
  if (!deep) withThinHalos(unfused, code, rank);
  else {
    const { own, call } = rank;
    code.comment('The steps that the halos of every rank last for.');
    const lasts = deep.perStep.reduce((most: Int, cells, axis) => {
      const halo = code.name('halo', int.max(own.lo[axis], int.sub(call.shape[axis], own.hi[axis])));
      return cells > 0 ? int.min(most, int.choose(halo, int.div(halo, cells), MOST_STEPS)) : most;
    }, MOST_STEPS);
    const negated = code.int('least', int.sub(0, lasts));
    code.emit({ op: 'agree', ranks: rank.handle, variable: negated });
    const steps = code.name('between_exchanges', int.sub(0, negated));
    code.if(
      int.lt(steps, 2),
      () => withThinHalos(unfused, code, rank),
      () => withDeepHalos(alone, code, rank, steps),
    );
  }
  code.emit({ op: 'return', status: 'ok' });
}

/** `rank_checks` and `rank_steps`, as the `Kernel` type describes them. `alone` is the driver of a process without ranks. */
export function rankRoutines(alone: Driver, unfused: Driver): void {
  const { kernel } = alone;
  kernel.routine('rank_checks', 'check', "Checks one rank's arguments.", (code) => rankChecks(alone, code));
  kernel.routine('rank_steps', 'check', "Any number of steps on one rank's cells.", (code) =>
    rankSteps(alone, unfused, code),
  );
}
