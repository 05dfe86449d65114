// The loop nests over the whole grid. Each has a function for the interior, and one for the cells around it.
import type { Action, Expr, Statement } from '@sm/ir';
import { compute } from './expression';
import { gridElement, loopCell, storedElement } from './reads';
import { AXES, type Margin, ownReach, type Routine, routine, type Scope, shifted } from './scope';

type Range = readonly [from: string, to: string];

interface Sweep {
  readonly value: Expr;
  /** The statement that takes the value. */
  use(value: string): string;
  readonly all: readonly Range[];
  /** The cells that read nothing outside the grid. */
  readonly interior: readonly Range[];
  /** The axes on which the cells outside the interior are not computed, and what is done for those cells instead. */
  readonly fixed: readonly boolean[];
  readonly rim?: string;
}

const within = ({ below, above }: Margin, sign: number): Range[] =>
  below.map((cells, axis) => [`${sign * cells}`, shifted(`n${axis}`, -sign * above[axis])]);

const loops = (ranges: readonly Range[]): string =>
  ranges.map(([from, to], a) => `  for (ptrdiff_t ${AXES[a]} = ${from}; ${AXES[a]} < ${to}; ${AXES[a]}++)`).join('\n');

function bodies(
  scope: Scope,
  { value, use, all, interior, fixed, rim = ';' }: Sweep,
): [interior: string, edges: string] {
  const inside = interior.map(([from, to], a) => `(${AXES[a]} >= ${from} && ${AXES[a]} < ${to})`);
  const kept = inside.filter((_, axis) => fixed[axis]).map((test) => `!${test}`);
  const last = all.length - 1;
  return [
    `${loops(interior)} ${compute(scope, loopCell(scope, true), value, use)}`,
    `${loops(all)} {
    if (${inside.join(' && ')}) ${AXES[last]} = ${interior[last][1]} - 1;
    else if (${kept.join(' || ') || 0}) { ${rim} }
    ${fixed.every(Boolean) ? '' : `else ${compute(scope, loopCell(scope, false), value, use)}`}
  }`,
  ];
}

const wholeGrid = ({ stencil }: Scope): Range[] => stencil.axes.map((_, axis) => ['0', `n${axis}`]);
const fixedAxes = ({ boundary }: Scope): boolean[] => boundary.modes.map((mode) => mode === 'fixed');

/** The rim is copied in the steps for which the C condition `copiesRim` holds. The result goes into the field `target`. */
export function update(scope: Scope, { keeps, value, reach }: Statement, target: number, copiesRim: string): Routine[] {
  const [cell, fixed] = [AXES.slice(0, scope.stencil.axes.length), fixedAxes(scope)];
  const [interior, edges] = bodies(scope, {
    value,
    use: (result) => `${gridElement(target, cell)} = ${result};`,
    all: wholeGrid(scope),
    interior: within(reach, 1),
    fixed,
    rim: `if (rim) ${gridElement(target, cell)} = ${gridElement(keeps, cell)};`,
  });
  const shortcut = fixed.every(Boolean) ? '  if (!rim) return;\n' : '';
  return [
    routine(`interior${target}`, interior),
    routine(`edges${target}`, shortcut + edges, 'void', [['int rim', copiesRim]]),
  ];
}

/** Fills a formula's array, with the cells outside the grid at which it is read. */
export function store(scope: Scope, { target, value }: Statement): Routine[] {
  const cell = AXES.slice(0, scope.stencil.axes.length);
  const [interior, edges] = bodies(scope, {
    value,
    use: (result) => `${storedElement(scope, target, cell)} = ${result};`,
    all: within(scope.stored.get(target) as Margin, -1),
    interior: within(ownReach(scope, value), 1),
    fixed: cell.map(() => false),
  });
  return [routine(`interior${target}`, interior), routine(`edges${target}`, edges)];
}

const REDUCTIONS = {
  sum: ['0', 'result += x;'],
  mean: ['0', 'result += x;'],
  max: ['-INFINITY', 'result = x > result || x != x ? x : result;'],
  min: ['INFINITY', 'result = x < result || x != x ? x : result;'],
} as const;

export function reduce(scope: Scope, action: Extract<Action, { kind: 'reduce' }>, name: string): Routine {
  const { value, reach } = scope.stencil.statements[action.statement];
  const [first, combine] = REDUCTIONS[action.how];
  const used = (ranges: readonly Range[]): Range[] =>
    ranges.map((range, a) => (action.axes.includes(a) ? range : ['0', '1']));
  const [all, interior, fixed] = [used(wholeGrid(scope)), used(within(reach, 1)), fixedAxes(scope)];
  const nests = bodies(scope, { value, use: (result) => `const real x = ${result}; ${combine}`, all, interior, fixed });
  const extents = all
    .map((range, a) => (fixed[a] ? interior[a] : range))
    .map(([from, to]) => `fmax(0, ${to} - ${from})`);
  const result = action.how === 'mean' ? `result / (${extents.join(' * ')})` : 'result';
  const body = [
    `  double result = ${first};`,
    ...(fixed.every(Boolean) ? nests.slice(0, 1) : nests),
    `  return ${result};`,
  ];
  return routine(name, body.join('\n'), 'real');
}
