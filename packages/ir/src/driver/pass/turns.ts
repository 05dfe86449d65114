// The turns along one row, and what they hand to each other.
import { int } from '../../kernel/int';
import type { Int, Variable } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import { misalignment } from '../arguments';
import { beatenByAll } from '../extremes';
import type { Passes } from '../schedule';
import type { Columns, Task } from './rows';
import { isSource, keptAt, type Place, type Row, type Stream, type Turn } from './streams';
import { type RowContext, TurnValues, type Where } from './values';

/** What a pass does about memory, as tests that hold for a whole call. */
export interface Traffic {
  readonly prefetches: Int;
  readonly streams: Int;
}

/** How many rows ahead a pass fetches, at the least, and how many vectors where there is only one row. */
const [ROWS_AHEAD, VECTORS_AHEAD] = [2, 64];

/** A turn with more loads and operations than this gains nothing from being wide, and its code is long already. */
const MOST_WIDENED_WORK = 48;

const sameRows = (a: Stream, b: Stream): boolean => a.shape === b.shape && (a.row.length < 2 || a.row[0] === b.row[0]);

export class TurnWriter {
  readonly context: RowContext;
  readonly lanes: number;
  private readonly carried = new Map<Stream, Map<number, Variable>>();
  /** The vectors of a turn that go into buffers. */
  private readonly sources: readonly Place[];

  constructor(
    context: Omit<RowContext, 'carried'>,
    readonly turn: Turn,
    readonly tasks: readonly Task[],
    readonly traffic: Traffic,
  ) {
    this.context = { ...context, carried: this.carried };
    this.lanes = context.edge.driver.schedule.lanes;
    this.sources = [...context.kept.keys()]
      .filter(isSource)
      .map((stream) => ({ stream, column: keptAt(stream, this.lanes) }));
  }

  /** How far before the row its first turn starts. That aligns the stores, but in a short row it is not worth a further turn. */
  skew({ from, to }: Columns): Int {
    const { lanes, traffic } = this;
    const { edge } = this.context;
    const { alignedColumns } = edge.driver.schedule.passes as Passes;
    const skew = edge.code.name('skew', misalignment(edge.driver, int.add(this.mainRow(), from)));
    if (alignedColumns === 0) return skew;
    const width = int.sub(to, from);
    const addsTurn = int.le(lanes, int.add(int.mod(int.sub(width, 1), lanes), skew));
    return int.choose(int.and(int.eq(traffic.streams, 0), int.lt(width, alignedColumns), addsTurn), 0, skew);
  }

  /** The values of a turn that is handed nothing. */
  afresh(x: Int, where: Where): TurnValues {
    return new TurnValues({ ...this.context, carried: new Map() }, x, where);
  }

  /** Works out what the first turn, which is `by` columns further on, would have been handed by a turn before it. */
  startCarrying(values: TurnValues, by = 0): void {
    for (const stream of this.turn.streams) {
      if (!stream.lattice?.isCarried) continue;
      const own = new Map<number, Variable>();
      for (let column = stream.lattice.oldest; column < stream.lattice.lead; column += this.lanes)
        own.set(column, this.context.edge.code.vector('carried', values.at(stream, column + by)));
      this.carried.set(stream, own);
    }
  }

  /** Works it out for a plain turn at `x` instead, if a test holds. */
  carryAgain(test: Int, x: Int): void {
    const values = this.afresh(x, 'plain');
    this.context.edge.code.if(this.carried.size > 0 ? test : 0, () => {
      for (const [stream, own] of this.carried)
        for (const [column, variable] of own) this.context.edge.code.set(variable, values.at(stream, column));
    });
  }

  /** Fills the buffers' columns before those of a row's first turn. */
  startKeeping(values: TurnValues): void {
    for (const { stream, column: lead } of this.sources)
      for (let column = lead - this.lanes; column + this.lanes > stream.needed[0]; column -= this.lanes)
        values.keep(stream, column);
  }

