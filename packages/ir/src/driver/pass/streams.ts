// What one turn of a pass's innermost loop computes. A stream is a shape along one row.
//
// A stream that is needed at several columns is computed once, a vector ahead if need be. Its last few vectors are carried
// from turn to turn in registers, and any column between two of them is a shift of their lanes.
import { modulo } from '../../arithmetic';
import { type Group, isSkewed } from '../group';
import type { Passes, PassForm, PassWork, Problem } from '../schedule';
import { type Ref, type Shape, Shapes } from './shapes';

/** Offsets from the turn's own row, on each axis but the last. */
export type Row = readonly number[];

/** A stream's vector whose first lane is this many columns from the turn's own. */
export interface Place {
  readonly stream: Stream;
  readonly column: number;
}

export interface Stream {
  readonly shape: Shape;
  readonly row: Row;
  /** The places of its operands, when it is at column 0. */
  operands: readonly Place[];
  /** The column of each of its uses in a turn. */
  readonly uses: number[];
  /** Whether some of its uses are for other cells of the row than its own, so that it matters outside the grid too. */
  isOffset: boolean;
  /** If it exists only at columns that are whole vectors apart: the last and the first of those. */
  lattice?: { readonly lead: number; readonly oldest: number; isCarried: boolean };
}

/** One row of one member. */
export interface Output extends Place {
  readonly member: number;
  readonly row: Row;
}

export interface Turn extends PassWork {
  /** Each comes before its operands. */
  readonly streams: readonly Stream[];
  readonly outputs: readonly Output[];
}

const carriedBy = ({ lattice }: Stream, lanes: number): number =>
  lattice ? (lattice.lead - lattice.oldest) / lanes : 0;

/** The columns at which a stream is computed or loaded in a turn. */
export function computedAt(stream: Stream, lanes: number): number[] {
  const { lattice, uses } = stream;
  if (!lattice) return [...new Set(uses)];
  const count = lattice.isCarried ? 1 : 1 + carriedBy(stream, lanes);
  return Array.from({ length: count }, (_, n) => lattice.lead - n * lanes);
}

class TurnPlanner {
  private readonly streams = new Map<Shape, Map<string, Stream>>();

  constructor(
    private readonly group: Group,
    private readonly shapes: Shapes,
    private readonly lanes: number,
    private readonly passes: Passes,
    private readonly form: PassForm,
  ) {}

  plan(): Turn {
    const { shapes, lanes } = this;
    const outputs = this.group.flatMap((_, member) =>
      this.rowsOf(member).map((row): Output => ({ ...this.place(shapes.results[member], row), member, row })),
    );
    for (const { stream, column } of outputs) {
      stream.uses.push(column);
      stream.isOffset ||= column !== 0;
    }
    const streams: Stream[] = [];
    for (const shape of shapes.all.toReversed()) {
      for (const stream of this.streams.get(shape)?.values() ?? []) {
        this.settle(stream);
        streams.push(stream);
      }
    }
    const count = (each: (stream: Stream) => number): number => streams.reduce((sum, one) => sum + each(one), 0);
    // Loads are carried too, if registers are left for that.
    if (count((one) => carriedBy(one, lanes)) <= this.passes.registers / 2)
      for (const { lattice } of streams) if (lattice) lattice.isCarried = true;
    const timesOf = (one: Stream): number => computedAt(one, lanes).length;
    const shiftsOf = ({ lattice, uses }: Stream): number =>
      lattice ? new Set(uses.filter((column) => (column - lattice.lead) % lanes !== 0)).size : 0;
    const workOf = ({ shape }: Stream): number =>
      shape.kind === 'sum' ? Math.max(shape.refs.length - 1, 1) : Number(shape.kind === 'operation');
    return {
      ...this.form,
      streams,
      outputs,
      carried: count((one) => (one.lattice?.isCarried ? carriedBy(one, lanes) : 0)),
      loads: count((one) => (one.shape.kind === 'field' ? timesOf(one) : 0)),
      unalignedLoads: count((one) =>
        one.shape.kind === 'field' ? computedAt(one, lanes).filter((x) => x % lanes !== 0).length : 0,
      ),
      stores: outputs.length,
      constants:
        new Set(streams.flatMap(({ shape }) => (shape.kind === 'sum' ? shape.weights.map(Math.abs) : []))).size +
        count((one) => Number(one.shape.kind === 'uniform')),
      operations: count((one) => workOf(one) * timesOf(one) + shiftsOf(one)),
    };
  }

