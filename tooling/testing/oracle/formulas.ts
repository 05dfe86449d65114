// Draws right sides. Each keeps values of the order of 1, and none is a constant, so no test is folded away.
import type { Dice } from './dice';
import type { Definition, Draft } from './draft';
import { type Access, apply, type Expr, free, type Indices, isFree, nodesOf, number } from './tree';

/** Where a formula stands. */
export interface Site {
  /** The statement's free axes, its fixed ones, and the axes that a let of fewer indices lacks. */
  readonly frame: Indices;
  /** The grid whose latest value it must not read at a neighbour. */
  readonly writing?: string;
}

const sum = (terms: readonly Expr[], op: () => string = () => '+'): Expr => terms.reduce((a, b) => apply(op(), a, b));

export class Formulas {
  private readonly dice: Dice;

  constructor(private readonly draft: Draft) {
    this.dice = draft.dice;
  }

  /** Indices near the statement's own cell. */
  near({ frame }: Site): Indices {
    const offset = (): number => (this.dice.chance(0.5) ? 0 : this.dice.pick([-1, -1, -1, 1, 1, 1, -2, 2]));
    return frame.map((index, axis) => index && (isFree(index) ? free(offset()) : this.draft.cell(axis)));
  }

  /** A grid, or in a let of fewer indices, a profile. */
  read(site: Site): Access {
    const at = this.near(site);
    return at.every(Boolean) ? this.draft.grid(at, site.writing) : this.draft.array('damp', at, false);
  }

  scaled(value: Expr, most: number): Expr {
    if (this.dice.chance(0.15)) return apply('/', value, this.dice.weight(3 / most));
    const weight = this.draft.weight(most);
    return this.dice.chance(0.8) ? apply('*', weight, value) : apply('*', value, weight);
  }

  mix(terms: readonly Expr[]): Expr {
    const weighted = terms.map((term) => this.scaled(term, 1.3 / terms.length));
    return sum(weighted, () => this.dice.pick(['+', '+', '-']));
  }

  /** A sum over one grid: with a weight for each read, with the scale factored out, or as differences. */
  taps(site: Site, first: Access = this.read(site)): Expr {
    const { dice, draft } = this;
    const reads = [first, ...Array.from({ length: dice.int(1, 4) }, () => ({ ...first, at: this.near(site) }))];
    if (dice.chance(0.25)) return draft.using('factored scale', this.scaled(sum(reads), 1 / reads.length));
    if (dice.chance(0.2)) {
      const others = reads.slice(1).filter(({ at }) => JSON.stringify(at) !== JSON.stringify(first.at));
      if (others.length > 0) return this.mix(others.map((read) => apply('-', first, apply('/', read, 2))));
    }
    if (!dice.chance(0.06)) return this.mix(reads);
    const far = first.at.map((index) => (isFree(index) ? free(3) : index));
    return draft.using('zero weight', apply('+', this.mix(reads), apply('*', 0, { ...first, at: far })));
  }

  /** A mean of one grid's neighbours, perhaps with a load written before them. */
  average(of: Access): Expr {
    const axes = [...of.at.keys()].filter((axis) => axis === 0 || this.dice.chance(0.7));
    const reads = axes.flatMap((axis) =>
      [-1, 1].map((by) => ({ ...of, at: of.at.map((_, n) => free(n === axis ? by : 0)) })),
    );
    const load = this.dice.chance(0.5) ? [this.draft.coefficient(this.draft.whole)] : [];
    return apply('/', sum([...load, ...reads]), reads.length);
  }

  /** A small whole number, from the indices and the time. */
  private whole({ frame }: Site): Expr {
    const { dice, draft } = this;
    const axes = [...frame.keys()].filter((axis) => isFree(frame[axis]) && dice.chance(0.8));
    const terms: Expr[] = axes.map((axis) => draft.using('index', { kind: 'index', axis }));
    if (axes.length > 0 && dice.chance(0.3)) terms.push(draft.using('size', { kind: 'size', axis: dice.pick(axes) }));
    if (draft.outline.timed && dice.chance(0.4)) terms.push(draft.using('t', { kind: 'time' }));
    if (terms.length === 0) return apply('>', this.steady({ frame }), dice.weight(0.5));
    const total = sum(terms, () => dice.pick(['+', '+', '-']));
    return apply('%', dice.chance(0.2) ? apply('floor', apply('/', total, 2)) : total, dice.int(2, 4));
  }

  /** A read that no rounding has touched. */
  private steady(site: Site): Expr {
    return site.frame.every(Boolean) ? this.draft.coefficient(this.near(site)) : this.read(site);
  }

  /** Among the many cells of a large f32 grid, some rounded value would always be too near its threshold. */
  private get testsRoundedValues(): boolean {
    return !(this.draft.outline.large && this.draft.outline.dtype === 'f32');
  }

