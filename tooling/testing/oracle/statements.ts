// Draws the statements of a program.
import type { Dice } from './dice';
import type { Draft } from './draft';
import { Formulas } from './formulas';
import {
  apply,
  type Expr,
  free,
  type Indices,
  isFree,
  type Operator,
  type Program,
  REDUCTIONS,
  type Statement,
} from './tree';

class Statements {
  private readonly dice: Dice;
  private readonly formulas: Formulas;
  private readonly depth: number;

  constructor(private readonly draft: Draft) {
    this.dice = draft.dice;
    this.formulas = new Formulas(draft);
    this.depth = draft.outline.large ? 1 : 2;
  }

  private add(statement: Statement): void {
    this.draft.block.push(statement);
    if ('target' in statement) this.draft.assigned.add(statement.target.name);
  }

  /** Whether a statement can read the latest value of this carried grid. */
  private hasLatest(name: string): boolean {
    return !this.draft.outline.timed || this.draft.assigned.has(name);
  }

  /** A carried grid as it stands now. */
  private current(name: string, at: Indices = this.draft.whole): Expr & { kind: 'access' } {
    return { ...this.draft.target(name, at), ...(!this.hasLatest(name) && { level: 0 }) };
  }

  /** Its formula starts with a whole grid, so that it is plain which grid it reads first. */
  private intermediate(from: string): string {
    const { dice, draft, formulas } = this;
    const site = { frame: draft.whole };
    const lead = this.current(from);
    const value = dice.chance(0.4)
      ? formulas.average(lead)
      : formulas.mix([formulas.taps(site, lead), ...(dice.chance(0.5) ? [formulas.any(site, this.depth - 1)] : [])]);
    const name = draft.fresh('q');
    this.add({ kind: 'grid', target: draft.target(name), op: '=', value });
    draft.intermediates.push(name);
    return draft.using('intermediate', name);
  }

  /** Assigns a whole grid, from the neighbours of `from`. */
  update(name: string, from: string = name): void {
    const { dice, draft, formulas } = this;
    const { basic, timed } = draft.outline;
    const site = { frame: draft.whole, writing: name };
    const inPlace = name === from && this.hasLatest(name);
    const terms: Expr[] = [];
    if (dice.chance(0.3) || (inPlace && (basic || dice.chance(0.5)))) {
      const stored: Expr = { kind: 'access', name: this.intermediate(from), at: draft.whole };
      terms.push(dice.chance(0.7) ? stored : formulas.taps(site, stored));
    } else if (!basic && dice.chance(0.2)) {
      terms.push(formulas.chain(this.current(from)));
      if (!timed) terms.unshift(this.current(from));
    } else if (inPlace) {
      const old = draft.fresh('g');
      formulas.define('let', old, draft.whole, formulas.taps(site, this.current(from)));
      terms.push(this.current(from), { kind: 'let', name: old, at: formulas.near(site) });
      draft.features.add('let of the grid that is assigned');
    } else terms.push(formulas.taps(site, this.current(from)));
    terms.push(formulas.any(site, this.depth));
    if (draft.carried.includes(name) && dice.chance(0.4)) terms.push(this.current(name));
    const adds = timed && inPlace && dice.chance(0.25);
    const value = formulas.mix(terms);
    this.add({
      kind: 'grid',
      target: draft.target(name),
      op: adds ? '+=' : '=',
      value: adds ? formulas.scaled(value, 0.4) : value,
    });
  }

  /** Free and fixed axes, with at least one fixed. */
  private side(): Indices {
    const fixed = this.dice.int(0, this.draft.whole.length - 1);
    return this.draft.whole.map((index, axis) =>
      axis === fixed || this.dice.chance(0.3) ? this.draft.cell(axis) : index,
    );
  }

  private operator(): Operator {
    return this.dice.pick(['=', '=', '+=', '+=', '-=']);
  }

  private region(name: string): void {
    const { dice, draft, formulas } = this;
    if (!this.hasLatest(name)) draft.features.add('region before the whole grid');
    const axis = dice.int(0, draft.whole.length - 1);
    if (this.hasLatest(name) && draft.outline.shape[axis] > 2 && dice.chance(0.25)) {
      const on = (index: Indices[number]): Expr & { kind: 'access' } =>
        draft.target(name, draft.whole.with(axis, index));
      this.add({ kind: 'region', target: on({ kind: 'cell', cell: 0 }), op: '=', value: on({ kind: 'end', back: 1 }) });
      this.add({ kind: 'region', target: on({ kind: 'end', back: 0 }), op: '=', value: on({ kind: 'cell', cell: 1 }) });
      draft.features.add('periodic copy');
      return;
    }
    const frame = this.side();
    const across = frame.map((index, n) => (isFree(index) ? index : draft.cell(n)));
    const terms = [this.current(name, across), formulas.any({ frame, writing: name }, 1)];
    this.add({ kind: 'region', target: draft.target(name, frame), op: this.operator(), value: formulas.mix(terms) });
    draft.features.add(frame.some(isFree) ? 'region' : 'region of one cell');
  }

  /** Coordinates on at least one axis. */
  private list(points: number, mayBeFree: boolean): Indices {
    const { dice, draft } = this;
    const listed = dice.int(0, draft.whole.length - 1);
    return draft.whole.map((_, axis) => {
      if (axis === listed || dice.chance(0.7)) return draft.coordinates(axis, points);
      return mayBeFree && dice.chance(0.5) ? draft.using('points beside a free axis', free()) : draft.cell(axis);
    });
  }

