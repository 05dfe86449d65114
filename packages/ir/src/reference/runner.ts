// Runs a program's steps: each action in turn, over all of its cells.
import { allocate, cellCount } from '../grid';
import { anchorValue } from '../run-arrays';
import type { Action, Patch } from '../solver';
import type { Computed, Statement } from '../stencil';
import { everyAction, marginsOf, solverOf, stagesOf, stepReach } from '../step';
import { isUncertain } from './balls';
import { cornersOf, positionOf } from './lookups';
import { type Arithmetic, type Cells, type Cursor, cellsFor, type Evaluator, type State, type Store } from './state';
import { moveChains } from './steps';
import { type Extents, forEachStrip, innerCells, to3D } from './sweep';

/** Whether an `until` is met. In a check it may be neither, when rounding can decide. */
export type Verdict = boolean | undefined;

const ONE_CELL: Cursor = { i: 0, j: 0, from: 0, count: 1 };

const either = (a: Verdict, b: Verdict): Verdict => (a || b ? true : a === false && b === false ? false : undefined);

export class Runner {
  /** For each buffer that this step has stored to: the largest finite value, and the largest radius. */
  readonly largest = new Map<Cells['values'], { value: number; radius: number }>();
  private readonly evaluators = new Map<Computed, Evaluator>();

  constructor(
    readonly state: State,
    private readonly arithmetic: Arithmetic,
  ) {}

  step(): Verdict {
    const { stencil, fields } = this.state;
    this.largest.clear();
    const verdict = this.actions(solverOf(stencil).step);
    moveChains(stencil, fields);
    this.state.done++;
    return verdict;
  }

  private actions(actions: readonly Action[]): Verdict {
    return actions.reduce((verdict: Verdict, action) => either(verdict, this.action(action)), false);
  }

  private action(action: Action): Verdict {
    const { state } = this;
    if (action.kind === 'update') this.update(state.stencil.statements[action.statement]);
    else if (action.kind === 'patch') this.patch(action);
    else if (action.kind === 'reduce') this.reduce(action);
    else if (action.kind === 'repeat') this.repeat(action);
    else {
      const result = this.evaluator(action)(ONE_CELL);
      if (action.kind === 'until')
        return isUncertain(result.values[0], result.radii?.[0] ?? 0) ? undefined : result.values[0] !== 0;
      if ('total' in action.into) this.put(state.totals, action.into.total, result, 1);
      else this.put(state.arrays[action.into.array], state.done, result, 1);
    }
    return false;
  }

  private evaluator(computed: Computed, atPoints = false): Evaluator {
    const evaluator = this.evaluators.get(computed) ?? this.arithmetic.evaluator(computed, this.state, atPoints);
    this.evaluators.set(computed, evaluator);
    return evaluator;
  }

  private put(into: Cells, at: number, from: Cells, count: number): void {
    const { stored } = this.arithmetic;
    into.values.set(from.values.subarray(0, count), at);
    if (!into.radii || !from.radii || !stored) return;
    const largest = this.largest.get(into.values) ?? { value: 0, radius: 0 };
    this.largest.set(into.values, largest);
    for (let x = 0; x < count; x++) {
      const size = Math.abs(from.values[x]);
      into.radii[at + x] = stored(into.values[at + x], from.radii[x]);
      if (size > largest.value && size < Infinity) largest.value = size;
      if (from.radii[x] > largest.radius) largest.radius = from.radii[x];
    }
  }

  private copy(to: Cells, from: Cells): void {
    to.values.set(from.values);
    if (from.radii) to.radii?.set(from.radii);
  }

  /** Gives a temporary its cells, unless it has as many from before. */
  private temporary(field: number, { lo, hi }: Extents): Store {
    const { fields, space, run } = this.state;
    const shape = hi.map((end, axis) => Math.max(end - lo[axis], 0));
    const cells =
      fields[field]?.values.length === cellCount(shape)
        ? fields[field]
        : cellsFor(allocate(shape, run.dtype), this.arithmetic);
    fields[field] = { ...cells, space: { ...space, shape }, origin: lo.map((first) => 0 - first) };
    return fields[field];
  }

