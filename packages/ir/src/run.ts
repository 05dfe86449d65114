import { checkSingleRange } from './accuracy/forms';
import { fitsSingle, refuseSingle } from './accuracy/range';
import { type Boundary, parseBoundary } from './boundary';
import { InputError } from './error';
import { allocate, cellCount, checkFilled, checkGrid, checkShape, type DType, dtypeOf, type Grid } from './grid';
import { type ArraysLayout, type Described, layoutArrays } from './run-arrays';
import type { Stencil } from './stencil';
import { everyAction, everyComputed, everyLookup, solverOf, stepReach, tapsOf } from './step';
import { didYouMean } from './suggest';

/** Grids by the names in `Stencil.inputs` and `Solver.arrays`. A lone grid is the main input. */
export type Inputs = Grid | ReadonlyMap<string, Grid>;

export interface RunOptions {
  /** 1 by default. */
  readonly steps?: number;
  /** The value of `t` in the first step, 0 by default. */
  readonly start?: number;
  /** The grid's shape, for a run that is given no whole grid. */
  readonly shape?: readonly number[];
  /** `fixed` by default. */
  readonly boundary?: Boundary;
  /** By default f32 when every whole grid that is given is, and otherwise f64. */
  readonly dtype?: DType;
  /** A value for each of `Stencil.scalars`. */
  readonly scalars?: ReadonlyMap<string, number>;
}

/** A run that has been checked, with every default filled in. */
export interface RunLayout extends ArraysLayout {
  readonly shape: readonly number[];
  /** The shape of every result: `shape`, less what `valid` crops. */
  readonly resultShape: readonly number[];
  readonly steps: number;
  readonly start: number;
  readonly boundary: Boundary;
  readonly dtype: DType;
  /** In the order of `Stencil.scalars`. */
  readonly scalars: number[];
  /** For each field, the name of the input that it starts as. The others start as zeros. */
  readonly sources: readonly (string | undefined)[];
}

/** How a run ended: the steps that it took, and whether an `until` ended it. */
export interface Outcome {
  readonly steps: number;
  readonly met: boolean;
}

export interface PreparedRun extends RunLayout {
  /** A dense buffer for each field. One that the steps write is never the caller's own. */
  readonly fields: Grid['data'][];
  /** A buffer for each of `Solver.arrays`. */
  readonly arrays: Grid['data'][];
  /**
   * Views of the buffers as a kernel's `steps` entry leaves them: the grids in `Stencil.results`, and then the recordings,
   * with a row for each of the steps that were taken.
   */
  results(taken?: number): Map<string, Grid>;
}

type Given = ReadonlyMap<string, Described>;

function refuseIntermediate({ axes, fields }: Stencil, name: string): never {
  const main = fields[1].name;
  throw new InputError(
    `the stencil has no input '${name}': it is assigned before it is read. To start it from a grid of its own, rim ` +
      `included, give the grids time levels: ${name}[t+1,${axes}] = ... ${main}[t,...]; ${main}[t+1,${axes}] = ... ${name}[t+1,...]`,
  );
}

function commonShape(stencil: Stencil, inputs: Given, wanted: readonly number[] | undefined): readonly number[] {
  const others = solverOf(stencil).arrays.flatMap(({ name, role }) => (role === 'input' ? [name] : []));
  const names = [...stencil.inputs.keys(), ...others];
  const grids = [...inputs].filter(([name]) => !others.includes(name));
  const [first = wanted && (['the shape', { shape: wanted }] as const)] = grids;
  if (!first) throw new InputError(`the input '${names[0]}' has no grid.`);
  for (const [name] of grids.filter(([given]) => !stencil.inputs.has(given))) {
    if (stencil.results.has(name)) refuseIntermediate(stencil, name);
    throw new InputError(`the stencil has no input '${name}'.${didYouMean(name, names)} It reads ${names.join(', ')}.`);
  }
  for (const [name, { shape }] of [first, ...grids]) {
    checkShape(shape, `the grid '${name}'`);
    if (shape.length !== stencil.axes.length) {
      throw new InputError(
        `the stencil is ${stencil.axes.length}D, but the grid '${name}' is ${shape.length}D (${shape.join('x')}).`,
      );
    }
    if (shape.join() !== first[1].shape.join()) {
      throw new InputError(
        `'${name}' is ${shape.join('x')}, but '${first[0]}' is ${first[1].shape.join('x')}. All grids must have one shape.`,
      );
    }
  }
  return first[1].shape;
}

