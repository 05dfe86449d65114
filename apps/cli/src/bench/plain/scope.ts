// What the parts of the plain loop share: its names in C, and which formulas it stores.
import { type Action, type Expr, nodesOf, type Problem, type Statement, type Stencil, sumsOf, type Tap } from '@sm/ir';
import { actionsOf } from '../../solver';

export const AXES: readonly string[] = ['i', 'j', 'k'];

export const shifted = (name: string, offset: number): string =>
  offset === 0 ? name : `(${name} ${offset < 0 ? '-' : '+'} ${Math.abs(offset)})`;

export function number(value: number): string {
  const size = Number.isFinite(value) ? Math.abs(value).toExponential() : Number.isNaN(value) ? 'NAN' : 'INFINITY';
  return `(real)${value < 0 ? '-' : ''}${size}`;
}

/** How far a box goes past the grid, below and above each axis. */
export type Margin = Statement['reach'];

/** A formula that is read only at its own cell is a local variable. Any other is stored in an array. */
export interface Scope extends Problem {
  /** By field, each after those that it reads. */
  readonly formulas: ReadonlyMap<number, Statement>;
  /** The cells outside the grid at which each stored formula is read. */
  readonly stored: ReadonlyMap<number, Margin>;
  /** The cells that every stored formula's array has on both sides of each axis. */
  readonly padding: readonly number[];
}

export const tapsOf = (value: Expr): Tap[] => sumsOf(value).flatMap(({ taps }) => taps);

function formulasOf({ statements, fields, solver }: Stencil): Map<number, Statement> {
  const isFormula = ({ target }: Statement): boolean => solver?.temporaries[target - fields.length]?.kind === 'formula';
  return new Map(statements.filter(isFormula).map((statement) => [statement.target, statement]));
}

export function scopeOf(problem: Problem): Scope {
  const { axes, statements } = problem.stencil;
  const formulas = formulasOf(problem.stencil);
  const none = { below: axes.map(() => 0), above: axes.map(() => 0) };
  const [margins, offsetReads] = [new Map<number, Margin>(), new Set<number>()];
  for (const { target, value } of statements.toReversed()) {
    const own = margins.get(target) ?? none;
    for (const { field, offset } of tapsOf(value).filter((tap) => formulas.has(tap.field))) {
      const { below, above } = margins.get(field) ?? none;
      margins.set(field, {
        below: offset.map((by, axis) => Math.max(below[axis], own.below[axis] - by)),
        above: offset.map((by, axis) => Math.max(above[axis], own.above[axis] + by)),
      });
      if (offset.some((by) => by !== 0)) offsetReads.add(field);
    }
  }
  const stored = new Map([...margins].filter(([field]) => offsetReads.has(field)));
  const padding = axes.map((_, a) => Math.max(0, ...[...stored.values()].flatMap((m) => [m.below[a], m.above[a]])));
  return { ...problem, formulas, stored, padding };
}

/** The formulas that a value reads, directly or through those for which `follows` holds. Each is after those that it reads. */
export function formulasBehind({ formulas }: Scope, value: Expr, follows: (field: number) => boolean): Statement[] {
  const needed = new Set(tapsOf(value).map(({ field }) => field));
  for (const [field, formula] of [...formulas].reverse()) {
    if (needed.has(field) && follows(field)) for (const tap of tapsOf(formula.value)) needed.add(tap.field);
  }
  return [...formulas.values()].filter(({ target }) => needed.has(target));
}

/** The local variables that a value needs. */
export function localsOf(scope: Scope, value: Expr): Statement[] {
  const isLocal = (field: number): boolean => !scope.stored.has(field);
  return formulasBehind(scope, value, isLocal).filter(({ target }) => isLocal(target));
}

