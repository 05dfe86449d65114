// One row of turns. No cell is stored twice, so a pass can work in place.
import { int } from '../../kernel/int';
import type { Int, Variable } from '../../kernel/kernel';
import { misalignment } from '../arguments';
import type { Passes } from '../schedule';
import type { Columns, Task } from './rows';
import { computedAt, keptAt, type Place, type Row, type Stream, type Turn } from './streams';
import { type RowContext, TurnValues } from './values';

/** What a pass does about memory, as tests that hold for a whole call. */
export interface Traffic {
  readonly prefetches: Int;
  readonly streams: Int;
}

/** How many rows ahead a pass fetches, at the least, and how many vectors where there is only one row. */
const [ROWS_AHEAD, VECTORS_AHEAD] = [2, 64];

const sameRows = (a: Stream, b: Stream): boolean => a.shape === b.shape && (a.row.length < 2 || a.row[0] === b.row[0]);

export class RowWriter {
  private readonly carried = new Map<Stream, Map<number, Variable>>();
  private readonly context: RowContext;
  private readonly lanes: number;
  /** The vectors of a turn that go into buffers. */
  private readonly sources: readonly Place[];

  constructor(
    context: Omit<RowContext, 'carried'>,
    private readonly turn: Turn,
    private readonly tasks: readonly Task[],
    private readonly traffic: Traffic,
  ) {
    this.context = { ...context, carried: this.carried };
    this.lanes = context.edge.driver.schedule.lanes;
    this.sources = [...context.kept.keys()]
      .filter(({ keptBy }) => !keptBy)
      .map((stream) => ({ stream, column: keptAt(stream, this.lanes) }));
  }

  /** `columns` holds those of every member. */
  write({ from, to }: Columns): void {
    const { lanes } = this;
    const { code } = this.context.edge;
    const start = code.name('start', int.sub(from, this.skew({ from, to })));
    const plain = this.plainColumns();
    const turnsIn = (columns: Int): Int => int.mul(int.div(int.max(columns, 0), lanes), lanes);
    const first = code.int('first_plain', int.add(start, turnsIn(int.add(int.sub(plain.from, start), lanes - 1))));
    const end = code.int('end_plain', int.add(first, turnsIn(int.sub(plain.to, first))));
    code.if(int.eq(first, end), () => {
      code.set(first, to);
      code.set(end, to);
    });
    this.startCarrying(start);
    code.comment('Careful turns, then plain ones, and then careful ones again.');
    code.for('side', 0, 2, 1, (side) => {
      const [lo, hi] = [int.choose(side, end, start), int.choose(side, to, first)];
      code.for('x', code.name('from', lo), code.name('to', hi), lanes, (x) => this.writeTurn(x, true));
      code.if(int.eq(side, 0), () => code.for('x', first, end, lanes, (x) => this.writeTurn(x, false)));
    });
  }

  /** How far before the row its first turn starts. That aligns the stores, but in a short row it is not worth a further turn. */
  private skew({ from, to }: Columns): Int {
    const { lanes, turn, tasks, traffic } = this;
    const { edge, rows } = this.context;
    const { alignedColumns } = edge.driver.schedule.passes as Passes;
    const main = turn.outputs.findLast(({ member }) => tasks[member].wanted === undefined) ?? turn.outputs[0];
    const first = int.add(rows.pointer(tasks[main.member].target, main.row), from);
    const skew = edge.code.name('skew', misalignment(edge.driver, first));
    if (alignedColumns === 0) return skew;
    const width = int.sub(to, from);
    const addsTurn = int.le(lanes, int.add(int.mod(int.sub(width, 1), lanes), skew));
    return int.choose(int.and(int.eq(traffic.streams, 0), int.lt(width, alignedColumns), addsTurn), 0, skew);
  }

  /** The columns in which a turn needs no mask. Some rows have none. */
  private plainColumns(): Columns {
    const { turn, lanes } = this;
    const { edge, rows } = this.context;
    let [below, above] = [0, 0];
    const tests = new Set<Int>();
    const stored = turn.outputs.map(({ member, row }) => ({ member, row, column: 0 }));
    for (const stream of turn.streams) {
      if (stream.keptBy) continue;
      const { shape, row } = stream;
      const by = shape.kind === 'lookup' && shape.lookup.of === 'array' ? (shape.lookup.at.at(-1)?.by ?? 0) : 0;
      const isLoad = shape.kind === 'field' || shape.kind === 'lookup';
      const margins = shape.kind === 'bounded' ? shape.margins[row.length] : isLoad ? [-by, by] : undefined;
      for (const column of computedAt(stream, lanes)) {
        if (margins) [below, above] = [Math.max(below, margins[0] - column), Math.max(above, margins[1] + column)];
        if (shape.kind === 'forwarded') stored.push({ member: shape.member, row, column });
      }
      if (shape.kind === 'field') tests.add(rows.exists(row));
      if (shape.kind === 'bounded') tests.add(rows.within(shape.margins, row));
    }
    if (turn.warmUp === 0) for (const { member, row } of stored) tests.add(rows.isStored(member, row));
    const bound = (side: keyof Columns, own: Int, pick: typeof int.min): Int => {
      const all = stored.map(({ member, column }) => int.sub(rows.storedColumns(member)[side], column));
      return [...new Map(all.map((one) => [JSON.stringify(one), one])).values()].reduce(pick, own);
    };
    const to = bound('to', int.sub(edge.shape[edge.shape.length - 1], above), int.min);
    return { from: bound('from', below, int.max), to: int.choose(int.and(...tests), to, 0) };
  }

