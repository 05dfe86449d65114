// The two entry points: their arguments, and what happens before and after the steps.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import { hasUntil, mayBeNull, solverOf, stepReach } from '../step';
import { onAlignedCopies } from './aligned-copies';
import { checkGrids, croppedStride, isNull, readShape, readStride, returnIf, spanOf } from './arguments';
import { type Box, whole } from './box';
import { copyBox } from './copy';
import { changes, crops, entryParameters, isOutput } from './parameters';
import { checkGiven, type Prepared, type Setting, withWorkspace } from './prepare';
import type { Call, Driver } from './schedule';
import { report, wholeGrid, writeStep } from './step';
import { cellsOf, share } from './threads';
import { timeLoop } from './time-loop';
import { callCroppedUpdate, callUpdate } from './update';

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

/** The driver for large grids and, if it would differ, the one for small grids. */
export type Drivers = readonly [Driver] | readonly [large: Driver, small: Driver];

/** Runs the body with the driver for the call's size, and with the work space of that driver's own groups. */
function withDriver(
  [large, small]: Drivers,
  code: RoutineBuilder,
  setting: Setting,
  body: (driver: Driver, prepared: Prepared) => void,
): void {
  const { shape } = setting.call;
  const run = (own: Driver): void => withWorkspace(own, code, setting, (prepared) => body(own, prepared));
  const isBelow = (large.schedule.passes?.from ?? []).map(({ cells, columns }) =>
    int.or(int.lt(cellsOf(shape), cells), int.lt(shape[shape.length - 1], columns)),
  );
  const isSmall = small ? int.and(...isBelow) : 0;
  code.if(
    isSmall,
    () => run(small as Driver),
    () => run(large),
  );
}

export function applyEntry(drivers: Drivers, code: RoutineBuilder): void {
  const [driver] = drivers;
  const { stencil } = driver;
  const [shapeArray, strideArray] = ['shape', 'stride'].map((name) => code.parameter(name, 'ints'));
  const given = entryParameters(code, stencil, 'apply', (field) => isOutput(stencil, field));
  const { fields, scalars } = given;
  code.emit({ op: 'require-cpu' });
  report(code, given, 0, 0);
  checkGiven(driver, code, given, 1);
  const shape = readShape(code, shapeArray, stencil.axes.length);
  const stride = readStride(code, strideArray, shape);
  const [kept, outShape] = crops(driver) ? keptCells(driver, code, shape, 1) : [whole(shape), shape];
  const outStride = crops(driver) ? croppedStride(code, strideArray, stride, outShape) : stride;
  const span = code.name('span', spanOf(shape, stride));
  const outSpan = crops(driver) ? code.name('out_span', spanOf(outShape, outStride)) : span;
  const grids = fields.map((at, field) => ({
    at,
    span: field ? span : outSpan,
    written: isOutput(stencil, field),
    mayBeNull: mayBeNull(stencil, field),
  }));
  checkGrids(driver, code, shape, stride, grids);

  const place = wholeGrid(code, shape);
  const last = stencil.statements.length - 1;
  const setting = { call: { shape, stride, fields, scalars }, given, steps: 1, grids, spares: Number(crops(driver)) };
  withDriver(drivers, code, setting, (own, prepared) => {
    const { call } = prepared;
    if (crops(driver) && !driver.workspace) {
      for (let index = 0; index < last; index++)
        share(code, place.own, place.workers, (slab) => callUpdate(driver, code, index, call, slab, 1));
      const moved = {
        ...call,
        fields: call.fields.with(0, code.name('origin', int.sub(fields[0], int.dot(kept.lo, outStride)))),
      };
      share(code, kept, place.workers, (slab) => callCroppedUpdate(driver, code, moved, slab, outStride));
      return;
    }
    // A solver may go on to read its main result, so under `valid` that is computed whole, and cropped afterwards.
    const out = crops(driver) ? prepared.spares[0] : fields[0];
    const met = hasUntil(solverOf(stencil).step) ? code.int('met', 0) : undefined;
    // Later statements may read the rim of an earlier one's target. In a plain program, nothing reads that of `out`.
    const rimOf = (statement: number): Int => Number(stencil.solver !== undefined || statement < last);
    const uncropped = { ...prepared, call: { ...call, fields: call.fields.with(0, out) } };
    writeStep(own, code, uncropped, place, rimOf, met);
    if (crops(driver))
      copyBox(
        driver,
        code,
        outShape,
        { at: fields[0], stride: outStride },
        { at: int.add(out, int.dot(kept.lo, stride)), stride },
      );
    report(code, given, 1, met ?? 0);
  });
  code.emit({ op: 'return', status: 'ok' });
}

export function stepsEntry(drivers: Drivers, code: RoutineBuilder): void {
  const [driver] = drivers;
  const { stencil, schedule, kernel } = driver;
  const [shapeArray, strideArray] = ['shape', 'stride'].map((name) => code.parameter(name, 'ints'));
  const steps = code.parameter('steps', 'int');
  const given = entryParameters(code, stencil, 'steps', (field) => changes(stencil, field));
  const { fields, scalars } = given;
  code.emit({ op: 'require-cpu' });
  report(code, given, 0, 0);
  returnIf(code, int.lt(steps, 0), 'argument');
  checkGiven(driver, code, given, steps);
  const shape = readShape(code, shapeArray, stencil.axes.length);
  const stride = readStride(code, strideArray, shape);
  const call: Call = { shape, stride, fields, scalars };
  const span = code.name('span', spanOf(shape, stride));
  const grids = fields.map((at, field) => ({
    at,
    span,
    written: changes(stencil, field),
    mayBeNull: mayBeNull(stencil, field),
  }));
  checkGrids(driver, code, shape, stride, grids);
  const cropped = crops(driver) ? keptCells(driver, code, shape, steps) : undefined;

  const left = schedule.advance ? code.name('left', schedule.advance(kernel, code, call, steps)) : steps;
  withDriver(drivers, code, { call, given, steps, grids }, (own, prepared) =>
    onAlignedCopies(own, code, prepared.call, left, {
      one: (call) => writeStep(own, code, { ...prepared, call }, wholeGrid(code, shape), () => 1),
      many: (call, count) => timeLoop(own, code, { ...prepared, call }, given, count),
    }),
  );

  if (cropped) {
    const [kept, outShape] = cropped;
    const outStride = croppedStride(code, strideArray, stride, outShape);
    code.comment('Move the cells that are left to the start of each result.');
    for (const field of new Set(stencil.results.values())) {
      const from = { at: int.add(fields[field], int.dot(kept.lo, stride)), stride };
      const isGiven = mayBeNull(stencil, field) ? int.eq(isNull(fields[field]), 0) : 1;
      code.if(isGiven, () => copyBox(driver, code, outShape, { at: fields[field], stride: outStride }, from));
    }
  }
  code.emit({ op: 'return', status: 'ok' });
}
