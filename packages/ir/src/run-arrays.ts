// Checks what a solver needs of a run besides its grids: other arrays, fixed cells and points.
import { BINARY, UNARY } from './arithmetic';
import type { Boundary } from './boundary';
import { InputError } from './error';
import { cellCount, type DType, type Grid } from './grid';
import type { Anchor, Bound, SideArray } from './solver';
import type { Expr, Stencil } from './stencil';
import { everyAction, MOST_TURNS_TRACED, solverOf, timesOf } from './step';

/** An input's shape and type. Coordinates are checked only where their values are given too. */
export interface Described {
  readonly shape: readonly number[];
  readonly dtype: DType;
  readonly data?: Grid['data'];
}

/** What is settled of a run before its other arrays are looked at. */
interface Settled {
  readonly shape: readonly number[];
  readonly steps: number;
  readonly start: number;
  readonly boundary: Boundary;
  readonly dtype: DType;
  readonly scalars: readonly number[];
}

export interface ArraysLayout {
  /** The length of each of `Solver.lists`. */
  readonly counts: readonly number[];
  /** The shape of each of `Solver.arrays`. A recording has a row for every step that may run. */
  readonly arrayShapes: readonly (readonly number[])[];
  /** The value of each of `Solver.positions`. */
  readonly positions: readonly number[];
}

export function anchorValue({ from, by }: Anchor, extent: number, positions: readonly number[]): number {
  return by + (from === 'start' ? 0 : from === 'end' ? extent - 1 : positions[from]);
}

/** Refuses a problem that `valid` gives no meaning: its grid shrinks, so a side or a point would not stay in place. */
export function checkValid(stencil: Stencil, { modes }: Boundary): void {
  if (!modes.includes('valid') || !stencil.solver) return;
  const actions = everyAction(stencil.solver.step);
  const isPlaced = stencil.solver.bounds.length > 0 || actions.some((action) => action.kind === 'patch');
  const turns = actions.reduce(
    (n, one) => (one.kind === 'repeat' ? n * (one.count.from === 'start' ? one.count.by : Infinity) : n),
    1,
  );
  const stopsEarly = actions.some((action) => action.kind === 'until');
  if (!isPlaced && turns <= MOST_TURNS_TRACED && !stopsEarly) return;
  const cause = isPlaced
    ? 'sides, fixed cells, points or recordings of cells'
    : `until, or more than ${MOST_TURNS_TRACED} turns of repeat`;
  throw new InputError(
    `the boundary 'valid' crops the grid in every step, so it cannot go with ${cause}. Use another boundary.`,
  );
}

function checkInput(
  stencil: Stencil,
  index: number,
  given: Described,
  counts: Map<number, [number, string]>,
  run: Settled,
): void {
  const { name, timed, list, axes, place } = solverOf(stencil).arrays[index];
  const refuse = (reason: string): never => {
    throw new InputError(`${place}: '${name}' ${reason}`);
  };
  const rank = Number(timed) + Number(list !== undefined) + axes.length;
  if (rank === 0 ? cellCount(given.shape) !== 1 : given.shape.length !== rank) {
    refuse(
      rank === 0
        ? 'must be one value.'
        : `has ${rank} ${rank === 1 ? 'index' : 'indices'}, but its input is ${given.shape.length}D (${given.shape.join('x')}).`,
    );
  }
  for (const [n, axis] of axes.entries()) {
    const length = given.shape[rank - axes.length + n];
    if (length !== run.shape[axis])
      refuse(`has ${length} values along ${stencil.axes[axis]}, but the grid has ${run.shape[axis]} cells there.`);
  }
  if (list !== undefined) {
    const [length, [known, other] = [length, name]] = [given.shape[Number(timed)], counts.get(list)];
    if (length !== known) refuse(`has ${length} points, but '${other}' has ${known}, and they are one list.`);
    counts.set(list, [known, other]);
  }
  if (!timed || run.steps === 0) return;
  const [earliest, latest] = timesOf(stencil, index);
  const [first, end] = [run.start + earliest, run.start + run.steps + latest];
  if (first < 0) refuse(`is read at t = ${first} in the first step, before its first value.`);
  if (end > given.shape[0]) {
    const from = run.start > 0 ? ` from t = ${run.start}` : '';
    refuse(`is too short: it has values for ${given.shape[0]} times, and ${run.steps} steps${from} need ${end}.`);
  }
}

