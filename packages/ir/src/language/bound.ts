// A program after its names are bound: what each node means, and what a step does, in order.
import type { Anchor, Coordinate, Reduction } from '../solver';
import type { Field } from '../stencil';
import type { Place } from './arrays';
import type { Carried, Value } from './dataflow';
import type { Naming } from './naming';
import type { Span } from './source';
import type { Node } from './syntax';

/** A right side, with what it reads. */
export interface Body {
  readonly node: Node;
  readonly naming: Naming;
  /** The cell that each index name stands for, from the cell that is computed. Only Fortran has an offset on the left. */
  readonly shift: readonly number[];
  /** Its reads of grids, also through formulas, in the order of the text. */
  readonly grids: readonly GridRead[];
  /** The formulas that it reads itself. */
  readonly formulas: readonly Extract<Meaning, { kind: 'formula' }>[];
  /** Whether it reads a grid or a formula at a fixed cell or a point, also through formulas. */
  readonly readsFar: boolean;
}

export interface GridRead {
  readonly value: Value;
  readonly place: Place;
  /** It is read through a `let`, which says that the values at its definition are meant. */
  readonly throughLet: boolean;
}

/** One assignment to a per-cell name, or one `let`. */
export interface Formula extends Body {
  readonly name: string;
  /** It has an index for every axis, so it could be stored in a grid. */
  readonly isWhole: boolean;
}

export type Meaning =
  | { readonly kind: 'grid'; readonly value: Value; readonly place: Place }
  | { readonly kind: 'array'; readonly array: number; readonly place: Place }
  /** A per-cell name has no place, and is read at the reader's own cell. */
  | { readonly kind: 'formula'; readonly formula: Formula; readonly place?: Place }
  | { readonly kind: 'total'; readonly total: number }
  | { readonly kind: 'index'; readonly axis: number }
  | { readonly kind: 'item' };

/** One thing that a step does. Each becomes an `Action`. */
export type Task = Span &
  (
    | {
        readonly kind: 'update';
        readonly body: Body;
        readonly target: Field;
        readonly earlier?: Value;
        readonly place: Place;
      }
    /** Gives a grid a new field with its old values, for a patch to change. */
    | { readonly kind: 'copy'; readonly target: Field; readonly from: Value }
    | {
        readonly kind: 'patch';
        readonly body: Body;
        readonly place: Place;
        /** A field, with the value that it was copied from, or the number of a recording. */
        readonly into: { readonly field: Field; readonly before: Value } | { readonly array: number };
        readonly at: readonly (Coordinate | undefined)[];
        readonly list: number | undefined;
        readonly adds: boolean;
      }
    | { readonly kind: 'reduce'; readonly body: Body; readonly how: Reduction; readonly total: number }
    | { readonly kind: 'assign'; readonly body: Body; readonly total: number }
    /** Copies a total to another, or to this step's row of a recording. */
    | {
        readonly kind: 'move';
        readonly from: number;
        readonly into: { readonly total: number } | { readonly array: number };
      }
    | { readonly kind: 'until'; readonly body: Body }
    | {
        readonly kind: 'repeat';
        readonly count: Anchor;
        readonly carries: readonly { readonly carried: Carried; readonly next: Value }[];
        readonly tasks: readonly Task[];
      }
  );

export function everyTask(tasks: readonly Task[]): Task[] {
  return tasks.flatMap((task) => (task.kind === 'repeat' ? [task, ...everyTask(task.tasks)] : [task]));
}
