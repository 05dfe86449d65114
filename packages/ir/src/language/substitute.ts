// Writes a right side out in full: each formula is substituted where it is read, or becomes a read of its stored values.
import type { Bound, Coordinate, Lookup } from '../solver';
import type { Place } from './arrays';
import type { Body, Formula, Meaning } from './bound';
import type { Value } from './dataflow';
import { fold } from './fold';
import type { Scalars } from './scalars';
import { fail, placeOf, quote, type Span } from './source';
import type { Access, Name, Node } from './syntax';
import { add, constant, leaf, read, shared, type Terms } from './terms';

/** A fixed cell this near to the one that is written is a neighbour of it, which time tiles and ranks can serve. */
const NEAR = 8;

/** What all the statements of a program share. */
export interface Program {
  readonly scalars: Scalars;
  readonly meanings: ReadonlyMap<Node, Meaning>;
  readonly bounds: Map<string, Bound>;
  fieldOf(value: Value): number;
  axisOf(name: Name): number | undefined;
  /** The field that holds a formula, and the offset at which that field has the formula's own cell, if it is stored. */
  storedAs(formula: Formula): { readonly field: number; readonly offset: readonly number[] } | undefined;
}

/** Where a formula is being computed, on each axis. It is unknown on an axis that a recording has not yet read. */
type Site = readonly (Coordinate | undefined)[];

export function addBounds(
  { scalars: { source }, bounds }: Program,
  { access }: Pick<Place, 'access'>,
  site: Site,
): void {
  for (const [axis, at] of site.entries()) {
    const key = `${axis} ${JSON.stringify(at)}`;
    if (at && at.kind !== 'own' && !bounds.has(key))
      bounds.set(key, { axis, at, place: placeOf(source, access), text: quote(source, access) });
  }
}

/** One statement's right side. Its taps count from `frame`: the cell, the region or the point that it is computed for. */
export class Substitution {
  /** The axes along which its value may differ. */
  readonly varies = new Set<number>();
  private readonly known = new Map<Formula, Map<string, Terms>>();

  /** Where the frame has no coordinate, the first read of a grid gives it one. */
  constructor(
    private readonly program: Program,
    readonly frame: (Coordinate | undefined)[],
    private readonly mayStore: boolean,
  ) {}

  terms(body: Body, at: Site = [...this.frame]): Terms {
    const { scalars, meanings } = this.program;
    const site = at.map((one, axis) => one && { ...one, by: one.by + body.shift[axis] });
    const leafOf = (node: Name | Access): Terms => {
      const meaning = meanings.get(node);
      if (meaning) return this.meaning(meaning, node, site);
      return node.kind === 'name' ? scalars.name(node) : scalars.access(node);
    };
    return fold(body.node, {
      source: scalars.source,
      name: leafOf,
      access: leafOf,
      special: (node) => {
        const meaning = meanings.get(node);
        return meaning
          ? this.meaning(meaning, node, site)
          : scalars.special(node, (name) => body.naming.get(name.name) ?? this.program.axisOf(name));
      },
    });
  }

  private meaning(meaning: Meaning, node: Node, site: Site): Terms {
    const lookup = (value: Lookup): Terms => leaf({ kind: 'lookup', lookup: value });
    const first = constant(Number(this.program.scalars.source.fortran));
    const refuse = (reason: string): never => fail(this.program.scalars.source, node, reason);
    switch (meaning.kind) {
      case 'total':
        return lookup({ of: 'total', total: meaning.total });
      case 'item':
        return add([lookup({ of: 'item' }), first], refuse);
      case 'index': {
        const { axis } = meaning;
        return add(
          [
            lookup({
              of: 'index',
              axis,
              at: this.fromFrame(this.resolve({ kind: 'own', by: 0 }, axis, site, node), axis),
            }),
            first,
          ],
          refuse,
        );
      }
      case 'array': {
        const at = this.located(meaning.place, site).flatMap((one, axis) => (one ? [this.fromFrame(one, axis)] : []));
        return lookup({ of: 'array', array: meaning.array, at, time: meaning.place.time ?? 0 });
      }
      case 'grid': {
        const located = this.located(meaning.place, site) as Coordinate[];
        for (const [axis, one] of located.entries()) this.frame[axis] ??= { ...one, by: 0 };
        const at = located.map((one, axis) => this.fromFrame(one, axis));
        const field = this.program.fieldOf(meaning.value);
        return at.every(({ kind }) => kind === 'own')
          ? read(
              field,
              at.map(({ by }) => by),
            )
          : lookup({ of: 'field', field, at });
      }
      case 'formula': {
        const { formula, place } = meaning;
        if (place)
          addBounds(
            this.program,
            place,
            place.at.map((one) => one && { ...one, by: 0 }),
          );
        return this.formula(
          formula,
          site.map((own, axis) => (place?.at[axis] ? this.resolve(place.at[axis], axis, site, node) : own)),
        );
      }
    }
  }

  private formula(formula: Formula, site: Site): Terms {
    const stored = this.mayStore ? this.program.storedAs(formula) : undefined;
    if (stored) {
      for (const axis of site.keys()) this.varies.add(axis);
      return read(
        stored.field,
        site.map((at, axis) => (at as Coordinate).by + stored.offset[axis]),
      );
    }
    const bySite = this.known.get(formula) ?? new Map<string, Terms>();
    this.known.set(formula, bySite);
    const key = JSON.stringify(site);
    if (!bySite.has(key)) bySite.set(key, shared(this.terms(formula, site)));
    return bySite.get(key) as Terms;
  }

  /** Where an access is, on each of its axes, when its formula is computed at a site. */
  private located(place: Place, site: Site): Site {
    const at = place.at.map((one, axis) => one && this.resolve(one, axis, site, place.access));
    addBounds(this.program, place, at);
    return at;
  }

  private resolve(at: Coordinate, axis: number, site: Site, span: Span): Coordinate {
    if (at.kind !== 'own') return at;
    const own = site[axis];
    if (own) return { ...own, by: own.by + at.by };
    const reason =
      `${quote(this.program.scalars.source, span)} differs from cell to cell along an axis that this statement does not go over. ` +
      'Pick one cell of that axis, or use a reduction such as maxof.';
    return fail(this.program.scalars.source, span, reason);
  }

  /** The coordinate as an offset from the frame, if it is one. */
  private fromFrame(at: Coordinate, axis: number): Coordinate {
    const frame = this.frame[axis];
    if (at.kind === 'own') this.varies.add(axis);
    if (at.kind === 'point' && frame?.kind === 'point' && frame.array === at.array)
      return { kind: 'own', by: at.by - frame.by };
    if (at.kind !== 'fixed' || frame?.kind !== 'fixed' || frame.anchor.from !== at.anchor.from) return at;
    const apart = at.anchor.by - frame.anchor.by;
    return Math.abs(apart) <= NEAR ? { kind: 'own', by: apart + at.by } : at;
  }
}
