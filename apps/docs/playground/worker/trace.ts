// One tile's outer products, recorded as the emulator executes the kernel on a small grid.
import { expectRun, type Grid, InputError, prepareRun, type Stencil, seededGrid } from '@sm/ir';
import type { OuterProductEvent } from '@sm/isa';
import { emulate, type Plan, type PlanLine, planStencil } from '@sm/planner';
import type { Design } from '../state';
import { dot, type Found, follow, isTransposed, type Run, type Tile } from './follow';
import { loneSum } from './lone-sum';
import { fieldLabel, programOf, scalarsOf, withRim } from './program';

/** A wider tile's numbers would not fit on a page. */
const MOST_LANES = 8;
const MOST_STEPS = 2000;
/** In the whole grid, all of which are recorded. */
const MOST_EVENTS = 50_000;

export interface Step extends OuterProductEvent {
  /** An index into the plan's lines. */
  readonly line: number;
  /** The input is `column` and the coefficients are `row`, rather than the other way round. */
  readonly transposed: boolean;
  /** The input vector in words, and the flat indices of its cells. */
  readonly input: string;
  readonly reads: readonly number[];
  /** The flat indices of the output cells that the tile stands for. */
  readonly writes: readonly number[];
}

export interface CheckedCell {
  readonly label: string;
  readonly stored: number;
  readonly reference: number;
}

export interface Trace {
  readonly lanes: number;
  /** The vector length in bits, when it is shorter than the one asked for. */
  readonly shortenedTo?: number;
  /** Which statement it follows, counting from 1, when there are several. */
  readonly statement?: number;
  /** For a solver: what the sum that it follows, by itself, is a part of. */
  readonly sumOf?: string;
  readonly shape: readonly number[];
  readonly steps: readonly Step[];
  /** What the kernel left in memory for the last step's tile, row by row. */
  readonly result: readonly (readonly CheckedCell[])[];
  /** Of the whole grid, by the reference's rounding bound. */
  readonly wrong: number;
}

interface Shown extends Pick<Trace, 'shortenedTo' | 'sumOf'> {
  readonly plan: Plan;
}

/** The plan, with tiles that are small enough to show. A solver's is that of its first sum in tiles. */
function planToShow(design: Design): Shown {
  const { stencil, options } = programOf({ ...design, boundary: 'fixed' });
  const plan = planStencil(stencil, options);
  const { cover, mixed, unroll, lines, kernel } = plan;
  if (lines.length === 0) throw new InputError('this program has no sum of neighbours, so no outer product.');
  const shortenedTo = kernel.lanes > MOST_LANES ? (plan.svl * MOST_LANES) / kernel.lanes : undefined;
  const same = { ...options, cover, mixed, unroll, svl: shortenedTo ?? plan.svl };
  // With its cover named, a tile stays in one place and does not roll.
  if (!stencil.solver) return { plan: planStencil(stencil, same), shortenedTo };
  const [{ statement, sum }] = lines;
  const sumOf = fieldLabel(kernel.stencil, kernel.stencil.statements[statement].target);
  return { plan: planStencil(loneSum(kernel.stencil, statement, sum), same), shortenedTo, sumOf };
}

/** A 1D array is folded into rows as wide as a block. */
const foldedWidth = ({ unroll, kernel }: Plan): number => Number(unroll.slice(1)) * kernel.lanes;

/** The smallest interior with a full tile for each line. A sheared tile leans, so it needs twice the room. */
function interiorFor(plan: Plan, lines: readonly PlanLine[]): number[] {
  const { lanes, stencil } = plan.kernel;
  const rank = stencil.axes.length;
  if (rank === 1) return [lanes * foldedWidth(plan)];
  return stencil.axes.map((_, axis) => {
    if (lines.some(({ direction }) => direction[axis] !== 0 && direction.indexOf(1) < axis)) return 2 * lanes;
    return axis >= rank - 2 || lines.some(({ direction }) => direction[axis] !== 0) ? lanes : 1;
  });
}

function digitGrids(stencil: Stencil, shape: readonly number[]): Map<string, Grid> {
  const digits = (seed: number): Grid['data'] => seededGrid(shape, seed).data.map((x) => 1 + Math.floor(9 * x));
  return new Map([...stencil.inputs].map(([name, field]) => [name, { shape, data: digits(field) }]));
}

