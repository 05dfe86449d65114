// What the names of a program stand for at one moment of a run.
import type { Value } from './arithmetic';
import { type Access, type Expr, levelName } from './tree';

/** A number of cells at each side of each axis. */
export interface Margin {
  readonly below: readonly number[];
  readonly above: readonly number[];
}

/** One value of an array. Once a statement has made it, it never changes. */
export interface Field {
  readonly shape: readonly number[];
  readonly values: Float64Array;
  readonly errors: Float64Array;
  /** The rim of an intermediate that is no average. */
  readonly filler?: Margin;
  /** The cells that depend on a read outside the grid in this step. */
  readonly lost?: Margin;
}

/** A per-cell name or a let, with the scope of its definition. */
export interface Formula {
  readonly value: Expr;
  readonly scope: Scope;
  /** Its values by position, so that a long chain does not take exponential time. */
  readonly known: Map<number, Value>;
}

export interface Scope {
  /** By the library's names, and `u@1` for what this step has assigned to a stepped grid. */
  readonly fields: Map<string, Field>;
  readonly formulas: Map<string, Formula>;
  /** The scalars that come from reductions. */
  readonly reduced: Map<string, Value>;
}

export function snapshot({ fields, formulas, reduced }: Scope): Scope {
  return { fields: new Map(fields), formulas: new Map(formulas), reduced: new Map(reduced) };
}

export function lookUp<T>(values: ReadonlyMap<string, T>, name: string): T {
  const value = values.get(name);
  if (value === undefined) throw new Error(`the generator used '${name}' before it had a value`);
  return value;
}

/** Until a step assigns a grid, its latest value is the old one. */
export function fieldOf({ fields }: Scope, { name, level = 0 }: Access): Field {
  return fields.get(levelName(name, level)) ?? lookUp(fields, level === 1 ? name : levelName(name, level));
}

export function emptyField(shape: readonly number[]): Field {
  const cells = shape.reduce((count, extent) => count * extent, 1);
  return { shape, values: new Float64Array(cells), errors: new Float64Array(cells) };
}

/** Visits the positions from `from` up to but not including `to`, in C order. */
export function forEachCell(from: readonly number[], to: readonly number[], visit: (at: number[]) => void): void {
  const loop = (outer: number[]): void => {
    const axis = outer.length;
    if (axis === from.length) visit(outer);
    else for (let x = from[axis]; x < to[axis]; x++) loop([...outer, x]);
  };
  loop([]);
}

export function flatIndex(shape: readonly number[], at: readonly number[]): number {
  return at.reduce((flat, x, axis) => flat * shape[axis] + x, 0);
}
