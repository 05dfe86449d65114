// Writes the vectors of one turn.

import { modulo } from '../../arithmetic';
import { int } from '../../kernel/int';
import type { Int, Mask, Variable, Vector } from '../../kernel/kernel';
import { gather, pointwise } from '../../kernel/pointwise';
import { vec } from '../../kernel/vec';
import { memo } from '../../memo';
import type { Lookup } from '../../solver';
import { type Expr, operandsOf } from '../../stencil';
import { cornerOf } from '../blocks';
import type { Edge } from '../edge-reads';
import { lookupValue } from '../lookups';
import type { KeptRows } from './kept';
import { type Images, withBoundary } from './row-ends';
import type { Columns, Rows } from './rows';
import type { Shape } from './shapes';
import type { Row, Stream } from './streams';

/** What all the turns of a row share. */
export interface RowContext {
  readonly edge: Edge;
  readonly rows: Rows;
  readonly images: Images;
  readonly uniforms: ReadonlyMap<Shape, Vector>;
  /** For each stream that is carried, its vectors by their columns. It is empty until the row's first turn. */
  readonly carried: ReadonlyMap<Stream, ReadonlyMap<number, Variable>>;
  readonly kept: KeptRows;
}

/** A deeper expression goes into a variable, since C compilers limit how far brackets may nest. */
const DEEPEST = 8;
/** No vector lies this far outside its row. */
const UNBOUNDED = 2 ** 20;

/** The terms that share a weight but for its sign are added first, in pairs. That leaves fewer multiplications. */
function addUp(terms: readonly { weight: number; value: Vector }[]): { weight: number; value: Vector } {
  if (terms.length === 1) return terms[0];
  const [a, b] = [addUp(terms.slice(0, terms.length >> 1)), addUp(terms.slice(terms.length >> 1))];
  if (a.weight === b.weight) return { weight: a.weight, value: vec.add(a.value, b.value) };
  const [plus, minus] = a.weight > 0 ? [a, b] : [b, a];
  return { weight: plus.weight, value: vec.sub(plus.value, minus.value) };
}

export class TurnValues {
  private readonly values = new Map<string, Vector>();
  private readonly offsets = new Map<Int, Int>();
  private readonly masks = new Map<string, Mask>();
  private readonly depths = new Map<Vector, number>();

  /** `x` is the turn's own column. A `careful` turn may be anywhere, and any other has all its cells in the interior. */
  constructor(
    private readonly context: RowContext,
    private readonly x: Int,
    private readonly careful: boolean,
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

  /** Each offset is pinned, or a compiler would set up a pointer for every row before each loop. */
  address(field: number, row: Row, column: number): Int {
    const { edge, rows } = this.context;
    const [pointer, offset] = rows.parts(field, row);
    const at = memo(this.offsets, offset, () => {
      const variable = edge.code.variable('at', 'int');
      edge.code.emit({ op: 'let', variable, value: int.add(offset, this.x), pinned: true });
      return variable;
    });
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
      (this.context.kept.has(stream) && !stream.keptBy) ||
      depth > DEEPEST
    )
      return this.context.edge.code.vector(stream.shape.kind === 'field' ? 'cell' : 'value', value);
    this.depths.set(value, depth);
    return value;
  }

  private compute(stream: Stream, column: number, operand: (n: number) => Vector): Vector {
    const { edge, rows, kept } = this.context;
    const { shape, row } = stream;
    if (stream.keptBy) return vec.load(int.add(kept.get(stream) as Int, this.x, column));
    const either = (mask: () => Mask): Vector =>
      this.careful ? vec.select(mask(), operand(0), operand(1)) : operand(0);
    switch (shape.kind) {
      case 'uniform':
        return this.at(stream, column);
      case 'field':
        return this.load(stream, shape.field, column);
      case 'lookup':
        return this.lookUp(stream, shape.lookup, column);
      case 'sum':
        return this.sum(shape.weights.map((weight, n) => ({ weight, value: operand(n) })));
      case 'operation':
        return this.operation(
          shape.node,
          shape.refs.map((_, n) => operand(n)),
        );
      case 'forwarded':
        return either(() => this.mask(rows.storedColumns(shape.member), column, rows.isStored(shape.member, row)));
      case 'bounded': {
        const [below, above] = shape.margins[row.length] ?? [-UNBOUNDED, -UNBOUNDED];
        const columns = { from: below, to: int.sub(edge.shape[row.length], above) };
        return either(() => this.mask(columns, column, rows.within(shape.margins, row)));
      }
    }
  }

  private load({ row, isOffset }: Stream, field: number, column: number): Vector {
    const { edge, rows, images } = this.context;
    const [pointer, first] = [rows.pointer(field, row), int.add(this.x, column)];
    if (!this.careful) return vec.load(this.address(field, row, column));
    const inside = this.mask({ from: 0, to: edge.shape[row.length] }, column);
    const loaded = vec.load(this.address(field, row, column), inside);
    const cells = isOffset ? withBoundary(edge, images, loaded, inside, pointer, first) : loaded;
    if (rows.exists(row) === 1) return cells;
    const value = edge.code.vector('cells', vec.constant(edge.driver.boundary.cval));
    edge.code.if(rows.exists(row), () => edge.code.set(value, cells));
    return value;
  }

  private lookUp({ row }: Stream, lookup: Lookup, column: number): Vector {
    const { edge, rows } = this.context;
    const position = [...row.map((by, axis) => int.add(rows.position[axis], by)), int.add(this.x, column)];
    const corner = cornerOf(
      edge.driver,
      edge,
      position.map(() => 0),
    );
    const load = (from: Int): Vector => {
      if (!this.careful || lookup.of !== 'array') return vec.load(from);
      const padding = edge.driver.workspace?.padding.get(lookup.array)?.at(-1) ?? 0;
      const columns = { from: -padding, to: int.add(edge.shape[row.length], padding) };
      return vec.load(from, this.mask(columns, column + lookup.at[lookup.at.length - 1].by));
    };
    return lookupValue(edge, { position, width: 'vector', sweep: { corner, load } }, lookup);
  }

  private sum(terms: readonly { weight: number; value: Vector }[]): Vector {
    const sizes = [...new Set(terms.map(({ weight }) => Math.abs(weight)))];
    const parts = sizes.map((size) => addUp(terms.filter(({ weight }) => Math.abs(weight) === size)));
    // A part of weight 1 starts the sum, so that all the others are multiply-adds.
    const sorted = parts.toSorted((a, b) => Number(b.weight === 1) - Number(a.weight === 1));
    const taps = sorted.map(({ weight }, field) => ({ field, offset: [], weight }));
    return gather(this.context.edge.code, taps, ({ field }) => sorted[field].value);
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
