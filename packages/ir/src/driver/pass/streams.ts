// What one turn of a pass's innermost loop computes. A stream is a shape along one row.
//
// A stream that is needed at several columns is computed once, a vector ahead if need be. Its last few vectors are carried
// from turn to turn in registers, and any column between two of them is a shift of their lanes.
//
// A shape that is needed along several rows may be computed for the last of them alone, and kept. The turns of later rows
// then load it.
import { modulo } from '../../arithmetic';
import type { Reach } from '../../stencil';
import { reachOfGroup } from '../footprint';
import { extremeOf, type Group, isSkewed } from '../group';
import type { Reduce } from '../reduce';
import type { Passes, PassForm, PassWork, Problem } from '../schedule';
import { type Margins, type Ref, riskyOperand, type Shape, Shapes } from './shapes';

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
  /** The columns that are needed of it around a row's own, and those at which a vector of it may start. */
  needed: Range;
  reached: Range;
  /** For how many rows before the first it must have been computed. */
  history: number;
  /** Whether a compiler must not fuse its last operation into a use, which would then see another value than the stored one. */
  isPinned?: boolean;
  /** If it is loaded from a buffer: the stream that fills that, and how many rows earlier it has done so. */
  keptBy?: { readonly source: Stream; readonly behind: number };
}

type Range = readonly [least: number, most: number];

const NOWHERE: Range = [Infinity, -Infinity];
const spanning = (a: Range, b: Range, by = 0): Range => [Math.min(a[0], b[0] + by), Math.max(a[1], b[1] + by)];

/** A value that takes fewer operations than this is computed again, and not kept. */
const WORTH_KEEPING = 3;
/** What it takes to keep the better of two values and to pass NaN on: operations for each value, and registers for a turn. */
const [EXTREME_OPERATIONS, EXTREME_REGISTERS] = [3, 5];
/** The buffers of more stacks would be too narrow. */
const MOST_STACKS = 4;

const workOf = (shape: Shape, passes: Passes): number =>
  shape.kind === 'sum'
    ? Math.max(shape.refs.length - 1, 1)
    : shape.kind === 'operation'
      ? passes.sizeOf(shape.node)
      : 0;

