// A first look at a whole program, which tells what each of its names is. Nothing is reserved, so a name's kind follows
// from how the text uses it.
import { isReduction } from './functions';
import { FLAT, MACROS, RESOLUTIONS } from './hints';
import { fail, quote, remark, type Source } from './source';
import {
  type Access,
  type Assignment,
  accessesOf,
  everyItem,
  type Item,
  type Name,
  type Node,
  namesOf,
  TABLE,
  within,
} from './syntax';

/** An access's time index, if it has one, and its other indices in C order. */
export interface Indices {
  readonly time: Node | undefined;
  readonly others: readonly Node[];
}

function mentionsTime(node: Node): boolean {
  if (node.kind === 'chain') return mentionsTime(node.first) || node.rest.some(({ operand }) => mentionsTime(operand));
  return node.kind === 'name' && node.name === 't';
}

export function indicesOf({ fortran }: Source, { indices }: Access): Indices {
  const time = [indices[0], ...(fortran ? indices.slice(-1) : [])].find(mentionsTime);
  const others = indices.filter((index) => index !== time);
  return { time, others: fortran ? others.reverse() : others };
}

/** The accesses of an item, its target first. */
export function accessesIn(item: Item): Access[] {
  return [...(item.kind === 'assignment' ? accessesOf(item.target) : []), ...accessesOf(item.value)];
}

/** The coordinates of points are accesses inside indices, such as `sx[p]`. */
const innerAccesses = (access: Access): Access[] => access.indices.flatMap(accessesOf);

export class Survey {
  readonly items: readonly Item[];
  /** The number of space axes. */
  readonly rank: number;
  /** Every assignment to each name without indices. */
  readonly named = new Map<string, Assignment[]>();
  /** The names that mean a formula for one cell, and those that come from reductions. The others are scalars. */
  readonly cellNames = new Set<string>();
  readonly totalNames = new Set<string>();
  readonly tables = new Set<string>();
  readonly lets = new Set<string>();
  /** Every access to each name with indices that is no table, in the order of the text. */
  readonly uses = new Map<string, Access[]>();
  readonly assigned = new Set<string>();
  readonly notes: string[] = [];
  /** Whether a name `t` that nothing defines is the time. */
  readonly hasTime: boolean;
  /** `end` and names in brackets are index names only if the first left side has them so. */
  private readonly oddNames: ReadonlySet<string>;
  private readonly listNames = new Map<Item, string | undefined>();
  private readonly anyListNames = new Set<string>();
  private readonly anyAxisNames = new Set<string>();

  constructor(
    readonly source: Source,
    program: readonly Item[],
    private readonly params: ReadonlyMap<string, number>,
    timed: boolean,
  ) {
    this.items = everyItem(program);
    for (const item of this.items) this.collect(item);
    const accesses = [...this.uses.values()].flat();
    const isNew = (item: Item): boolean =>
      item.kind !== 'assignment' || item.isLet || within(item.value).some(isReduction);
    this.hasTime = timed || accesses.some((access) => indicesOf(source, access).time) || this.items.some(isNew);

    const [first] = this.lefts();
    const firstNames = first ? indicesOf(source, first.target).others.filter((index) => index.kind === 'name') : [];
    this.oddNames = new Set(
      firstNames.filter(({ name, bracketed }) => bracketed || name === 'end').map(({ name }) => name),
    );
    for (const item of this.items) this.findList(item);
    this.rank = this.countAxes();
    this.sortNames(program);
    this.noteOddIndices();
  }

  /** Whether the text or a parameter gives this name a value. */
  defines(name: string): boolean {
    return this.named.has(name) || this.params.has(name);
  }

  /** Whether a name inside an index can only be that of an axis or a list. */
  isFreeName({ name, bracketed }: Name): boolean {
    return this.anyAxisNames.has(name)
      ? !bracketed || this.oddNames.has(name)
      : !bracketed && name !== 'end' && !this.defines(name);
  }

  /** The name of the list of points that an item goes over, if there is one. */
  listOf(item: Item): string | undefined {
    return this.listNames.get(item);
  }

  /** The index name at each position of an item's left side, and nothing where that has a cell or a point. */
  leftNames(item: Item, target: Access): (Name | undefined)[] {
    return indicesOf(this.source, target).others.map((index) => {
      // Fortran may have an offset on the left.
      const [name] = this.source.fortran && index.kind === 'chain' && !index.bracketed ? namesOf(index.first) : [index];
      if (name?.kind !== 'name' || name.name === this.listOf(item) || (name !== index && this.defines(name.name)))
        return undefined;
      return this.oddNames.has(name.name) || (!name.bracketed && name.name !== 'end') ? name : undefined;
    });
  }