/** A position's value as a kernel of this dtype works it out. */
function positionValue(expr: Expr, run: Settled): number {
  const of = (node: Expr): number => (run.dtype === 'f32' ? Math.fround(exact(node)) : exact(node));
  const exact = (node: Expr): number => {
    switch (node.kind) {
      case 'number':
        return node.value;
      case 'scalar':
        return run.scalars[node.scalar];
      case 'unary':
        return UNARY[node.op](of(node.a));
      case 'binary':
        return BINARY[node.op](of(node.a), of(node.b));
      case 'select':
        return of(of(node.test) !== 0 ? node.a : node.b);
      default:
        if (node.kind === 'lookup' && node.lookup.of === 'size') return run.shape[node.lookup.axis];
        throw new Error('a position depends only on scalars and sizes');
    }
  };
  return of(expr);
}

function checkBound(stencil: Stencil, { axis, at, place, text }: Bound, values: Iterable<number>, run: Settled): void {
  const [extent, first] = [run.shape[axis], stencil.firstIndex ?? 0];
  const by = run.boundary.modes[axis] === 'fixed' ? at.by : 0;
  let item = 0;
  for (const value of values) {
    const x = at.kind === 'point' ? (run.dtype === 'f32' ? Math.fround(value) : value) - first : value;
    const outside = [x, x + by].find((cell) => !(cell >= 0 && cell <= extent - 1));
    if (outside !== undefined) {
      const what = at.kind === 'point' ? `point ${item + first} of ${text}` : text;
      throw new InputError(
        `${place}: ${what} is outside the grid: it ${Object.is(outside, x) ? 'is' : 'reads'} at ${stencil.axes[axis]} = ` +
          `${outside + first}, and that axis goes from ${first} to ${extent - 1 + first}.`,
      );
    }
    item++;
  }
}

export function layoutArrays(stencil: Stencil, inputs: ReadonlyMap<string, Described>, run: Settled): ArraysLayout {
  const { arrays, lists, bounds, step, positions: formulas } = solverOf(stencil);
  checkValid(stencil, run.boundary);
  const lengths = new Map<number, [number, string]>();
  for (const [index, { name, role, place }] of arrays.entries()) {
    const given = inputs.get(name);
    if (role === 'input' && !given) throw new InputError(`${place}: the input '${name}' has no values.`);
    if (role === 'input' && given) checkInput(stencil, index, given, lengths, run);
  }
  const counts = lists.map((_, list) => lengths.get(list)?.[0] ?? 0);
  const positions = formulas.map(({ value, place }) => {
    const position = positionValue(value, run);
    if (Number.isSafeInteger(position) && position >= 0) return position;
    throw new InputError(`${place}: this is ${position}, and must be a whole number, 0 or more.`);
  });
  for (const bound of bounds) {
    const { at, axis } = bound;
    const cells =
      at.kind === 'fixed'
        ? [anchorValue(at.anchor, run.shape[axis], positions)]
        : inputs.get(arrays[at.array].name)?.data;
    checkBound(stencil, bound, cells ?? [], run);
  }
  for (const action of everyAction(step)) {
    if (
      action.kind !== 'repeat' ||
      typeof action.count.from !== 'number' ||
      anchorValue(action.count, 0, positions) > 0
    )
      continue;
    throw new InputError(`${formulas[action.count.from].place}: a repeat needs at least 1 turn.`);
  }
  const shapeOf = ({ name, role, list, axes }: SideArray): readonly number[] =>
    role === 'input'
      ? (inputs.get(name) as Described).shape
      : [run.steps, ...(list === undefined ? [] : [counts[list]]), ...axes.map((axis) => run.shape[axis])];
  return { counts, positions, arrayShapes: arrays.map(shapeOf) };
}
