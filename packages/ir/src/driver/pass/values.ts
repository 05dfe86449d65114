// Writes the vectors of one turn.

import { modulo } from '../../arithmetic';
import { int } from '../../kernel/int';
import type { Int, Mask, Variable, Vector } from '../../kernel/kernel';
import { pointwise } from '../../kernel/pointwise';
import { vec } from '../../kernel/vec';
import { memo } from '../../memo';
import type { Lookup } from '../../solver';
import { type Expr, operandsOf } from '../../stencil';
import type { Edge } from '../edge-reads';
import { lookupValue, type Site, stripesValue } from '../lookups';
import type { RunningExtreme } from './extreme';
import type { KeptRows } from './kept';
import { type End, type Images, lanesWithin, maskOf, outsideEnd, shiftedAtEnd, withBoundary } from './row-ends';
import type { Columns, Rows } from './rows';
import type { Shape } from './shapes';
import { isSource, type Row, type Stream } from './streams';
import { weightedSum } from './sum';

/** What all the turns of a row share. */
export interface RowContext {
  readonly edge: Edge;
  readonly rows: Rows;
  readonly images: Images;
  /** The indices in the whole grid of the first cell. */
  readonly corner: readonly Int[];
  readonly uniforms: ReadonlyMap<Shape, Vector>;
  /** For each stream that is carried, its vectors by their columns. It is empty until the row's first turn. */
  readonly carried: ReadonlyMap<Stream, ReadonlyMap<number, Variable>>;
  readonly kept: KeptRows;
  readonly extreme?: RunningExtreme;
}

/** A `careful` turn may be anywhere, and a `plain` one has all its cells in the interior. */
export type Where = 'plain' | 'careful' | End;

/** A deeper expression goes into a variable, since C compilers limit how far brackets may nest. */
const DEEPEST = 8;
/** Nothing that a turn reads lies this far outside the grid. */
export const UNBOUNDED = 2 ** 20;

export class TurnValues {
  private readonly values = new Map<string, Vector>();
  private readonly offsets = new Map<Int, Int>();
  private readonly masks = new Map<string, Mask>();
  private readonly depths = new Map<Vector, number>();

  /** `x` is the turn's own column. `loopStart` is whole vectors away from it, and the same in each turn of its loop. */
  constructor(
    private readonly context: RowContext,
    readonly x: Int,
    private readonly where: Where,
    private readonly loopStart: Int = x,
  ) {}

  at(stream: Stream, column: number): Vector {
    const { edge, carried, uniforms } = this.context;
    const { shape, row, lattice } = stream;
    if (shape.kind === 'uniform') return uniforms.get(shape) as Vector;
    return memo(this.values, `${shape.id} ${row} ${column}`, () => {
      const { lanes } = edge.driver.schedule;
      const shift = lattice ? modulo(column - lattice.lead, lanes) : 0;
      if (shift === 0) return carried.get(stream)?.get(column) ?? this.named(stream, column);
      const [a, b] = [column - shift, column - shift + lanes].map((whole) => this.at(stream, whole));
      return edge.code.vector('shifted', vec.ext(a, b, shift));
    });
  }

  /** Puts a vector of a stream into its buffer. */
  keep(stream: Stream, column: number): void {
    const { edge, kept } = this.context;
    edge.code.emit({
      op: 'store',
      to: int.add(kept.get(stream) as Int, this.x, column),
      value: this.at(stream, column),
    });
  }

  /** Each offset is pinned, or a compiler would set up a pointer for every row before each loop. */
  address(field: number, row: Row, column: number): Int {
    const { edge, rows } = this.context;
    const [pointer, offset] = rows.parts(field, row);
    const at = memo(this.offsets, offset, () => edge.code.pinned('at', int.add(offset, this.x)));
    return int.add(pointer, at, column);
  }

  /** The lanes of the vector at a column that are among some columns. There are none if `exists` is 0. */
  mask({ from, to }: Columns, column: number, exists: Int = 1): Mask {
    const lanes: Mask = { op: 'columns', first: this.x, by: column, from, to, when: exists };
    return memo(this.masks, JSON.stringify(lanes), () => this.context.edge.code.mask('lanes', lanes));
  }

  private named(stream: Stream, column: number): Vector {
    const operands: Vector[] = [];
    const operand = (n: number): Vector => {
      operands[n] = this.at(stream.operands[n].stream, column + stream.operands[n].column);
      return operands[n];
    };
    const value = this.compute(stream, column, operand);
    const depth = 1 + operands.reduce((most, one) => Math.max(most, this.depths.get(one) ?? 0), 0);
    if (
      stream.uses.length > 1 ||
      stream.lattice ||
      (this.context.kept.has(stream) && isSource(stream)) ||
      depth > DEEPEST
    )
      return this.context.edge.code.vector(stream.shape.kind === 'field' ? 'cell' : 'value', value, stream.isPinned);
    this.depths.set(value, depth);
    return value;
  }