function cellsOf({ origin, rowStep }: Tile, lanes: number): number[][] {
  return Array.from({ length: lanes }, (_, row) =>
    Array.from({ length: lanes }, (_, at) => origin + row * rowStep + at),
  );
}

/** The products of the tiles that hold one cell, in the order in which they ran. Each sum of each pass has a tile. */
function productsOf(plan: Plan, lines: readonly PlanLine[], run: Run, cell: number): Found[] {
  const rowStepOf = (line: PlanLine): number =>
    isTransposed(line) ? (run.stride.at(-2) ?? foldedWidth(plan)) : dot(line.direction, run.stride);
  const tileOf = (line: PlanLine): string => `${line.sum},${rowStepOf(line)}`;
  return [...new Set(lines.map(tileOf))]
    .flatMap((tile) => {
      const own = lines.filter((line) => tileOf(line) === tile);
      const found = follow(run, own, cell, rowStepOf(own[0]));
      if (!found) throw new InputError('these outer products cannot be told apart: their inputs may not be finite.');
      return found;
    })
    .sort((a, b) => a.event - b.event);
}

export function traceOf(design: Design): Trace {
  const { plan, shortenedTo, sumOf } = planToShow(design);
  const { stencil, lanes, dtype } = plan.kernel;
  const lines = plan.lines.filter((line) => line.statement === plan.lines[0].statement);
  const { target, reach } = stencil.statements[lines[0].statement];
  const interior = interiorFor(plan, lines);
  const tiles = interior.reduce((a, b) => a * b) / lanes ** 2;
  if (plan.outerProductsPerTile > Math.min(MOST_STEPS, MOST_EVENTS / tiles)) {
    throw new InputError('this plan has too many outer products to step through.');
  }

  const shape = withRim(stencil, interior);
  const stride = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
  const [inputs, scalars] = [digitGrids(stencil, shape), scalarsOf(stencil)];
  const events: OuterProductEvent[] = [];
  const { grids } = emulate(plan.kernel, inputs, { scalars, onOuterProduct: (event) => events.push(event) });
  const expected = expectRun(stencil, inputs, { scalars, dtype });

  const before = prepareRun(stencil, inputs, { scalars, dtype }).fields;
  const fields = stencil.fields.map(({ name, role }, at) => (role === 'input' ? before[at] : grids.get(name)?.data));
  const cell = reach.below.map((rim, axis) => rim + (shape.length > 1 && interior[axis] > lanes ? lanes : 0));
  const products = productsOf(plan, lines, { lanes, stride, fields, events }, dot(cell, stride));

  const indicesOf = (flat: number): number[] =>
    stride.map((step, axis) => (Math.floor(flat / step) % shape[axis]) + (stencil.firstIndex ?? 0));
  const inputOf = ({ line, reads: [cells] }: Found): string => {
    const [first, last] = [indicesOf(cells[0]), indicesOf(cells[lanes - 1])];
    const every = shape.length === 1 ? `, ${indicesOf(cells[1])}, ` : '';
    const ranges = first.map((x, axis) => (x === last[axis] ? x : `${x}${every}…${last[axis]}`));
    const label = fieldLabel(stencil, line.sources[0].field, ranges);
    return line.sources.length > 1 ? `a weighted sum of ${label} and ${line.sources.length - 1} more` : label;
  };
  const { name } = stencil.fields[target];
  const checked = (flat: number): CheckedCell => ({
    label: fieldLabel(stencil, target, indicesOf(flat)),
    stored: grids.get(name)?.data[flat] ?? NaN,
    reference: expected.grids.get(name)?.data[flat] ?? NaN,
  });
  return {
    lanes,
    shortenedTo,
    sumOf,
    statement: stencil.statements.length > 1 ? lines[0].statement + 1 : undefined,
    shape,
    steps: products.map((found) => ({
      ...events[found.event],
      line: plan.lines.indexOf(found.line),
      transposed: isTransposed(found.line),
      input: inputOf(found),
      reads: found.reads.flat(),
      writes: cellsOf(found.tile, lanes).flat(),
    })),
    result: cellsOf(products[products.length - 1].tile, lanes).map((row) => row.map(checked)),
    wrong: expected.compare(grids).wrong,
  };
}
