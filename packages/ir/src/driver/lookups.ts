// The values of a statement's lookups: indices, side arrays, totals, and reads at fixed cells or between cells.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { type Known, pointwise } from '../kernel/pointwise';
import { vec } from '../kernel/vec';
import type { Coordinate, Lookup, Solver } from '../solver';
import { type Expr, nodesOf, operandsOf } from '../stencil';
import { coordinatesOf, solverOf } from '../step';
import { type Edge, landOn, readAt, type Width } from './edge-reads';
import { type Landing, land } from './landing';
import type { Shared } from './schedule';
import { type Stripes, stripeLanes, stripesOf } from './stripes';
import type { Workspace } from './workspace';

/** The cell, or the first of a vector of cells, that a value is wanted for. */
export interface Site {
  /** Counted from the cell that the fields point at. */
  readonly position: readonly Int[];
  readonly width: Width;
  /** In a sweep, no read of its own cells needs the boundary. `corner` is where its box is in the whole grid. */
  readonly sweep?: { readonly corner: readonly Int[]; load(from: Int): Vector };
  /** For a point: its number in its list, and the coordinates that stand for `own` on the list's axes. */
  readonly point?: { readonly item: Int; readonly at: readonly Coordinate[] };
}

/** A coordinate of a point: the cells on either side of it, in the whole grid, and the share of each. */
export interface Between {
  readonly below: Int;
  readonly above: Int;
  weight(cell: Int): Vector;
}

export function between(code: RoutineBuilder, from: Int, firstIndex: number): Between {
  const cell = (up: boolean): Int => code.int(up ? 'above' : 'below', int.sub({ op: 'cell', from, up }, firstIndex));
  const weight = (at: Int): Vector =>
    vec.sub(vec.constant(1), vec.abs(vec.sub(vec.broadcast(from), vec.real(int.add(at, firstIndex)))));
  return { below: cell(false), above: cell(true), weight };
}

class LookupWriter {
  private readonly workspace: Workspace;
  private readonly shared: Shared;

  constructor(
    private readonly edge: Edge,
    private readonly site: Site,
  ) {
    this.workspace = edge.driver.workspace as Workspace;
    this.shared = edge.shared as Shared;
  }

  value(lookup: Lookup): Vector {
    const { workspace, shared, site } = this;
    switch (lookup.of) {
      case 'item':
        return vec.real(site.point?.item ?? 0);
      case 'time':
        return vec.real(this.time(0));
      case 'size':
        return vec.real(workspace.read(shared, 'size', lookup.axis));
      case 'total':
        return vec.broadcast(int.add(shared.totals, lookup.total));
      case 'index':
        return this.index(lookup.axis, this.absolute(lookup.at, lookup.axis));
      case 'field':
        return this.interpolated(lookup, (cells) => this.field(lookup, cells));
      case 'array':
        return this.interpolated(lookup, (cells) => this.array(lookup, cells));
    }
  }

  /** A value that is 0 where the remainder is. A point's coordinates need not be whole, so the site is no point. */
  remainder(stripes: Stripes): Vector {
    const { code, driver } = this.edge;
    const from = stripeLanes(code, stripes, driver.schedule.lanes, (counter) => {
      if (counter.of === 'time') return { first: this.time(0), grows: false };
      const { axis, at } = counter;
      return { first: int.add(this.corner(axis), this.site.position[axis], at.by), grows: this.isAlongRow(axis, at) };
    });
    return this.site.width === 'vector' ? this.load(from) : vec.broadcast(from);
  }

  private time(by: number): Int {
    return int.add(this.workspace.read(this.shared, 'start'), this.shared.step, by);
  }

  /** The index, in the whole grid, of the cell that the fields point at. */
  private corner(axis: number): Int {
    return this.site.sweep?.corner[axis] ?? this.workspace.read(this.shared, 'origin', axis);
  }

  private absolute(at: Coordinate, axis: number): Coordinate {
    const frame = this.site.point?.at[axis];
    return at.kind === 'own' && frame?.kind === 'point' ? { ...frame, by: at.by } : at;
  }

  private isAlongRow(axis: number, at: Coordinate): boolean {
    return axis === this.site.position.length - 1 && at.kind === 'own' && this.site.width === 'vector';
  }

  private load(from: Int): Vector {
    return this.site.sweep?.load(from) ?? vec.load(from);
  }

  private coordinateOf(array: number): Int {
    return int.add(this.shared.arrays[array], this.site.point?.item ?? 0);
  }

  /** The index in the whole grid of a coordinate that is no point's, before its offset. */
  private cell(axis: number, at: Exclude<Coordinate, { kind: 'point' }>): Int {
    return at.kind === 'own'
      ? int.add(this.corner(axis), this.site.position[axis])
      : this.workspace.anchor(this.shared, at.anchor, axis);
  }

  private index(axis: number, at: Coordinate): Vector {
    const { code, driver } = this.edge;
    if (at.kind === 'point')
      return vec.add(
        vec.broadcast(this.coordinateOf(at.array)),
        vec.constant(at.by - (driver.stencil.firstIndex ?? 0)),
      );
    const first = vec.real(int.add(this.cell(axis, at), at.by));
    if (!this.isAlongRow(axis, at)) return first;
    const lanes = Array.from({ length: driver.schedule.lanes }, (_, lane) => lane);
    return vec.add(first, this.load(code.table('lanes', "Each lane's number.", lanes)));
  }

