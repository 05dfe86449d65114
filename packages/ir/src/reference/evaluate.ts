import { inPrecision } from '../accuracy/forms';
import { applyBinary, applyUnary } from '../arithmetic';
import type { Grid } from '../grid';
import { type Inputs, type PreparedRun, prepareRun, type RunOptions } from '../run';
import type { Expr, Stencil } from '../stencil';
import { crop, moveChains } from './steps';
import { forEachRun, RUN_LENGTH, type Run, spaceOf, summer } from './sweep';

export interface EvaluateOptions extends RunOptions {
  /** Called after each step, with the number done. */
  readonly onStep?: (done: number) => void;
}

/** Returns a function that computes the expression over a run of cells, into a buffer that it reuses. */
function evaluator(expr: Expr, prepared: PreparedRun): (run: Run) => Float64Array {
  if (expr.kind === 'sum')
    return summer(expr.unrounded ?? expr.taps, spaceOf(prepared.shape, prepared.boundary), prepared.fields);
  const values = new Float64Array(RUN_LENGTH);
  if (expr.kind === 'number' || expr.kind === 'scalar') {
    values.fill(expr.kind === 'number' ? expr.value : prepared.scalars[expr.scalar]);
    return (): Float64Array => values;
  }
  const first = evaluator(expr.a, prepared);
  if (expr.kind === 'unary') {
    return (run: Run): Float64Array => {
      const a = first(run);
      for (let x = 0; x < run.count; x++) values[x] = applyUnary(expr.op, a[x]);
      return values;
    };
  }
  const second = evaluator(expr.b, prepared);
  return (run: Run): Float64Array => {
    const [a, b] = [first(run), second(run)];
    for (let x = 0; x < run.count; x++) values[x] = applyBinary(expr.op, a[x], b[x]);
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
      forEachRun(space, reach, (run, start) => out.set(evaluators[n](run).subarray(0, run.count), start));
    }
    moveChains(stencil, fields);
    options.onStep?.(step);
  }
  return new Map([...stencil.results].map(([name, field]) => [name, crop(stencil, prepared, steps, fields[field])]));
}