  /** Fills those of the turn that is `by` columns further on. */
  keep(values: TurnValues, by = 0): void {
    for (const { stream, column } of this.sources) values.keep(stream, column + by);
  }

  /** Takes the vectors that are so many columns further on into the extreme. They may be taken twice. */
  tally(values: TurnValues, across: readonly number[], where: 'usual' | 'plain' | 'careful'): void {
    const { edge, rows, extreme } = this.context;
    if (!extreme) return;
    for (const { stream, column, member, row } of this.turn.tallied) {
      const vectors = across.map((by) => edge.code.vector('tallied', values.at(stream, column + by)));
      if (where === 'careful') {
        const mask = values.mask(rows.storedColumns(member), 0, rows.isStored(member, row));
        extreme.take(vec.select(mask, vectors[0], vec.constant(beatenByAll(extreme.action))));
      } else
        edge.code.if(where === 'usual' ? 1 : this.isDue(member, row), () => {
          for (const vector of vectors) extreme.take(vector);
        });
    }
  }

  /** Whether a plain row of a member is stored. */
  isDue(member: number, row: Row): Int {
    return int.and(this.tasks[member].wanted ?? 1, this.turn.warmUp > 0 ? this.context.rows.isStored(member, row) : 1);
  }

  /** Whether a plain row stores all that is not private, and nothing that is. Most do, and have turns of their own. */
  private isUsual(): Int {
    const tests = this.turn.outputs.map(({ member, row }) => {
      const { wanted } = this.tasks[member];
      return wanted === undefined ? this.isDue(member, row) : int.eq(wanted, 0);
    });
    return this.turn.outputs.some(({ member }) => this.tasks[member].wanted === undefined) ? int.and(...tests) : 0;
  }

  /** The plain turns from `first` on, of which the last may go past `end`. */
  writePlain(first: Int, end: Int): void {
    const { lanes } = this;
    const { code, driver } = this.context.edge;
    const isLight = this.turn.loads + this.turn.operations <= MOST_WIDENED_WORK;
    const width = isLight ? (driver.schedule.passes as Passes).width : 1;
    const isUsual = width > 1 || this.tasks.some(({ wanted }) => wanted !== undefined) ? this.isUsual() : 0;
    const single = (from: Int, to: Int): void =>
      code.for('x', from, to, lanes, (x) => this.write(x, 'plain', 1, first));
    const wide = width * lanes;
    const usual = (from: Int, to: Int): void =>
      code.for('x', from, to, wide, (x) => this.write(x, 'usual', width, first));
    if (isUsual === 0 || width === 1) {
      code.if(
        isUsual,
        () => usual(first, end),
        () => single(first, end),
      );
      return;
    }
    const before = int.div(misalignment(driver, int.add(this.mainRow(), first), wide), lanes);
    const from = code.name(
      'first_wide',
      int.choose(isUsual, int.min(int.add(first, int.mul(before, lanes)), end), end),
    );
    const to = code.name('end_wide', int.add(from, int.mul(int.div(int.sub(end, from), wide), wide)));
    code.comment('Single turns, then wide ones from the start of a cache line, and then single ones again.');
    code.for('part', 0, 2, 1, (part) => {
      single(code.name('from', int.choose(part, to, first)), code.name('to', int.choose(part, end, from)));
      code.if(int.eq(part, 0), () => usual(from, to));
    });
  }

  /** The row whose stores are aligned. */
  private mainRow(): Int {
    const { turn, tasks } = this;
    const main = turn.outputs.findLast(({ member }) => tasks[member].wanted === undefined) ?? turn.outputs[0];
    return this.context.rows.pointer(tasks[main.member].target, main.row);
  }

