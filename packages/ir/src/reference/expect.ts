import { cellCount, type Grid } from '../grid';
import { type Inputs, prepareRun } from '../run';
import type { Stencil } from '../stencil';
import { isFormula, solverOf } from '../step';
import { coordinates } from '../weights';
import { ballArithmetic, isNil, PRECISIONS } from './balls';
import type { EvaluateOptions } from './evaluate';
import { Runner, type Verdict } from './runner';
import { stateOf } from './state';
import { crop, resultsOf } from './steps';

export interface ExpectOptions extends EvaluateOptions {
  /**
   * Stops early, after the step in which a bound reaches half of its grid's digits. Where the weights' magnitudes sum to
   * more than 1, as in a wave equation, a worst-case bound grows exponentially, and would soon pass any result.
   */
  readonly whileSharp?: boolean;
}

export interface Mismatch {
  readonly result: string;
  readonly at: readonly number[];
  readonly expected: number;
  readonly actual: number;
  readonly bound: number;
}

export interface Comparison {
  /** How many cells are outside their bound, and the first of them. */
  readonly wrong: number;
  readonly first: Mismatch | undefined;
  /** Cells that rounding can change without limit, such as a quotient by nearly zero. */
  readonly unbounded: number;
  /** Computed cells that were held to a finite value within a finite bound. The rim does not count. */
  readonly compared: number;
  readonly largestError: number;
  /** The largest error as a share of its cell's bound. */
  readonly largestShare: number;
}

/** The reference's results, with a bound for each cell on how far a correct kernel can be from them. */
export interface Expectation {
  /** The steps that it took: all of them, unless `whileSharp` or an `until` stopped it. */
  readonly steps: number;
  /** Whether the last of them met an `until`. It is undefined if rounding may decide that, which stops it too. */
  readonly met: boolean | undefined;
  readonly grids: ReadonlyMap<string, Grid>;
  compare(actual: ReadonlyMap<string, Grid>): Comparison;
  /** The inputs with which a run goes on from these results. */
  resume(actual: ReadonlyMap<string, Grid>): Map<string, Grid>;
}

/** Reordering a sum can turn an infinity into NaN or back, but cannot change its sign or make it finite. */
function errorOf(expected: number, actual: number): number {
  if (Number.isFinite(expected) && Number.isFinite(actual)) return Math.abs(expected - actual);
  return Number.isFinite(expected) || Number.isFinite(actual) || expected === -actual ? Infinity : 0;
}

function compare(
  grids: ReadonlyMap<string, Grid>,
  bounds: ReadonlyMap<string, Grid>,
  actual: ReadonlyMap<string, Grid>,
  floor: number,
  isComputed: (result: string, cell: number) => boolean,
): Comparison {
  let [wrong, unbounded, compared, largestError, largestShare] = [0, 0, 0, 0, 0];
  let first: Mismatch | undefined;
  for (const [result, { shape, data }] of grids) {
    const [given, radii] = [actual.get(result), bounds.get(result)?.data];
    if (!radii || given?.shape.join() !== shape.join() || given.data.length !== data.length) {
      throw new Error(`the result '${result}' is missing, or its shape is not ${shape.join('x')}`);
    }
    for (let x = 0; x < data.length; x++) {
      const bound = radii[x] + floor;
      if (bound === Infinity) {
        unbounded++;
        continue;
      }
      if (Number.isFinite(data[x]) && isComputed(result, x)) compared++;
      const error = errorOf(data[x], given.data[x]);
      largestError = Math.max(largestError, error);
      largestShare = Math.max(largestShare, error / bound);
      if (error <= bound) continue;
      wrong++;
      first ??= { result, at: coordinates(x, shape), expected: data[x], actual: given.data[x], bound };
    }
  }
  return { wrong, first, unbounded, compared, largestError, largestShare };
}

/** Returns a test for the cells that lie in no statement's rim. If the grid is all rim, they all pass. */
function computedCells(
  stencil: Stencil,
  shape: readonly number[],
  isFixed: readonly boolean[],
): (cell: number) => boolean {
  const reaches = stencil.statements.filter(({ target }) => !isFormula(stencil, target)).map(({ reach }) => reach);
  const ranges = shape.map((extent, axis) => {
    const rim = (side: 'below' | 'above'): number =>
      isFixed[axis] ? Math.min(...reaches.map((reach) => reach[side][axis])) : 0;
    return { from: rim('below'), to: extent - rim('above'), extent, stride: cellCount(shape.slice(axis + 1)) };
  });
  if (ranges.some(({ from, to }) => from >= to)) return () => true;
  return (cell) =>
    ranges.every(({ from, to, extent, stride }) => {
      const index = Math.floor(cell / stride) % extent;
      return from <= index && index < to;
    });
}

/** Runs the reference, and carries a worst-case rounding error for every cell through every step. */
export function expectRun(stencil: Stencil, inputs: Inputs, options: ExpectOptions = {}): Expectation {
  const run = prepareRun(stencil, inputs, options);
  const { eps, tiny } = PRECISIONS[run.dtype];
  const arithmetic = ballArithmetic(stencil, run.dtype);
  const state = stateOf(stencil, run, arithmetic);
  const runner = new Runner(state, arithmetic);
  // A cropped grid has other indices, so such a run cannot be resumed.
  const mayPause = options.whileSharp && !(stencil.solver && run.boundary.modes.includes('valid'));
  const isSharp = (): boolean =>
    state.fields.every(({ values }) => {
      const { value = 0, radius = 0 } = runner.largest.get(values) ?? {};
      return isNil(radius) || radius <= Math.sqrt(eps) * value;
    });

  let met: Verdict = false;
  while (state.done < run.steps && met === false && (!mayPause || isSharp())) {
    met = runner.step();
    options.onStep?.(state.done);
  }
  const steps = state.done;
  const [grids, bounds] = [
    resultsOf(state, ({ values }) => values),
    resultsOf(state, ({ radii }) => radii as Float64Array),
  ];
  const [{ shape }] = grids.values();
  const isInside = computedCells(
    stencil,
    shape,
    run.boundary.modes.map((mode) => mode === 'fixed'),
  );
  const isComputed = (result: string, cell: number): boolean => !stencil.results.has(result) || isInside(cell);
  const resume = (actual: ReadonlyMap<string, Grid>): Map<string, Grid> => {
    const carried = new Map([...actual].map(([name, grid]) => [stencil.results.get(name), grid]));
    // An input that no step changes may be the caller's own, so it is cropped in a copy.
    const next = (field: number): Grid =>
      carried.get(field) ?? crop(stencil, run, steps, state.fields[field].values.slice());
    const others = solverOf(stencil).arrays.flatMap(({ name, role }, n): [string, Grid][] =>
      role === 'input' ? [[name, { shape: run.arrayShapes[n], data: run.arrays[n] }]] : [],
    );
    return new Map([...[...stencil.inputs].map(([name, field]): [string, Grid] => [name, next(field)]), ...others]);
  };
  return {
    steps,
    met,
    grids,
    compare: (actual): Comparison => compare(grids, bounds, actual, tiny, isComputed),
    resume,
  };
}
