// A statement on a box of cells. Its stored formulas are computed a block at a time, into buffers that stay in cache.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { stagesOf, tapsOf } from '../step';
import { denseStride } from './arguments';
import { type Box, cutBox, extentOf } from './box';
import type { View } from './copy';
import { edgeRoutine } from './edge';
import { reachOf } from './footprint';
import { hoist, knownAt } from './lookups';
import { copyPaddedBlock } from './pad-vectors';
import { type StatementGrids, stagedUses, statementArguments, statementParameters, usesOf } from './parameters';
import type { Call, Driver, Shared, Sweep } from './schedule';
import type { Workspace } from './workspace';

function sweepRoutine(driver: Driver, index: number): string {
  const { kernel, dtype, schedule } = driver;
  const statement = driver.stencil.statements[index];
  return kernel.routine(`sweep${index}`, 'vector', 'A box of cells that read only inside the grid.', (code) => {
    const { shared, corner, ...grids } = statementParameters(code, driver, usesOf([statement]));
    const edge = { ...grids, shared, driver, code };
    const hoisted = hoist(edge, statement.value, { corner, load: (from) => ({ op: 'broadcast', from }) });
    const at: Sweep['at'] = (position, load) =>
      knownAt(edge, { position, width: 'vector', sweep: { corner, load } }, hoisted);
    schedule.sweep({ ...grids, kernel, code, dtype, statement, ...((shared || hoisted.size > 0) && { at }) });
  });
}

/** One of this thread's buffers, from the place in it of a block's first cell. */
export function bufferAt({ workspace }: Driver, { shared }: Call, buffer: number, stride: readonly Int[]): Int {
  const [space, { scratch }] = [workspace as Workspace, shared as Shared];
  return int.add(scratch, int.mul(buffer, space.read(shared as Shared, 'span')), int.dot(space.radius, stride));
}

/** The routine for a box of cells that read only inside the grid. If the statement has stages, the box is one block. */
function interiorRoutine(driver: Driver, index: number): string {
  const { stencil, kernel } = driver;
  const statement = stencil.statements[index];
  const stages = stagesOf(stencil, statement);
  if (stages.length === 0) return sweepRoutine(driver, index);
  return kernel.routine(
    `block${index}`,
    'scalar',
    'One block: first the formulas that it reads, and then its own cells.',
    (code) => {
      const grids = statementParameters(code, driver, stagedUses(stencil, statement));
      const fields = [...grids.fields];
      for (const [buffer, { statement: stage, low, high }] of stages.entries()) {
        const formula = stencil.statements[stage];
        fields[formula.target] = code.int('formula', bufferAt(driver, grids, buffer, grids.stride));
        const moved = (pointer: Int): Int => int.add(pointer, int.dot(low, grids.stride));
        const wider: StatementGrids = {
          ...grids,
          shape: grids.shape.map((extent, axis) => int.add(extent, high[axis] - low[axis])),
          corner: grids.corner.map((at, axis) => int.add(at, low[axis])),
          fields: fields.map(moved),
          out: moved(fields[formula.target]),
          outStride: grids.stride,
        };
        code.call(sweepRoutine(driver, stage), statementArguments(driver, usesOf([formula]), wider));
      }
      code.call(sweepRoutine(driver, index), statementArguments(driver, usesOf([statement]), { ...grids, fields }));
    },
  );
}

/** Cuts a box into the work space's blocks. */
export function eachBlock({ workspace }: Driver, code: RoutineBuilder, box: Box, visit: (block: Box) => void): void {
  cutBox(code, box, (workspace as Workspace).block, visit);
}

/** The indices, in the whole grid, of a cell of this call's arrays. */
export function cornerOf({ workspace }: Driver, { shared }: Call, position: readonly Int[]): Int[] {
  return workspace && shared ? position.map((x, axis) => int.add(workspace.read(shared, 'origin', axis), x)) : [];
}

/** Computes cells that read only inside the grid. `out` is where the first of them goes. */
export function computeInterior(
  driver: Driver,
  code: RoutineBuilder,
  index: number,
  call: Call,
  box: Box,
  out: (first: Int) => View,
): void {
  const first = code.name('first', int.dot(box.lo, call.stride));
  const { at, stride: outStride } = out(first);
  const fields = call.fields.map((field) => int.add(field, first));
  const grids = { ...call, shape: extentOf(box), corner: cornerOf(driver, call, box.lo), fields, out: at, outStride };
  code.call(
    interiorRoutine(driver, index),
    statementArguments(driver, stagedUses(driver.stencil, driver.stencil.statements[index]), grids),
  );
}

/** Computes cells that read outside the grid, by the edge routine. `out` is where the grid's first cell would go. */
export function computeEdge(
  driver: Driver,
  code: RoutineBuilder,
  index: number,
  call: Call,
  box: Box,
  out: View,
): void {
  const grids = { ...call, out: out.at, outStride: out.stride, corner: box.lo.map(() => 0) };
  code.call(edgeRoutine(driver, index), [
    ...box.lo,
    ...box.hi,
    ...statementArguments(driver, usesOf([driver.stencil.statements[index]]), grids),
  ]);
}

/**
 * Computes a block of such cells by the sweep instead, from padded copies of the grids. Returns where they are: in `to`, or
 * else in a buffer.
 */
export function computePadded(
  driver: Driver,
  code: RoutineBuilder,
  index: number,
  call: Call,
  block: Box,
  to?: View,
): View {
  const { stencil } = driver;
  const statement = stencil.statements[index];
  const uses = stagedUses(stencil, statement);
  const { paddedBlock, paddedGap, radius } = driver.workspace as Workspace;
  const stride = denseStride(paddedBlock);
  const buffer = (n: number): Int =>
    code.int('padded', int.add(bufferAt(driver, call, stagesOf(stencil, statement).length + n, stride), paddedGap));
  const fields = [...call.fields];
  const hasStages = stagesOf(stencil, statement).length > 0;
  for (const [n, field] of uses.fields.entries()) {
    const isOffset =
      hasStages || tapsOf(statement.value).some((tap) => tap.field === field && tap.offset.some(Boolean));
    const { below, above } = isOffset ? statement.reach : reachOf(stride.length, []);
    const read = {
      lo: block.lo.map((x, axis) => int.sub(x, below[axis])),
      hi: block.hi.map((x, axis) => int.add(x, above[axis])),
    };
    fields[field] = buffer(n + 1);
    const copy = { at: int.sub(fields[field], int.dot(below, stride)), stride };
    const from = { at: call.fields[field], stride: call.stride };
    const spare = [below, above].map((reach) => paddedGap + radius[radius.length - 1] - reach[reach.length - 1]);
    copyPaddedBlock(driver, code, { shape: call.shape, box: read, to: copy, from }, spare);
  }
  const out = to ?? { at: buffer(0), stride };
  const grids = {
    ...call,
    shape: extentOf(block),
    stride,
    corner: cornerOf(driver, call, block.lo),
    fields,
    out: out.at,
    outStride: out.stride,
  };
  code.call(interiorRoutine(driver, index), statementArguments(driver, uses, grids));
  return out;
}
