// Statements on a region or on points, and recordings. Each call does those of their cells that lie in a box, so they fit
// into time tiles and ranks as any statement does, and cost only their own cells.
import { formOf } from '../accuracy/forms';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Patch } from '../solver';
import { everyAction } from '../step';
import { isNull } from './arguments';
import { type Box, hasCells } from './box';
import { EdgeWriter } from './edge';
import type { Edge } from './edge-reads';
import { boxParameters, gridArguments, gridParameters, type Uses, usesOf } from './parameters';
import { pointsNear, recordingAt, writePoints } from './points';
import type { Call, Driver, Shared } from './schedule';
import type { Workspace } from './workspace';

export function usesOfPatch(patch: Patch): Uses {
  const { into, at } = patch;
  const coordinates = at.flatMap((one) => (one.kind === 'point' ? [one.array] : []));
  return usesOf(
    [patch],
    'field' in into ? { writes: [into.field], arrays: coordinates } : { arrays: [into.array, ...coordinates] },
  );
}

/** The part of a box that a patch may touch: one cell on a fixed axis, and on a free one what the boundary leaves. */
function narrowed(
  { boundary, workspace }: Driver,
  code: RoutineBuilder,
  { at, reach }: Patch,
  { shape, shared }: Call,
  box: Box,
): Box {
  const [space, given] = [workspace as Workspace, shared as Shared];
  const ranges = at.map((one, axis): Int[] => {
    if (one.kind === 'fixed') {
      const cell = code.name('cell', int.sub(space.anchor(given, one.anchor, axis), space.read(given, 'origin', axis)));
      return [cell, int.add(cell, 1)];
    }
    return one.kind === 'own' && boundary.modes[axis] === 'fixed'
      ? [reach.below[axis], int.sub(shape[axis], reach.above[axis])]
      : [box.lo[axis], box.hi[axis]];
  });
  return {
    lo: ranges.map(([from], axis) => code.name('from', int.max(box.lo[axis], from))),
    hi: ranges.map(([, to], axis) => code.name('to', int.min(box.hi[axis], to))),
  };
}

function writeRegion(edge: Edge, patch: Patch, box: Box): void {
  const { into, reach } = patch;
  const address = (position: readonly Int[]): Int =>
    'field' in into
      ? int.add(edge.fields[into.field], int.dot(position, edge.stride))
      : recordingAt(edge, into.array, 0, position);
  // The writer adds a cell's column to its row's address, which a recording without that axis must not count.
  const last = box.lo.length - 1;
  const skipped = 'array' in into && patch.at[last].kind === 'fixed' ? box.lo[last] : 0;
  const destination = {
    address: (position: readonly Int[]): Int => int.sub(address(position), skipped),
    inPlace: true,
  };
  new EdgeWriter(edge, { value: formOf(patch, edge.driver.dtype), reach }, box, destination).rows();
}

function patchRoutine(driver: Driver, patch: Patch): string {
  const { kernel, stencil } = driver;
  const number = everyAction((driver.workspace as Workspace).solver.step)
    .filter(({ kind }) => kind === 'patch')
    .indexOf(patch);
  const [uses, rank] = [usesOfPatch(patch), stencil.axes.length];
  const what = `${'array' in patch.into ? 'A recording' : 'A statement'} ${patch.list === undefined ? 'on a region' : 'at points'}`;
  return kernel.routine(`patch${number}`, 'scalar', `${what}, as far as it lies from lo up to hi.`, (outer) => {
    const [call, given] = gridParameters(outer, driver, uses, () => boxParameters(outer, rank));
    const cells = kernel.routine(`cells${number}`, 'vector', `${what}: its cells from lo up to hi.`, (code) => {
      const [grids, box] = gridParameters(code, driver, uses, () => boxParameters(code, rank));
      (patch.list === undefined ? writeRegion : writePoints)({ ...grids, driver, code }, patch, box);
    });
    // A rank may compute cells of its halo too, but it records only its own.
    const own = (corner: number, axis: number): Int =>
      (driver.workspace as Workspace).read(call.shared as Shared, 'own', corner * rank + axis);
    const mine = {
      lo: given.lo.map((x, a) => int.max(x, own(0, a))),
      hi: given.hi.map((x, a) => int.min(x, own(1, a))),
    };
    const box = narrowed(driver, outer, patch, call, 'array' in patch.into ? mine : given);
    const isWanted = 'array' in patch.into ? int.eq(isNull((call.shared as Shared).arrays[patch.into.array]), 0) : 1;
    outer.if(int.and(hasCells(box), isWanted), () => {
      const [first, end] = patch.list === undefined ? [0, 1] : pointsNear({ ...call, driver, code: outer }, patch, box);
      outer.if(int.lt(first, end), () => outer.call(cells, gridArguments(call, uses, ...box.lo, ...box.hi)));
    });
  });
}

export function callPatch(driver: Driver, code: RoutineBuilder, patch: Patch, call: Call, { lo, hi }: Box): void {
  code.call(patchRoutine(driver, patch), gridArguments(call, usesOfPatch(patch), ...lo, ...hi));
}
