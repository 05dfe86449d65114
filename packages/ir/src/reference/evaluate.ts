import { inPrecision } from '../accuracy/forms';
import { applyBinary, applyUnary } from '../arithmetic';
import type { Grid } from '../grid';
import { type Inputs, type PreparedRun, prepareRun, type RunOptions } from '../run';
import type { Expr, Stencil } from '../stencil';
import { crop, moveChains } from './steps';
import { forEachStrip, STRIP_LENGTH, type Strip, spaceOf, summer } from './sweep';

export interface EvaluateOptions extends RunOptions {
  /** Called after each step, with the number done. */
  readonly onStep?: (done: number) => void;
}

/** Returns a function that computes the expression over a strip of cells, into a buffer that it reuses. */
function evaluator(expr: Expr, prepared: PreparedRun): (strip: Strip) => Float64Array {
  if (expr.kind === 'sum')
    return summer(expr.unrounded ?? expr.taps, spaceOf(prepared.shape, prepared.boundary), prepared.fields);
  const values = new Float64Array(STRIP_LENGTH);
  if (expr.kind === 'number' || expr.kind === 'scalar') {
    values.fill(expr.kind === 'number' ? expr.value : prepared.scalars[expr.scalar]);
    return (): Float64Array => values;
  }
  const first = evaluator(expr.a, prepared);
  if (expr.kind === 'unary') {
    return (strip: Strip): Float64Array => {
      const a = first(strip);
      for (let x = 0; x < strip.count; x++) values[x] = applyUnary(expr.op, a[x]);
      return values;
    };
  }
  const second = evaluator(expr.b, prepared);
  return (strip: Strip): Float64Array => {
    const [a, b] = [first(strip), second(strip)];
    for (let x = 0; x < strip.count; x++) values[x] = applyBinary(expr.op, a[x], b[x]);
    return values;
  };
}

/**
 * The reference: what a program means, in plain loops that share nothing with any kernel. It computes each statement in
 * double precision and rounds to the dtype when it stores. The results have the names in `stencil.results`.
 */
export function evaluate(stencil: Stencil, inputs: Inputs, options: EvaluateOptions = {}): Map<string, Grid> {
  const prepared = prepareRun(stencil, inputs, options);
  const { fields, steps } = prepared;
  const space = spaceOf(prepared.shape, prepared.boundary);
  const evaluators = inPrecision(stencil, prepared.dtype).statements.map(({ value }) => evaluator(value, prepared));
  for (let step = 1; step <= steps; step++) {
    for (const [n, { target, keeps, reach }] of stencil.statements.entries()) {
      const out = fields[target];
      out.set(fields[keeps]);
      forEachStrip(space, reach, (strip, start) => out.set(evaluators[n](strip).subarray(0, strip.count), start));
    }
    moveChains(stencil, fields);
    options.onStep?.(step);
  }
  return new Map([...stencil.results].map(([name, field]) => [name, crop(stencil, prepared, steps, fields[field])]));
}