/** The whole grids that a run must be given. Any other input is an older time level, or only lends its rim. */
export function requiredInputs(stencil: Stencil): string[] {
  const read = [
    ...everyComputed(stencil).flatMap(({ value }) => tapsOf(value).map((tap) => tap.field)),
    ...everyLookup(stencil).flatMap((lookup) => (lookup.of === 'field' ? [lookup.field] : [])),
    ...everyAction(solverOf(stencil).step).flatMap((one) =>
      one.kind === 'repeat' ? one.carries.map((c) => c.first) : [],
    ),
  ].map((field) => stencil.fields.at(field));
  const isRead = (name: string): boolean => read.some((field) => field?.name === name && field.role === 'input');
  return [...stencil.inputs.keys()].filter((input) => !input.includes('@') && isRead(input));
}

function sourcesOf(stencil: Stencil, inputs: Given): (string | undefined)[] {
  const required = requiredInputs(stencil);
  const sources: (string | undefined)[] = stencil.fields.map(() => undefined);
  for (const [name, field] of stencil.inputs) {
    // A grid's levels are neighbours among the fields, newest first, so a missing one starts as the one after it in time.
    if (inputs.has(name)) sources[field] = name;
    else if (stencil.fields[field].level < 0) sources[field] = sources[field - 1];
    else if (required.includes(name)) {
      throw new InputError(`the input '${name}' has no grid. The stencil needs ${required.join(', ')}.`);
    }
  }
  return sources;
}

function scalarsOf(stencil: Stencil, given: ReadonlyMap<string, number>): number[] {
  for (const name of given.keys()) {
    if (!stencil.scalars.includes(name)) {
      throw new InputError(`the stencil has no run-time scalar '${name}'.${didYouMean(name, stencil.scalars)}`);
    }
  }
  const missing = stencil.scalars.filter((name) => !given.has(name));
  if (missing.length > 0) throw new InputError(`no value is given for the scalar ${missing.join(', ')}.`);
  return stencil.scalars.map((name) => given.get(name) ?? 0);
}

function checkSteps(stencil: Stencil, steps: number): void {
  if (!Number.isSafeInteger(steps) || steps < 0) {
    throw new InputError(`the number of steps is ${steps}. It must be a whole number, 0 or more.`);
  }
  if (steps > 1 && !stencil.repeatable) {
    const [{ name: out }, { name: main }] = stencil.fields;
    throw new InputError(
      `several steps are ambiguous: it is not clear which value '${out}' replaces among ` +
        `${[...stencil.inputs.keys()].join(', ')}. Say so with a time index: ${main}[t+1,${stencil.axes}] = ...`,
    );
  }
}

/** Refuses a problem with a constant that f32 cannot hold. */
export function checkSingle(stencil: Stencil, { modes, cval }: Boundary): void {
  checkSingleRange(stencil);
  if (modes.includes('constant') && !fitsSingle(cval)) refuseSingle(`the boundary's constant ${cval}`);
}

function croppedShape(stencil: Stencil, shape: readonly number[], boundary: Boundary, steps: number): number[] {
  const { below, above } = stepReach(stencil);
  return shape.map((extent, axis) => {
    const lost = boundary.modes[axis] === 'valid' ? steps * (below[axis] + above[axis]) : 0;
    if (lost >= extent) {
      throw new InputError(
        `the boundary 'valid' leaves nothing: it crops ${lost} cells from the axis ${stencil.axes[axis]}, which has ` +
          `${extent}. Use a larger grid, fewer steps or another boundary.`,
      );
    }
    return extent - lost;
  });
}