  private test(site: Site, depth: number): Expr {
    const { dice } = this;
    if (depth > 0 && dice.chance(0.35)) {
      const op = dice.pick(['&&', '||', '!']);
      return apply(op, ...Array.from({ length: op === '!' ? 1 : 2 }, () => this.test(site, depth - 1)));
    }
    const order = dice.pick(['<', '<=', '>', '>=']);
    if (dice.chance(0.4)) {
      const whole = this.whole(site);
      if (whole.kind === 'apply' && whole.op === '>') return whole;
      return dice.chance(0.15) ? whole : apply(dice.pick(['==', '!=', order]), whole, dice.int(0, 1));
    }
    if (!this.testsRoundedValues || dice.chance(0.2)) return apply(order, this.steady(site), this.steady(site));
    return apply(order, this.any(site, depth - 1), dice.weight(0.4));
  }

  private condition(site: Site, depth: number): Expr {
    const { dice, draft } = this;
    const branch = (): Expr => (dice.chance(0.2) ? number(dice.pick([0, 1, -0.3])) : this.any(site, depth - 1));
    if (dice.chance(0.15)) {
      const x = this.testsRoundedValues ? this.read(site) : this.steady(site);
      const risky = apply('*', 0.5, apply(dice.pick(['log', 'sqrt']), x));
      return draft.using('NaN in the branch not taken', apply('?', apply('>', x, 0.21), risky, branch()));
    }
    if (dice.chance(0.2)) return draft.using('test as a value', apply('*', this.test(site, depth), this.any(site, 0)));
    return apply(dice.pick(['?', '?', 'where']), this.test(site, depth), branch(), this.any(site, depth - 1));
  }

  private call(site: Site, depth: number): Expr {
    const { dice } = this;
    const x = this.any(site, depth - 1);
    const other = (): Expr => this.any(site, depth - 1);
    const forms = [
      (): Expr => apply(dice.pick(['abs', 'neg']), x),
      (): Expr => apply('*', x, other()),
      (): Expr => apply('/', x, apply('+', 1.1, apply('^', other(), 2))),
      (): Expr => apply(dice.pick(['min', 'max', 'fmin', 'fmax']), x, other()),
      (): Expr => apply('exp', apply('neg', apply('^', x, 2))),
      (): Expr => apply('sqrt', apply('+', apply('abs', x), 0.3)),
    ];
    const newer = [
      (): Expr => apply(dice.pick(['sin', 'cos', 'tanh']), x),
      (): Expr => apply(dice.pick(['sin', 'cos']), apply('*', 4, x)),
      (): Expr => apply('tan', apply('*', 0.7, apply('tanh', x))),
      (): Expr => apply('log', apply('+', 0.7, apply('abs', x))),
    ];
    if (this.testsRoundedValues) {
      const moved = apply('+', x, 0.123);
      newer.push(() =>
        dice.chance(0.5) ? apply('/', apply('floor', apply('*', 3, moved)), 3) : apply('%', moved, 0.7),
      );
    }
    return dice.pick(this.draft.outline.basic || dice.chance(0.5) ? forms : newer)();
  }

  /** Adds a definition before the statement that is being drawn, so every definition is read. */
  define(kind: Definition['kind'], name: string, at: Indices, value: Expr, op: '=' | '+=' = '='): void {
    const { draft } = this;
    const known = (other: string): Definition | undefined => draft.definitions.find((one) => one.name === other);
    const definition = known(name) ?? { kind, name, at, block: draft.block, latest: new Set(), throughName: new Set() };
    for (const node of nodesOf(value)) {
      if (node.kind === 'access' && (node.level ?? 1) === 1) definition.latest.add(node.name);
      const inner = node.kind === 'let' || node.kind === 'name' ? known(node.name) : undefined;
      for (const grid of inner?.latest ?? []) definition.latest.add(grid);
      for (const grid of inner?.throughName ?? []) definition.throughName.add(grid);
    }
    if (kind === 'name') for (const grid of definition.latest) definition.throughName.add(grid);
    if (!known(name)) draft.definitions.push(definition);
    draft.block.push(kind === 'let' ? { kind, name, at, value } : { kind, name, op, value });
  }

  private reusable(kind: Definition['kind'], { frame, writing = '' }: Site): Definition[] {
    const fits = ({ at }: Definition): boolean =>
      at.every(Boolean) ? frame.every(Boolean) : at.every((index, axis) => !index || isFree(frame[axis]));
    // A per-cell name may not even reach the grid that is being assigned through a let.
    return this.draft.definitions.filter((one) => one.kind === kind && fits(one) && !one.latest.has(writing));
  }

  private name(site: Site, depth: number): Expr {
    const { dice, draft } = this;
    const formula = (): Expr => this.mix([this.read(site), this.any(site, depth - 1)]);
    const old = dice.chance(0.5) ? dice.pick(this.reusable('name', site)) : undefined;
    const self: Expr = { kind: 'name', name: old?.name ?? draft.fresh('e') };
    if (!old) this.define('name', self.name, site.frame, formula());
    if ((!old || old.block === draft.block) && dice.chance(0.4)) {
      const adds = dice.chance(0.5);
      const value = adds ? this.scaled(formula(), 0.4) : this.mix([self, formula()]);
      this.define('name', self.name, site.frame, value, adds ? '+=' : '=');
      draft.features.add(adds ? 'per-cell name with +=' : 'per-cell name assigned again');
    }
    return draft.using('per-cell name', self);
  }