  private compute(stream: Stream, column: number, operand: (n: number) => Vector): Vector {
    const { edge, rows, kept } = this.context;
    const { shape, row } = stream;
    if (stream.keptBy || shape.kind === 'stack') return vec.load(int.add(kept.get(stream) as Int, this.x, column));
    const { where } = this;
    const either = (mask: () => Mask): Vector =>
      where === 'careful' ? vec.select(mask(), operand(0), operand(1)) : operand(0);
    switch (shape.kind) {
      case 'uniform':
        return this.at(stream, column);
      case 'field':
        return this.load(stream, shape.field, column);
      case 'lookup':
        return this.lookUp(stream, shape.lookup, column);
      case 'stripes': {
        // Stripes that repeat in each vector do not depend on the turn, so a compiler takes them out of the loop.
        const x = edge.driver.schedule.lanes % shape.stripes.period === 0 ? this.loopStart : this.x;
        return stripesValue(edge, this.siteOf(row, int.add(x, column), vec.load), shape.stripes);
      }
      case 'sum':
        return weightedSum(
          edge.code,
          shape.weights.map((weight, n) => ({ weight, value: operand(n) })),
        );
      case 'operation':
        return this.operation(
          shape.node,
          shape.refs.map((_, n) => operand(n)),
        );
      case 'forwarded':
        return either(() => this.mask(rows.storedColumns(shape.member), column, rows.isStored(shape.member, row)));
      case 'bounded': {
        const [below, above] = shape.margins[row.length] ?? [-UNBOUNDED, -UNBOUNDED];
        if (typeof where === 'object') {
          const { lanes } = edge.driver.schedule;
          const [from, to] = lanesWithin([below, above], where, column, lanes);
          if (from === to) return operand(1);
          if (to - from < lanes) return vec.select(maskOf([from, to]), operand(0), operand(1));
        }
        const columns = { from: below, to: int.sub(edge.shape[row.length], above) };
        return either(() => this.mask(columns, column, rows.within(shape.margins, row)));
      }
    }
  }

  private loadAtEnd(stream: Stream, field: number, column: number, end: End): Vector {
    const { edge, rows } = this.context;
    const { lanes } = edge.driver.schedule;
    const [from, to] = lanesWithin([0, 0], end, column, lanes);
    if (to - from === lanes) return vec.load(this.address(field, stream.row, column));
    const whole = (at: number): Vector => edge.code.vector('cells', this.loadAtEnd(stream, field, at, end));
    return shiftedAtEnd(end, column, lanes, whole) ?? outsideEnd(edge, rows.pointer(field, stream.row), end, column);
  }

  private load(stream: Stream, field: number, column: number): Vector {
    const { row, isOffset } = stream;
    if (typeof this.where === 'object') return this.loadAtEnd(stream, field, column, this.where);
    const { edge, rows, images } = this.context;
    const [pointer, first] = [rows.pointer(field, row), int.add(this.x, column)];
    if (this.where === 'plain') return vec.load(this.address(field, row, column));
    const inside = this.mask({ from: 0, to: edge.shape[row.length] }, column);
    const loaded = vec.load(this.address(field, row, column), inside);
    const cells = isOffset ? withBoundary(edge, images, loaded, inside, pointer, first) : loaded;
    if (rows.exists(row) === 1) return cells;
    const value = edge.code.vector('cells', vec.constant(edge.driver.boundary.cval));
    edge.code.if(rows.exists(row), () => edge.code.set(value, cells));
    return value;
  }

  private siteOf(row: Row, x: Int, load: (from: Int) => Vector): Site {
    const { rows, corner } = this.context;
    const position = [...row.map((by, axis) => int.add(rows.position[axis], by)), x];
    return { position, width: 'vector', sweep: { corner, load } };
  }

  private lookUp({ row }: Stream, lookup: Lookup, column: number): Vector {
    const { edge } = this.context;
    const load = (from: Int): Vector => {
      const { where } = this;
      if (where === 'plain' || lookup.of !== 'array') return vec.load(from);
      const padding = edge.driver.workspace?.padding.get(lookup.array)?.at(-1) ?? 0;
      const [at, { lanes }] = [column + lookup.at[lookup.at.length - 1].by, edge.driver.schedule];
      if (where === 'careful')
        return vec.load(from, this.mask({ from: -padding, to: int.add(edge.shape[row.length], padding) }, at));
      const inside = lanesWithin([-padding, -padding], where, at, lanes);
      return vec.load(from, inside[1] - inside[0] < lanes ? maskOf(inside) : undefined);
    };
    return lookupValue(edge, this.siteOf(row, int.add(this.x, column), load), lookup);
  }

  private operation(node: Expr, operands: readonly Vector[]): Vector {
    const { code, driver, scalars } = this.context.edge;
    const known = {
      has: (other: Expr) => other !== node,
      get: (other: Expr) => operands[operandsOf(node).indexOf(other)],
    };
    return pointwise({ code, dtype: driver.dtype, scalars, known }, node, () => vec.constant(0));
  }
}