  private fill(store: Store, statement: Statement, box: Extents): void {
    const [[, rows, columns], origin] = [store.space.shape, store.origin];
    const evaluate = this.evaluator(statement);
    forEachStrip(box, (strip) => {
      const at = ((strip.i + origin[0]) * rows + strip.j + origin[1]) * columns + strip.from + origin[2];
      this.put(store, at, evaluate(strip), strip.count);
    });
  }

  /** Computes the formulas that a statement reads for a box of cells. They may lie outside the grid. */
  private stage(statement: Statement, { lo, hi }: Extents): void {
    const { stencil } = this.state;
    if (lo.some((first, axis) => first >= hi[axis])) return;
    for (const stage of stagesOf(stencil, statement)) {
      const formula = stencil.statements[stage.statement];
      const box = {
        lo: to3D(stage.low, 0).map((by, axis) => lo[axis] + by),
        hi: to3D(stage.high, 0).map((by, axis) => hi[axis] + by),
      };
      this.fill(this.temporary(formula.target, box), formula, box);
    }
  }

  private update(statement: Statement): void {
    const { fields, space } = this.state;
    const box = innerCells(space, statement.reach);
    this.copy(fields[statement.target], fields[statement.keeps]);
    this.stage(statement, box);
    this.fill(fields[statement.target], statement, box);
  }

  private reduce({ statement: index, how, axes, total }: Extract<Action, { kind: 'reduce' }>): void {
    const { stencil, space, run, done, totals } = this.state;
    const statement = stencil.statements[index];
    const box = innerCells(space, statement.reach);
    for (const [axis, mode] of run.boundary.modes.entries()) {
      const at = 3 - run.shape.length + axis;
      if (!axes.includes(axis)) [box.lo[at], box.hi[at]] = [0, 1];
      else if (mode === 'valid') {
        const [lost, margin] = [stepReach(stencil), marginsOf(stencil)[index]];
        box.lo[at] = done * lost.below[axis] + margin.below[axis];
        box.hi[at] = run.shape[axis] - done * lost.above[axis] - margin.above[axis];
      }
    }
    this.stage(statement, box);
    const evaluate = this.evaluator(statement);
    const adds = how === 'sum' || how === 'mean';
    let [value, radius, size, count] = [adds ? 0 : how === 'max' ? -Infinity : Infinity, 0, 0, 0];
    forEachStrip(box, (strip) => {
      const { values, radii } = evaluate(strip);
      for (let x = 0; x < strip.count; x++) {
        const cell = run.dtype === 'f32' ? Math.fround(values[x]) : values[x];
        value = adds ? value + cell : Math[how](value, cell);
        radius = adds ? radius + (radii?.[x] ?? 0) : Math.max(radius, radii?.[x] ?? 0);
        size += Math.abs(cell);
        // Whole numbers add up exactly, in any order.
        if (adds && radii && radius === 0 && !Number.isInteger(cell)) radius = Number.MIN_VALUE;
      }
      count += strip.count;
    });
    if (adds && radius > 0 && Number.isFinite(size)) radius += 2 * count * Number.EPSILON * size;
    if (how === 'mean') [value, radius] = [value / count, radius / Math.max(count, 1)];
    const isExact =
      radius === 0 &&
      (how !== 'mean' || Number.isInteger(value)) &&
      (run.dtype === 'f64' || Math.fround(value) === value);
    if (!isExact && Number.isFinite(value)) radius += this.arithmetic.rounding * Math.abs(value);
    this.put(totals, total, { values: Float64Array.of(value), radii: Float64Array.of(radius) }, 1);
  }

  /** Visits a patch's cells, or each of its points with all the cells of its free axes. */
  private forEachCursor({ at, list, reach }: Patch, visit: (cursor: Cursor) => void): void {
    const { state } = this;
    for (let item = 0; item < (list === undefined ? 1 : state.run.counts[list]); item++) {
      const box = innerCells(state.space, reach);
      for (const [axis, coordinate] of at.entries()) {
        if (coordinate.kind === 'own') continue;
        const position = positionOf(state, axis, coordinate, { ...ONE_CELL, item });
        [box.lo[3 - at.length + axis], box.hi[3 - at.length + axis]] = [position, position + 0.5];
      }
      forEachStrip(box, (strip) => visit({ ...strip, item }));
    }
  }

