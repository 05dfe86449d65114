// Turns a bound program into statements and actions.
import { statementValue } from '../accuracy/forms';
import { LIMITS } from '../limits';
import type { Action, Coordinate, Patch, SideArray, Solver } from '../solver';
import { type Computed, type Expr, nodesOf, type Reach, type Statement, type Stencil } from '../stencil';
import { coordinatesOf, lookupsOf, tapsOf } from '../step';
import type { Binder } from './bind';
import { type Body, everyTask, type Formula, type Task } from './bound';
import type { Value } from './dataflow';
import { Footprints, type Stored } from './footprints';
import type { Interface } from './interface';
import { refuseOwnCells } from './recurrences';
import { Rims } from './rims';
import type { Scalars } from './scalars';
import { fail, remark, type Source, type Span } from './source';
import { chooseStored } from './staging';
import { addBounds, type Program, Substitution } from './substitute';
import type { Name } from './syntax';
import { close, read, type Terms } from './terms';

const OWN: Coordinate = { kind: 'own', by: 0 };

function dependsOnLastTurn(task: Task): boolean {
  if (task.kind === 'copy' || task.kind === 'move') return true;
  return 'body' in task && task.body.grids.some(({ value }) => value.role === 'carry');
}

export class ActionWriter implements Program {
  readonly statements: Statement[] = [];
  readonly temporaries: Solver['temporaries'][number][] = [];
  readonly bounds: Program['bounds'] = new Map();
  readonly notes: NonNullable<Stencil['notes']>[number][] = [];
  readonly meanings: Program['meanings'];
  totals: number;
  private readonly source: Source;
  private readonly numbers = new Map<Value, number>();
  private readonly rims: Rims;
  private readonly toStore: ReadonlySet<Formula>;
  private readonly stored = new Map<Formula, Stored | undefined>();
  private readonly footprints: Footprints;

  constructor(
    readonly scalars: Scalars,
    readonly axisOf: (name: Name) => number | undefined,
    binder: Binder,
    tasks: readonly Task[],
    private readonly program: Interface & { readonly axes: readonly string[]; readonly arrays: readonly SideArray[] },
    private readonly listNumber: (list: number) => number,
  ) {
    this.source = scalars.source;
    this.meanings = binder.meanings;
    this.totals = binder.totals;
    this.footprints = new Footprints(program);
    for (const [index, field] of program.fields.entries()) this.numbers.set(field, index);
    this.rims = new Rims((a, b) => this.nameOf(a) === this.nameOf(b));
    const readers = everyTask(tasks).flatMap((task) =>
      task.kind === 'update' || task.kind === 'reduce' ? [task.body] : [],
    );
    this.toStore = chooseStored(readers, binder.formulas);
  }

  fieldOf(value: Value): number {
    if (!this.numbers.has(value)) this.numbers.set(value, this.temporary(value.name, 'carry'));
    return this.numbers.get(value) as number;
  }

  storedAs(formula: Formula): Stored | undefined {
    if (this.toStore.has(formula) && !this.stored.has(formula)) this.stored.set(formula, this.store(formula));
    return this.stored.get(formula);
  }

