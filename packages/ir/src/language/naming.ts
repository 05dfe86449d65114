// Which axis each index name stands for. Each statement names the axes for itself, by position.
import { fail, quote } from './source';
import { accessesIn, indicesOf, type Survey } from './survey';
import { type Access, accessesOf, type Item, type Name, type Node, namesOf } from './syntax';

/** The axis of each index name. */
export type Naming = ReadonlyMap<string, number>;

export class Namings {
  /** For each grid, the positions among its indices, time aside, that are space axes. The others pick a component. */
  private readonly spacePositions = new Map<string, readonly number[] | undefined>();
  /** What each item's own left side or grids say, in the order of the text. */
  private readonly own: { readonly start: number; readonly naming: Naming }[];

  constructor(private readonly survey: Survey) {
    this.own = survey.items.map((item) => ({
      start: item.start,
      naming: this.ofLeft(item) ?? this.ofGrids(accessesIn(item), item),
    }));
  }

  /** The positions of a grid's space indices, or nothing if the name is no grid's. */
  positionsOf(name: string): readonly number[] | undefined {
    if (!this.spacePositions.has(name)) this.spacePositions.set(name, this.findPositions(name));
    return this.spacePositions.get(name);
  }

  /** The names on an item's left side, if that is a whole grid, or a formula with an index for every axis. */
  ofLeft(item: Item): Naming | undefined {
    if (item.kind !== 'assignment' || item.target.kind !== 'access') return undefined;
    const all = this.survey.leftNames(item, item.target);
    const names = this.positionsOf(item.target.name)?.map((position) => all[position]);
    const twice = all.find((name, at) => name && all.slice(0, at).some((other) => other?.name === name.name));
    if (twice) fail(this.survey.source, twice, `the index '${twice.name}' is used twice. Rename one.`);
    return names?.every((name) => name !== undefined)
      ? new Map(names.map(({ name }, axis) => [name, axis]))
      : undefined;
  }

  /**
   * A statement over the whole grid has the names on its left alone. Anything else has those of its own grids, and then
   * those of the statements around it. A formula for one cell belongs to the statements below it, whose names come first.
   */
  ofItem(item: Item): Naming {
    const left = this.ofLeft(item);
    if (left) return left;
    const own = this.ofGrids(accessesIn(item), item);
    const isCellName = item.kind === 'assignment' && item.target.kind === 'name';
    const reader =
      isCellName &&
      this.survey
        .lefts()
        .find((one) => one.start > item.start && namesOf(one.value).some(({ name }) => name === item.target.name));
    return new Map([...this.around(item), ...own, ...((reader && this.ofLeft(reader)) || [])]);
  }

  /** A reduction names its own axes. */
  ofReduction(formula: Node, item: Item): Naming {
    return new Map([...this.around(item), ...this.ofGrids(accessesOf(formula), item)]);
  }

  /** Every name in the program. The nearest statement below the place wins, and else the nearest above. */
  around({ start }: { readonly start: number }): Naming {
    const [above, below] = [true, false].map((wanted) => this.own.filter((one) => one.start < start === wanted));
    return new Map([...above, ...below.reverse()].flatMap(({ naming }) => [...naming]));
  }

  /** A name for each axis, for messages and headers. */
  axes(): string[] {
    const whole = this.survey
      .lefts()
      .map((item) => this.ofLeft(item))
      .find(Boolean);
    const names = [...(whole ?? this.around({ start: 0 }))];
    const spare = [...'ijkxyz'].filter((name) => !names.some(([taken]) => taken === name));
    return Array.from(
      { length: this.survey.rank },
      (_, axis) => names.find(([, own]) => own === axis)?.[0] ?? (spare.shift() as string),
    );
  }

  private ofGrids(accesses: readonly Access[], item: Item): Naming {
    const naming = new Map<string, number>();
    for (const access of accesses) {
      const { others } = indicesOf(this.survey.source, access);
      for (const [axis, position] of this.positionsOf(access.name)?.entries() ?? []) {
        const name = namesOf(others[position]).find(
          (one) => this.survey.isFreeName(one) && one.name !== this.survey.listOf(item),
        );
        if (name && !naming.has(name.name) && ![...naming.values()].includes(axis)) naming.set(name.name, axis);
      }
    }
    return naming;
  }

  private findPositions(name: string): number[] | undefined {
    const { survey } = this;
    const { source, rank } = survey;
    const uses = survey.tables.has(name) ? [] : (survey.uses.get(name) ?? []);
    const indices = uses.map((access) => indicesOf(source, access).others);
    const odd = uses.find((_, n) => indices[n].length !== indices[0].length);
    if (odd) {
      fail(
        source,
        odd,
        `${quote(source, odd)} is ${indicesOf(source, odd).others.length}D, but '${name}' is also ${quote(source, uses[0])}. An array has the same indices everywhere.`,
      );
    }
    if (uses.length === 0 || !survey.isGrid(name)) return undefined;
    const isNumber = (index: Node): boolean =>
      !index.bracketed &&
      namesOf(index).every((one: Name) => !survey.isFreeName(one) && survey.defines(one.name)) &&
      accessesOf(index).every((inner) => survey.tables.has(inner.name));
    const positions = [...indices[0].keys()];
    const components = positions
      .filter((at) => indices.every((others) => isNumber(others[at])))
      .slice(0, positions.length - rank);
    if (components.length < positions.length - rank) {
      const reason =
        `${quote(source, uses[0])} is ${positions.length}D, but the statements are ${rank}D. An index beside the space ` +
        'indices picks a component, and must be a whole number everywhere.';
      fail(source, uses[0], reason);
    }
    return positions.filter((at) => !components.includes(at));
  }
}
