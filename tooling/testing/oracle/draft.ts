// A program that is being drawn: what it has defined so far, and the inputs that it has come to need.
import type { DType, Grid } from '@sm/ir';
import type { Dice } from './dice';
import {
  type Access,
  type Expr,
  free,
  type Index,
  type Indices,
  isFree,
  levelName,
  number,
  type Statement,
} from './tree';

/** What is settled before the first statement is drawn. */
export interface Outline {
  readonly shape: readonly number[];
  readonly dtype: DType;
  /** How many values a time series needs. */
  readonly rows: number;
  /** Whether it keeps to sums, brackets, scalars, several statements and time levels. */
  readonly basic: boolean;
  readonly fortran: boolean;
  readonly timed: boolean;
  /** Whether some axis is `valid`, which rules out fixed cells, regions, points and recordings. */
  readonly crops: boolean;
  /** A large grid gets a short program, since the oracle is slow. */
  readonly large: boolean;
}

/** A let or a per-cell name that later statements may read. */
export interface Definition {
  readonly kind: 'let' | 'name';
  readonly name: string;
  readonly at: Indices;
  /** The block that defines it. Only that block may assign it again. */
  readonly block: readonly Statement[];
  /** The grids whose latest values it reads, and those that it reads through a per-cell name. */
  readonly latest: Set<string>;
  readonly throughName: Set<string>;
}

export class Draft {
  readonly inputs = new Map<string, Grid>();
  readonly constants = new Map<string, number>();
  readonly scalars = new Map<string, number>();
  readonly tables = new Map<string, number[]>();
  readonly features = new Set<string>();
  /** The grids that go from one step to the next. */
  readonly carried: string[];
  readonly assigned = new Set<string>();
  readonly intermediates: string[] = [];
  readonly reduced: string[] = [];
  readonly whole: Indices;
  definitions: Definition[] = [];
  /** Where the next statement goes. */
  block: Statement[] = [];
  private names = 0;

  constructor(
    readonly dice: Dice,
    readonly outline: Outline,
  ) {
    const { timed, basic, fortran, large, shape } = outline;
    const choices = [['u'], ['u'], ['u', 'v']];
    if (!basic && !fortran) choices.push(large ? ['f[0]', 'f[1]'] : ['f[0]', 'f[1]', 'f[2]']);
    this.carried = timed ? dice.pick(choices) : ['a'];
    if (this.carried[0] === 'f[0]') this.features.add('components');
    this.whole = shape.map(() => free());
    for (const name of this.carried) this.input(name, shape);
  }

  /** Notes that the program has a feature, and passes the value on. */
  using<T>(feature: string, value: T): T {
    this.features.add(feature);
    return value;
  }

  fresh(stem: string): string {
    return `${stem}${++this.names}`;
  }

  input(name: string, shape: readonly number[], draw: () => number = () => 2 * this.dice.next() - 1): void {
    if (this.inputs.has(name)) return;
    const values = Array.from({ length: shape.reduce((cells, extent) => cells * extent, 1) }, draw);
    this.inputs.set(name, {
      shape,
      data: this.outline.dtype === 'f32' ? new Float32Array(values) : new Float64Array(values),
    });
  }

  /** The value that a statement assigns. */
  target(name: string, at: Indices = this.whole): Access {
    return { kind: 'access', name, at, level: this.outline.timed && this.carried.includes(name) ? 1 : undefined };
  }

  /** A grid that never changes. */
  coefficient(at: Indices): Access {
    const { basic, fortran, large, shape } = this.outline;
    // Beside a fixed cell, nothing might tell which of the numbers is the component.
    const other = basic || fortran || !at.every(isFree) ? 'd' : 'm[0]';
    const name = large ? 'c' : this.dice.pick(['c', 'c', other]);
    this.input(name, shape);
    return { kind: 'access', name, at };
  }

  /** Any grid that can be read here, but not the latest value of `writing`. */
  grid(at: Indices, writing?: string): Access {
    const { dice } = this;
    const others = this.intermediates.filter((name) => name !== writing);
    if (others.length > 0 && dice.chance(0.35)) return { kind: 'access', name: dice.pick(others), at };
    const name = dice.pick(this.carried);
    if (dice.chance(0.2) || (!this.outline.timed && name === writing)) return this.coefficient(at);
    if (!this.outline.timed) return this.target(name, at);
    if (name !== writing && this.assigned.has(name) && dice.chance(0.6)) return this.target(name, at);
    const level = dice.chance(0.85) ? 0 : dice.pick([-1, -1, -2]);
    for (let older = -1; older >= level; older--) {
      this.input(levelName(name, older), this.using('older time level', this.outline.shape));
    }
    return { kind: 'access', name, at, level };
  }

  /** An input along some of the axes, for each step if it has `rows`, and for each of so many `points`. */
  array(stem: string, at: Indices, rows: boolean, points?: number): Access {
    const name = points ? this.fresh(stem) : stem + at.map((index, axis) => (index ? 'ijk'[axis] : '')).join('');
    const along = this.outline.shape.filter((_, axis) => at[axis]);
    this.input(name, [...(rows ? [this.outline.rows] : []), ...(points ? [points] : []), ...along]);
    return { kind: 'access', name, at, rows, listed: points !== undefined };
  }

  /** A factor of at most this magnitude, in one of the ways that a program can spell one. */
  weight(most: number): Expr {
    const { dice } = this;
    const value = dice.weight(most);
    if (dice.chance(0.8)) return number(value);
    if (!this.outline.basic && dice.chance(0.35)) {
      const table = this.tables.get('w') ?? [dice.weight()];
      this.tables.set('w', [...table, value]);
      return this.using('table', { kind: 'entry', table: 'w', n: table.length });
    }
    return { kind: 'scalar', name: this.scalar(value, 'run-time scalar') };
  }

  /** Names a value. If it is only given when the program runs, that counts as this feature. */
  private scalar(value: number, feature: string): string {
    const name = this.fresh('s');
    (this.dice.chance(0.35) ? this.using(feature, this.scalars) : this.constants).set(name, value);
    return name;
  }

  /** A fixed cell inside the grid, usually near a side. */
  cell(axis: number): Index {
    const { dice } = this;
    const last = this.outline.shape[axis] - 1;
    const near = dice.chance(0.8) ? Math.min(last, dice.pick([0, 0, 1, 2])) : dice.int(0, last);
    if (dice.chance(0.45)) return this.using(near === 0 ? 'end' : 'end less a number', { kind: 'end', back: near });
    if (dice.chance(0.7)) return { kind: 'cell', cell: near };
    const scalar = this.scalar(dice.int(0, last) + Number(this.outline.fortran), 'run-time scalar as an index');
    return this.using('scalar as an index', { kind: 'named', scalar });
  }

  /** Coordinates in eighths of a cell, which f32 holds exactly, with many on whole cells and on the last. */
  coordinates(axis: number, points: number): Index {
    const { dice } = this;
    const last = this.outline.shape[axis] - 1;
    const favourite = dice.int(0, 8 * last) / 8;
    const list = this.fresh('x');
    const draw = (): number => dice.pick([favourite, last, dice.int(0, last), dice.int(0, 8 * last) / 8]);
    this.input(list, [points], () => draw() + Number(this.outline.fortran));
    return { kind: 'point', list };
  }
}