  actions(task: Task): Action[] {
    const total = (number: number): Computed => ({ value: { kind: 'lookup', lookup: { of: 'total', total: number } } });
    /** A value that is the same in every cell. One that reads fixed cells is found by a reduction, so that every rank learns it. */
    const uniform = (body: Body, use: (computed: Computed) => Action): Action[] => {
      const computed = this.computed(this.everywhere(body, task), task);
      if (!lookupsOf(computed.value).some((lookup) => lookup.of === 'field')) return [use(computed)];
      const statement = this.formulaStatement('cell', computed, task);
      return [{ kind: 'reduce', statement, how: 'max', axes: [], total: this.totals }, use(total(this.totals++))];
    };
    switch (task.kind) {
      case 'update':
        return [{ kind: 'update', statement: this.update(task) }];
      case 'copy': {
        const [keeps, here] = [this.fieldOf(task.from), this.program.axes.map(() => 0)];
        const copy = {
          target: this.fieldOf(task.target),
          value: close(read(keeps, here)).folded,
          keeps,
          reach: { below: here, above: here },
        };
        return [{ kind: 'update', statement: this.statements.push(copy) - 1 }];
      }
      case 'patch':
        return [this.patch(task)];
      case 'reduce': {
        const substitution = this.overGrid(task.body);
        const computed = this.computed(substitution.terms(task.body), task);
        const all = [...this.program.axes.keys()];
        const isOneCell = lookupsOf(computed.value).some((lookup) => lookup.of === 'field');
        const axes =
          substitution.varies.size > 0 || isOneCell ? all.filter((axis) => substitution.varies.has(axis)) : all;
        return [
          {
            kind: 'reduce',
            statement: this.formulaStatement(`${task.how}of`, computed, task),
            how: task.how,
            axes,
            total: task.total,
          },
        ];
      }
      case 'assign':
        return uniform(task.body, (computed) => ({ kind: 'assign', into: { total: task.total }, ...computed }));
      case 'move':
        return [{ kind: 'assign', into: task.into, ...total(task.from) }];
      case 'until':
        return uniform(task.body, (computed) => ({ kind: 'until', ...computed }));
      case 'repeat': {
        if (!everyTask(task.tasks).some(dependsOnLastTurn)) {
          const text =
            'every turn of this loop computes the same, since none reads what the one before assigned. Level t does ' +
            'not change during a step: iterate on level t+1, through another grid.';
          this.notes.push({ text: remark(this.source, task, text) });
        }
        const carries = task.carries.map(({ carried, next }) => ({
          field: this.fieldOf(carried),
          first: this.fieldOf(carried.first),
          next: this.fieldOf(next),
        }));
        return [
          { kind: 'repeat', count: task.count, carries, body: task.tasks.flatMap((inner) => this.actions(inner)) },
        ];
      }
    }
  }

  private nameOf(field: number): string {
    const { fields } = this.program;
    return (fields[field] ?? this.temporaries[field - fields.length]).name;
  }

  private temporary(name: string, kind: 'formula' | 'carry'): number {
    return this.program.fields.length + this.temporaries.push({ name, kind }) - 1;
  }

  private overGrid(body: Body): Substitution {
    return new Substitution(
      this,
      this.program.axes.map(() => OWN),
      !body.readsFar,
    );
  }

  /** The terms of a value that no cell is the frame of. Fixed cells stay fixed, since the frame takes no coordinate. */
  private everywhere(body: Body, span: Span): Terms {
    const terms = new Substitution(
      this,
      this.program.axes.map(() => OWN),
      false,
    ).terms(
      body,
      this.program.axes.map(() => undefined),
    );
    const overPoints = lookupsOf(close(terms).folded).some((lookup) => this.usesList(lookup));
    return overPoints
      ? fail(this.source, span, 'this has a value for each point of a list, where one value is needed.')
      : terms;
  }

  private usesList(lookup: ReturnType<typeof lookupsOf>[number]): boolean {
    const hasList =
      lookup.of === 'item' || (lookup.of === 'array' && this.program.arrays[lookup.array].list !== undefined);
    return hasList || coordinatesOf(lookup, this.program).some(([, at]) => at.kind === 'point');
  }

  private computed(terms: Terms, span: Span): Computed {
    const computed = statementValue(close(terms));
    const operations = nodesOf(computed.value).filter(({ kind }) => kind !== 'sum' && kind !== 'number').length;
    if (tapsOf(computed.value).length > LIMITS.taps || operations > 2 * LIMITS.operations) {
      fail(
        this.source,
        span,
        `this passes the limit of ${LIMITS.taps} taps or ${LIMITS.operations} pointwise operations in a statement.`,
      );
    }
    return computed;
  }

  private reachOf(value: Expr, span: Span): Reach {
    const { low, high } = this.footprints.extents(value);
    const reach = { below: low.map((by) => Math.max(0, -by)), above: high.map((by) => Math.max(0, by)) };
    const most = Math.max(...reach.below, ...reach.above);
    if (most > LIMITS.radius)
      fail(
        this.source,
        span,
        `with its formulas, this reaches ${most} cells, and the limit on the radius is ${LIMITS.radius}.`,
      );
    return reach;
  }

  private formulaStatement(name: string, computed: Computed, span: Span): number {
    if (lookupsOf(computed.value).some((lookup) => this.usesList(lookup)))
      fail(this.source, span, 'a reduction goes over cells, and not over a list of points.');
    return (
      this.statements.push({
        target: this.temporary(name, 'formula'),
        ...computed,
        keeps: 1,
        reach: this.reachOf(computed.value, span),
      }) - 1
    );
  }