  /** Calls `read` with a cell for each coordinate. Around a point, it loops over the cells, and weighs their values. */
  private interpolated(lookup: Lookup, read: (cells: readonly Int[]) => Vector): Vector {
    const { code, driver } = this.edge;
    const at = coordinatesOf(lookup, this.workspace.solver).map(
      ([axis, one]) => [axis, this.absolute(one, axis)] as const,
    );
    const from = (cells: readonly Int[]): Vector => {
      if (cells.length === at.length) return read(cells);
      const [axis, one] = at[cells.length];
      if (one.kind !== 'point') return from([...cells, this.cell(axis, one)]);
      const { below, above, weight } = between(code, this.coordinateOf(one.array), driver.stencil.firstIndex ?? 0);
      const total = code.vector('between', vec.constant(0));
      code.for('cell', below, int.add(above, 1), 1, (cell) =>
        code.set(total, vec.fma(weight(cell), from([...cells, cell]), total)),
      );
      return total;
    };
    return from([]);
  }

  private field({ field, at }: Extract<Lookup, { of: 'field' }>, cells: readonly Int[]): Vector {
    const { edge, site } = this;
    const landed = at.map((given, axis): Landing => {
      const one = this.absolute(given, axis);
      if (one.kind === 'own')
        return site.sweep
          ? { index: int.add(site.position[axis], one.by), inside: 1 }
          : landOn(edge, site.width, axis, site.position[axis], one.by);
      // A read from the patch's own point is near it, and may be in a halo. Any other is on an axis that no rank cuts.
      if (given.kind === 'own') return landOn(edge, 'cell', axis, int.sub(cells[axis], this.corner(axis)), one.by);
      const { index, inside } = land(
        edge.code,
        edge.driver.boundary.modes[axis],
        cells[axis],
        one.by,
        this.workspace.read(this.shared, 'size', axis),
      );
      return { index: int.sub(index, this.corner(axis)), inside };
    });
    const isVector = this.isAlongRow(at.length - 1, at[at.length - 1]);
    return readAt(edge, isVector ? (from) => this.load(from) : vec.broadcast, field, landed);
  }

  /** A side array that is read outside the grid has been padded, so no read needs the boundary. */
  private array({ array, at, time }: Extract<Lookup, { of: 'array' }>, cells: readonly Int[]): Vector {
    const { timed, axes } = this.workspace.solver.arrays[array];
    const [row, item] = [timed ? this.time(time) : 0, this.site.point?.item ?? 0];
    const moved = cells.map((cell, n) => int.add(cell, at[n].by));
    const offset = this.workspace.offsetIn(this.shared, array, row, item, moved);
    const from = int.add(this.shared.arrays[array], offset);
    return at.length > 0 && this.isAlongRow(axes[axes.length - 1], at[at.length - 1])
      ? this.load(from)
      : vec.broadcast(from);
  }
}

export const lookupValue = (edge: Edge, site: Site, lookup: Lookup): Vector =>
  new LookupWriter(edge, site).value(lookup);

export const stripesValue = (edge: Edge, site: Site, stripes: Stripes): Vector =>
  new LookupWriter(edge, site).remainder(stripes);

export function knownAt(edge: Edge, site: Site, hoisted: ReadonlyMap<Expr, Vector> = new Map()): Known {
  const { code, driver, scalars } = edge;
  const stripes = (node: Expr): Stripes | undefined => (site.point ? undefined : stripesOf(node));
  const compute = (node: Expr): Vector => {
    if (node.kind === 'lookup') return lookupValue(edge, site, node.lookup);
    const own = stripes(node) as Stripes;
    const known = {
      has: (part: Expr) => part === own.remainder,
      get: () => stripesValue(edge, site, own),
    };
    return pointwise({ code, dtype: driver.dtype, scalars, known }, node, () => vec.constant(0));
  };
  return {
    has: (node) => node.kind === 'lookup' || hoisted.has(node) || stripes(node) !== undefined,
    get: (node) => hoisted.get(node) ?? compute(node),
  };
}

/** A value that reads no cell of its own. */
export function uniformValue(edge: Edge, expr: Expr, sweep?: Site['sweep']): Vector {
  const { code, driver, scalars } = edge;
  const known = knownAt(edge, { position: driver.stencil.axes.map(() => 0), width: 'cell', sweep });
  return pointwise({ code, dtype: driver.dtype, scalars, known }, expr, () => vec.constant(0));
}

export const differsByCell = (lookup: Lookup, solver: Solver): boolean =>
  coordinatesOf(lookup, solver).some(([, at]) => at.kind !== 'fixed');

/** Computes, before the loops, the largest parts of an expression that are the same in every cell, such as sin(w*t). */
export function hoist(edge: Edge, expr: Expr, sweep?: Site['sweep']): Map<Expr, Vector> {
  const [varying, worthIt] = [new Set<Expr>(), new Set<Expr>()];
  const nodes = nodesOf(expr);
  for (const node of nodes) {
    const operands = operandsOf(node);
    if (
      node.kind === 'sum' ||
      (node.kind === 'lookup' && differsByCell(node.lookup, solverOf(edge.driver.stencil))) ||
      operands.some((one) => varying.has(one))
    )
      varying.add(node);
    // A C compiler moves plain arithmetic out of loops by itself, but not loads, nor the branches inside some functions.
    const hasBranch =
      (node.kind === 'unary' && ['sin', 'cos', 'tan'].includes(node.op)) || (node.kind === 'binary' && node.op === '%');
    if (node.kind === 'lookup' || hasBranch || operands.some((one) => worthIt.has(one))) worthIt.add(node);
  }
  const largest = [expr, ...nodes.filter((node) => varying.has(node)).flatMap(operandsOf)].filter(
    (node) => !varying.has(node) && worthIt.has(node),
  );
  return new Map(
    [...new Set(largest)].map((node) => [node, edge.code.vector('uniform', uniformValue(edge, node, sweep))]),
  );
}
