// A statement over the whole grid, on any box of it: the interior, the edge, and the rim.
import { hasRim } from '../boundary';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Reach } from '../stencil';
import { stagesOf } from '../step';
import { computeEdge, computeInterior, computePadded, eachBlock } from './blocks';
import { type Box, extentOf, hasCells, interiorOf, shell } from './box';
import { copyBox } from './copy';
import {
  boxParameters,
  gridArguments,
  gridParameters,
  stagedUses,
  strideArguments,
  strideParameters,
  type Uses,
} from './parameters';
import type { Call, Driver } from './schedule';

/** The cells of a box that read only inside the grid, and the cells that are computed, which have the edge too. */
export function partsOf(
  { boundary }: Driver,
  code: RoutineBuilder,
  box: Box,
  shape: readonly Int[],
  reach: Reach,
): { interior: Box; computed: Box } {
  const interior = interiorOf(code, box, shape, reach);
  const skips = boundary.modes.map(hasRim);
  const side = (name: keyof Box): Int[] => skips.map((skip, axis) => (skip ? interior : box)[name][axis]);
  return { interior, computed: { lo: side('lo'), hi: side('hi') } };
}

/** By rank: the least thickness of a padded edge, so that a sweep can fill its register blocks there. */
const EDGES: readonly (readonly number[])[] = [[64], [12, 64], [16, 16, 64]];

function thickened({ boundary }: Driver, { below, above }: Reach): Reach {
  const side = (cells: readonly number[]): number[] =>
    cells.map((own, axis) => {
      const hasEdge = own > 0 && !hasRim(boundary.modes[axis]);
      return hasEdge ? Math.max(own, EDGES[cells.length - 1][axis]) : own;
    });
  return { below: side(below), above: side(above) };
}

/** The cells that need no padded copy. If there are none, the box may be one slab, of which fewer rows are copied twice. */
function unpadded(driver: Driver, code: RoutineBuilder, box: Box, shape: readonly Int[], reach: Reach): Box {
  const inner = interiorOf(code, box, shape, thickened(driver, reach));
  if (!driver.schedule.passes?.padsShortRows) return inner;
  const [lo, hi] = [inner.lo, inner.hi].map((corner) =>
    corner.with(0, code.name('inner', int.choose(hasCells(inner), corner[0], box.hi[0]))),
  );
  return { lo, hi };
}

function update(
  driver: Driver,
  code: RoutineBuilder,
  index: number,
  call: Call,
  box: Box,
  rim: Int,
  outStride = call.stride,
): void {
  const { stencil, workspace } = driver;
  const statement = stencil.statements[index];
  const { shape, stride, fields } = call;
  const out = fields[statement.target];
  const parts = partsOf(driver, code, box, shape, statement.reach);
  const { computed } = parts;
  const interior = workspace?.padsEdges(statement)
    ? unpadded(driver, code, computed, shape, statement.reach)
    : parts.interior;

  const sweep = (part: Box): void =>
    computeInterior(driver, code, index, call, part, (first) => ({
      at: int.add(out, outStride === stride ? first : int.dot(part.lo, outStride)),
      stride: outStride,
    }));
  code.if(hasCells(interior), () =>
    stagesOf(stencil, statement).length > 0 ? eachBlock(driver, code, interior, sweep) : sweep(interior),
  );
  shell(code, computed, interior, (slab) => {
    if (!workspace?.padsEdges(statement)) computeEdge(driver, code, index, call, slab, { at: out, stride: outStride });
    else {
      eachBlock(driver, code, slab, (block) =>
        computePadded(driver, code, index, call, block, {
          at: int.add(out, int.dot(block.lo, outStride)),
          stride: outStride,
        }),
      );
    }
  });
  code.if(rim, () =>
    shell(code, box, computed, (slab) => {
      const first = int.dot(slab.lo, stride);
      const [to, from] = [out, fields[statement.keeps]].map((field) => ({ at: int.add(field, first), stride }));
      copyBox(driver, code, extentOf(slab), to, from);
    }),
  );
}

/** Without work space, an update takes every field, as the `Kernel` type promises. */
function usesOfUpdate({ stencil, workspace }: Driver, index: number): Uses {
  const statement = stencil.statements[index];
  return stagedUses(stencil, statement, {
    fields: workspace ? [statement.keeps] : [...stencil.fields.keys()],
    writes: [statement.target],
  });
}

/** `update<index>`, as the `Kernel` type describes it. */
export function updateRoutine(driver: Driver, index: number): string {
  const comment = `Statement ${index + 1} on the cells from lo up to hi, boundary included.`;
  return driver.kernel.routine(`update${index}`, 'scalar', comment, (code) => {
    const own = (): [Box, Int] => [boxParameters(code, driver.stencil.axes.length), code.parameter('rim', 'int')];
    const [call, [box, rim]] = gridParameters(code, driver, usesOfUpdate(driver, index), own);
    update(driver, code, index, call, box, rim);
  });
}

export function callUpdate(
  driver: Driver,
  code: RoutineBuilder,
  index: number,
  call: Call,
  { lo, hi }: Box,
  rim: Int,
): void {
  code.call(updateRoutine(driver, index), gridArguments(call, usesOfUpdate(driver, index), ...lo, ...hi, rim));
}

/** The last statement's update for a cropped output, which has strides of its own and no rim. */
export function callCroppedUpdate(
  driver: Driver,
  code: RoutineBuilder,
  call: Call,
  { lo, hi }: Box,
  outStride: readonly Int[],
): void {
  const { kernel, stencil } = driver;
  const [rank, index] = [stencil.axes.length, stencil.statements.length - 1];
  const uses = usesOfUpdate(driver, index);
  const routine = kernel.routine(
    'update_cropped',
    'scalar',
    'The last statement, into a grid of other strides.',
    (inner) => {
      const own = (): [Box, Int[]] => [boxParameters(inner, rank), strideParameters(inner, 'out_stride', rank)];
      const [grids, [box, stride]] = gridParameters(inner, driver, uses, own);
      update(driver, inner, index, grids, box, 0, stride);
    },
  );
  code.call(routine, gridArguments(call, uses, ...lo, ...hi, ...strideArguments(outStride)));
}