  /** Works out what the first turn would have been handed by a turn before it. */
  private startCarrying(start: Int): void {
    const values = new TurnValues({ ...this.context, carried: new Map() }, start, true);
    for (const stream of this.turn.streams) {
      if (!stream.lattice?.isCarried) continue;
      const own = new Map<number, Variable>();
      for (let column = stream.lattice.oldest; column < stream.lattice.lead; column += this.lanes)
        own.set(column, this.context.edge.code.vector('carried', values.at(stream, column)));
      this.carried.set(stream, own);
    }
    for (const { stream, column: lead } of this.sources)
      for (let column = lead - this.lanes; column + this.lanes > stream.needed[0]; column -= this.lanes)
        this.keep(values, start, { stream, column });
  }

  private keep(values: TurnValues, x: Int, { stream, column }: Place): void {
    const { edge, kept } = this.context;
    edge.code.emit({ op: 'store', to: int.add(kept.get(stream) as Int, x, column), value: values.at(stream, column) });
  }

  /** All the loads come before any store, which may overwrite what they read. */
  private writeTurn(x: Int, careful: boolean): void {
    const { turn, tasks, traffic, lanes } = this;
    const { edge, rows } = this.context;
    const { code } = edge;
    const values = new TurnValues(this.context, x, careful);
    const results = turn.outputs.map(({ stream, column }) => code.vector('result', values.at(stream, column)));
    const handed = [...this.carried].flatMap(([stream, own]) =>
      [...own].map(([column, variable]) => ({ variable, value: values.at(stream, column + lanes) })),
    );
    for (const source of this.sources) this.keep(values, x, source);
    const masks = turn.outputs.map(({ member, row }) =>
      careful ? { mask: values.mask(rows.storedColumns(member), 0, rows.isStored(member, row)) } : {},
    );
    const addresses = turn.outputs.map(({ member, row }) => values.address(tasks[member].target, row, 0));
    code.if(traffic.prefetches, () => this.prefetch(values, x, careful));
    const store = (streaming: boolean) => (): void => {
      for (const [n, { member, row }] of turn.outputs.entries()) {
        const [to, how] = [addresses[n], streaming ? { streaming } : masks[n]];
        const isDue = int.and(tasks[member].wanted ?? 1, turn.warmUp > 0 && !careful ? rows.isStored(member, row) : 1);
        code.if(isDue, () => code.emit({ op: 'store', to, value: results[n], ...how }));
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
    const { code, stride } = edge;
    const rowsAhead = stride.length === 2 ? Math.max(turn.height, ROWS_AHEAD) : ROWS_AHEAD;
    const ahead = stride.length === 1 ? VECTORS_AHEAD * lanes : int.mul(rowsAhead, stride[stride.length - 2]);
    const fetch = (field: number, row: Row, write: boolean): void =>
      code.emit({ op: 'prefetch', at: int.add(values.address(field, row, 0), ahead), write, level: 2 });
    const loads = turn.streams.filter(({ shape }) => shape.kind === 'field');
    for (const stream of loads) {
      const { shape, row } = stream;
      if (shape.kind !== 'field' || tasks.some(({ target }) => target === shape.field)) continue;
      const wasRead = loads.some((other) => other.shape === shape && other.row[0] >= row[0] + turn.height);
      const isLast = row.length < 2 || loads.every((other) => !sameRows(stream, other) || other.row[1] <= row[1]);
      if (!wasRead && isLast) fetch(shape.field, row, false);
    }
    const written = turn.outputs.filter(({ member }) => !tasks[member].isInPlace && tasks[member].wanted === undefined);
    if (written.length === 0) return;
    // When stores stream, only the cache lines that two rows share are stored in the ordinary way.
    const isShared = careful ? int.le(x, rows.storedColumns(written[0].member).from) : 0;
    code.if(int.or(int.eq(traffic.streams, 0), isShared), () => {
      for (const { member, row } of written) fetch(tasks[member].target, row, true);
    });
  }
}