  /** The rows that a member stores in a turn. */
  private rowsOf(member: number): Row[] {
    const behind = this.group[member].back.slice(0, -1);
    return Array.from({ length: this.form.height }, (_, n) => behind.map((lag, axis) => (axis === 0 ? n : 0) - lag));
  }

  private stores(member: number, row: Row): boolean {
    return this.rowsOf(member).some((own) => `${own}` === `${row}`);
  }

  private place({ shape, offset }: Ref, from: Row): Place {
    const isUniform = shape.kind === 'uniform';
    const row = from.map((x, axis) => (isUniform ? 0 : x + offset[axis]));
    // A row that an earlier turn has stored is in the member's grid.
    if (shape.kind === 'forwarded' && !this.stores(shape.member, row))
      return this.place({ shape: shape.refs[1].shape, offset }, from);
    const rows = this.streams.get(shape) ?? new Map<string, Stream>();
    const stream = rows.get(`${row}`) ?? { shape, row, operands: [], uses: [], isOffset: false };
    this.streams.set(shape, rows.set(`${row}`, stream));
    return { stream, column: offset[offset.length - 1] };
  }

  /** Decides where a stream is computed, once all its uses are known, and so adds to the uses of its operands. */
  private settle(stream: Stream): void {
    const { shape, row } = stream;
    if (shape.kind === 'uniform') return;
    stream.lattice = this.latticeOf(stream);
    stream.operands = shape.refs.map((ref) => this.place(ref, row));
    for (const operand of stream.operands) {
      operand.stream.isOffset ||= stream.isOffset || operand.column !== 0;
      for (const column of computedAt(stream, this.lanes)) operand.stream.uses.push(column + operand.column);
    }
  }

  private latticeOf({ shape, row, uses }: Stream): Stream['lattice'] {
    const { lanes, form, group } = this;
    const columns = [...new Set(uses)].sort((a, b) => a - b);
    const isAligned = (column: number): boolean => column % lanes === 0;
    const around = (phase: number, isCarried: boolean, least = -Infinity): Stream['lattice'] => ({
      lead: Math.max(columns[columns.length - 1] + modulo(phase - columns[columns.length - 1], lanes), least),
      oldest: columns[0] - modulo(columns[0] - phase, lanes),
      isCarried,
    });
    if (shape.kind === 'field') {
      // The cells to the left have been overwritten by earlier turns, so their old values must be carried.
      const isOverwritten =
        isSkewed(group) && group.some(({ overwrites }, n) => overwrites === shape.field && this.stores(n, row));
      if (isOverwritten && columns[0] < 0) return around(0, true, 0);
      return form.shifts && !columns.every(isAligned) ? around(0, false) : undefined;
    }
    const isColumn =
      shape.kind === 'sum' && shape.refs.every((ref) => ref.shape.kind === 'field' && ref.offset.at(-1) === 0);
    if (form.shifts && isColumn && !columns.every(isAligned)) return around(0, true);
    if (columns.length === 1 || shape.kind === 'lookup') return undefined;
    return around(columns.some(isAligned) ? 0 : columns[columns.length >> 1], true);
  }
}

function planTurn(problem: Problem, passes: Passes, lanes: number, group: Group, form: PassForm): Turn {
  return new TurnPlanner(group, new Shapes(problem, passes, group, form.shifts), lanes, passes, form).plan();
}

/** The turn that the schedule rates best, among those of one row or among all. */
export function bestTurn(problem: Problem, passes: Passes, lanes: number, group: Group, mayBeTall = true): Turn {
  const turns = (tall: boolean): Turn[] =>
    passes.forms
      .filter(({ height }) => height > 1 === tall)
      .map((form) => planTurn(problem, passes, lanes, group, form));
  const flat = turns(false);
  // The rows of a tall turn may lie outside the grid, where a side array has no values.
  const readsArray = flat[0].streams.some(({ shape }) => shape.kind === 'lookup' && shape.lookup.of === 'array');
  return passes.choose(mayBeTall && problem.stencil.axes.length > 1 && !readsArray ? [...flat, ...turns(true)] : flat);
}