  private patch(patch: Patch): void {
    const { state } = this;
    const { into, at, list } = patch;
    const evaluate = this.evaluator(
      patch,
      at.some(({ kind }) => kind === 'point'),
    );
    const [, rows, columns] = state.space.shape;
    if ('array' in into) {
      const { axes } = solverOf(state.stencil).arrays[into.array];
      this.forEachCursor(patch, (cursor) => {
        const position = [cursor.i, cursor.j, cursor.from].slice(-at.length);
        const row = list === undefined ? state.done : state.done * state.run.counts[list] + (cursor.item as number);
        this.put(
          state.arrays[into.array],
          axes.reduce((offset, axis) => offset * state.run.shape[axis] + position[axis], row),
          evaluate(cursor),
          cursor.count,
        );
      });
      return;
    }
    const store = state.fields[into.field];
    if (list === undefined) {
      this.forEachCursor(patch, (cursor) =>
        this.put(store, (cursor.i * rows + cursor.j) * columns + cursor.from, evaluate(cursor), cursor.count),
      );
      return;
    }
    const corners = ({ i, j, from }: Cursor): (readonly [number, number])[] =>
      cornersOf(i).flatMap(([x, a]) =>
        cornersOf(j).flatMap(([y, b]) =>
          cornersOf(from).map(([z, c]) => [(x * rows + y) * columns + z, a * b * c] as const),
        ),
      );
    if (!patch.adds) {
      this.forEachCursor(patch, (cursor) => {
        for (const [cell] of corners(cursor))
          for (const buffer of [store.values, store.radii]) buffer?.fill(0, cell, cell + cursor.count);
      });
    }
    this.forEachCursor(patch, (cursor) => {
      const added = evaluate(cursor);
      for (const [cell, weight] of corners(cursor)) {
        const old = store.values.subarray(cell, cell + cursor.count);
        const values = Float64Array.from(old, (value, x) => value + weight * added.values[x]);
        const error = (x: number): number =>
          4 * this.arithmetic.rounding * (Math.abs(old[x]) + Math.abs(added.values[x]));
        const radii = added.radii
          ?.slice(0, cursor.count)
          .map(
            (radius, x) =>
              weight * radius + (store.radii?.[cell + x] ?? 0) + (Number.isFinite(values[x]) ? error(x) : 0),
          );
        this.put(store, cell, { values, radii }, cursor.count);
      }
    });
  }

  private repeat({ count, carries, body }: Extract<Action, { kind: 'repeat' }>): void {
    const { fields, space, run } = this.state;
    const turns = anchorValue(count, 0, run.positions);
    /** Where rounding may end the loop early, the bounds on everything that it would then leave. */
    let early: { cells: Cells; low: Float64Array; high: Float64Array }[] | undefined;
    for (let turn = 0; turn < turns; turn++) {
      for (const { field, first, next } of carries)
        this.copy(this.temporary(field, { lo: [0, 0, 0], hi: [...space.shape] }), fields[turn === 0 ? first : next]);
      const verdict = this.actions(body);
      if (verdict) break;
      if (verdict === false) continue;
      early ??= this.writtenBy(body).map((cells) => ({
        cells,
        low: Float64Array.from(cells.values),
        high: Float64Array.from(cells.values),
      }));
      for (const { cells, low, high } of early) {
        cells.radii?.forEach((radius, x) => {
          [low[x], high[x]] = [Math.min(low[x], cells.values[x] - radius), Math.max(high[x], cells.values[x] + radius)];
        });
      }
    }
    for (const { cells, low, high } of early ?? []) {
      const radii = cells.radii?.map((radius, x) =>
        Math.max(radius, cells.values[x] - low[x] || 0, high[x] - cells.values[x] || 0),
      );
      this.put(cells, 0, { values: cells.values, radii }, cells.values.length);
    }
  }

  private writtenBy(body: readonly Action[]): Cells[] {
    const { stencil, fields, arrays, totals } = this.state;
    const written = everyAction(body).flatMap((action) => {
      if (action.kind === 'update') return [fields[stencil.statements[action.statement].target]];
      return 'into' in action && 'array' in action.into ? [arrays[action.into.array]] : [];
    });
    return [...written, totals];
  }
}