function isWorthKeeping(shape: Shape, passes: Passes): boolean {
  const seen = new Set([shape]);
  let work = 0;
  for (const one of seen) {
    work += workOf(one, passes);
    if (work >= WORTH_KEEPING) return true;
    for (const ref of one.refs) if (ref.shape.kind !== 'uniform') seen.add(ref.shape);
  }
  return false;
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
  /** A reduction that it takes along, and the formula's value in each row of the last member. */
  readonly extreme?: Reduce;
  readonly tallied: readonly Output[];
  /** How many rows of turns must come before the first one that stores, to fill the buffers. */
  readonly warmUp: number;
  /** The axis on which its rows follow each other. */
  readonly axis: number;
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

/** How far from the ends of its row a vector of a stream must be, to need no mask. Most streams need none anywhere. */
export function marginsOf({ shape, row }: Stream): Margins | undefined {
  if (shape.kind === 'bounded') return shape.margins[row.length];
  const by = shape.kind === 'lookup' && shape.lookup.of === 'array' ? (shape.lookup.at.at(-1)?.by ?? 0) : 0;
  return shape.kind === 'field' || shape.kind === 'lookup' ? [-by, by] : undefined;
}

/** Of the streams that have a row of buffer: whether the turns fill it, or only load from it. */
export const isSource = ({ keptBy, shape }: Stream): boolean => !keptBy && shape.kind !== 'stack';

/** The last of them, which is the one that goes into the stream's buffer. */
export const keptAt = (stream: Stream, lanes: number): number => Math.max(...computedAt(stream, lanes));

class TurnPlanner {
  private readonly streams = new Map<Shape, Map<string, Stream>>();

  constructor(
    private readonly group: Group,
    private readonly shapes: Shapes,
    private readonly lanes: number,
    private readonly passes: Passes,
    private readonly form: PassForm,
    private readonly axis: number,
  ) {}

  plan(): Turn {
    const { shapes, lanes } = this;
    const alongRows = (ref: Ref, member: number): Output[] =>
      this.rowsOf(member).map((row) => ({ ...this.place(ref, row), member, row }));
    const outputs = shapes.results.flatMap(alongRows);
    const tallied = shapes.tallied ? alongRows(shapes.tallied, this.group.length - 1) : [];
    for (const { stream, member } of outputs) stream.isPinned = tallied.length > 0 && !this.group[member].isPrivate;
    for (const { stream, column } of [...outputs, ...tallied]) {
      stream.uses.push(column);
      stream.isOffset ||= column !== 0;
      stream.needed = stream.reached = spanning(stream.needed, [column, column]);
    }
    const streams: Stream[] = [];
    for (const shape of shapes.all.toReversed()) {
      const rows = [...(this.streams.get(shape)?.values() ?? [])];
      if (this.form.keeps && rows.length > 1 && isWorthKeeping(shape, this.passes)) this.keep(rows);
      for (const stream of rows) {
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
    const shifted = count(shiftsOf);
    return {
      ...this.form,
      axis: this.axis,
      streams,
      outputs,
      extreme: extremeOf(this.group)?.action,
      tallied,
      carried: count((one) => (one.lattice?.isCarried ? carriedBy(one, lanes) : 0)),
      loads: count((one) => (one.shape.kind === 'field' ? timesOf(one) : 0)),
      unalignedLoads: count((one) =>
        one.shape.kind === 'field' ? computedAt(one, lanes).filter((x) => x % lanes !== 0).length : 0,
      ),
      stores: outputs.length,
      constants:
        new Set(streams.flatMap(({ shape }) => (shape.kind === 'sum' ? shape.weights.map(Math.abs) : []))).size +
        count((one) => Number(one.shape.kind === 'uniform')) +
        (tallied.length > 0 ? EXTREME_REGISTERS : 0),
      operations:
        count((one) => (one.keptBy ? 0 : workOf(one.shape, this.passes) * timesOf(one))) +
        shifted +
        EXTREME_OPERATIONS * tallied.length,
      shifted,
      kept:
        count((one) => (one.keptBy ? timesOf(one) : 0)) +
        new Set(streams.flatMap(({ keptBy }) => keptBy?.source ?? [])).size,
      stacked: count(({ shape }) => (shape.kind === 'stack' ? shape.taps.length : 0)),
      warmUp: streams.reduce((most, { history }) => Math.max(most, history), 0),
    };
  }

  /** The rows that a member stores in a turn. */
  private rowsOf(member: number): Row[] {
    const behind = this.group[member].back.slice(0, -1);
    return Array.from({ length: this.form.height }, (_, n) =>
      behind.map((lag, axis) => (axis === this.axis ? n : 0) - lag),
    );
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
    const stream = rows.get(`${row}`) ?? {
      shape,
      row,
      operands: [],
      uses: [],
      isOffset: false,
      needed: NOWHERE,
      reached: NOWHERE,
      history: 0,
    };
    this.streams.set(shape, rows.set(`${row}`, stream));
    return { stream, column: offset[offset.length - 1] };
  }

  /** Of the streams of one shape in one plane, the last row's is computed for them all. */
  private keep(rows: readonly Stream[]): void {
    const lastOf = ({ row }: Stream): number => row[row.length - 1];
    for (const stream of rows) {
      const inPlane = rows.filter(({ row }) => row.length < 2 || row[0] === stream.row[0]);
      const source = inPlane.reduce((a, b) => (lastOf(a) > lastOf(b) ? a : b));
      if (source === stream) continue;
      stream.keptBy = { source, behind: lastOf(source) - lastOf(stream) };
      source.isOffset ||= stream.isOffset;
      source.history = Math.max(source.history, stream.history + stream.keptBy.behind);
      source.needed = spanning(source.needed, stream.needed);
      source.reached = spanning(source.reached, stream.reached);
      if (source.uses.every((column) => column < source.needed[1])) source.uses.push(source.needed[1]);
    }
  }

  /** Decides where a stream is computed, once all its uses are known, and so adds to the uses of its operands. */
  private settle(stream: Stream): void {
    const { shape, row } = stream;
    if (shape.kind === 'uniform' || stream.keptBy) return;
    stream.lattice = this.latticeOf(stream);
    // A vector that is shifted, or that starts a row's buffer, comes from up to a vector further out.
    if (stream.lattice || stream.history > 0)
      stream.reached = [stream.reached[0] - this.lanes, stream.reached[1] + this.lanes];
    stream.operands = shape.refs.map((ref) => this.place(ref, row));
    for (const operand of stream.operands) {
      operand.stream.isOffset ||= stream.isOffset || operand.column !== 0;
      operand.stream.needed = spanning(operand.stream.needed, stream.needed, operand.column);
      operand.stream.reached = spanning(operand.stream.reached, stream.reached, operand.column);
      operand.stream.history = Math.max(operand.stream.history, stream.history);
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
    if (shape.kind === 'lookup' || shape.kind === 'stripes') return undefined;
    const isColumn =
      shape.kind === 'sum' && shape.refs.every((ref) => ref.shape.kind === 'field' && ref.offset.at(-1) === 0);
    if (form.leads && columns.length > 1) return around(columns[columns.length - 1], true);
    if (form.shifts && isColumn && !columns.every(isAligned)) return around(0, true);
    if (columns.length === 1) return undefined;
    return around(columns.some(isAligned) ? 0 : columns[columns.length >> 1], true);
  }
}

/** Rows follow each other on the first axis, or on the second in 3D if nothing is read in other planes. */
function axisOfRows({ below, above }: Reach): number {
  return below.length === 3 && below[0] + above[0] === 0 && below[1] + above[1] > 0 ? 1 : 0;
}

/** Whether it has some, and few enough, and needs each only at its own cell, which is all that their buffers hold. */
function hasStacks({ streams }: Turn): boolean {
  const stacks = streams.filter(({ shape }) => shape.kind === 'stack');
  const isOwn = ({ row, uses, reached }: Stream): boolean => ![...row, ...uses, ...reached].some(Boolean);
  return stacks.length > 0 && stacks.length <= MOST_STACKS && stacks.every(isOwn);
}

/** The turn that the schedule rates best, among the forms that are allowed. */
export function bestTurn(
  problem: Problem,
  passes: Passes,
  lanes: number,
  group: Group,
  allows: (form: PassForm) => boolean,
): Turn {
  const axis = axisOfRows(reachOfGroup(problem, group));
  const turns = (takes: (form: PassForm) => boolean): Turn[] =>
    passes.forms
      .filter((form) => allows(form) && takes(form))
      .map((form) =>
        new TurnPlanner(group, new Shapes(problem, passes, group, form), lanes, passes, form, axis).plan(),
      );
  const flat = turns(({ height, keeps, stacks }) => height === 1 && !keeps && stacks === 0);
  const shapes = flat[0].streams.map(({ shape }) => shape);
  const hasPlanes = problem.stencil.axes.length === 3 && !isSkewed(group);
  const stacking = turns(({ stacks }) => stacks > 0 && hasPlanes).filter(hasStacks);
  // The rows of a tall turn, and those that fill buffers, may lie outside the grid, where a side array has no values.
  if (problem.stencil.axes.length === 1 || shapes.some((one) => one.kind === 'lookup' && one.lookup.of === 'array'))
    return passes.choose([...flat, ...stacking]);
  // Buffers start as zeros, on which some operations would raise a floating-point exception.
  const mayKeep =
    !isSkewed(group) && shapes.every((one) => one.kind !== 'operation' || riskyOperand(one.node) === undefined);
  const keeping = turns(({ keeps }) => keeps && mayKeep).filter(({ kept }) => kept > 0);
  return passes.choose([...flat, ...stacking, ...keeping, ...turns(({ height }) => height > 1)]);
}