  /** `width` vectors of each row. All the loads come before any store, which may overwrite what they read. */
  write(x: Int, where: 'usual' | 'plain' | 'careful', width = 1, loopStart = x): void {
    const careful = where === 'careful';
    const { turn, tasks, traffic, lanes } = this;
    const { edge, rows } = this.context;
    const { code } = edge;
    const values = new TurnValues(this.context, x, careful ? where : 'plain', loopStart);
    const outputs = turn.outputs.filter(({ member }) => where !== 'usual' || tasks[member].wanted === undefined);
    const across = Array.from({ length: width }, (_, n) => n * lanes);
    const results = across.map((by) =>
      outputs.map(({ stream, column }) => code.vector('result', values.at(stream, column + by))),
    );
    const handed = [...this.carried].flatMap(([stream, own]) =>
      [...own].map(([column, variable]) => ({ variable, value: values.at(stream, column + width * lanes) })),
    );
    for (const by of across) this.keep(values, by);
    this.tally(values, across, where);
    const masks = outputs.map(({ member, row }) =>
      careful ? { mask: values.mask(rows.storedColumns(member), 0, rows.isStored(member, row)) } : {},
    );
    const addresses = outputs.map(({ member, row }) => values.address(tasks[member].target, row, 0));
    code.if(traffic.prefetches, () => this.prefetch(values, x, careful));
    const store = (streaming: boolean) => (): void => {
      for (const [n, { member, row }] of outputs.entries()) {
        const [to, how] = [addresses[n], streaming ? { streaming } : masks[n]];
        const isDue = careful ? (tasks[member].wanted ?? 1) : where === 'usual' ? 1 : this.isDue(member, row);
        code.if(isDue, () => {
          for (const [at, by] of across.entries())
            code.emit({ op: 'store', to: int.add(to, by), value: results[at][n], ...how });
        });
      }
    };
    // A careful turn whose cells are all stored must stream too, or it would wait for a cache line that was not fetched.
    const isWhole = turn.outputs.flatMap(({ member, row }) => {
      const { from, to } = rows.storedColumns(member);
      return careful ? [rows.isStored(member, row), int.le(from, x), int.le(int.add(x, lanes), to)] : [];
    });
    const tests = [...new Map(isWhole.map((test) => [JSON.stringify(test), test])).values()];
    code.if(int.and(traffic.streams, ...tests), store(true), store(false));
    for (const { variable, value } of handed) code.set(variable, value);
  }

  /** Fetches what a later row of turns will be the first to touch. */
  private prefetch(values: TurnValues, x: Int, careful: boolean): void {
    const { turn, tasks, traffic, lanes } = this;
    const { edge, rows } = this.context;
    const [{ code, stride }, { axis }] = [edge, turn];
    const rowsAhead = axis === stride.length - 2 ? Math.max(turn.height, ROWS_AHEAD) : ROWS_AHEAD;
    const ahead = stride.length === 1 ? VECTORS_AHEAD * lanes : int.mul(rowsAhead, stride[stride.length - 2]);
    const fetch = (field: number, row: Row, write: boolean): void =>
      code.emit({ op: 'prefetch', at: int.add(values.address(field, row, 0), ahead), write, level: 2 });
    const loads = turn.streams.filter(({ shape }) => shape.kind === 'field');
    for (const stream of loads) {
      const { shape, row } = stream;
      if (shape.kind !== 'field' || tasks.some(({ target }) => target === shape.field)) continue;
      const wasRead = loads.some((other) => other.shape === shape && other.row[axis] >= row[axis] + turn.height);
      const isLast =
        axis >= row.length - 1 || loads.every((other) => !sameRows(stream, other) || other.row[1] <= row[1]);
      if (!wasRead && isLast) fetch(shape.field, row, false);
    }
    const written = turn.outputs.filter(({ member }) => !tasks[member].isInPlace && tasks[member].wanted === undefined);
    if (written.length === 0) return;
    // When stores stream, only the cache lines that two rows share are stored in the ordinary way.
    const isShared = careful ? int.lt(x, rows.storedColumns(written[0].member).from) : 0;
    code.if(int.or(int.eq(traffic.streams, 0), isShared), () => {
      for (const { member, row } of written) fetch(tasks[member].target, row, true);
    });
  }
}
