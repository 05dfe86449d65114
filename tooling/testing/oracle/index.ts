// Seeded random programs, each with the results that its text means. The oracle substitutes formulas and loops over
// cells, folds nothing, and shares no code with the compiler. A case is plain data that any back end can be given.
import type { Boundary, BoundaryMode, DType, Grid } from '@sm/ir';
import { Arithmetic, SLACK } from './arithmetic';
import { Dice } from './dice';
import { Draft } from './draft';
import { interpret, type Outcome } from './interpret';
import { print } from './print';
import { drawProgram } from './statements';
import { nodesOf, type Program, Redraw, statementsOf } from './tree';

export interface CaseOptions {
  /** Only sums, brackets, factored scales, scalars, the first functions, several statements and time levels. */
  readonly basic?: boolean;
  /**
   * About this many cells, and at least 8 steps, so that threads, ranks and time tiles have work. The oracle takes some
   * seconds for 100,000 cells. By default the grid has a few hundred at most.
   */
  readonly cells?: number;
  readonly rank?: 1 | 2 | 3;
  readonly dtype?: DType;
  /** The boundary modes to draw from. */
  readonly modes?: readonly BoundaryMode[];
}

/** A result, with how far each of its values may be off. */
export interface Expected extends Grid {
  readonly tolerance: Float64Array;
}

/** Names, shapes and modes are the library's, so they are in C order for Fortran text too. */
export interface OracleCase {
  readonly seed: number;
  readonly text: string;
  readonly shape: readonly number[];
  readonly inputs: ReadonlyMap<string, Grid>;
  readonly scalars: ReadonlyMap<string, number>;
  /** The most steps to run. */
  readonly steps: number;
  readonly start: number;
  readonly boundary: Boundary;
  readonly dtype: DType;
  readonly expected: ReadonlyMap<string, Expected>;
  /** How many steps run, and whether the run's own `until` is met. */
  readonly end: { readonly steps: number; readonly met: boolean };
  readonly features: ReadonlySet<string>;
}

const MODES: readonly BoundaryMode[] = ['fixed', 'valid', 'constant', 'nearest', 'reflect', 'mirror', 'wrap'];
/** A case whose tolerance would be wider than this is drawn again. */
const WIDEST = { f64: 1e-10, f32: 1e-3 };

function drawShape(dice: Dice, rank: number, cells: number | undefined): number[] {
  if (cells === undefined) {
    const most = [[90], [19, 27], [7, 9, 13]][rank - 1];
    return most.map((extent) => (dice.chance(0.07) ? dice.int(1, 3) : dice.int(5, extent)));
  }
  const outer = Array.from({ length: rank - 1 }, () => Math.ceil(cells ** (1 / rank) * (0.7 + 0.5 * dice.next())));
  return [...outer, Math.ceil(outer.reduce((left, extent) => left / extent, cells)) + dice.int(0, 7)];
}

function drawBoundary(dice: Dice, rank: number, modes: readonly BoundaryMode[]): Boundary {
  const draw = (): BoundaryMode => (modes.includes('fixed') && dice.chance(0.3) ? 'fixed' : dice.pick(modes));
  const all = dice.chance(0.6) ? draw() : undefined;
  return { modes: Array.from({ length: rank }, () => all ?? draw()), cval: dice.pick([0, 0.5, -0.25]) };
}

/** Sets each limit a little above a value that a trial run met, or below all of them. */
function chooseLimits(dice: Dice, { tested }: Outcome): void {
  for (const [until, values] of tested) {
    const limit = dice.chance(0.25) ? Math.min(...values) - 0.1 : dice.pick(values.slice(values.length >> 1)) + 0.002;
    until.limit = Number(limit.toFixed(4));
  }
}

function operationsOf({ body }: Program): string[] {
  const nodes = statementsOf(body).flatMap((statement) => ('value' in statement ? nodesOf(statement.value) : []));
  return nodes.flatMap((node) => (node.kind === 'apply' ? node.op : []));
}

