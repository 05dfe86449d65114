// What the reference holds while it runs a program.
import { allocate, type Grid } from '../grid';
import type { PreparedRun } from '../run';
import type { Computed, Stencil } from '../stencil';
import { solverOf } from '../step';
import { type Space, type Strip, spaceOf } from './sweep';

/** Values and, in a check, how far from each a correct kernel can be. A radius of infinity allows anything. */
export interface Cells {
  readonly values: Grid['data'];
  readonly radii?: Float64Array;
}

/** A field's cells. Those of a formula go on past the grid's sides, and `origin` is where the grid's first cell is. */
export interface Store extends Cells {
  readonly space: Space;
  readonly origin: readonly number[];
}

export interface State {
  readonly stencil: Stencil;
  readonly run: PreparedRun;
  readonly space: Space;
  /** By the number of a field or a temporary. Steps and loops exchange the entries. */
  readonly fields: Store[];
  readonly arrays: readonly Cells[];
  readonly totals: Cells;
  /** The steps that are done. */
  done: number;
}

/** The cells that are being computed. For a point, the strip's indices may be fractions. */
export interface Cursor extends Strip {
  /** The point's number in its list. */
  readonly item?: number;
}

/** Computes a strip's values, into buffers that it reuses. */
export type Evaluator = (cursor: Cursor) => Cells;

/** How values are computed: plainly, or with their radii. */
export interface Arithmetic {
  /** With `atPoints`, the cursors will lie between cells. */
  evaluator(computed: Computed, state: State, atPoints: boolean): Evaluator;
  /** The radius to keep with a value that is stored. Absent if no radii are kept. */
  stored?(value: number, radius: number): number;
  /** The relative error of a rounding in the kernel and in the reference together. */
  readonly rounding: number;
}

export function cellsFor(values: Grid['data'], { stored }: Arithmetic): Cells {
  if (!stored) return { values };
  const radii = new Float64Array(values.length);
  for (let x = 0; x < values.length; x++) radii[x] = stored(values[x], 0);
  return { values, radii };
}

export function stateOf(stencil: Stencil, run: PreparedRun, arithmetic: Arithmetic): State {
  const space = spaceOf(run.shape, run.boundary);
  const { arrays, totals } = solverOf(stencil);
  // A recording may have room for far more steps than will run, and is not touched until they do.
  const side = (values: Grid['data'], n: number): Cells =>
    arrays[n].role === 'input'
      ? cellsFor(values, arithmetic)
      : { values, radii: arithmetic.stored && new Float64Array(values.length) };
  return {
    stencil,
    run,
    space,
    fields: run.fields.map((values) => ({ ...cellsFor(values, arithmetic), space, origin: [0, 0, 0] })),
    arrays: run.arrays.map(side),
    totals: cellsFor(allocate([totals], run.dtype), arithmetic),
    done: 0,
  };
}
