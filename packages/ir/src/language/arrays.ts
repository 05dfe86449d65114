// The program's arrays by name: which grid or side array an access means, and how a file holds each.
import { cellCount } from '../grid';
import { LIMITS } from '../limits';
import type { Coordinate, FileLayout, SideArray } from '../solver';
import type { IndexReader } from './indices';
import type { Naming, Namings } from './naming';
import { fail, placeOf, quote, type Source } from './source';
import { accessesIn, indicesOf, type Survey } from './survey';
import { type Access, accessesOf, type Item, type Node, namesOf } from './syntax';

/** What an access points at. */
export interface Place {
  readonly access: Access;
  /** The array's name, with its component if it has one, as in `f[3]`. */
  readonly name: string;
  /** The time index less `t`, if it has one. */
  readonly time: number | undefined;
  /** By axis. A side array has none on the axes that it lacks. */
  readonly at: readonly (Coordinate | undefined)[];
}

/** What stands at a position of an array's indices, time aside: a space axis, the list's index, or a component's number. */
type Role = number | 'list' | 'component';

interface Shape {
  readonly roles: readonly Role[];
  readonly first: Access;
  /** For each position of a component, the most that the text mentions. */
  readonly counts: number[];
}

export class Arrays {
  readonly side: SideArray[] = [];
  private readonly source: Source;
  private readonly shapes = new Map<string, Shape>();
  /** The lists of the statements, each with the earlier one that shares an array with it and so has its length. */
  private readonly lists: { readonly name: string; same?: number }[] = [];
  private readonly listNumbers = new Map<Item, number>();

  constructor(
    private readonly survey: Survey,
    private readonly namings: Namings,
    private readonly reader: IndexReader,
  ) {
    this.source = survey.source;
  }

  isGrid(name: string): boolean {
    return this.namings.positionsOf(name) !== undefined;
  }

  placeOf(access: Access, item: Item, naming: Naming): Place {
    const { source, reader } = this;
    const { time, others } = indicesOf(source, access);
    const { roles, first, counts } = this.shapeOf(access, item, naming);
    if (!time !== !indicesOf(source, first).time) {
      fail(
        source,
        access,
        `'${access.name}' needs a time index everywhere or nowhere, but it is also ${quote(source, first)}.`,
      );
    }
    const at = Array<Coordinate | undefined>(this.survey.rank).fill(undefined);
    const component: number[] = [];
    const pointsOf = (inner: Access): number => this.coordinates(inner, item, naming);
    for (const [position, role] of roles.entries()) {
      const index = others[position];
      if (typeof role === 'number') at[role] = reader.coordinate(index, role, naming, pointsOf);
      else if (role === 'component') component.push(reader.component(index));
      else if (index.kind !== 'name' || index.name !== this.survey.listOf(item)) {
        fail(
          source,
          index,
          `'${access.name}' has a value for each point of a list, so this must be the index of the statement's list.`,
        );
      }
    }
    for (const [n, number] of component.entries()) counts[n] = Math.max(counts[n] ?? 0, number + 1);
    return { access, name: this.partName(access.name, component), time: time && reader.time(time), at };
  }

  /** The number of the side array that a place is in. */
  sideArray({ access, name, time, at }: Place, role: SideArray['role'], item: Item): number {
    const hasList = this.shapes.get(access.name)?.roles.includes('list');
    const list = hasList ? this.listOf(item) : undefined;
    const known = this.side.findIndex((array) => array.name === name);
    if (known >= 0) {
      if (list !== undefined) this.join(list, this.side[known].list as number);
      return known;
    }
    if (this.side.length === LIMITS.fields)
      fail(this.source, access, `the limit is ${LIMITS.fields} arrays that are not grids.`);
    const axes = [...at.keys()].filter((axis) => at[axis]);
    return (
      this.side.push({
        name,
        role,
        timed: time !== undefined,
        ...(hasList && { list }),
        axes,
        place: placeOf(this.source, access),
      }) - 1
    );
  }

  /** The number, for now, of the list that an item goes over. */
  listOf(item: Item): number | undefined {
    const name = this.survey.listOf(item);
    if (name !== undefined && !this.listNumbers.has(item)) this.listNumbers.set(item, this.lists.push({ name }) - 1);
    return this.listNumbers.get(item);
  }

  /** Makes two lists one. */
  join(a: number, b: number): void {
    const [first, second] = [this.root(a), this.root(b)].sort((x, y) => x - y);
    if (first !== second) this.lists[second].same = first;
  }