function attempt(
  dice: Dice,
  shape: readonly number[],
  boundary: Boundary,
  dtype: DType,
  options: CaseOptions,
): Omit<OracleCase, 'seed'> {
  const { basic = false } = options;
  const large = options.cells !== undefined;
  const [timed, fortran] = [dice.chance(basic ? 0.5 : 0.85), !basic && dice.chance(0.15)];
  const inPlace = timed || large || dice.chance(0.7);
  const steps = large ? dice.int(8, 11) : inPlace ? dice.int(1, 5) : 1;
  const start = timed && !basic && dice.chance(0.4) ? dice.int(1, 9) : 0;
  const [rows, crops] = [start + steps + dice.pick([0, 0, 3]), boundary.modes.includes('valid')];
  const draft = new Draft(dice, { shape, dtype, rows, basic, fortran, timed, crops, large });
  const program = drawProgram(draft, inPlace);
  const { inputs, scalars } = draft;

  const arithmetic = new Arithmetic(dtype === 'f32' ? 2 ** -24 : 2 ** -52);
  const run = (): Outcome => interpret({ program, shape, boundary, scalars, arithmetic }, inputs, start, steps);
  let outcome = run();
  if (outcome.tested.size > 0) {
    chooseLimits(dice, outcome);
    outcome = run();
  }
  const expected = new Map<string, Expected>();
  for (const [name, field] of outcome.results) {
    const tolerance = field.errors.map((error) => SLACK * error);
    if (!tolerance.every((width) => width <= WIDEST[dtype])) throw new Redraw('rounding errors may grow too large');
    expected.set(name, { shape: field.shape, data: field.values, tolerance });
  }

  const features = new Set([...draft.features, ...outcome.seen, ...operationsOf(program), ...boundary.modes]);
  const flags = {
    [`${shape.length}D`]: true,
    [dtype]: true,
    Fortran: fortran,
    'no time levels': !timed,
    'later start': start > 0,
    'until met early': outcome.steps < steps,
    'until not met': features.has('until') && !outcome.met,
    'axis of one cell': shape.includes(1),
  };
  for (const [feature, present] of Object.entries(flags)) if (present) features.add(feature);
  const text = print(program, {
    chained: dice.chance(0.15),
    componentLast: dice.chance(0.3),
    timeFirst: dice.chance(0.3),
    shift: dice.pick([0, 0, 1, -1]),
  });
  const end = { steps: outcome.steps, met: outcome.met };
  return { text, shape, inputs, scalars, steps, start, boundary, dtype, expected, end, features };
}

/** The same seed and options always give the same case. */
export function drawCase(seed: number, options: CaseOptions = {}): OracleCase {
  const dice = new Dice(Math.imul(seed, 0x2c1b3c6d));
  // These are drawn once, or the settings that are redrawn most often would become rare.
  const rank = options.rank ?? dice.pick([1, 2, 2, 3]);
  const dtype = options.dtype ?? dice.pick(['f64', 'f64', 'f32'] as const);
  const boundary = drawBoundary(dice, rank, options.modes ?? MODES);
  for (let tries = 0; tries < 1000; tries++) {
    try {
      return { seed, ...attempt(dice, drawShape(dice, rank, options.cells), boundary, dtype, options) };
    } catch (error) {
      if (!(error instanceof Redraw)) throw error;
    }
  }
  throw new Error(`the seed ${seed} gives no sound case`);
}

/** The faults of a back end's results, with the first wrong value of each. It is empty if they are right. */
export function compare({ expected }: OracleCase, actual: ReadonlyMap<string, Grid>): string[] {
  return [...expected].flatMap(([name, { shape, data, tolerance }]) => {
    const grid = actual.get(name);
    if (!grid) return `${name} is missing from ${[...actual.keys()].join(', ')}`;
    if (grid.shape.join() !== shape.join()) return `${name} is ${grid.shape.join('x')}, not ${shape.join('x')}`;
    const wrong = [...data.keys()].filter((flat) => !(Math.abs(grid.data[flat] - data[flat]) <= tolerance[flat]));
    if (wrong.length === 0) return [];
    const [flat] = wrong;
    const at = shape.map(
      (extent, axis) => Math.floor(shape.slice(axis + 1).reduce((x, n) => x / n, flat + 0.5)) % extent,
    );
    const values = `${grid.data[flat]}, not ${data[flat]} within ${tolerance[flat].toPrecision(2)}`;
    return `${name} is wrong in ${wrong.length} of ${data.length} cells. At [${at}] it is ${values}`;
  });
}

/** What it takes to find a failing case again, and to read it. */
export function describeCase({ seed, shape, dtype, boundary, steps, start, scalars, text }: OracleCase): string {
  const run = `${shape.join('x')} ${dtype}, ${boundary.modes} (${boundary.cval}), ${steps} steps from ${start}`;
  return `seed ${seed}: ${run}${[...scalars].map(([name, value]) => `, ${name}=${value}`).join('')}\n${text}\n`;
}
