import type { Grid } from '../grid';
import { type Inputs, type Outcome, prepareRun, type RunOptions } from '../run';
import type { Stencil } from '../stencil';
import { Runner } from './runner';
import { stateOf } from './state';
import { resultsOf } from './steps';
import { PLAIN } from './values';

export interface EvaluateOptions extends RunOptions {
  /** Called after each step, with the number done. */
  readonly onStep?: (done: number) => void;
  /** Called once, after the last step. */
  readonly onEnd?: (outcome: Outcome) => void;
}

/**
 * The reference: what a program means, in plain loops that share nothing with any kernel. It computes each statement in
 * double precision and rounds to the dtype when it stores. The results have the names in `stencil.results`, and then
 * those of the recordings.
 */
export function evaluate(stencil: Stencil, inputs: Inputs, options: EvaluateOptions = {}): Map<string, Grid> {
  const state = stateOf(stencil, prepareRun(stencil, inputs, options), PLAIN);
  const runner = new Runner(state, PLAIN);
  let met = false;
  while (state.done < state.run.steps && !met) {
    met = runner.step() === true;
    options.onStep?.(state.done);
  }
  options.onEnd?.({ steps: state.done, met });
  return resultsOf(state, (cells) => cells.values);
}
