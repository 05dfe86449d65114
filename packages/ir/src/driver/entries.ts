import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { type Stencil, stepReach } from '../stencil';
import { checkGrids, croppedStride, readShape, readStride, returnIf, spanOf } from './arguments';
import { type Box, whole } from './box';
import { needsRim, rotatable, rotate, settle } from './chains';
import { copyBox } from './copy';
import { changes, crops, fieldName, gridArguments, isOutput, scalarParameters, strideArguments } from './parameters';
import type { Driver, Grids } from './schedule';
import { share, workersFor } from './threads';
import { tileDepth, tiledSteps } from './time-tiling';
import { croppedUpdateRoutine, updateRoutine } from './update';

/** The cells that `valid` keeps after some steps, and the shape that they have. */
function keptCells(driver: Driver, code: RoutineBuilder, shape: readonly Int[], steps: Int): [Box, Int[]] {
  const { below, above } = stepReach(driver.stencil);
  const lost = (reach: readonly number[]): Int[] =>
    reach.map((cells, axis) => (driver.boundary.modes[axis] === 'valid' ? int.mul(cells, steps) : 0));
  const lo = lost(below);
  const hi = lost(above).map((cells, axis) => int.sub(shape[axis], cells));
  const kept = hi.map((end, axis) => code.name(`kept${axis}`, int.sub(end, lo[axis])));
  returnIf(code, int.or(...kept.map((n) => int.le(n, 0))), 'ok');
  return [{ lo, hi }, kept];
}

function runStatement(driver: Driver, code: RoutineBuilder, index: number, grids: Grids, workers: Int, rim: Int): void {
  share(code, whole(grids.shape), workers, ({ lo, hi }) =>
    code.call(updateRoutine(driver, index), gridArguments(grids, ...lo, ...hi, rim)),
  );
}

/** Declares the grids in the order given, and returns them in the order of the fields. */
export function fieldParameters(
  code: RoutineBuilder,
  stencil: Stencil,
  first: [number, string][],
  writable: (field: number) => boolean,
): Int[] {
  const rest = stencil.fields.map((_, field): [number, string] => [field, fieldName(stencil, field)]).slice(2);
  const fields: Int[] = [];
  for (const [field, name] of [...first, ...rest])
    fields[field] = code.parameter(name, writable(field) ? 'pointer' : 'input');
  return fields;
}

export function applyEntry(driver: Driver, code: RoutineBuilder): void {
  const { stencil } = driver;
  const [shapeArray, strideArray] = ['shape', 'stride'].map((name) => code.parameter(name, 'ints'));
  const fields = fieldParameters(
    code,
    stencil,
    [
      [0, 'out'],
      [1, 'in'],
    ],
    (field) => isOutput(stencil, field),
  );
  const scalars = scalarParameters(code, stencil);
  code.emit({ op: 'require-cpu' });
  const shape = readShape(code, shapeArray, stencil.axes.length);
  const stride = readStride(code, strideArray, shape);
  const grids: Grids = { shape, stride, fields, scalars };
  const [kept, outShape] = crops(driver) ? keptCells(driver, code, shape, 1) : [whole(shape), shape];
  const outStride = crops(driver) ? croppedStride(code, strideArray, stride, outShape) : stride;
  const span = code.name('span', spanOf(shape, stride));
  const outSpan = crops(driver) ? code.name('out_span', spanOf(outShape, outStride)) : span;
  const checked = fields.map((at, field) => ({ at, span: field ? span : outSpan, written: isOutput(stencil, field) }));
  checkGrids(driver, code, shape, stride, checked);

  const workers = workersFor(code, shape);
  const last = stencil.statements.length - 1;
  // Later statements may read the rim of an earlier one's target. Nothing reads that of `out`.
  for (let index = 0; index < last; index++) runStatement(driver, code, index, grids, workers, 1);
  if (crops(driver)) {
    const origin = code.name('origin', int.sub(fields[0], int.dot(kept.lo, outStride)));
    const moved = { ...grids, fields: [origin, ...fields.slice(1)] };
    share(code, kept, workers, ({ lo, hi }) =>
      code.call(croppedUpdateRoutine(driver), gridArguments(moved, ...lo, ...hi, ...strideArguments(outStride))),
    );
  } else runStatement(driver, code, last, grids, workers, 0);
  code.emit({ op: 'return', status: 'ok' });
}

function timeLoop(driver: Driver, code: RoutineBuilder, grids: Grids, steps: Int): void {
  const { stencil } = driver;
  const tiling = driver.schedule.timeTiling;
  const workers = workersFor(code, grids.shape);
  const now = rotatable(code, stencil, grids);
  const plain = (): void =>
    code.for('step', 0, steps, 1, (step) => {
      const rim = code.name('rim', needsRim(stencil, step));
      for (const index of stencil.statements.keys()) runStatement(driver, code, index, now, workers, rim);
      rotate(code, stencil, now);
    });
  if (tiling) {
    const depth = tileDepth(driver, code, tiling, grids.shape, workers);
    code.if(int.lt(int.min(depth, steps), 2), plain, () =>
      tiledSteps(driver, code, tiling, now, steps, depth, workers),
    );
  } else plain();
  code.comment('Bring the results back to the buffers that they started in.');
  settle(driver, code, grids, steps);
}

export function stepsEntry(driver: Driver, code: RoutineBuilder): void {
  const { stencil, schedule, kernel } = driver;
  const [shapeArray, strideArray] = ['shape', 'stride'].map((name) => code.parameter(name, 'ints'));
  const steps = code.parameter('steps', 'int');
  const fields = fieldParameters(
    code,
    stencil,
    [
      [1, 'grid'],
      [0, 'scratch'],
    ],
    (field) => changes(stencil, field),
  );
  const scalars = scalarParameters(code, stencil);
  code.emit({ op: 'require-cpu' });
  returnIf(code, int.lt(steps, 0), 'argument');
  const shape = readShape(code, shapeArray, stencil.axes.length);
  const stride = readStride(code, strideArray, shape);
  const grids: Grids = { shape, stride, fields, scalars };
  const span = code.name('span', spanOf(shape, stride));
  checkGrids(
    driver,
    code,
    shape,
    stride,
    fields.map((at, field) => ({ at, span, written: changes(stencil, field) })),
  );
  const cropped = crops(driver) ? keptCells(driver, code, shape, steps) : undefined;

  timeLoop(
    driver,
    code,
    grids,
    schedule.advance ? code.name('left', schedule.advance(kernel, code, grids, steps)) : steps,
  );

  if (cropped) {
    const [kept, outShape] = cropped;
    const outStride = croppedStride(code, strideArray, stride, outShape);
    code.comment('Move the cells that are left to the start of each result.');
    for (const field of new Set(stencil.results.values())) {
      const from = { at: int.add(fields[field], int.dot(kept.lo, stride)), stride };
      copyBox(driver, code, outShape, { at: fields[field], stride: outStride }, from);
    }
  }
  code.emit({ op: 'return', status: 'ok' });
}