  /** The assignments to names with indices. */
  lefts(): (Assignment & { readonly target: Access })[] {
    return this.items.filter(
      (item): item is Assignment & { target: Access } => item.kind === 'assignment' && item.target.kind === 'access',
    );
  }

  /** Whether the name is that of a whole grid, with or without components. */
  isGrid(name: string): boolean {
    const uses = this.uses.get(name) ?? [];
    const overList = (access: Access): boolean =>
      access.indices.some(
        (index) => index.kind === 'name' && this.anyListNames.has(index.name) && !this.anyAxisNames.has(index.name),
      );
    const isCoordinates = this.items.some((item) =>
      accessesIn(item)
        .flatMap(innerAccesses)
        .some((inner) => inner.name === name),
    );
    const isRecording = this.lefts().some(
      (item) =>
        item.target.name === name &&
        item.target.indices.some((index) => index.kind === 'name' && index.name === this.listOf(item)),
    );
    return (
      uses.length > 0 &&
      indicesOf(this.source, uses[0]).others.length >= this.rank &&
      !uses.some(overList) &&
      !isCoordinates &&
      !isRecording
    );
  }

  private collect(item: Item): void {
    if (item.kind === 'assignment') {
      const { target, value, isLet } = item;
      if (target.kind === 'access') (isLet ? this.lets : this.assigned).add(target.name);
      else if (!this.named.get(target.name)?.push(item)) this.named.set(target.name, [item]);
      if (value.kind === 'call' && value.name === TABLE) this.tables.add(target.name);
    }
    for (const access of accessesIn(item).flatMap((outer) => [outer, ...innerAccesses(outer)])) {
      if (!this.uses.get(access.name)?.push(access)) this.uses.set(access.name, [access]);
    }
  }

  /** An item's list is named by the index of its coordinates, or is that of a name that it reads. */
  private findList(item: Item): void {
    const inner = accessesIn(item)
      .flatMap(innerAccesses)
      .filter(({ name }) => !this.tables.has(name));
    const own = inner.flatMap(
      ({ indices }) => indices.filter((index) => index.kind === 'name' && index.name !== 't') as Name[],
    );
    const other = own.find(({ name }) => name !== own[0].name);
    if (other)
      fail(this.source, other, `a statement goes over one list of points, and this one has '${own[0].name}' already.`);
    const read = namesOf(item.value).flatMap(
      ({ name }) => this.named.get(name)?.map((one) => this.listNames.get(one)) ?? [],
    );
    const list = own[0]?.name ?? read.find(Boolean);
    this.listNames.set(item, list);
    if (list) this.anyListNames.add(list);
  }

  private countAxes(): number {
    const counts = this.lefts().map((item) => {
      const names = this.leftNames(item, item.target).filter((name) => name !== undefined);
      if (names.length > 3)
        fail(this.source, names[3], 'a grid has at most three space dimensions. Time must be named t.');
      for (const { name } of names) this.anyAxisNames.add(name);
      for (const index of item.target.indices) this.refuseComputedIndex(index);
      return names.length;
    });
    const reductions = this.items.flatMap((item) => within(item.value).filter(isReduction));
    // A reduction may name its indices through the formulas that it reads.
    const formulas =
      reductions.length > 0 && Math.max(0, ...counts) === 0
        ? [...this.named.values()].flat().map(({ value }) => value)
        : [];
    for (const access of [...reductions, ...formulas].flatMap(accessesOf)) {
      const names = indicesOf(this.source, access).others.flatMap((index) =>
        namesOf(index)
          .filter((name) => this.isFreeName(name))
          .slice(0, 1),
      );
      if (names.length > 3)
        fail(this.source, names[3], 'a grid has at most three space dimensions. Time must be named t.');
      for (const { name } of names) this.anyAxisNames.add(name);
      counts.push(names.length);
    }
    // A name that a list shares with no axis is that list's index in a formula too.
    for (const item of [...this.named.values()].flat().filter((one) => !this.listOf(one))) {
      const names = [
        ...namesOf(item.value),
        ...accessesOf(item.value).flatMap(({ indices }) => indices.flatMap(namesOf)),
      ];
      const list = names.find(
        ({ name }) => this.anyListNames.has(name) && !this.anyAxisNames.has(name) && !this.defines(name),
      );
      this.listNames.set(item, list?.name);
    }
    const rank = Math.max(0, ...counts);
    if (rank > 0) return rank;
    // A program of points and single cells names no axis.
    const read = this.items.flatMap(accessesIn).filter((access) => !this.tables.has(access.name));
    return Math.min(3, Math.max(0, ...read.map((access) => indicesOf(this.source, access).others.length)));
  }