  private sources(name: string): void {
    const { dice, draft } = this;
    const points = dice.int(1, 7);
    const at = this.list(points, true);
    const nowhere = at.map(() => undefined);
    const amount = draft.array('amount', nowhere, draft.outline.timed && dice.chance(0.7), points);
    const value = dice.chance(0.4) ? apply('*', amount, draft.grid(at, name)) : this.formulas.scaled(amount, 0.5);
    const op = this.operator();
    this.add({ kind: 'points', target: draft.target(name, at), op, value, points });
    draft.features.add(`points with ${op}`);
  }

  private recording(): void {
    const { dice, draft, formulas } = this;
    const nowhere = draft.whole.map(() => undefined);
    const target = { kind: 'access', name: draft.fresh('trace'), at: nowhere, rows: true } as const;
    const grid = dice.pick(draft.carried);
    if (dice.chance(0.15)) {
      this.add({ kind: 'record', target, op: '=', value: draft.using('recording of a reduction', this.reduce()) });
    } else if (dice.chance(0.5)) {
      const points = dice.int(1, 7);
      const at = this.list(points, false);
      let value: Expr = this.current(grid, at);
      if (dice.chance(0.25)) {
        // The let is linear, so it is all the same whether it or its grids are interpolated.
        const name = draft.fresh('g');
        formulas.define('let', name, draft.whole, formulas.mix([this.current(grid), draft.coefficient(draft.whole)]));
        value = draft.using('let at a point', { kind: 'let', name, at });
      } else if (dice.chance(0.4)) value = apply('*', value, draft.grid(at));
      this.add({ kind: 'record', target: { ...target, listed: true }, op: '=', value, points });
      draft.features.add('recording of points');
    } else {
      const frame = this.side();
      const value = formulas.mix([this.current(grid, formulas.near({ frame })), formulas.any({ frame }, 1)]);
      const at = frame.map((index) => (isFree(index) ? index : undefined));
      this.add({ kind: 'record', target: { ...target, at }, op: '=', value });
      draft.features.add(frame.some(isFree) ? 'recording of a side' : 'recording of a cell');
    }
  }

  private reduce(): Expr {
    const { dice, draft, formulas } = this;
    const side = dice.chance(0.3) ? this.side() : [];
    const frame = side.some(isFree) ? draft.using('reduction over a side', side) : draft.whole;
    const lead = this.current(dice.pick(draft.carried), formulas.near({ frame }));
    const of = dice.chance(0.3) ? apply('abs', lead) : formulas.mix([lead, formulas.any({ frame }, 1)]);
    const op = dice.pick(REDUCTIONS);
    const value: Expr = draft.using(op, { kind: 'reduce', op, of, over: frame });
    const cells = draft.outline.shape.reduce((count, extent, axis) => count * (isFree(frame[axis]) ? extent : 1), 1);
    return op === 'sumof' ? apply('/', value, cells) : value;
  }

  private reduction(): Expr {
    const { dice, draft } = this;
    const again = draft.reduced.length > 0 && dice.chance(0.35);
    const self: Expr = { kind: 'scalar', name: again ? dice.pick(draft.reduced) : draft.fresh('r') };
    const value = again
      ? draft.using('reduction assigned again', this.formulas.mix([self, this.reduce()]))
      : this.reduce();
    this.add({ kind: 'scalar', name: self.name, op: '=', value });
    if (!again) draft.reduced.push(self.name);
    return self;
  }

  private until(): void {
    const value = this.reduction();
    this.add({ kind: 'until', value: this.dice.chance(0.5) ? value : apply('neg', value), limit: -1000 });
  }

  private repeat(name: string, nested: boolean): void {
    const { dice, draft } = this;
    const { crops, large } = draft.outline;
    const [outer, definitions] = [draft.block, [...draft.definitions]];
    const body: Statement[] = [];
    draft.block = body;
    this.update(name);
    if (!crops && dice.chance(0.45)) draft.using('until in a repeat', this.until());
    if (!crops && dice.chance(0.4)) this[dice.pick(['region', 'region', 'sources'] as const)](name);
    if (!nested && !large && dice.chance(0.25)) this.repeat(name, true);
    draft.block = outer;
    draft.definitions = definitions;
    this.add({ kind: 'repeat', turns: dice.int(large ? 2 : 1, nested || large ? 2 : 4), body });
    draft.features.add(nested ? 'nested repeat' : 'repeat');
  }

  /** Anything that may follow the first whole grid. */
  extra(): void {
    const { dice, draft } = this;
    const { basic, crops, timed } = draft.outline;
    const name = dice.pick(draft.carried);
    const forms = [(): void => this.update(name, dice.pick(draft.carried))];
    if (!basic && this.hasLatest(name)) forms.push(() => this.repeat(name, false));
    if (!basic && !crops) {
      forms.push(
        () => this.region(name),
        () => this.region(name),
        () => this.sources(name),
        () => this.reduction(),
      );
      forms.push(() => draft.using('until', this.until()));
      if (timed)
        forms.push(
          () => this.recording(),
          () => this.recording(),
        );
    }
    dice.pick(forms)();
  }
}

/** Without time levels and `inPlace`, the result is a grid of its own, and only one step is defined. */
export function drawProgram(draft: Draft, inPlace: boolean): Program {
  const { dice, carried, outline } = draft;
  const statements = new Statements(draft);
  const most = outline.basic ? 1 : Math.ceil((outline.large ? 3 : 5) / carried.length);
  for (const name of carried) {
    statements.update(inPlace ? name : 'out', dice.pick(carried));
    if (inPlace) for (let left = dice.int(0, most); left > 0; left--) statements.extra();
  }
  return { fortran: outline.fortran, constants: draft.constants, tables: draft.tables, body: draft.block };
}
