// Goes through a program in order, and binds each name and access to the value that it has at that place.
import { LIMITS } from '../limits';
import type { Field } from '../stencil';
import type { Arrays, Place } from './arrays';
import type { Body, Formula, GridRead, Meaning, Task } from './bound';
import { Dataflow } from './dataflow';
import { isReduction, REDUCTIONS } from './functions';
import type { IndexReader } from './indices';
import type { Naming, Namings } from './naming';
import { refuseNeighbour } from './recurrences';
import { fail, placeOf, quote, type Source, type Span } from './source';
import { indicesOf, type Survey } from './survey';
import { type Access, type Assignment, type Call, everyItem, type Item, type Name, type Node, within } from './syntax';

type Named = Extract<Meaning, { kind: 'formula' | 'total' }>;

/** Whether a node's insides are bound apart from it, or not at all. */
const isOpaque = (node: Node): boolean => isReduction(node) || (node.kind === 'call' && node.name === 'size');
const spanOf = ({ start, end }: Span): Span => ({ start, end });

export class Binder {
  readonly meanings = new Map<Node, Meaning>();
  /** In the order of their definitions. */
  readonly formulas: Formula[] = [];
  readonly flow: Dataflow;
  /** What the last statement over a whole grid assigns. */
  main: Place | undefined;
  totals = 0;
  private readonly source: Source;
  private readonly names = new Map<string, Named>();
  /** The formulas that a loop is going to assign again. Read before that, they would differ from turn to turn. */
  private readonly stale = new Set<Formula>();
  private readonly lastReads = new Map<string, number>();
  private tasks: Task[] = [];
  private firstGrid: Place | undefined;

  constructor(
    private readonly survey: Survey,
    private readonly namings: Namings,
    private readonly arrays: Arrays,
    private readonly reader: IndexReader,
  ) {
    this.source = survey.source;
    const statements = survey.lefts().filter(({ isLet }) => !isLet);
    if (statements.length > LIMITS.statements) {
      fail(this.source, statements[LIMITS.statements].target, `the limit is ${LIMITS.statements} statements.`);
    }
    this.flow = new Dataflow(this.source, survey.assigned, this.assignedTime(statements.map(({ target }) => target)));
    // A formula is read for as long as any other that reads it.
    for (const item of survey.items.toReversed()) {
      const isFormula = item.kind === 'assignment' && (item.isLet || item.target.kind === 'name');
      const until = Math.max(item.start, (isFormula && this.lastReads.get(item.target.name)) || 0);
      for (const node of within(item.value)) {
        if ('name' in node) this.lastReads.set(node.name, Math.max(until, this.lastReads.get(node.name) ?? 0));
      }
    }
  }

  program(items: readonly Item[]): Task[] {
    const tasks = this.block(items);
    // A program that only measures a grid has that grid as its result.
    if (this.flow.writes.length === 0 && this.firstGrid) tasks.push(this.copy(this.firstGrid));
    for (const name of this.survey.totalNames) {
      const [{ target }] = this.survey.named.get(name) as Assignment[];
      const history = { name, role: 'output', timed: true, axes: [], place: placeOf(this.source, target) } as const;
      const { total } = this.names.get(name) as Extract<Named, { kind: 'total' }>;
      tasks.push({ kind: 'move', from: total, into: { array: this.arrays.side.push(history) - 1 }, ...spanOf(target) });
    }
    return tasks;
  }

  private assignedTime(targets: readonly Access[]): number {
    const timed = targets.flatMap((access) => {
      const { time } = indicesOf(this.source, access);
      return time && this.arrays.isGrid(access.name) ? [{ access, time: this.reader.time(time) }] : [];
    });
    const other = timed.find(({ time }) => time !== timed[0].time);
    if (other)
      fail(
        this.source,
        other.access,
        `every statement must assign the same time level, as ${quote(this.source, timed[0].access)} does.`,
      );
    return timed[0]?.time ?? 1;
  }

