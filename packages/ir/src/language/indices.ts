// What an index means: the statement's own cell with an offset, a fixed cell, or a point of a list.
import { LIMITS } from '../limits';
import type { Anchor, Coordinate, Solver } from '../solver';
import { lookupsOf } from '../step';
import { fold } from './fold';
import { FLAT, PERIODIC, RESOLUTIONS } from './hints';
import type { Naming } from './naming';
import type { Scalars } from './scalars';
import { fail, placeOf, type Source } from './source';
import type { Survey } from './survey';
import { type Access, accessesOf, type Name, type Node, namesOf, within } from './syntax';
import { add, close, constant, isConstant, leaf, read, type Terms } from './terms';

/** Folding an index as if its variable were a grid finds every spelling of an offset. These are such grids. */
const [OWN, END, POINT] = [0, 1, 2];

export class IndexReader {
  readonly positions: Solver['positions'][number][] = [];
  private readonly source: Source;

  constructor(
    private readonly survey: Survey,
    private readonly scalars: Scalars,
  ) {
    this.source = survey.source;
  }

  /** The whole number `n` in a time index `t + n`. */
  time(index: Node): number {
    const refuse = (): never =>
      fail(this.source, index, 'this index must be t plus or minus a whole number, as in t-1.');
    const terms = this.fold(index, (node) => (node.name === 't' ? read(OWN, []) : this.known(node, refuse)), refuse);
    return this.offsetIn(terms) ?? refuse();
  }

  /** The number of a component, counted from 0. */
  component(index: Node): number {
    const first = Number(this.source.fortran);
    const refuse = (): never =>
      fail(this.source, index, `a component is a whole number from ${first} to ${LIMITS.fields}.`);
    const terms = this.fold(index, (node) => this.known(node, refuse), refuse);
    const number = isConstant(terms) ? terms.constant : Number.NaN;
    return Number.isInteger(number) && number >= first && number <= LIMITS.fields ? number - first : refuse();
  }

  /** A whole number that stays the same through a run. */
  anchor(node: Node, terms: Terms = fold(node, this.scalars)): Anchor {
    if (isConstant(terms)) {
      if (Number.isSafeInteger(terms.constant)) return { from: 'start', by: terms.constant + 0 };
      fail(
        this.source,
        node,
        `this is ${terms.constant}, and must be a whole number. For a point between cells, use a list, as in u[t+1,sx[p]].`,
      );
    }
    // Cells a few apart from the same scalar are known to be near each other.
    const [{ factor, expr }, other] = terms.others;
    const isOffset =
      !other &&
      factor === 1 &&
      Number.isInteger(terms.constant) &&
      (terms.constant <= 0 || expr.folded.kind === 'scalar');
    const value = isOffset ? expr.folded : close(terms).folded;
    if (lookupsOf(value).some((lookup) => lookup.of !== 'size')) {
      fail(this.source, node, 'this must stay the same through a run, so it cannot depend on t.');
    }
    const key = JSON.stringify(value);
    const known = this.positions.findIndex((position) => JSON.stringify(position.value) === key);
    const from = known >= 0 ? known : this.positions.push({ value, place: placeOf(this.source, node) }) - 1;
    return { from, by: isOffset ? terms.constant + 0 : 0 };
  }

