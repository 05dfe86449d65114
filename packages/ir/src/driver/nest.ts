// A group that runs by its statements' own sweeps, a block at a time. Each private grid is computed into a buffer, on the
// block and on as many cells around it as the others read.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Reach } from '../stencil';
import { isNull, spanOf } from './arguments';
import { type Box, cutBox, extentOf } from './box';
import { copyBox } from './copy';
import { reachOf, readsOf } from './footprint';
import { type Group, nameOf, usesOfGroup } from './group';
import { boxParameters, gridArguments, gridParameters, intParameters } from './parameters';
import type { Call, Driver, Grids } from './schedule';
import { callUpdate } from './update';

/** By rank: the least extents of a block. Matrix tiles need more rows than vectors do. */
const BLOCKS = { vectors: [[2048], [16, 512], [1, 16, 512]], tiles: [[8192], [32, 256], [4, 32, 256]] };

interface Layout {
  /** For each private member, how far around a block it is needed. */
  readonly margins: ReadonlyMap<number, Reach>;
  /** A block's extents. An axis that wraps is not cut, if a private grid is read across its ends. */
  readonly block: readonly (number | undefined)[];
  /** The widest margins. */
  readonly outer: Reach;
}

function layoutOf(driver: Driver, group: Group): Layout {
  const { stencil, boundary, schedule } = driver;
  const rank = stencil.axes.length;
  const reads = readsOf(driver, group, [...group.keys()]);
  const margins = new Map<number, Reach>();
  // A sweep may read all of its statement's reach, so the buffers are that much wider than what is computed in them.
  const spans = group.flatMap(({ statement, isPrivate }, n) => {
    const span = isPrivate ? reads.get(stencil.statements[statement].target) : undefined;
    if (isPrivate) margins.set(n, reachOf(rank, span ? [span] : []));
    const { below, above } = margins.get(n) ?? reachOf(rank, []);
    const { reach } = stencil.statements[statement];
    return { low: below.map((by, a) => -by - reach.below[a]), high: above.map((by, a) => by + reach.above[a]) };
  });
  const shared = (axis: number): number =>
    Math.max(0, ...[...margins.values()].map(({ below, above }) => below[axis] + above[axis]));
  const block = BLOCKS[schedule.unit === 'sme' ? 'tiles' : 'vectors'][rank - 1].map((least, axis) =>
    boundary.modes[axis] === 'wrap' && shared(axis) > 0 ? undefined : Math.max(least, 8 * shared(axis)),
  );
  return { margins, block, outer: reachOf(rank, spans) };
}

/** The elements of one buffer: whole cache lines, and a few more, so that buffers do not meet in the cache's sets. */
function bufferSpan({ block, outer }: Layout, { shape, stride }: Pick<Grids, 'shape' | 'stride'>): Int {
  const extents = shape.map((n, a) => int.add(int.min(n, block[a] ?? n), outer.below[a] + outer.above[a]));
  return int.mul(int.add(int.div(spanOf(extents, stride), 16), 9), 16);
}

/** The elements that one thread needs for the buffers of any group. */
export function nestCells(driver: Driver, grids: Pick<Grids, 'shape' | 'stride'>): Int {
  const nests = [...driver.groups.units.values()].filter(({ group, how }) => how === 'sweeps' && group.length > 1);
  const layouts = nests.map(({ group }) => layoutOf(driver, group));
  return layouts.map((layout) => int.mul(layout.margins.size, bufferSpan(layout, grids))).reduce(int.max, 0);
}

function writeNest(driver: Driver, code: RoutineBuilder, group: Group): void {
  const { stencil } = driver;
  const [call, [box, rims, buffers]] = gridParameters(
    code,
    driver,
    usesOfGroup(driver, group),
    (): [Box, Int[], Int] => [
      boxParameters(code, stencil.axes.length),
      intParameters(code, 'rim', group.length),
      code.parameter('block_buffers', 'pointer'),
    ],
  );
  const { shape, stride } = call;
  const layout = layoutOf(driver, group);
  const span = code.name('span', bufferSpan(layout, call));
  cutBox(code, box, layout.block, (block) => {
    const corner = block.lo.map((x, axis) => int.sub(layout.block[axis] ? x : 0, layout.outer.below[axis]));
    const fields = [...call.fields];
    for (const [n, { statement }] of group.entries()) {
      const [{ target }, margins] = [stencil.statements[statement], layout.margins.get(n)];
      if (!margins) {
        callUpdate(driver, code, statement, { ...call, fields }, block, rims[n]);
        continue;
      }
      const buffer = int.add(buffers, int.mul([...layout.margins.keys()].indexOf(n), span));
      fields[target] = code.int('private', int.sub(buffer, int.dot(corner, stride)));
      const wider: Box = {
        lo: block.lo.map((x, a) => (layout.block[a] ? int.max(int.sub(x, margins.below[a]), 0) : 0)),
        hi: block.hi.map((x, a) => (layout.block[a] ? int.min(int.add(x, margins.above[a]), shape[a]) : shape[a])),
      };
      callUpdate(driver, code, statement, { ...call, fields }, wider, 1);
      const [to, from] = [call.fields, fields].map((all) => ({
        at: int.add(all[target], int.dot(block.lo, stride)),
        stride,
      }));
      code.if(int.eq(isNull(call.fields[target]), 0), () => copyBox(driver, code, extentOf(block), to, from));
    }
  });
}

export function callNest(
  driver: Driver,
  code: RoutineBuilder,
  group: Group,
  call: Call,
  { lo, hi }: Box,
  rims: readonly Int[],
): void {
  const comment = `A block at a time, on the cells from lo up to hi: statement ${group.map(({ statement }) => statement + 1).join(', ')}.`;
  const routine = driver.kernel.routine(nameOf('blocks', group), 'scalar', comment, (inner) =>
    writeNest(driver, inner, group),
  );
  code.call(routine, gridArguments(call, usesOfGroup(driver, group), ...lo, ...hi, ...rims, call.buffers as Int));
}