/** How far a value and its local variables read grids and profiles. A stored formula has every cell that is asked of it. */
export function ownReach(scope: Scope, value: Expr): Margin {
  const { axes, solver } = scope.stencil;
  const nodes = [value, ...localsOf(scope, value).map((local) => local.value)].flatMap((one) => nodesOf(one));
  const offsets = nodes.flatMap((node): (readonly [axis: number, by: number])[] => {
    if (node.kind === 'sum')
      return node.taps.flatMap((tap) => (scope.formulas.has(tap.field) ? [] : [...tap.offset.entries()]));
    if (node.kind !== 'lookup' || (node.lookup.of !== 'field' && node.lookup.of !== 'array')) return [];
    const along = node.lookup.of === 'array' ? solver?.arrays[node.lookup.array].axes : undefined;
    return node.lookup.at.flatMap(({ kind, by }, n) => (kind === 'own' ? [[along?.[n] ?? n, by] as const] : []));
  });
  const side = (sign: number): number[] =>
    axes.map((_, axis) => offsets.reduce((most, [a, by]) => (a === axis ? Math.max(most, sign * by) : most), 0));
  return { below: side(-1), above: side(1) };
}

/** The values that an action computes, and the grids that it takes over whole. */
function usesOf({ stencil }: Scope, action: Action): (Expr | number)[] {
  if (action.kind === 'update')
    return [stencil.statements[action.statement].value, stencil.statements[action.statement].keeps];
  if (action.kind === 'reduce') return [stencil.statements[action.statement].value];
  return action.kind === 'repeat' ? action.carries.map(({ first }) => first) : [action.value];
}

/** The oldest level of the grid that an update writes, if it reads that only at its own cell and nothing else reads it later. */
export function overwrittenLevel(scope: Scope, update: Action & { kind: 'update' }): number | undefined {
  const { stencil } = scope;
  const { target, value } = stencil.statements[update.statement];
  const old = stencil.chains.find(([head]) => head === target)?.at(-1);
  const step = actionsOf(stencil);
  const at = step.findIndex((action) => action.kind === 'update' && action.statement === update.statement);
  const flat = (action: Action): Action[] => [action, ...(action.kind === 'repeat' ? action.body.flatMap(flat) : [])];
  const reads = (expr: Expr, counts: (tap: Tap) => boolean): boolean =>
    [expr, ...formulasBehind(scope, expr, () => true).map((formula) => formula.value)].some(
      (one) =>
        tapsOf(one).some((tap) => tap.field === old && counts(tap)) ||
        nodesOf(one).some((node) => node.kind === 'lookup' && node.lookup.of === 'field' && node.lookup.field === old),
    );
  const later = step
    .slice(at + 1)
    .flatMap(flat)
    .flatMap((action) => usesOf(scope, action));
  const isReadLater = later.some((use) => (typeof use === 'number' ? use === old : reads(use, () => true)));
  return at < 0 || isReadLater || reads(value, ({ offset }) => offset.some(Boolean)) ? undefined : old;
}

/** A function of the C file, and a call of it from the loop over the steps. */
export interface Routine {
  readonly definition: string;
  readonly call: string;
}

const REALS = /^(scalar|total)/;

/**
 * Its parameters are the names that its body uses. One with a number, such as `f3` or `total0`, is that element of the
 * caller's array. `result` is the type that it returns.
 */
export function routine(name: string, body: string, result = 'void', more: readonly [string, string][] = []): Routine {
  const used = [...new Set(body.match(/\b(?:(?:n|f|a|scalar|total|position|points)\d+|t|step)\b/g))].sort();
  const typeOf = (id: string): string =>
    /^[fa]\d/.test(id) ? 'real *restrict' : REALS.test(id) ? 'real' : 'ptrdiff_t';
  const pairs = [...used.map((id) => [`${typeOf(id)} ${id}`, id.replace(/\d+/, '[$&]')]), ...more];
  const parameters = pairs.map(([parameter]) => parameter).join(', ') || 'void';
  return {
    definition: `__attribute__((noinline)) static ${result} ${name}(${parameters}) {\n${body}\n}\n`,
    call: `${name}(${pairs.map(([, argument]) => argument).join(', ')})`,
  };
}