  private store(formula: Formula): Stored | undefined {
    const at = (offset: readonly number[]): Terms =>
      this.overGrid(formula).terms(
        formula,
        offset.map((by) => ({ kind: 'own', by: 0 - by })),
      );
    const plain = at(this.program.axes.map(() => 0));
    if (tapsOf(close(plain).folded).length === 0) return undefined;
    // A cell of the stored formula lies among the cells that it reads, so it is inside the grid whenever they are.
    const { low, high } = this.footprints.extents(close(plain).folded);
    const offset = low.map((by, axis) => Math.max(by, 0) + Math.min(high[axis], 0));
    const terms = offset.some(Boolean) ? at(offset) : plain;
    const { target, value, reach } =
      this.statements[this.formulaStatement(formula.name, this.computed(terms, formula.node), formula.node)];
    const stored = {
      field: target,
      offset,
      reach,
      linear: this.footprints.writtenOut(terms.taps, 'linear'),
      reads: this.footprints.writtenOut(tapsOf(value), 'reads'),
    };
    this.footprints.add(stored);
    return stored;
  }

  private update(task: Extract<Task, { kind: 'update' }>): number {
    const { body, target, earlier } = task;
    const terms = this.overGrid(body).terms(body);
    const computed = this.computed(terms, task);
    if (lookupsOf(computed.value).some((lookup) => this.usesList(lookup))) {
      fail(
        this.source,
        task,
        'this reads a list of points, so it must assign points, or a recording such as trace[t,p].',
      );
    }
    const {
      reach,
      keeps = 1,
      misreads,
    } = this.rims.decide({
      target: this.fieldOf(target),
      isIntermediate: !this.program.inputs.has(target.name),
      earlier: earlier && this.fieldOf(earlier),
      mentioned: body.grids.map(({ value }) => this.fieldOf(value)),
      linear: this.footprints.writtenOut(terms.taps, 'linear'),
      reads: this.footprints.writtenOut(tapsOf(computed.value), 'reads'),
      reach: this.reachOf(computed.value, task),
    });
    for (const { field, axes: fixedAxes } of misreads) {
      const name = this.nameOf(field);
      const text =
        `next to the boundary, '${target.name}' is computed from cells of '${name}' that were copied from another ` +
        `grid and not computed. To use its formula there, write: let ${name}[${this.program.axes}] = ...`;
      this.notes.push({ text: remark(this.source, task, text), fixedAxes });
    }
    return this.statements.push({ target: this.fieldOf(target), ...computed, keeps, reach }) - 1;
  }

  private patch(task: Extract<Task, { kind: 'patch' }>): Action {
    const { body, into, adds, place } = task;
    const substitution = new Substitution(
      this,
      task.at.map((at) => (at?.kind === 'own' ? OWN : at)),
      false,
    );
    const computed = this.computed(substitution.terms(body), task);
    const list = task.list === undefined ? undefined : this.listNumber(task.list);
    if (list === undefined && lookupsOf(computed.value).some((lookup) => this.usesList(lookup))) {
      fail(
        this.source,
        task,
        'this reads a list of points, so it must assign points, or a recording such as trace[t,p].',
      );
    }
    if ('array' in into && list === undefined && !substitution.frame.some(Boolean))
      return { kind: 'assign', into, ...computed };
    const at = substitution.frame.map(
      (one): Coordinate => one ?? { kind: 'fixed', anchor: { from: 'start', by: 0 }, by: 0 },
    );
    if (at.some(({ by }) => by !== 0))
      fail(this.source, task, 'a point on the left has no offset. Add it to the coordinates instead.');
    addBounds(this, place, task.at);
    const target = 'array' in into ? into : { field: this.fieldOf(into.field) };
    const patch: Patch = {
      kind: 'patch',
      into: target,
      at,
      ...(list !== undefined && { list }),
      adds,
      reach: this.reachOf(computed.value, task),
      ...computed,
    };
    if ('field' in into)
      refuseOwnCells(this.source, patch, [this.fieldOf(into.field), this.fieldOf(into.before)], task);
    // A statement on some cells gives an intermediate's rim its values, as a boundary condition does.
    if ('field' in into) this.rims.forget(this.fieldOf(into.field));
    return patch;
  }
}
