// Runs a program's statements in order, each in plain loops over its cells.
import type { Grid } from '@sm/ir';
import { exact, isTrue, type Value } from './arithmetic';
import { Cells, corners, leavesRim, type Setting } from './cell';
import { hasCells, inheritedRims, reachOf, rimSource, widest } from './rims';
import {
  emptyField,
  type Field,
  fieldOf,
  flatIndex,
  forEachCell,
  lookUp,
  type Margin,
  type Scope,
  snapshot,
} from './scope';
import {
  type Assignment,
  apply,
  type Expr,
  isFree,
  levelName,
  type Operator,
  Redraw,
  type Statement,
  type Until,
} from './tree';

export interface Outcome {
  /** Grids, recordings and histories, by the library's names. */
  readonly results: Map<string, Field>;
  readonly steps: number;
  readonly met: boolean;
  /** The values that each `until` compared with its limit. */
  readonly tested: Map<Until, number[]>;
  /** The features that only a run can show. */
  readonly seen: Set<string>;
}

const copyOf = ({ shape, values, errors }: Field): Field => ({ shape, values: values.slice(), errors: errors.slice() });
const withOperator = (op: Operator, old: Expr, value: Expr): Expr => (op === '=' ? value : apply(op[0], old, value));

function store(field: Field, flat: number, { value, error }: Value): void {
  if (!(Math.abs(value) < 1000)) throw new Redraw('a value is out of bounds');
  field.values[flat] = value;
  field.errors[flat] = error;
}

class Run {
  readonly scope: Scope = { fields: new Map(), formulas: new Map(), reduced: new Map() };
  readonly tested = new Map<Until, number[]>();
  readonly seen = new Set<string>();
  private readonly cells: Cells;
  private readonly assigned = new Set<string>();
  private readonly rows = new Map<string, Field[]>();
  private lost: Margin;

  constructor(
    private readonly setting: Setting,
    private readonly inputs: ReadonlyMap<string, Grid>,
  ) {
    this.cells = new Cells(setting);
    this.lost = widest(setting.shape.length, []);
    for (const [name, { shape, data }] of inputs) {
      this.scope.fields.set(name, { ...emptyField(shape), values: Float64Array.from(data) });
    }
  }

  private addRow(name: string, row: Field): void {
    this.rows.set(name, [...(this.rows.get(name) ?? []), row]);
  }

  private wholeGrid({ target, op, value }: Assignment): Field {
    const { shape, boundary } = this.setting;
    const formula = withOperator(op, target, value);
    const reads = this.cells.reads(formula, this.scope);
    const hasRim = boundary.modes.some(leavesRim);
    const own = reachOf(shape.length, reads);
    const rim = widest(shape.length, [own, ...(hasRim ? inheritedRims(reads) : [])]);
    const source = target.level === undefined && hasRim ? rimSource(reads) : undefined;
    const kept = target.level === undefined ? source?.field : fieldOf(this.scope, target);
    const out = kept ? copyOf(kept) : emptyField(shape);
    this.cells.sweep(target.at, rim, (at) =>
      store(out, flatIndex(shape, at), this.cells.value(formula, at, this.scope)),
    );

    if (boundary.modes.every((mode) => mode === 'fixed')) {
      if (JSON.stringify(rim) !== JSON.stringify(own)) this.seen.add('rim widened by an intermediate');
      if (source?.averages && source.field !== reads[0].field) this.seen.add('rim copied from the averaged grid');
    }
    const lost = reachOf(shape.length, reads, (field) => field.lost);
    this.lost = widest(shape.length, [this.lost, lost]);
    const isFiller = source && !source.averages && !this.inputs.has(target.name) && hasCells(rim);
    return { ...out, lost, filler: isFiller ? rim : undefined };
  }

  private region({ target, op, value }: Assignment): Field {
    const { cells, scope } = this;
    const out = copyOf(fieldOf(scope, target));
    const formula = withOperator(op, target, value);
    cells.sweep(target.at, cells.margin(formula, scope), (at) => {
      store(out, flatIndex(out.shape, cells.position(target.at, at, scope)), cells.value(formula, at, scope));
    });
    return out;
  }

  private points({ target, op, value, points = 0 }: Assignment): Field {
    const { cells, scope } = this;
    const { arithmetic } = this.setting;
    const out = copyOf(fieldOf(scope, target));
    const shares: [flat: number, share: Value][] = [];
    for (cells.point = 0; cells.point < points; cells.point++) {
      cells.sweep(target.at, cells.margin(value, scope), (at) => {
        const amount = cells.value(value, at, scope);
        for (const corner of corners(cells.position(target.at, at, scope))) {
          shares.push([flatIndex(out.shape, corner.at), arithmetic.apply('*', exact(corner.weight), amount)]);
          if (corner.weight < 1) this.seen.add('point between cells');
        }
      });
    }
    const touched = new Set(shares.map(([flat]) => flat));
    if (touched.size < shares.length) this.seen.add('points that share a cell');
    if (touched.has(out.values.length - 1)) this.seen.add('point in the last cell');
    if (op === '=') for (const flat of touched) store(out, flat, exact(0));
    for (const [flat, share] of shares) {
      const old = { value: out.values[flat], error: out.errors[flat] };
      store(out, flat, arithmetic.apply(op === '-=' ? '-' : '+', old, share));
    }
    return out;
  }