  private readLet(name: string, at: Indices, site: Site): Expr {
    const indices = this.near({ frame: site.frame.map((index, axis) => at[axis] && index) });
    if (indices.some((index) => index && !isFree(index))) this.draft.features.add('let at a fixed cell');
    return this.draft.using('let', { kind: 'let', name, at: indices });
  }

  private let(site: Site, depth: number): Expr {
    const { dice, draft } = this;
    const old = dice.chance(0.5) ? dice.pick(this.reusable('let', site)) : undefined;
    if (old) return this.readLet(old.name, old.at, site);
    const fewer = this.someAxes(site);
    const isWhole = site.frame.every(Boolean) && !(fewer && dice.chance(0.2));
    const at = isWhole ? draft.whole : draft.using('let of fewer indices', fewer ?? site.frame);
    const hasComponent = isWhole && !draft.outline.fortran && dice.chance(0.1);
    const name = draft.fresh('g') + (hasComponent ? draft.using('let with a component', '[0]') : '');
    const inner = { frame: at, writing: site.writing };
    this.define('let', name, at, this.mix([this.read(inner), this.any(inner, depth - 1)]));
    return this.mix(Array.from({ length: dice.int(1, 3) }, () => this.readLet(name, at, site)));
  }

  /** Lets that each read the one before at several offsets, so that substituting them would cost too much. */
  chain(first: Access): Expr {
    const { dice, draft } = this;
    const length = dice.int(3, draft.outline.large ? 4 : 9);
    let value = this.taps({ frame: draft.whole }, first);
    for (let link = 0; link < length; link++) {
      const name = draft.fresh('g');
      this.define('let', name, draft.whole, dice.chance(0.5) ? apply('tanh', value) : value);
      const axis = dice.int(0, draft.whole.length - 1);
      const offsets = dice.pick([
        [0, 1],
        [-1, 0],
        [-1, 1],
        [-1, 0, 1],
      ]);
      value = this.mix(
        offsets.map((by) => ({ kind: 'let', name, at: draft.whole.map((_, n) => free(n === axis ? by : 0)) })),
      );
    }
    return draft.using(length > 6 ? 'long chain of lets' : 'chain of lets', value);
  }

  /** Some of the free axes, but not all of the grid's. */
  private someAxes({ frame }: Site): Indices | undefined {
    const axes = [...frame.keys()].filter((axis) => isFree(frame[axis]));
    if (axes.length === 0 || frame.length === 1) return undefined;
    const kept = [this.dice.pick(axes), ...(frame.length === 3 && this.dice.chance(0.4) ? [this.dice.pick(axes)] : [])];
    return frame.map((_, axis) => (kept.includes(axis) ? free() : undefined));
  }

  private leaf(site: Site): Expr {
    const { dice, draft } = this;
    const { basic, timed, crops } = draft.outline;
    const { frame } = site;
    if (basic || dice.chance(0.45)) return dice.chance(0.5) ? this.read(site) : this.taps(site);
    const forms = [(): Expr => apply('*', 0.3, this.whole(site))];
    const some = this.someAxes(site);
    if (some) forms.push(() => draft.using('profile', draft.array('damp', this.near({ frame: some }), false)));
    if (timed) {
      const nowhere = frame.map(() => undefined);
      forms.push(() => draft.using('series', draft.array('wavelet', nowhere, true)));
      forms.push(() => draft.using('t', apply('cos', apply('*', 0.4, { kind: 'time' }))));
      if (some) forms.push(() => draft.using('series along an axis', draft.array('inflow', some, true)));
    }
    const axis = dice.int(0, frame.length - 1);
    if (isFree(frame[axis]))
      forms.push(() => draft.using('size', apply('/', { kind: 'index', axis }, { kind: 'size', axis })));
    if (frame.every(Boolean) && !crops) {
      const pinned = frame.map((index, n) =>
        n === axis || dice.chance(0.3) ? ({ kind: 'cell', cell: 0 } as const) : index,
      );
      forms.push(() => draft.using('read of a fixed cell', this.read({ ...site, frame: pinned })));
    }
    if (draft.reduced.length > 0 && dice.chance(0.4)) {
      return draft.using('reduction read later', { kind: 'scalar', name: dice.pick(draft.reduced) });
    }
    return dice.pick(forms)();
  }

  any(site: Site, depth: number): Expr {
    if (depth <= 0) return this.leaf(site);
    const forms = [
      (): Expr => this.leaf(site),
      (): Expr => this.mix([this.any(site, depth - 1), this.any(site, depth - 1)]),
      (): Expr => this.call(site, depth),
    ];
    if (!this.draft.outline.basic) {
      forms.push(
        () => this.call(site, depth),
        () => this.condition(site, depth),
        () => this.condition(site, depth),
        () => this.let(site, depth),
      );
      if (site.frame.every(isFree)) forms.push(() => this.name(site, depth));
    }
    return this.dice.pick(forms)();
  }
}
