// Questions about what a step does, which the reference and the driver both ask.
import type { Action, Coordinate, Lookup, Solver } from './solver';
import {
  type Computed,
  type Expr,
  nodesOf,
  type Reach,
  type Statement,
  type Stencil,
  sumsOf,
  type Tap,
} from './stencil';

const PLAIN: Omit<Solver, 'step'> = { temporaries: [], arrays: [], lists: [], totals: 0, positions: [], bounds: [] };

/** A program without a `solver` is one whose step updates each statement in turn. */
export function solverOf({ solver, statements }: Pick<Stencil, 'solver' | 'statements'>): Solver {
  return solver ?? { ...PLAIN, step: statements.map((_, statement) => ({ kind: 'update', statement })) };
}

/** The actions in the order of the text, each loop before its body. */
export function everyAction(actions: readonly Action[]): Action[] {
  return actions.flatMap((action) => (action.kind === 'repeat' ? [action, ...everyAction(action.body)] : [action]));
}

/** Everything that a step computes: the statements, and the values of the other actions. */
export function everyComputed(stencil: Stencil): Computed[] {
  return [
    ...stencil.statements,
    ...everyAction(solverOf(stencil).step).flatMap((one) => ('value' in one ? [one] : [])),
  ];
}

export const tapsOf = (expr: Expr): Tap[] => sumsOf(expr).flatMap((sum) => sum.taps);

export const lookupsOf = (expr: Expr): Lookup[] =>
  nodesOf(expr).flatMap((node) => (node.kind === 'lookup' ? [node.lookup] : []));

export const everyLookup = (stencil: Stencil): Lookup[] =>
  everyComputed(stencil).flatMap(({ value }) => lookupsOf(value));

/** The first and the last time index at which a series is read, less `t`. */
export function timesOf(stencil: Stencil, array: number): [first: number, last: number] {
  const times = everyLookup(stencil).flatMap((lookup) =>
    lookup.of === 'array' && lookup.array === array ? [lookup.time] : [],
  );
  return times.length > 0 ? [Math.min(...times), Math.max(...times)] : [0, 0];
}

/** A tap as a lookup, for a point that lies between cells. */
export const tapLookup = (field: number, offset: readonly number[]): Extract<Lookup, { of: 'field' }> => ({
  of: 'field',
  field,
  at: offset.map((by) => ({ kind: 'own', by })),
});

/** A lookup's coordinates, each with its axis. */
export function coordinatesOf(lookup: Lookup, { arrays }: Pick<Solver, 'arrays'>): [axis: number, at: Coordinate][] {
  if (lookup.of === 'index') return [[lookup.axis, lookup.at]];
  if (lookup.of === 'field') return [...lookup.at.entries()];
  return lookup.of === 'array' ? lookup.at.map((at, n) => [arrays[lookup.array].axes[n], at]) : [];
}

export const hasUntil = (actions: readonly Action[]): boolean => actions.some((action) => action.kind === 'until');

/** Whether the results depend on the value of `t` in the first step. */
export function usesTime(stencil: Stencil): boolean {
  const { arrays } = solverOf(stencil);
  const isSeries = arrays.some(({ role, timed }) => timed && role === 'input');
  return isSeries || everyLookup(stencil).some((lookup) => lookup.of === 'time');
}

export function isFormula(stencil: Stencil, field: number): boolean {
  return stencil.solver?.temporaries[field - stencil.fields.length]?.kind === 'formula';
}

/** A grid that a step assigns, and that no later step reads. */
export const isIntermediate = ({ fields, chains }: Stencil, field: number): boolean =>
  fields[field]?.role === 'output' && !chains.some((chain) => chain.includes(field));

/** The main result is never null, even where no later step reads it. */
export const mayBeNull = (stencil: Stencil, field: number): boolean => field > 0 && isIntermediate(stencil, field);

/** The cells of a formula that a statement needs: those from `low` to `high` away from each cell that it computes. */
export interface Stage {
  /** An index into `Stencil.statements`. */
  readonly statement: number;
  readonly low: readonly number[];
  readonly high: readonly number[];
}

