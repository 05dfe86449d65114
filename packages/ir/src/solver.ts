// What a program has besides statements over whole grids: other arrays, regions, points, reductions and loops.
import type { Computed, Expr, Reach } from './stencil';

/** A whole number, or the index of a cell on some axis: `by` more than 0, than the last cell, or than a `Solver.positions`. */
export interface Anchor {
  readonly from: 'start' | 'end' | number;
  readonly by: number;
}

/** Where a read is on one axis. The boundary's rule applies to `by`, which may lead outside the grid. */
export type Coordinate =
  /** From the cell or the point that is being computed. */
  | { readonly kind: 'own'; readonly by: number }
  | { readonly kind: 'fixed'; readonly anchor: Anchor; readonly by: number }
  /** From the current point of a list, whose coordinates on this axis are one of `Solver.arrays`. */
  | { readonly kind: 'point'; readonly array: number; readonly by: number };

/** A value that is not a sum over the cell's neighbours, and that is not known until the program runs. */
export type Lookup =
  /** An index in the whole grid, counted from 0. */
  | { readonly of: 'index'; readonly axis: number; readonly at: Coordinate }
  /** The current point's number in its list. */
  | { readonly of: 'item' }
  | { readonly of: 'time' }
  | { readonly of: 'size'; readonly axis: number }
  /** One of the run's totals: the result of a reduction, or a scalar that is made from one. */
  | { readonly of: 'total'; readonly total: number }
  /** A field at a fixed cell or at another point. `at` has a coordinate for each axis. */
  | { readonly of: 'field'; readonly field: number; readonly at: readonly Coordinate[] }
  /** One of `Solver.arrays`. `at` has a coordinate for each of its `axes`, and `time` is its time index less `t`. */
  | { readonly of: 'array'; readonly array: number; readonly at: readonly Coordinate[]; readonly time: number };

/**
 * An array that is not a whole grid: a profile, a time series, the coordinates of points, or a recording. It is dense,
 * and its axes are time, then its list, then its space axes. With none of them, it holds one value.
 */
export interface SideArray {
  readonly name: string;
  readonly role: 'input' | 'output';
  /** An input has a row for each value of `t`, and an output a row for each step of this run. */
  readonly timed: boolean;
  /** An index into `Solver.lists`. */
  readonly list?: number;
  readonly axes: readonly number[];
  /** Where the text first has it, as `file:line:column`. */
  readonly place: string;
}

/** A statement on some cells or points. It changes a field in place, or writes a row of a recording. */
export interface Patch extends Computed {
  readonly kind: 'patch';
  readonly into: { readonly field: number } | { readonly array: number };
  /** On each axis: `own` for every cell, or else one cell or the points of its list. Its taps count from there. */
  readonly at: readonly Coordinate[];
  readonly list?: number;
  /** Points add their values to their cells. Otherwise those cells are cleared first. */
  readonly adds: boolean;
  readonly reach: Reach;
}

/** A grid that one turn of a loop hands to the next. */
export interface Carry {
  /** The temporary that the loop's statements read. It is `first` in the first turn, and then the last turn's `next`. */
  readonly field: number;
  readonly first: number;
  readonly next: number;
}

export type Reduction = 'sum' | 'mean' | 'max' | 'min';

/** One thing that a step does. */
export type Action =
  /** One of `Stencil.statements`, over the whole grid. */
  | { readonly kind: 'update'; readonly statement: number }
  | Patch
  /** Reduces a statement's values to a total. On an axis that is not in `axes`, it takes the first cell alone. */
  | {
      readonly kind: 'reduce';
      readonly statement: number;
      readonly how: Reduction;
      readonly axes: readonly number[];
      readonly total: number;
    }
  /** A value that is the same in every cell becomes a total, or this step's row of a recording. */
  | (Computed & { readonly kind: 'assign'; readonly into: { readonly total: number } | { readonly array: number } })
  /** If the value is not 0, the loop around it ends after this turn. The steps of a run are the outermost loop. */
  | (Computed & { readonly kind: 'until' })
  | {
      readonly kind: 'repeat';
      readonly count: Anchor;
      readonly carries: readonly Carry[];
      readonly body: readonly Action[];
    };

/** A fixed cell, or the points of a list, which must be inside the grid on one axis. */
export interface Bound {
  readonly axis: number;
  readonly at: Exclude<Coordinate, { kind: 'own' }>;
  /** As `file:line:column`, and the access as it is written. */
  readonly place: string;
  readonly text: string;
}

export interface Solver {
  readonly step: readonly Action[];
  /**
   * Grids that no caller sees, numbered on from `Stencil.fields`. A `formula` is the target of a statement that no action
   * updates. It is computed a block at a time, where another statement reads it or a reduction takes it.
   */
  readonly temporaries: readonly { readonly name: string; readonly kind: 'formula' | 'carry' }[];
  /** In the order of the C interface. */
  readonly arrays: readonly SideArray[];
  /** The index name of each list of points. */
  readonly lists: readonly string[];
  readonly totals: number;
  /** Whole numbers that depend on scalars or sizes, and stay the same through a run. */
  readonly positions: readonly { readonly value: Expr; readonly place: string }[];
  readonly bounds: readonly Bound[];
}

/** How a file holds a grid or an array, where that is not as C does. */
export interface FileLayout {
  /** For each axis of the file: which axis of the array it is, or how many components lie along it. */
  readonly axes: readonly (number | { readonly components: number })[];
  /** The name of each component, in the file's order. Those that the text does not mention are no input or result. */
  readonly parts: readonly string[];
}