  /** What C programs often have on the left, and no stencil can. */
  private refuseComputedIndex(index: Node): void {
    if (index.bracketed) return;
    if (index.kind === 'call' && /^[A-Z]/.test(index.name))
      fail(this.source, index, `'${index.name}' is not a function. ${MACROS}`);
    const free = namesOf(index).filter(
      (name) => name.name !== 't' && !name.bracketed && name.name !== 'end' && !this.defines(name.name),
    );
    const multiplies = within(index).some((node) => node.kind === 'chain' && '*/'.includes(node.rest[0].op));
    if (free.length === 0 || index.kind === 'name' || (this.source.fortran && !multiplies)) return;
    if (multiplies && free.length > 1) fail(this.source, index, FLAT);
    const advice = multiplies
      ? RESOLUTIONS
      : 'Put offsets on the right, name time t, and put a scalar that picks one cell in brackets: (n)-1.';
    fail(this.source, index, `a space index on the left must be a plain name, as in B[i,j], or one cell. ${advice}`);
  }

  private sortNames(program: readonly Item[]): void {
    const isIndex = (name: string): boolean =>
      (this.anyAxisNames.has(name) || this.anyListNames.has(name)) && !this.defines(name);
    const isSeries = (access: Access): boolean => access.indices.length === 1 && mentionsTime(access.indices[0]);
    const outside = (item: Item): Node[] =>
      within(item.value, (node) => isReduction(node) || (node.kind === 'call' && node.name === 'size'));
    const readsCell = (node: Node): boolean =>
      node.kind === 'access'
        ? !this.tables.has(node.name) && !isSeries(node)
        : node.kind === 'name' && (isIndex(node.name) || this.cellNames.has(node.name));
    const readsTotal = (node: Node): boolean =>
      isReduction(node) || (node.kind === 'name' && this.totalNames.has(node.name));
    const spread = (names: Set<string>, reads: (node: Node) => boolean): void => {
      for (let size = -1; size < names.size; ) {
        size = names.size;
        for (const [name, items] of this.named) {
          if (!names.has(name) && !this.cellNames.has(name) && items.some((item) => outside(item).some(reads)))
            names.add(name);
        }
      }
    };
    spread(this.cellNames, readsCell);
    // A scalar that a loop assigns again, such as a counter, changes while the program runs.
    for (const item of everyItem(program.flatMap((one) => (one.kind === 'repeat' ? one.body : [])))) {
      const name = item.kind === 'assignment' ? item.target.name : '';
      if ((this.named.get(name)?.length ?? 0) > 1 && !this.cellNames.has(name)) this.totalNames.add(name);
    }
    spread(this.totalNames, readsTotal);
    // What is left of the names that read a time series is substituted too.
    const isTotal = (name: string): boolean => this.totalNames.has(name);
    const series = new Set<string>();
    spread(series, (node) =>
      node.kind === 'access'
        ? !this.tables.has(node.name)
        : node.kind === 'name' && series.has(node.name) && !isTotal(node.name),
    );
    for (const name of series) if (!isTotal(name)) this.cellNames.add(name);
  }

  /** An index that is named like a side or a scalar covers the whole axis, which its author may not expect. */
  private noteOddIndices(): void {
    const lefts = this.lefts().map((item) => ({ item, names: this.leftNames(item, item.target) }));
    for (const { item, names } of lefts) {
      const isOdd = (name: Name | undefined, at: number): boolean =>
        name !== undefined &&
        (this.oddNames.has(name.name) || this.defines(name.name)) &&
        lefts.some(
          (other) => other.names.length === names.length && other.names[at] && other.names[at].name !== name.name,
        );
      const odd = names.find(isOdd);
      if (!odd) continue;
      const advice = this.oddNames.has(odd.name)
        ? 'put a statement with plain indices before it'
        : `write (${odd.name})`;
      const text = `'${odd.name}' names an index in ${quote(this.source, item.target)}, so every cell along it is assigned. For one cell, ${advice}.`;
      this.notes.push(remark(this.source, odd, text));
    }
  }
}
