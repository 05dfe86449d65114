// The oracle's own syntax tree. Axes are in C order and cells count from 0, whatever the text is printed as.

/** An index: the statement's own plus an offset, a fixed cell, or a list of coordinates. */
export type Index =
  | { readonly kind: 'free'; readonly by: number }
  | { readonly kind: 'cell'; readonly cell: number }
  | { readonly kind: 'end'; readonly back: number }
  | { readonly kind: 'named'; readonly scalar: string }
  | { readonly kind: 'point'; readonly list: string };

/** An index for each axis of the grid, and none for the axes that an array lacks. */
export type Indices = readonly (Index | undefined)[];

export interface Access {
  readonly kind: 'access';
  /** The library's name, so a component is `f[1]`. */
  readonly name: string;
  readonly at: Indices;
  /** The time level of a stepped grid: 1 for `t+1`. */
  readonly level?: number;
  /** Whether it has a row for each step, as series and recordings do. */
  readonly rows?: boolean;
  /** Whether it has a value for each point of the statement's list. */
  readonly listed?: boolean;
}

export const REDUCTIONS = ['sumof', 'meanof', 'minof', 'maxof'] as const;

export type Expr =
  | Access
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'scalar'; readonly name: string }
  | { readonly kind: 'entry'; readonly table: string; readonly n: number }
  | { readonly kind: 'index' | 'size'; readonly axis: number }
  | { readonly kind: 'time' }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'let'; readonly name: string; readonly at: Indices }
  | { readonly kind: 'apply'; readonly op: string; readonly args: readonly Expr[] }
  | { readonly kind: 'reduce'; readonly op: (typeof REDUCTIONS)[number]; readonly of: Expr; readonly over: Indices };

export type Operator = '=' | '+=' | '-=';

export interface Assignment {
  readonly kind: 'grid' | 'region' | 'points' | 'record';
  readonly target: Access;
  readonly op: Operator;
  readonly value: Expr;
  /** How many points its list has, if it has one. */
  readonly points?: number;
}

/** `until value < limit`. The limit is chosen after a trial run, so that runs really end early. */
export interface Until {
  readonly kind: 'until';
  readonly value: Expr;
  limit: number;
}

export type Statement =
  | Assignment
  | Until
  | { readonly kind: 'name' | 'scalar'; readonly name: string; readonly op: Operator; readonly value: Expr }
  | { readonly kind: 'let'; readonly name: string; readonly at: Indices; readonly value: Expr }
  | { readonly kind: 'repeat'; readonly turns: number; readonly body: readonly Statement[] };

export interface Program {
  /** Fortran text counts the values of coordinate lists, and of scalars that are indices, from 1. */
  readonly fortran: boolean;
  readonly constants: ReadonlyMap<string, number>;
  readonly tables: ReadonlyMap<string, readonly number[]>;
  readonly body: readonly Statement[];
}

/** Thrown for a case that is refused by design, has no single meaning, or is at the mercy of rounding. */
export class Redraw extends Error {}

export const number = (value: number): Expr => ({ kind: 'number', value });
export const free = (by: number = 0): Index => ({ kind: 'free', by });
export const isFree = (index: Index | undefined): boolean => index?.kind === 'free';

export function apply(op: string, ...args: (Expr | number)[]): Expr {
  return { kind: 'apply', op, args: args.map((arg) => (typeof arg === 'number' ? number(arg) : arg)) };
}

/** The name of a level that a step starts with, as the library spells it. */
export const levelName = (name: string, level: number): string => (level === 0 ? name : `${name}@${level}`);

/** An expression and all that is written inside it. */
export function nodesOf(expr: Expr): Expr[] {
  if (expr.kind === 'apply') return [expr, ...expr.args.flatMap(nodesOf)];
  return expr.kind === 'reduce' ? [expr, ...nodesOf(expr.of)] : [expr];
}

/** Statements in the order of the text, with those inside a repeat. */
export function statementsOf(body: readonly Statement[]): Statement[] {
  return body.flatMap((one) => (one.kind === 'repeat' ? [one, ...statementsOf(one.body)] : [one]));
}
