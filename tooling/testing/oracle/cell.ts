// The value of a formula at one position, exactly as it is written.
import type { Boundary, BoundaryMode } from '@sm/ir';
import { type Arithmetic, exact, isTrue, type Value } from './arithmetic';
import { inheritedRims, type Read, reachOf, readsOf } from './rims';
import { type Field, fieldOf, forEachCell, lookUp, type Margin, type Scope } from './scope';
import { type Access, type Expr, type Indices, isFree, type Program, Redraw } from './tree';

export interface Setting {
  readonly program: Program;
  readonly shape: readonly number[];
  readonly boundary: Boundary;
  readonly scalars: ReadonlyMap<string, number>;
  readonly arithmetic: Arithmetic;
}

export const leavesRim = (mode: BoundaryMode): boolean => mode === 'fixed' || mode === 'valid';

/** Walks a position back into the grid, one reflection or period at a time. */
function inside(x: number, extent: number, mode: BoundaryMode): number {
  if (x >= 0 && x < extent) return x;
  if (leavesRim(mode)) throw new Redraw('a fixed cell or a point reads outside the grid');
  if (mode === 'nearest' || extent === 1) return x < 0 ? 0 : extent - 1;
  if (mode === 'wrap') return inside(x < 0 ? x + extent : x - extent, extent, mode);
  const repeated = mode === 'reflect' ? 1 : 0;
  return inside(x < 0 ? -x - repeated : 2 * (extent - 1) - x + repeated, extent, mode);
}

/** The cells around a position, with their multilinear weights. None has the weight zero. */
export function corners(position: readonly number[]): { at: number[]; weight: number }[] {
  const found: { at: number[]; weight: number }[] = [];
  const beyond = position.map((x) => Math.ceil(x) + 1);
  forEachCell(position.map(Math.floor), beyond, (at) => {
    found.push({ at, weight: at.reduce((weight, x, axis) => weight * (1 - Math.abs(x - position[axis])), 1) });
  });
  return found;
}

export class Cells {
  time = 0;
  /** Which point of the statement's list is meant. */
  point = 0;

  constructor(private readonly setting: Setting) {}

  private given(name: string): number {
    return this.setting.program.constants.get(name) ?? lookUp(this.setting.scalars, name);
  }

  /** Where these indices lead from the position `at`. */
  position(indices: Indices, at: readonly number[], scope: Scope): number[] {
    const first = Number(this.setting.program.fortran);
    return indices.map((index, axis) => {
      if (!index) return 0;
      if (index.kind === 'free') return at[axis] + index.by;
      if (index.kind === 'cell') return index.cell;
      if (index.kind === 'end') return this.setting.shape[axis] - 1 - index.back;
      if (index.kind === 'named') return this.given(index.scalar) - first;
      return lookUp(scope.fields, index.list).values[this.point] - first;
    });
  }

  /** Visits the free axes of `frame`, without the rim where the boundary leaves one. Other axes stay at 0. */
  sweep(frame: Indices, { below, above }: Margin, visit: (at: number[]) => void): void {
    const { shape, boundary } = this.setting;
    const cut = (axis: number, cells: readonly number[]): number => (leavesRim(boundary.modes[axis]) ? cells[axis] : 0);
    forEachCell(
      frame.map((index, axis) => (isFree(index) ? cut(axis, below) : 0)),
      frame.map((index, axis) => (isFree(index) ? shape[axis] - cut(axis, above) : 1)),
      visit,
    );
  }

  /** All that a formula reads. A fixed cell's neighbour must exist even in a branch that is never taken. */
  reads(expr: Expr, scope: Scope): Read[] {
    const { program, shape, boundary } = this.setting;
    const reads = readsOf(expr, scope, program);
    for (const { offset } of reads) {
      const pinned = offset.map((by) => (typeof by === 'object' && by.index.kind !== 'point' ? by : undefined));
      const cell = this.position(
        pinned.map((place) => place?.index),
        [],
        scope,
      );
      for (const [axis, x] of cell.entries()) inside(x + (pinned[axis]?.by ?? 0), shape[axis], boundary.modes[axis]);
    }
    return reads;
  }

  /** The cells that a region, a recording or a reduction leaves out. */
  margin(expr: Expr, scope: Scope): Margin {
    const { shape, boundary } = this.setting;
    const reads = this.reads(expr, scope);
    if (boundary.modes.some(leavesRim) && inheritedRims(reads).length > 0) {
      throw new Redraw('the first rule is stated for whole grids only');
    }
    return reachOf(shape.length, reads);
  }

  private load(access: Access, field: Field, at: readonly number[]): Value {
    const { shape, boundary } = this.setting;
    let flat = access.rows ? this.time : 0;
    if (access.listed) flat = flat * field.shape[field.shape.length - 1] + this.point;
    for (let axis = 0; axis < shape.length; axis++) {
      if (!access.at[axis]) continue;
      const mode = boundary.modes[axis];
      if (mode === 'constant' && (at[axis] < 0 || at[axis] >= shape[axis])) return exact(boundary.cval);
      flat = flat * shape[axis] + inside(at[axis], shape[axis], mode);
    }
    return { value: field.values[flat], error: field.errors[flat] };
  }

  private read(access: Access, at: readonly number[], scope: Scope): Value {
    const { arithmetic } = this.setting;
    const field = fieldOf(scope, access);
    const position = this.position(access.at, at, scope);
    if (position.every(Number.isInteger)) return this.load(access, field, position);
    return corners(position)
      .map((corner) => arithmetic.apply('*', exact(corner.weight), this.load(access, field, corner.at)))
      .reduce((a, b) => arithmetic.apply('+', a, b));
  }

  private substitute(name: string, at: readonly number[], scope: Scope): Value {
    const formula = lookUp(scope.formulas, name);
    if (!at.every(Number.isInteger)) return this.value(formula.value, at, formula.scope);
    // No formula reaches anywhere near 256 cells outside the grid, so positions have keys of their own.
    const key = at.reduce((flat, x, axis) => flat * (this.setting.shape[axis] + 512) + x + 256, 0);
    const value = formula.known.get(key) ?? this.value(formula.value, at, formula.scope);
    formula.known.set(key, value);
    return value;
  }

  value(expr: Expr, at: readonly number[], scope: Scope): Value {
    const { arithmetic, program, shape } = this.setting;
    switch (expr.kind) {
      case 'number':
        return arithmetic.constant(expr.value);
      case 'scalar':
        return scope.reduced.get(expr.name) ?? arithmetic.constant(this.given(expr.name));
      case 'entry':
        return arithmetic.constant(lookUp(program.tables, expr.table)[expr.n]);
      case 'index':
        return exact(at[expr.axis]);
      case 'size':
        return exact(shape[expr.axis]);
      case 'time':
        return exact(this.time);
      case 'access':
        return this.read(expr, at, scope);
      case 'name':
        return this.substitute(expr.name, at, scope);
      case 'let':
        return this.substitute(expr.name, this.position(expr.at, at, scope), scope);
      case 'reduce': {
        const values: Value[] = [];
        this.sweep(expr.over, this.margin(expr.of, scope), (cell) => values.push(this.value(expr.of, cell, scope)));
        return arithmetic.reduce(expr.op, values);
      }
      case 'apply': {
        const { op, args } = expr;
        const first = this.value(args[0], at, scope);
        if (op === '?' || op === 'where') return this.value(args[isTrue(first) ? 1 : 2], at, scope);
        return arithmetic.apply(op, first, args[1] && this.value(args[1], at, scope));
      }
    }
  }
}