  private record({ target, value, points }: Assignment): Field {
    const { cells, scope } = this;
    const along = (values: readonly number[]): number[] => values.filter((_, axis) => isFree(target.at[axis]));
    const row = emptyField(points ? [points] : along(this.setting.shape));
    for (cells.point = 0; cells.point < (points ?? 1); cells.point++) {
      cells.sweep(target.at, cells.margin(value, scope), (at) => {
        store(row, points ? cells.point : flatIndex(row.shape, along(at)), cells.value(value, at, scope));
      });
    }
    return row;
  }

  /** Runs all of the statements, and says whether an `until` among them was met. */
  private block(body: readonly Statement[]): boolean {
    const { cells, scope } = this;
    const { arithmetic } = this.setting;
    let met = false;
    for (const statement of body) {
      if (statement.kind === 'repeat') {
        let left = statement.turns;
        do left--;
        while (!this.block(statement.body) && left > 0);
        if (left > 0) this.seen.add('repeat ended early');
      } else if (statement.kind === 'until') {
        const value = cells.value(statement.value, [], scope);
        this.tested.set(statement, [...(this.tested.get(statement) ?? []), value.value]);
        if (isTrue(arithmetic.apply('<', value, arithmetic.constant(statement.limit)))) met = true;
      } else if ('target' in statement) {
        const { kind, target } = statement;
        if (kind === 'record') this.addRow(target.name, this.record(statement));
        else {
          const field = this[kind === 'grid' ? 'wholeGrid' : kind](statement);
          scope.fields.set(levelName(target.name, target.level ?? 0), field);
          this.assigned.add(target.name);
        }
      } else {
        const { kind, name } = statement;
        const value =
          statement.kind === 'let'
            ? statement.value
            : withOperator(statement.op, { kind: statement.kind, name }, statement.value);
        if (kind === 'scalar') scope.reduced.set(name, cells.value(value, [], scope));
        else scope.formulas.set(name, { value, scope: snapshot(scope), known: new Map() });
      }
    }
    return met;
  }

  /** The names of a grid's levels, newest first. */
  private levelsOf(name: string): string[] {
    return [name, ...[-1, -2].map((level) => levelName(name, level)).filter((older) => this.inputs.has(older))];
  }

  step(time: number): boolean {
    const { fields, formulas, reduced } = this.scope;
    this.cells.time = time;
    const met = this.block(this.setting.program.body);
    for (const [name, value] of reduced) {
      const row = emptyField([]);
      store(row, 0, value);
      this.addRow(name, row);
    }
    for (const name of this.assigned) {
      const levels = this.levelsOf(name);
      const newestFirst = [
        fields.get(levelName(name, 1)) ?? [],
        ...levels.map((level) => lookUp(fields, level)),
      ].flat();
      for (const [age, level] of levels.entries()) fields.set(level, { ...newestFirst[age], lost: undefined });
      fields.delete(levelName(name, 1));
    }
    formulas.clear();
    reduced.clear();
    return met;
  }

  private cropped(field: Field, steps: number): Field {
    const cut = (cells: readonly number[], axis: number): number =>
      this.setting.boundary.modes[axis] === 'valid' ? steps * cells[axis] : 0;
    const from = field.shape.map((_, axis) => cut(this.lost.below, axis));
    const to = field.shape.map((extent, axis) => extent - cut(this.lost.above, axis));
    if (to.some((end, axis) => end <= from[axis])) throw new Redraw('the crop leaves nothing');
    const out = emptyField(to.map((end, axis) => end - from[axis]));
    let next = 0;
    forEachCell(from, to, (at) => {
      const flat = flatIndex(field.shape, at);
      store(out, next++, { value: field.values[flat], error: field.errors[flat] });
    });
    return out;
  }

  results(steps: number): Map<string, Field> {
    const results = new Map<string, Field>();
    for (const name of [...this.assigned].flatMap((grid) => this.levelsOf(grid))) {
      results.set(name, this.cropped(lookUp(this.scope.fields, name), steps));
    }
    for (const [name, rows] of this.rows) {
      const joined = (part: 'values' | 'errors'): Float64Array =>
        Float64Array.from(rows.flatMap((row) => [...row[part]]));
      results.set(name, { shape: [steps, ...rows[0].shape], values: joined('values'), errors: joined('errors') });
    }
    return results;
  }
}

export function interpret(setting: Setting, inputs: ReadonlyMap<string, Grid>, start: number, most: number): Outcome {
  const run = new Run(setting, inputs);
  let [steps, met] = [0, false];
  while (steps < most && !met) met = run.step(start + steps++);
  return { results: run.results(steps), steps, met, tested: run.tested, seen: run.seen };
}