  /** `pointsOf` gives the number of the array that an inner access reads its coordinates from. */
  coordinate(index: Node, axis: number, naming: Naming, pointsOf: (access: Access) => number): Coordinate {
    const { source, survey } = this;
    const axes = [...naming].sort((a, b) => a[1] - b[1]).map(([name]) => name);
    const expected = [...naming].find(([, own]) => own === axis)?.[0] ?? 'an index';
    const isAxis = (node: Name): boolean =>
      naming.has(node.name) &&
      (survey.isFreeName(node) || !survey.defines(node.name) || naming.get(node.name) === axis);
    const refuse = (): never => {
      const operators = within(index).flatMap((node) => (node.kind === 'chain' ? node.rest.map(({ op }) => op) : []));
      const named = new Set(
        namesOf(index)
          .filter(isAxis)
          .map(({ name }) => name),
      );
      if (named.size > 1 && operators.includes('*')) fail(source, index, FLAT);
      const scales = named.size > 0 && (operators.includes('*') || operators.includes('/'));
      const hint = operators.includes('%') ? ` ${PERIODIC}` : scales ? ` ${RESOLUTIONS}` : '';
      return fail(
        source,
        index,
        `this index must be ${expected} plus or minus a whole number, as in ${expected}-1, or one cell.${hint}`,
      );
    };
    const inner = accessesOf(index).filter((access) => !survey.tables.has(access.name));
    const isCell = !namesOf(index).some(isAxis) && inner.length === 0;
    const isInBrackets = (node: Name): boolean =>
      within(index).some((outer) => outer.bracketed && within(outer).includes(node));
    const name = (node: Name): Terms => {
      if (isAxis(node) && naming.get(node.name) === axis) return read(OWN, []);
      if (isAxis(node) && namesOf(index).some((other) => naming.get(other.name) === axis)) refuse();
      if (isAxis(node)) {
        fail(
          source,
          node,
          `expected ${expected} here. Indices keep the order that they have on the left: [${source.fortran ? axes.toReversed() : axes}].`,
        );
      }
      if (isCell && node.name === 'end' && !(node.bracketed && survey.defines('end'))) return read(END, []);
      return isCell && isInBrackets(node) ? this.scalars.name(node) : this.known(node, refuse);
    };
    const terms = this.fold(index, name, () => read(POINT, []), naming);
    const by = this.offsetIn(terms);
    if (isCell) return { kind: 'fixed', anchor: this.cell(index, axis, terms, refuse), by: 0 };
    if (by === undefined || inner.length > 1) {
      return inner.length > 0
        ? fail(source, index, "a point's coordinate is one array, with at most a whole number added, as in sx[p]+1.")
        : refuse();
    }
    if (Math.abs(by) > LIMITS.radius) {
      fail(source, index, `this reaches ${Math.abs(by)} cells, and the limit on the radius is ${LIMITS.radius}.`);
    }
    return inner.length > 0 ? { kind: 'point', array: pointsOf(inner[0]), by } : { kind: 'own', by };
  }

  private cell(index: Node, axis: number, terms: Terms, refuse: () => never): Anchor {
    const first = Number(this.source.fortran);
    const fromEnd = this.offsetIn(terms);
    if (fromEnd !== undefined) {
      return fromEnd <= 0
        ? { from: 'end', by: fromEnd }
        : fail(this.source, index, 'this is outside the grid: end is the last cell.');
    }
    if (terms.taps.length > 1 || terms.taps.some((tap) => tap.weight !== 1)) refuse();
    // `end - (n)` is worked out from the axis's size.
    const last = [leaf({ kind: 'lookup', lookup: { of: 'size', axis } }), constant(first - 1)];
    const rest: Terms = {
      ...terms,
      taps: [],
      written: { kind: 'other', expr: close({ ...terms, taps: [], written: constant(0).written }) },
    };
    const { from, by } = this.anchor(index, terms.taps.length > 0 ? add([...last, rest], refuse) : terms);
    if (from === 'start' && by < first) {
      fail(this.source, index, `this is outside the grid: the first cell is ${first}, and the last is end.`);
    }
    return { from, by: by - first };
  }

  private known(node: Name, refuse: () => never): Terms {
    return this.survey.defines(node.name) ? this.scalars.name(node) : refuse();
  }

  private fold(index: Node, name: (node: Name) => Terms, array: () => Terms, naming?: Naming): Terms {
    const { source, scalars, survey } = this;
    return fold(index, {
      source,
      name,
      access: (node) => (survey.tables.has(node.name) ? scalars.access(node) : array()),
      special: (node) => scalars.special(node, naming && ((one) => naming.get(one.name))),
    });
  }

  /** The `n` in `variable + n`, if the terms are that. */
  private offsetIn({ taps, others, constant: by }: Terms): number | undefined {
    return taps.length === 1 && taps[0].weight === 1 && others.length === 0 && Number.isInteger(by)
      ? by + 0
      : undefined;
  }
}