/** The formulas that a statement reads, directly or through others. Each comes after those that it reads. */
export function stagesOf(stencil: Stencil, { value }: Statement): Stage[] {
  const needs = new Map<number, Omit<Stage, 'statement'>>();
  const demand = (expr: Expr, { low, high }: Omit<Stage, 'statement'>): void => {
    for (const { field, offset } of tapsOf(expr).filter((tap) => isFormula(stencil, tap.field))) {
      const known = needs.get(field);
      needs.set(field, {
        low: offset.map((by, axis) => Math.min(low[axis] + by, known?.low[axis] ?? Infinity)),
        high: offset.map((by, axis) => Math.max(high[axis] + by, known?.high[axis] ?? -Infinity)),
      });
    }
  };
  const here = stencil.axes.map(() => 0);
  demand(value, { low: here, high: here });
  const stages: Stage[] = [];
  for (let statement = stencil.statements.length - 1; statement >= 0 && needs.size > stages.length; statement--) {
    const need = needs.get(stencil.statements[statement].target);
    if (!need) continue;
    stages.unshift({ statement, ...need });
    demand(stencil.statements[statement].value, need);
  }
  return stages;
}

/** The taps of a statement on fields that exist whole. A formula's taps are listed at both ends of its stage. */
export function gridTapsOf(stencil: Stencil, statement: Statement): Tap[] {
  const staged = stagesOf(stencil, statement).flatMap((stage) =>
    tapsOf(stencil.statements[stage.statement].value).flatMap((tap) =>
      [stage.low, stage.high].map((shift) => ({ ...tap, offset: tap.offset.map((by, axis) => by + shift[axis]) })),
    ),
  );
  return [...tapsOf(statement.value), ...staged].filter((tap) => !isFormula(stencil, tap.field));
}

/** For each axis, the farthest that any one statement reads or writes from its cell, on either side. */
export function radiusOf(stencil: Stencil): number[] {
  const patches = everyAction(solverOf(stencil).step).filter((action) => action.kind === 'patch');
  return stencil.axes.map((_, axis) =>
    Math.max(
      0,
      ...stencil.statements.flatMap(({ reach }) => [reach.below[axis], reach.above[axis]]),
      // A point lies between two cells.
      ...patches.map(
        ({ reach, at }) => Math.max(reach.below[axis], reach.above[axis]) + Number(at[axis].kind === 'point'),
      ),
    ),
  );
}

/** For each axis, whether some read on it may be any distance from the cell that it is for. */
export function farAxes(stencil: Stencil): boolean[] {
  const far = everyLookup(stencil).flatMap((lookup) => (lookup.of === 'field' ? [lookup.at] : []));
  return stencil.axes.map((_, axis) => far.some((at) => at[axis].kind !== 'own'));
}

/**
 * For each statement, the cells that depend on a read outside the grid in its step, directly or through an earlier
 * statement. For one in a loop, it is the figure after the last turn.
 */
export function marginsOf(stencil: Stencil): Reach[] {
  const { statements } = stencil;
  const taps = statements.map((statement) => gridTapsOf(stencil, statement));
  const side = (name: keyof Reach, sign: number, axis: number): number[] => {
    const margins: number[] = [];
    const run = (action: Action): void => {
      if (action.kind === 'update' || action.kind === 'reduce') {
        const { target, reach } = statements[action.statement];
        margins[target] = taps[action.statement].reduce(
          (most, tap) => Math.max(most, (margins[tap.field] ?? 0) + sign * tap.offset[axis]),
          reach[name][axis],
        );
      }
      if (action.kind !== 'repeat') return;
      for (const { field, first } of action.carries) margins[field] = margins[first] ?? 0;
      for (let turn = 0; turn < Math.min(action.count.by, MOST_TURNS_TRACED); turn++) {
        action.body.forEach(run);
        for (const { field, next } of action.carries) margins[field] = margins[next];
      }
    };
    solverOf(stencil).step.forEach(run);
    return statements.map(({ target }) => margins[target] ?? 0);
  };
  const [below, above] = [
    stencil.axes.map((_, a) => side('below', -1, a)),
    stencil.axes.map((_, a) => side('above', 1, a)),
  ];
  return statements.map((_, n) => ({ below: below.map((axis) => axis[n]), above: above.map((axis) => axis[n]) }));
}

/** The boundary `valid` takes no longer loop, so its margin is not worked out. */
export const MOST_TURNS_TRACED = 256;

/** What `valid` crops for each step: the widest margin of any result. All results are cropped alike. */
export function stepReach(stencil: Stencil): Reach {
  const margins = marginsOf(stencil).filter((_, n) => !isFormula(stencil, stencil.statements[n].target));
  const side = (name: keyof Reach): number[] =>
    stencil.axes.map((_, axis) => Math.max(0, ...margins.map((margin) => margin[name][axis])));
  return { below: side('below'), above: side('above') };
}
