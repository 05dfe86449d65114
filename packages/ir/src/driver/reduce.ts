// A reduction. Its formula is computed a block at a time, and each row of the block is taken into a tally.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Tally } from '../kernel/kernel';
import type { Action } from '../solver';
import { marginsOf, stagesOf, stepReach } from '../step';
import { bufferAt, computeEdge, computeInterior, computePadded, eachBlock } from './blocks';
import { type Box, extentOf, hasCells, interiorOf, shell } from './box';
import type { View } from './copy';
import { callExtreme, fewestExtremeColumns } from './extremes';
import { boxParameters, gridArguments, gridParameters, stagedUses } from './parameters';
import type { Call, Driver, Shared } from './schedule';
import { cellsOf } from './threads';
import { partsOf } from './update';
import type { Workspace } from './workspace';

export type Reduce = Extract<Action, { kind: 'reduce' }>;

export const tallyOf = ({ how }: Reduce): Tally => (how === 'mean' ? 'sum' : how);

/** The cells that a reduction takes, in the whole grid. */
function reducedCells(driver: Driver, { statement, axes }: Reduce, shared: Shared): Box {
  const { stencil, boundary } = driver;
  const { reach } = stencil.statements[statement];
  const lost = (side: 'below' | 'above', axis: number): Int => {
    if (boundary.modes[axis] !== 'valid') return boundary.modes[axis] === 'fixed' ? reach[side][axis] : 0;
    return int.add(int.mul(stepReach(stencil)[side][axis], shared.step), marginsOf(stencil)[statement][side][axis]);
  };
  const size = (axis: number): Int => (driver.workspace as Workspace).read(shared, 'size', axis);
  return {
    lo: stencil.axes.map((_, axis) => (axes.includes(axis) ? lost('below', axis) : 0)),
    hi: stencil.axes.map((_, axis) => (axes.includes(axis) ? int.sub(size(axis), lost('above', axis)) : 1)),
  };
}

/** Those of them in a part of this process's arrays. */
export function reducedPart(driver: Driver, code: RoutineBuilder, action: Reduce, shared: Shared, part: Box): Box {
  const cells = reducedCells(driver, action, shared);
  const local = (x: Int, axis: number): Int => int.sub(x, (driver.workspace as Workspace).read(shared, 'origin', axis));
  return {
    lo: cells.lo.map((x, axis) => code.name('from', int.max(part.lo[axis], local(x, axis)))),
    hi: cells.hi.map((x, axis) => code.name('to', int.min(part.hi[axis], local(x, axis)))),
  };
}

/** Takes each worker's tally into one, in the workers' order. */
export function mergeTallies(code: RoutineBuilder, how: Tally, at: Int, workers: Int, of: (worker: Int) => Int): void {
  code.for('worker', 0, workers, 1, (worker) => code.emit({ op: 'tally', how, at, from: of(worker), count: 1 }));
}

/** Makes a tally that has taken all the cells into the reduction's total. */
export function endReduce(driver: Driver, code: RoutineBuilder, action: Reduce, shared: Shared, tally: Int): void {
  const extents = extentOf(reducedCells(driver, action, shared));
  const count = action.how === 'mean' ? cellsOf(extents.map((extent) => int.max(extent, 0))) : 1;
  code.emit({ op: 'tally-end', at: tally, to: int.add(shared.totals, action.total), count });
}

function reduce(driver: Driver, code: RoutineBuilder, action: Reduce, call: Call, box: Box, tally: Int): void {
  const { statement: index } = action;
  const statement = driver.stencil.statements[index];
  const take = (block: Box, { at, stride }: View): void => {
    const extent = extentOf(block);
    const rows = (axis: number, from: Int): void => {
      if (axis === extent.length - 1)
        code.emit({ op: 'tally', how: tallyOf(action), at: tally, from, count: extent[axis] });
      else code.for('row', 0, extent[axis], 1, (x) => rows(axis + 1, int.add(from, int.mul(x, stride[axis]))));
    };
    rows(0, at);
  };
  const { stride } = call;
  const values: View = {
    at: code.name('values', bufferAt(driver, call, stagesOf(driver.stencil, statement).length, stride)),
    stride,
  };
  const { interior, computed } = partsOf(driver, code, box, call.shape, statement.reach);
  const inBlocks = (): void =>
    eachBlock(driver, code, interior, (block) => {
      computeInterior(driver, code, index, call, block, () => values);
      take(block, values);
    });
  const inRegisters = (): void => {
    callExtreme(driver, code, action, call, interior, values.at);
    code.emit({ op: 'tally', how: tallyOf(action), at: tally, from: values.at, count: driver.schedule.lanes });
  };
  const fewest = fewestExtremeColumns(driver, action);
  const isWide = fewest === undefined ? 0 : int.le(fewest, extentOf(interior)[stride.length - 1]);
  code.if(hasCells(interior), () => code.if(isWide, inRegisters, inBlocks));
  shell(code, computed, interior, (slab) =>
    eachBlock(driver, code, slab, (block) => {
      if (driver.workspace?.padsEdges(statement)) take(block, computePadded(driver, code, index, call, block));
      else {
        computeEdge(driver, code, index, call, block, { at: int.sub(values.at, int.dot(block.lo, stride)), stride });
        take(block, values);
      }
    }),
  );
}

/** Takes the cells of a box into a tally, but for those that a pass takes. */
export function callReduce(
  driver: Driver,
  code: RoutineBuilder,
  action: Reduce,
  call: Call,
  cells: Box,
  tally: Int,
): void {
  const { kernel, stencil } = driver;
  const uses = stagedUses(stencil, stencil.statements[action.statement]);
  const margins = driver.groups.extremes.get(action)?.margins;
  const routine = kernel.routine(
    `reduce${action.statement}`,
    'scalar',
    'Takes the cells from lo up to hi into a tally.',
    (inner) => {
      const own = (): [Box, Int] => [boxParameters(inner, stencil.axes.length), inner.parameter('tally', 'tallies')];
      const [grids, [box, at]] = gridParameters(inner, driver, uses, own);
      reduce(driver, inner, action, grids, box, at);
    },
  );
  const take = ({ lo, hi }: Box): void => code.call(routine, gridArguments(call, uses, ...lo, ...hi, tally));
  if (margins) shell(code, cells, interiorOf(code, cells, call.shape, margins), take);
  else take(cells);
}