  /** The lists' names, and the number that each list has in the end. */
  finalLists(): { names: string[]; numberOf: (list: number) => number } {
    const roots = [...this.lists.keys()].filter((list) => this.root(list) === list);
    return { names: roots.map((list) => this.lists[list].name), numberOf: (list) => roots.indexOf(this.root(list)) };
  }

  /** The arrays whose files are not laid out as they are in C. */
  files(): Map<string, FileLayout> {
    const layouts = [...this.shapes]
      .filter(([name]) => !this.survey.lets.has(name))
      .map(([name, { roles, first, counts }]): [string, FileLayout] => {
        const { time, others } = indicesOf(this.source, first);
        // C has time first, then the list, then the axes. A grid's time is no axis of its file.
        const timed = time !== undefined && !this.isGrid(name);
        const order = [
          ...(timed ? ['time'] : []),
          ...roles.filter((role) => role === 'list'),
          ...roles.filter((role) => typeof role === 'number').sort(),
        ];
        const components = roles.flatMap((role, position) => (role === 'component' ? [position] : []));
        const axes = first.indices.flatMap((index): FileLayout['axes'] => {
          if (index === time) return timed ? [0] : [];
          const position = others.indexOf(index);
          return [
            roles[position] === 'component'
              ? { components: counts[components.indexOf(position)] }
              : order.indexOf(roles[position]),
          ];
        });
        // The last component as written varies fastest, which in Fortran is the first of `counts`.
        const stride = (n: number): number => cellCount(this.source.fortran ? counts.slice(0, n) : counts.slice(n + 1));
        const parts = Array.from({ length: cellCount(counts) }, (_, part) =>
          this.partName(
            name,
            counts.map((count, n) => Math.floor(part / stride(n)) % count),
          ),
        );
        return [name, { axes, parts }];
      });
    return new Map(layouts.filter(([, { axes }]) => axes.some((axis, position) => axis !== position)));
  }

  private root(list: number): number {
    const { same } = this.lists[list];
    return same === undefined ? list : this.root(same);
  }

  private partName(name: string, component: readonly number[]): string {
    if (component.length === 0) return name;
    return `${name}[${this.source.fortran ? component.map((n) => n + 1).reverse() : component}]`;
  }

  /** The array that an access inside an index reads a point's coordinate from. */
  private coordinates(access: Access, item: Item, naming: Naming): number {
    const place = this.placeOf(access, item, naming);
    if (
      place.time !== undefined ||
      place.at.some(Boolean) ||
      !this.shapes.get(access.name)?.roles.includes('list') ||
      this.survey.assigned.has(access.name)
    ) {
      fail(
        this.source,
        access,
        'an index may be read only from a list of coordinates, such as sx[p], which stays the same through a run.',
      );
    }
    return this.sideArray(place, 'input', item);
  }

  private shapeOf(access: Access, item: Item, naming: Naming): Shape {
    const known = this.shapes.get(access.name);
    if (known) return known;
    const { survey, source } = this;
    const space = this.namings.positionsOf(access.name);
    const uses = (survey.uses.get(access.name) ?? []).map((use) => ({ use, indices: indicesOf(source, use).others }));
    /** A side array's position is what the first access that has a name there makes it. */
    const roleAt = (position: number): Role => {
      for (const { use, indices } of uses) {
        const owner =
          use === access
            ? item
            : (survey.items.find((one) =>
                accessesIn(one).some((outer) => outer === use || outer.indices.flatMap(accessesOf).includes(use)),
              ) as Item);
        const role = this.roleOf(indices[position], owner, owner === item ? naming : this.namings.ofItem(owner));
        if (role !== undefined) return role;
      }
      return 'component';
    };
    const positions = [...indicesOf(source, access).others.keys()];
    const roles = positions.map((position) =>
      space ? (space.includes(position) ? space.indexOf(position) : 'component') : roleAt(position),
    );
    const twice = positions.find(
      (position) => roles[position] !== 'component' && roles.indexOf(roles[position]) < position,
    );
    if (twice !== undefined) fail(source, access, `${quote(source, access)} has the same index twice.`);
    const shape: Shape = { roles, first: access, counts: [] };
    this.shapes.set(access.name, shape);
    return shape;
  }

  private roleOf(index: Node, item: Item, naming: Naming): Role | undefined {
    const names = namesOf(index).filter((name) => naming.has(name.name) || this.survey.isFreeName(name));
    if (names.length === 0) return undefined;
    const known = names.find(({ name }) => name === this.survey.listOf(item) || naming.has(name));
    if (known) return known.name === this.survey.listOf(item) ? 'list' : naming.get(known.name);
    return fail(
      this.source,
      names[0],
      `'${names[0].name}' is not the index of any axis here. Use the name that a grid has for that axis.`,
    );
  }
}
