import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { type Box, extentOf, hasCells, interiorOf, shell } from './box';
import { copyBox } from './copy';
import { edgeRoutine } from './edge';
import { boxParameters, gridParameters, statementArguments, statementParameters, strideParameters } from './parameters';
import type { Driver, Grids } from './schedule';

function sweepRoutine(driver: Driver, index: number): string {
  const { kernel, dtype, schedule } = driver;
  const statement = driver.stencil.statements[index];
  return kernel.routine(`sweep${index}`, 'vector', 'A box of cells that read only inside the grid.', (code) =>
    schedule.sweep({ ...statementParameters(code, driver, statement), kernel, code, dtype, statement }),
  );
}

/** Writes a box of the target: its interior by the schedule, and the rest by the boundary's rule. */
function update(
  driver: Driver,
  code: RoutineBuilder,
  index: number,
  grids: Grids,
  box: Box,
  rim: Int,
  outStride = grids.stride,
): void {
  const statement = driver.stencil.statements[index];
  const { shape, stride, fields } = grids;
  const out = fields[statement.target];
  const interior = interiorOf(code, box, shape, statement.reach);
  const skips = driver.boundary.modes.map((mode) => mode === 'fixed' || mode === 'valid');
  const side = (name: keyof Box): Int[] => skips.map((skip, axis) => (skip ? interior : box)[name][axis]);
  const updated: Box = { lo: side('lo'), hi: side('hi') };

  code.if(hasCells(interior), () => {
    const first = code.name('first', int.dot(interior.lo, stride));
    const moved = {
      ...grids,
      shape: extentOf(interior),
      fields: fields.map((field) => int.add(field, first)),
      out: int.add(out, outStride === stride ? first : int.dot(interior.lo, outStride)),
      outStride,
    };
    code.call(sweepRoutine(driver, index), statementArguments(driver, statement, moved));
  });
  shell(code, updated, interior, (slab) => {
    const args = statementArguments(driver, statement, { ...grids, out, outStride });
    code.call(edgeRoutine(driver, index), [...slab.lo, ...slab.hi, ...args]);
  });
  code.if(rim, () =>
    shell(code, box, updated, (slab) => {
      const first = int.dot(slab.lo, stride);
      const [to, from] = [out, fields[statement.keeps]].map((field) => ({ at: int.add(field, first), stride }));
      copyBox(driver, code, extentOf(slab), to, from);
    }),
  );
}

/** `update<index>`, as the `Kernel` type describes it. */
export function updateRoutine(driver: Driver, index: number): string {
  const { kernel, stencil } = driver;
  const { target } = stencil.statements[index];
  const comment = `Statement ${index + 1} on the cells from lo up to hi, boundary included.`;
  return kernel.routine(`update${index}`, 'scalar', comment, (code) => {
    const own = (): [Box, Int] => [boxParameters(code, stencil.axes.length), code.parameter('rim', 'int')];
    const [grids, [box, rim]] = gridParameters(code, stencil, (field) => field === target, own);
    update(driver, code, index, grids, box, rim);
  });
}

/** The last statement's update for a cropped output, which takes that output's strides in place of `rim`. */
export function croppedUpdateRoutine(driver: Driver): string {
  const { kernel, stencil } = driver;
  const rank = stencil.axes.length;
  return kernel.routine('update_cropped', 'scalar', 'The last statement, into a grid of other strides.', (code) => {
    const own = (): [Box, Int[]] => [boxParameters(code, rank), strideParameters(code, 'out_stride', rank)];
    const [grids, [box, outStride]] = gridParameters(code, stencil, (field) => field === 0, own);
    update(driver, code, stencil.statements.length - 1, grids, box, 0, outStride);
  });
}