  private block(items: readonly Item[]): Task[] {
    const outer = this.tasks;
    const tasks: Task[] = [];
    this.tasks = tasks;
    for (const item of items) {
      if (item.kind === 'repeat') this.repeat(item);
      else if (item.kind === 'until') tasks.push({ kind: 'until', body: this.body(item.value, item), ...spanOf(item) });
      else if (item.target.kind === 'name') this.named(item, item.target);
      else if (item.isLet || this.survey.lets.has(item.target.name)) this.let(item, item.target);
      else this.statement(item, item.target);
    }
    this.tasks = outer;
    return tasks;
  }

  private repeat(item: Extract<Item, { kind: 'repeat' }>): void {
    const count = this.reader.anchor(item.value);
    if (count.from === 'start' && count.by < 1) fail(this.source, item.value, 'a repeat needs at least 1 turn.');
    const assigns = new Set(
      everyItem(item.body).flatMap((one) => (one.kind === 'assignment' ? [one.target.name] : [])),
    );
    const move = (from: number, total: number): Task => ({ kind: 'move', from, into: { total }, ...spanOf(item) });
    // A total that the loop assigns again is handed from turn to turn in a place of its own.
    const handed = [...this.names].flatMap(([name, meaning]) => {
      if (!assigns.has(name.replace(/\[.*/, ''))) return [];
      if (meaning.kind === 'total')
        return [{ name, before: meaning.total, between: this.totals++, during: this.totals++ }];
      this.stale.add(meaning.formula);
      return [];
    });
    for (const { name, before, between, during } of handed) {
      this.tasks.push(move(before, between));
      this.names.set(name, { kind: 'total', total: during });
    }
    let body: Task[] = [];
    const carries = this.flow.loop(assigns, () => {
      body = this.block(item.body);
    });
    const last = (name: string): number => (this.names.get(name) as Extract<Named, { kind: 'total' }>).total;
    const tasks = [
      ...handed.map(({ between, during }) => move(between, during)),
      ...body,
      ...handed.map(({ name, between }) => move(last(name), between)),
    ];
    this.tasks.push({ kind: 'repeat', count, carries, tasks, ...spanOf(item) });
  }

  private named(item: Assignment, { name }: Name): void {
    if (this.survey.cellNames.has(name)) this.define(name, { ...this.body(item.value, item), name, isWhole: false });
    else if (this.survey.totalNames.has(name)) {
      const body = this.body(item.value, item);
      this.tasks.push({ kind: 'assign', body, total: this.totals, ...spanOf(item) });
      this.names.set(name, { kind: 'total', total: this.totals++ });
    }
  }

  private let(item: Assignment, target: Access): void {
    const place = this.arrays.placeOf(target, item, this.namings.ofItem(item));
    if (!item.isLet && !this.names.has(place.name)) {
      fail(this.source, target, `'${target.name}' is both a grid and a formula. Rename one, or write let here too.`);
    }
    if (place.time !== undefined || place.at.some((at) => at && at.kind !== 'own') || this.survey.listOf(item)) {
      fail(
        this.source,
        target,
        'a formula has plain space indices on its left, and no time index, as in let flux[i,j] = ...',
      );
    }
    this.define(place.name, {
      ...this.body(item.value, item, place),
      name: target.name,
      isWhole: place.at.every(Boolean),
    });
  }

  private define(name: string, formula: Formula): void {
    this.formulas.push(formula);
    this.names.set(name, { kind: 'formula', formula });
  }

  private statement(item: Assignment, target: Access): void {
    const { flow, arrays, source } = this;
    const place = arrays.placeOf(target, item, this.namings.ofItem(item));
    const list = arrays.listOf(item);
    const hasPoints = place.at.some((at) => at?.kind === 'point');
    const span = spanOf(target);
    if (!arrays.isGrid(target.name)) {
      if (
        place.time === undefined ||
        place.at.some((at) => at && at.kind !== 'own') ||
        arrays.side.some(({ name }) => name === place.name)
      ) {
        const reason =
          `${quote(source, target)} is not a whole grid, so it is a recording. One statement assigns it, with t and ` +
          'plain indices, as in line[t,j] = u[t+1,5,j] or trace[t,p] = u[t+1,rx[p],ry[p]].';
        fail(source, target, reason);
      }
      const into = { array: arrays.sideArray(place, 'output', item) };
      if (list !== undefined && arrays.side[into.array].list === undefined)
        fail(source, target, 'a recording of points needs the index of their list, as in trace[t,p].');
      this.tasks.push({
        kind: 'patch',
        body: this.body(item.value, item, place),
        place,
        into,
        at: place.at,
        list,
        adds: false,
        ...span,
      });
      return;
    }
    if (list !== undefined && !hasPoints) {
      fail(source, target, 'a statement that reads at points must assign points, or a recording such as trace[t,p].');
    }
    const added = hasPoints ? this.addedTo(item) : undefined;
    const body = this.body(added ?? item.value, item, place);
    if (place.at.every((at) => at?.kind === 'own')) {
      this.refuseRecurrence(place, body);
      const earlier = place.time === undefined ? undefined : flow.current(place);
      this.tasks.push({ kind: 'update', body, earlier, target: flow.write(place), place, ...span });
      this.main = place;
      return;
    }
    const before = flow.current(place);
    const isStillRead = (field: Field): boolean =>
      this.formulas.some(
        ({ name, grids }) => (this.lastReads.get(name) ?? 0) > item.start && grids.some(({ value }) => value === field),
      );
    const latest = flow.patchable(place);
    if (!latest || isStillRead(latest)) this.tasks.push(this.copy(place));
    // Level t stays as it is, so reading it is no recurrence, although the statement starts from a copy of it.
    const isOlder = place.time !== undefined && before.role === 'input';
    const field = flow.patchable(place) as Field;
    const into = { field, before: isOlder ? field : before };
    this.tasks.push({ kind: 'patch', body, place, into, at: place.at, list, adds: added !== undefined, ...span });
  }

  private copy(place: Place): Task {
    return { kind: 'copy', from: this.flow.current(place), target: this.flow.write(place), ...spanOf(place.access) };
  }

  /** What `x += y`, `x -= y` or `x = x + y` adds to its target. */
  private addedTo({ target, value }: Assignment): Node | undefined {
    const textOf = (node: Node): string => this.source.text.slice(node.start, node.end).replace(/\s/g, '');
    if (value.kind !== 'chain' || !'+-'.includes(value.rest[0].op) || textOf(value.first) !== textOf(target))
      return undefined;
    return { ...value, first: { kind: 'number', value: 0, ...spanOf(target) } };
  }

  private refuseRecurrence(target: Place, { grids, shift }: Body): void {
    const isNeighbour = ({ place, throughLet }: GridRead): boolean =>
      !throughLet &&
      place.name === target.name &&
      this.flow.isCurrent(place) &&
      place.at.some((at, axis) => at?.kind === 'own' && at.by + shift[axis] !== 0);
    const read = grids.find((one) => isNeighbour(one) && one.value === this.flow.current(target));
    if (read) refuseNeighbour(this.source, this.namings.axes(), read.place.access, target);
  }

  /** Binds a right side. Its reductions become tasks of their own, which come before the one that it is for. */
  private body(node: Node, item: Item, left?: Place, naming: Naming = this.namings.ofItem(item)): Body {
    const grids = new Map<string, GridRead>();
    const formulas: Body['formulas'][number][] = [];
    let readsFar = false;
    const ids = new Map<unknown, number>();
    const note = (read: GridRead): void => {
      if (!ids.has(read.value)) ids.set(read.value, ids.size);
      // Only whether a grid is read at all, and whether at a neighbour, matters of reads through formulas.
      const key = `${ids.get(read.value)} ${read.throughLet || JSON.stringify(read.place.at)}`;
      if (!grids.has(key)) grids.set(key, read);
    };
    for (const part of within(node, isOpaque)) {
      const meaning =
        part.kind === 'access'
          ? this.access(part, item, naming, left)
          : part.kind === 'name'
            ? this.name(part, item, naming)
            : part.kind === 'call' && isReduction(part)
              ? this.reduction(part, item)
              : undefined;
      if (!meaning) continue;
      this.meanings.set(part, meaning);
      if (meaning.kind === 'grid') note({ ...meaning, throughLet: false });
      if (meaning.kind === 'formula') {
        formulas.push(meaning);
        for (const read of meaning.formula.grids)
          note({ ...read, throughLet: read.throughLet || meaning.place !== undefined });
        readsFar ||= meaning.formula.readsFar;
      }
      if (meaning.kind === 'grid' || meaning.kind === 'formula')
        readsFar ||= meaning.place?.at.some((at) => at && at.kind !== 'own') ?? false;
    }
    const shift = Array.from({ length: this.survey.rank }, (_, axis) =>
      left?.at[axis]?.kind === 'own' ? 0 - left.at[axis].by : 0,
    );
    return { node, naming, shift, grids: [...grids.values()], formulas, readsFar };
  }

  private reduction(call: Call, item: Item): Meaning {
    const [formula] = call.args;
    if (
      this.survey.listOf(item) &&
      within(formula).some(
        (part) =>
          part.kind === 'access' &&
          part.indices.some((index) => within(index).some((inner) => 'name' in inner && inner.kind === 'access')),
      )
    ) {
      fail(this.source, call, 'a reduction goes over cells, and not over a list of points.');
    }
    const body = this.body(formula, item, undefined, this.namings.ofReduction(formula, item));
    this.tasks.push({
      kind: 'reduce',
      body,
      how: REDUCTIONS.get(call.name) ?? 'sum',
      total: this.totals,
      ...spanOf(call),
    });
    return { kind: 'total', total: this.totals++ };
  }

  /** Nothing, for a scalar. */
  private name(node: Name, item: Item, naming: Naming): Meaning | undefined {
    const { survey } = this;
    if (survey.cellNames.has(node.name) || survey.totalNames.has(node.name)) {
      const meaning = this.assignedBefore(node, node.name);
      const [own, other] = [
        item,
        ...(survey.named.get(node.name) ?? []).filter((one) => one.start < item.start).slice(-1),
      ].map((one) => this.arrays.listOf(one));
      if (own !== undefined && other !== undefined) this.arrays.join(own, other);
      return meaning;
    }
    if (survey.defines(node.name)) return undefined;
    if (node.name === survey.listOf(item)) return { kind: 'item' };
    const axis = naming.get(node.name);
    return axis === undefined ? undefined : { kind: 'index', axis };
  }

  /** Nothing, for an entry of a table. */
  private access(node: Access, item: Item, naming: Naming, left: Place | undefined): Meaning | undefined {
    const { survey, arrays } = this;
    if (survey.tables.has(node.name)) return undefined;
    const place = arrays.placeOf(node, item, naming);
    if (survey.lets.has(node.name))
      return {
        kind: 'formula',
        formula: (this.assignedBefore(node, place.name) as Extract<Named, { kind: 'formula' }>).formula,
        place,
      };
    if (!arrays.isGrid(node.name)) {
      if (survey.assigned.has(node.name))
        fail(
          this.source,
          node,
          `'${node.name}' is a recording, which is only written. To use its formula again, give that a name.`,
        );
      return { kind: 'array', array: arrays.sideArray(place, 'input', item), place };
    }
    // A neighbour at a level that is not there yet is better refused as the recurrence that it is.
    const isAhead =
      left?.name === place.name &&
      place.time === this.flow.newest &&
      place.at.some((at) => at?.kind === 'own' && at.by !== 0);
    if (isAhead && !this.flow.grids.get(place.name)?.latest)
      refuseNeighbour(this.source, this.namings.axes(), node, left);
    this.firstGrid ??= place;
    const isPatched = left?.name === place.name && !left.at.every((at) => at?.kind === 'own');
    const value = isPatched && this.flow.isCurrent(place) ? this.flow.current(place) : this.flow.read(place);
    return { kind: 'grid', value, place };
  }

  private assignedBefore(node: Name | Access, name: string): Named {
    const meaning = this.names.get(name);
    if (!meaning) {
      const what = this.survey.totalNames.has(name) ? 'the reduction that gives it its value' : 'it is assigned';
      fail(
        this.source,
        node,
        `'${name}' is used before ${what}. It keeps no value from the step before, so assign it further up.`,
      );
    }
    if (meaning.kind === 'formula' && this.stale.has(meaning.formula)) {
      fail(
        this.source,
        node,
        `'${name}' is a formula, which cannot pass from one turn of a loop to the next. Make it a grid.`,
      );
    }
    return meaning;
  }
}
