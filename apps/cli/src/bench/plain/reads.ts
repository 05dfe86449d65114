// How the plain loop reads a grid or a side array: at a cell, past the boundary, or between cells.
import type { Action, BoundaryMode, Lookup, Tap } from '@sm/ir';
import { sideArrays } from '../../solver';
import { AXES, number, type Scope, shifted } from './scope';

export type Coordinate = Extract<Lookup, { of: 'index' }>['at'];
type Anchor = Extract<Action, { kind: 'repeat' }>['count'];

/** A place on one axis. */
export interface Spot {
  /** The cell, or for a point the cell below it. */
  readonly cell: string;
  /** How far a point is past its cell. */
  readonly fraction?: string;
  /** Whether it is known to be inside the grid. */
  readonly inside: boolean;
}

/** One move of an index that is outside the grid towards the cell that it stands for. */
const INDEX_MAPS: Partial<Record<BoundaryMode, string>> = {
  // Under `fixed`, only a stored formula reads there, for a cell that nothing uses.
  fixed: 'x < 0 ? 0 : n - 1',
  nearest: 'x < 0 ? 0 : n - 1',
  reflect: 'x < 0 ? -1 - x : 2 * n - 1 - x',
  mirror: 'n == 1 ? 0 : x < 0 ? -x : 2 * n - 2 - x',
  wrap: 'x < 0 ? x + n : x - n',
};

export function indexMaps({ boundary }: Scope): string[] {
  return boundary.modes.flatMap((mode, axis) => {
    const body = `while (x < 0 || x >= n) x = ${INDEX_MAPS[mode]}; return x;`;
    return INDEX_MAPS[mode] ? [`static inline ptrdiff_t inward${axis}(ptrdiff_t x, ptrdiff_t n) { ${body} }`] : [];
  });
}

/** The cell of the loops' indices. */
export const loopCell = ({ stencil }: Scope, inside: boolean): Spot[] =>
  stencil.axes.map((_, axis) => ({ cell: AXES[axis], inside }));

export function anchored({ from, by }: Anchor, axis: number): string {
  if (from === 'start') return `${by}`;
  return from === 'end' ? shifted(`n${axis}`, by - 1) : shifted(`position${from}`, by);
}

/** Where a coordinate leads from the spot `own`. */
export function spotOf({ stencil }: Scope, at: Coordinate, axis: number, own: Spot): Spot {
  if (at.kind === 'own') return { ...own, cell: shifted(own.cell, at.by) };
  if (at.kind === 'fixed') return { cell: shifted(anchored(at.anchor, axis), at.by), inside: at.by === 0 };
  const x = shifted(`a${at.array}[p]`, -(stencil.firstIndex ?? 0));
  return { cell: shifted(`(ptrdiff_t)${x}`, at.by), fraction: `(${x} - (ptrdiff_t)${x})`, inside: false };
}

/** The element of a dense array. Each index comes with its axis's extent. */
export const flat = (indices: readonly (readonly [index: string, extent: string])[]): string =>
  indices.length === 0 ? '0' : indices.slice(1).reduce((outer, [x, n]) => `(${outer} * ${n} + ${x})`, indices[0][0]);

export const gridElement = (field: number, cells: readonly string[]): string =>
  `f${field}[${flat(cells.map((x, axis) => [x, `n${axis}`]))}]`;

export function storedElement({ padding }: Scope, field: number, cells: readonly string[]): string {
  return `f${field}[${flat(cells.map((x, a) => [shifted(x, padding[a]), shifted(`n${a}`, 2 * padding[a])]))}]`;
}

/** `cells` has an index for each of the array's space axes. */
export function arrayElement({ stencil }: Scope, array: number, row: string, cells: readonly string[]): string {
  const { timed, list, axes } = sideArrays(stencil)[array];
  return `a${array}[${flat([
    ...(timed ? [[row, ''] as const] : []),
    ...(list === undefined ? [] : [['p', `points${list}`] as const]),
    ...cells.map((x, n) => [x, `n${axes[n]}`] as const),
  ])}]`;
}

/** The cells around some spots, each with its multilinear weight. Without a point there is one, which has no weight. */
export function cornersOf(spots: readonly Spot[]): { cells: string[]; weight: string }[] {
  return spots.reduce<{ cells: string[]; weight: string }[]>(
    (corners, { cell, fraction }) =>
      corners.flatMap(({ cells, weight }) => {
        if (!fraction) return [{ cells: [...cells, cell], weight }];
        const shares = [`(1 - ${fraction})`, fraction].map((share) => (weight ? `${weight} * ${share}` : share));
        return shares.map((share, by) => ({ cells: [...cells, shifted(cell, by)], weight: share }));
      }),
    [{ cells: [], weight: '' }],
  );
}

/** The value at spots on these axes, under the boundary's rule. */
function readAt(
  { boundary }: Scope,
  axes: readonly number[],
  spots: readonly Spot[],
  element: (cells: string[]) => string,
): string {
  const modes = axes.map((axis, n) => (spots[n].inside ? undefined : boundary.modes[axis]));
  const terms = cornersOf(spots).map(({ cells, weight }) => {
    const mapped = cells.map((x, n) => (modes[n] && INDEX_MAPS[modes[n]] ? `inward${axes[n]}(${x}, n${axes[n]})` : x));
    const out = cells.flatMap((x, n) => (modes[n] === 'constant' ? [`${x} < 0 || ${x} >= n${axes[n]}`] : []));
    const value =
      out.length > 0 ? `(${out.join(' || ')} ? ${number(boundary.cval)} : ${element(mapped)})` : element(mapped);
    return weight ? `(${weight} != 0 ? ${weight} * ${value} : 0)` : value;
  });
  return terms.length === 1 ? terms[0] : `(${terms.join('\n + ')})`;
}

export function readTap(scope: Scope, here: readonly Spot[], { field, offset }: Tap): string {
  const spots = offset.map((by, axis) => spotOf(scope, { kind: 'own', by }, axis, here[axis]));
  const own = spots.map(({ cell }) => cell);
  if (scope.formulas.has(field)) return scope.stored.has(field) ? storedElement(scope, field, own) : `local${field}`;
  return readAt(scope, [...offset.keys()], spots, (cells) => gridElement(field, cells));
}

export function readLookup(scope: Scope, here: readonly Spot[], lookup: Lookup): string {
  switch (lookup.of) {
    case 'item':
      return '(real)p';
    case 'time':
      return '(real)t';
    case 'size':
      return `(real)n${lookup.axis}`;
    case 'total':
      return `total${lookup.total}`;
    case 'index': {
      const { cell, fraction } = spotOf(scope, lookup.at, lookup.axis, here[lookup.axis]);
      // A vector unit converts an int, as people's indices are, more readily than a ptrdiff_t.
      return fraction ? `((real)${cell} + ${fraction})` : `(real)(int)${cell}`;
    }
    case 'field': {
      const spots = lookup.at.map((at, axis) => spotOf(scope, at, axis, here[axis]));
      return readAt(scope, [...spots.keys()], spots, (cells) => gridElement(lookup.field, cells));
    }
    case 'array': {
      const { axes } = sideArrays(scope.stencil)[lookup.array];
      const spots = lookup.at.map((at, n) => spotOf(scope, at, axes[n], here[axes[n]]));
      return readAt(scope, axes, spots, (cells) => arrayElement(scope, lookup.array, shifted('t', lookup.time), cells));
    }
  }
}