/** Checks a run from its inputs' shapes alone, for a caller that keeps the values elsewhere. It allocates nothing. */
export function layoutRun(stencil: Stencil, inputs: Given, options: RunOptions = {}): RunLayout {
  const rank = stencil.axes.length;
  const { steps = 1, start = 0, boundary = parseBoundary('fixed', rank) } = options;
  const shape = commonShape(stencil, inputs, options.shape);
  const sources = sourcesOf(stencil, inputs);
  const scalars = scalarsOf(stencil, options.scalars ?? new Map());
  checkSteps(stencil, steps);
  if (!Number.isSafeInteger(start) || start < 0) {
    throw new InputError(`the first step's time is ${start}. It must be a whole number, 0 or more.`);
  }
  if (boundary.modes.length !== rank) {
    throw new InputError(`the boundary has ${boundary.modes.length} modes, but the stencil is ${rank}D.`);
  }
  const grids = [...inputs].filter(([name]) => stencil.inputs.has(name));
  const dtype = options.dtype ?? (grids.length > 0 && grids.every(([, grid]) => grid.dtype === 'f32') ? 'f32' : 'f64');
  if (dtype === 'f32') {
    checkSingle(stencil, boundary);
    for (const [n, value] of scalars.entries()) {
      if (!fitsSingle(value)) refuseSingle(`the scalar ${stencil.scalars[n]} = ${value}`);
    }
  }
  const settled = { shape, steps, start, boundary, dtype, scalars };
  const arrays = layoutArrays(stencil, inputs, settled);
  return { ...settled, ...arrays, resultShape: croppedShape(stencil, shape, boundary, steps), sources };
}

/** The recordings of a run, cut down to the steps that it took. */
export function recordingsOf(
  stencil: Stencil,
  layout: RunLayout,
  buffers: readonly Grid['data'][],
  taken: number,
): [string, Grid][] {
  return solverOf(stencil).arrays.flatMap(({ name, role }, n): [string, Grid][] => {
    const shape = layout.arrayShapes[n].map((extent, axis) => (axis === 0 ? taken : extent));
    return role === 'output' ? [[name, { shape, data: buffers[n].subarray(0, cellCount(shape)) }]] : [];
  });
}

/** Checks a run and sets up its buffers, for one call of a kernel's `steps` entry with a NULL stride. */
export function prepareRun(stencil: Stencil, inputs: Inputs, options: RunOptions = {}): PreparedRun {
  const grids = 'shape' in inputs ? new Map([[stencil.fields[1].name, inputs]]) : inputs;
  for (const [name, grid] of grids) (stencil.inputs.has(name) ? checkGrid : checkFilled)(grid, `the grid '${name}'`);
  const described = new Map([...grids].map(([name, grid]) => [name, { ...grid, dtype: dtypeOf(grid) }]));
  const layout = layoutRun(stencil, described, options);

  const written = new Set(stencil.chains.flat());
  const lent = new Set<ArrayBufferLike>();
  const fields = layout.sources.map((source, field) => {
    const grid = source === undefined ? undefined : grids.get(source);
    if (grid && !written.has(field) && dtypeOf(grid) === layout.dtype && !lent.has(grid.data.buffer)) {
      lent.add(grid.data.buffer);
      return grid.data;
    }
    const data = allocate(layout.shape, layout.dtype);
    if (grid) data.set(grid.data);
    return data;
  });
  const arrays = solverOf(stencil).arrays.map(({ name, role }, n) => {
    const data = allocate(layout.arrayShapes[n], layout.dtype);
    if (role === 'input') data.set((grids.get(name) as Grid).data);
    return data;
  });
  const shape = layout.resultShape;
  const whole = ([name, field]: [string, number]): [string, Grid] => [
    name,
    { shape, data: fields[field].subarray(0, cellCount(shape)) },
  ];
  const results = (taken: number = layout.steps): Map<string, Grid> =>
    new Map([...[...stencil.results].map(whole), ...recordingsOf(stencil, layout, arrays, taken)]);
  return { ...layout, fields, arrays, results };
}
