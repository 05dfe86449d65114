import { inPrecision } from '../accuracy/forms';
import { cellCount, type Grid } from '../grid';
import { type Inputs, prepareRun } from '../run';
import { type Stencil, sumsOf } from '../stencil';
import { coordinates } from '../weights';
import { ballEvaluator, PRECISIONS } from './balls';
import type { EvaluateOptions } from './evaluate';
import { crop, moveChains } from './steps';
import { forEachStrip, spaceOf } from './sweep';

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
  readonly largestError: number;
  /** The largest error as a share of its cell's bound. */
  readonly largestShare: number;
}

/** The reference's results, with a bound for each cell on how far a correct kernel can be from them. */
export interface Expectation {
  /** The steps that it took: all of them, unless `whileSharp` stopped it. */
  readonly steps: number;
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
): Comparison {
  let [wrong, unbounded, largestError, largestShare] = [0, 0, 0, 0];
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
      const error = errorOf(data[x], given.data[x]);
      largestError = Math.max(largestError, error);
      largestShare = Math.max(largestShare, error / bound);
      if (error <= bound) continue;
      wrong++;
      first ??= { result, at: coordinates(x, shape), expected: data[x], actual: given.data[x], bound };
    }
  }
  return { wrong, first, unbounded, largestError, largestShare };
}

/** Runs the reference, and carries a worst-case rounding error for every cell through every step. */
export function expectRun(stencil: Stencil, inputs: Inputs, options: ExpectOptions = {}): Expectation {
  const prepared = prepareRun(stencil, inputs, options);
  const { fields, shape } = prepared;
  const { eps, tiny } = PRECISIONS[prepared.dtype];
  const sums = stencil.statements.flatMap(({ value }) => sumsOf(value));
  const taps = Math.max(1, ...sums.map((sum) => sum.taps.length));
  const [gamma, floor] = [2 * (taps + 4) * eps, taps * tiny];
  const marginOf = (value: number, radius: number): number => {
    if (!Number.isFinite(value)) return radius === Infinity ? Infinity : 0;
    return value === 0 && radius === 0 ? 0 : radius + gamma * (Math.abs(value) + radius) + floor;
  };
  const firstMargins = (data: Grid['data']): Float64Array => {
    const margin = new Float64Array(cellCount(shape));
    for (let x = 0; x < data.length; x++) margin[x] = marginOf(data[x], 0);
    return margin;
  };
  const margins = fields.map(firstMargins);
  const context = { prepared, eps, tiny, gamma };
  const evaluators = stencil.statements.map(({ value }) => ballEvaluator(value, { ...context, margins }));
  // A kernel may keep the written grouping, whose own rounding can be larger than the folded sum's. It passes earlier
  // errors on just as the folded sum does, so its rounding is bounded apart, on inputs that are taken as exact.
  const kept = inPrecision(stencil, prepared.dtype).statements.map(({ value }, n) =>
    value.kind === 'sum' || value === stencil.statements[n].value ? undefined : value,
  );
  const exact = kept.some(Boolean) ? fields.map(firstMargins) : [];
  const roundings = kept.map((value) => value && ballEvaluator(value, { ...context, margins: exact }));
  const space = spaceOf(shape, prepared.boundary);

  /** Returns whether its bounds are still sharp. */
  const update = ({ target, keeps, reach }: Stencil['statements'][number], n: number): boolean => {
    const [out, margin] = [fields[target], margins[target]];
    out.set(fields[keeps]);
    margin.set(margins[keeps]);
    const largest = new Float64Array(2);
    forEachStrip(space, reach, (strip, start) => {
      const { values, radii } = evaluators[n](strip);
      const rounding = roundings[n]?.(strip).radii;
      for (let x = 0; x < strip.count; x++) {
        const radius = radii[x] + (rounding?.[x] ?? 0);
        out[start + x] = values[x];
        margin[start + x] = marginOf(out[start + x], radius);
        const size = Math.abs(values[x]);
        if (size > largest[0] && size < Infinity) largest[0] = size;
        if (radius > largest[1]) largest[1] = radius;
      }
    });
    if (exact.length > 0) exact[target] = firstMargins(out);
    return largest[1] <= Math.sqrt(eps) * largest[0];
  };

  let steps = 0;
  for (let sharp = true; steps < prepared.steps && (sharp || !options.whileSharp); ) {
    sharp = stencil.statements.map(update).every(Boolean);
    moveChains(stencil, fields);
    moveChains(stencil, margins);
    if (exact.length > 0) moveChains(stencil, exact);
    steps++;
    options.onStep?.(steps);
  }
  const resultsIn = (buffers: readonly Grid['data'][]): Map<string, Grid> =>
    new Map([...stencil.results].map(([name, field]) => [name, crop(stencil, prepared, steps, buffers[field])]));
  const [grids, bounds] = [resultsIn(fields), resultsIn(margins)];
  const resume = (actual: ReadonlyMap<string, Grid>): Map<string, Grid> => {
    const carried = new Map([...actual].map(([name, grid]) => [stencil.results.get(name), grid]));
    // An input that no step changes may be the caller's own, so it is cropped in a copy.
    const next = (field: number): Grid => carried.get(field) ?? crop(stencil, prepared, steps, fields[field].slice());
    return new Map([...stencil.inputs].map(([name, field]) => [name, next(field)]));
  };
  return { steps, grids, compare: (actual): Comparison => compare(grids, bounds, actual, floor), resume };
}
