// The values of a group's statements as one graph, in which a formula is one node wherever it is read.
//
// The flux at `i` and the flux at `i-1` are the same shape, read at two offsets. That is what lets a pass compute it once.
import { hasRim } from '../../boundary';
import type { Lookup } from '../../solver';
import { type Expr, nodesOf, operandsOf, type Statement } from '../../stencil';
import { isFormula, radiusOf, solverOf } from '../../step';
import { beatenByAll } from '../extremes';
import { extremeOf, type Group, isSkewed } from '../group';
import { differsByCell } from '../lookups';
import type { Passes, PassForm, Problem } from '../schedule';
import { type Stripes, stripesOf } from '../stripes';

/** A shape's value at an offset from the cell. */
export interface Ref {
  readonly shape: Shape;
  readonly offset: readonly number[];
}

/** On one axis, the cells that are at least this far from its low and its high end. Negative margins reach outside. */
export type Margins = readonly [below: number, above: number];

type Form =
  /** The same in every cell. */
  | { readonly kind: 'uniform'; readonly value: Expr }
  | { readonly kind: 'lookup'; readonly lookup: Lookup }
  /** A value that is 0 where a remainder of the cell's indices is. */
  | { readonly kind: 'stripes'; readonly stripes: Stripes }
  | { readonly kind: 'field'; readonly field: number }
  | { readonly kind: 'sum'; readonly weights: readonly number[] }
  /** A sum of one field's cells in other planes, which is in a buffer by the time a turn needs it. */
  | { readonly kind: 'stack'; readonly field: number; readonly taps: readonly { plane: number; weight: number }[] }
  /** The node's operator, applied to the refs. */
  | { readonly kind: 'operation'; readonly node: Expr }
  /** The first ref within the margins, and the second elsewhere. An axis without margins has no bounds. */
  | { readonly kind: 'bounded'; readonly margins: readonly (Margins | undefined)[] }
  /** A member's result: the first ref in the cells that this call computes for it, and the second, its grid, elsewhere. */
  | { readonly kind: 'forwarded'; readonly member: number };

/** A shape's id is higher than those of its refs. */
export type Shape = Form & { readonly id: number; readonly refs: readonly Ref[] };

interface Term extends Ref {
  readonly weight: number;
}

const LONGEST_CHAIN = 128;
/** Fewer planes than this do not crowd each other out of the first cache. */
const FEWEST_STACKED = 6;

const columnOf = ({ offset }: Ref): number => offset[offset.length - 1];
const isUniform = ({ shape }: Ref): boolean => shape.kind === 'uniform';
const isPowerOfTwo = (value: number): boolean => 2 ** Math.round(Math.log2(Math.abs(value))) === Math.abs(value);

/** The operand for which a made-up value could raise a floating-point exception, which a caller may have asked to trap. */
export function riskyOperand(node: Expr): number | undefined {
  if (node.kind === 'unary') return node.op === 'sqrt' || node.op === 'log' ? 0 : undefined;
  if (node.kind !== 'binary') return undefined;
  if (node.op === '/' || node.op === '%') return 1;
  const isProduct = node.b.kind === 'number' && Number.isInteger(node.b.value) && node.b.value > 0;
  return node.op === '^' && !isProduct ? 0 : undefined;
}

export class Shapes {
  /** By id. */
  readonly all: Shape[] = [];
  /** What each member's grid gets, rim included. */
  readonly results: Ref[] = [];
  /** What the group's extreme takes of each cell. Outside its margins, that is a value which changes nothing. */
  readonly tallied?: Ref;
  private readonly byKey = new Map<string, Shape>();
  /** What a read of each field gives, at offset 0. */
  private readonly reads = new Map<number, Ref>();
  private readonly here: readonly number[];

  constructor(
    private readonly problem: Problem,
    private readonly passes: Passes,
    group: Group,
    private readonly form: PassForm,
  ) {
    const { stencil, boundary } = problem;
    const radius = radiusOf(stencil);
    this.here = stencil.axes.map(() => 0);
    for (const [member, { statement: index, isPrivate }] of group.entries()) {
      const statement = stencil.statements[index];
      // A private grid is computed past the end of an axis that wraps, where it has the values of the other end.
      const beyond = boundary.modes.map((mode, axis) =>
        isPrivate && mode === 'wrap' ? radius[axis] * group.length : 0,
      );
      const rim = this.marginsOf(statement, () => undefined);
      const result = this.bounded(rim, this.valueOf(statement, beyond), this.read(statement.keeps));
      this.results.push(result);
      if (isPrivate) {
        const grid = boundary.modes.map((mode): Margins | undefined => (mode === 'constant' ? [0, 0] : undefined));
        this.reads.set(statement.target, this.bounded(grid, result, this.number(boundary.cval)));
      } else if (isSkewed(group)) {
        const refs = [result, this.read(statement.target)];
        this.reads.set(statement.target, this.intern({ kind: 'forwarded', member }, member, refs, this.here));
      } else this.reads.set(statement.target, result);
    }
    const extreme = extremeOf(group);
    if (extreme) {
      const { action, margins } = extreme;
      const within = margins.below.map((below, axis): Margins => [below, margins.above[axis]]);
      const value = this.valueOf(stencil.statements[action.statement], this.here);
      this.tallied = this.bounded(within, value, this.number(beatenByAll(action)));
    }
  }

  /** A statement's rim on the axes that have one, and whatever `otherwise` says on the rest. */
  private marginsOf({ reach }: Statement, otherwise: (axis: number) => Margins | undefined): (Margins | undefined)[] {
    return this.problem.boundary.modes.map((mode, axis) => {
      const rim: Margins = [reach.below[axis], reach.above[axis]];
      return hasRim(mode) && rim.some(Boolean) ? rim : otherwise(axis);
    });
  }

  /** The one shape of this form, as a ref. Its own refs count from `anchor`. */
  private intern(form: Form, detail: unknown, refs: readonly Ref[], anchor = this.anchorOf(refs)): Ref {
    const own = refs.map((ref) => this.moved(ref, anchor, -1));
    const key = [form.kind, detail, ...own.map(({ shape, offset }) => `${shape.id} ${offset}`)].join(';');
    const shape = this.byKey.get(key) ?? { ...form, id: this.all.length, refs: own };
    if (!this.byKey.has(key)) this.all.push(shape);
    this.byKey.set(key, shape);
    return { shape, offset: anchor };
  }

  /** The first ref's row, and the middle of the refs' columns. */
  private anchorOf(refs: readonly Ref[]): readonly number[] {
    const varying = refs.filter((ref) => !isUniform(ref));
    const columns = varying.map(columnOf);
    return varying[0]?.offset.with(-1, Math.floor((Math.min(...columns) + Math.max(...columns)) / 2)) ?? this.here;
  }

  private moved(ref: Ref, by: readonly number[], sign = 1): Ref {
    return isUniform(ref) ? ref : { shape: ref.shape, offset: ref.offset.map((x, axis) => x + sign * by[axis]) };
  }

  private number(value: number): Ref {
    return this.intern({ kind: 'uniform', value: { kind: 'number', value } }, `${value} ${1 / value}`, []);
  }

  private bounded(margins: readonly (Margins | undefined)[], inside: Ref, outside: Ref): Ref {
    if (!margins.some(Boolean)) return inside;
    return this.intern({ kind: 'bounded', margins }, margins.join(' '), [inside, outside], this.here);
  }

  private read(field: number): Ref {
    const { stencil } = this.problem;
    if (isFormula(stencil, field) && !this.reads.has(field)) {
      const formula = stencil.statements.find(({ target }) => target === field) as Statement;
      this.reads.set(field, this.valueOf(formula, radiusOf(stencil)));
    }
    return this.reads.get(field) ?? this.intern({ kind: 'field', field }, field, []);
  }

  /** `beyond` is how far outside the grid the statement may be needed, on axes without a rim. */
  private valueOf(statement: Statement, beyond: readonly number[]): Ref {
    const { stencil, boundary } = this.problem;
    const needed = this.marginsOf(statement, (axis) =>
      boundary.modes[axis] === 'fixed' ? [0, 0] : [-beyond[axis], -beyond[axis]],
    );
    const refs = new Map<Expr, Ref>();
    /** The additions of one formula at several cells, which are a sum like any other. */
    const chains = new Map<Expr, Term[]>();
    const refOf = (node: Expr): Ref => {
      if (node.kind === 'sum')
        return this.sum(
          this.stacked(
            node.taps.map(({ field, offset, weight }) => ({ ...this.moved(this.read(field), offset), weight })),
          ),
        );
      if (node.kind === 'binary' && node.op === '+') {
        const terms = [node.a, node.b].flatMap((side) => chains.get(side) ?? { ...(refs.get(side) as Ref), weight: 1 });
        if (
          terms.length <= LONGEST_CHAIN &&
          terms.every(({ shape }) => shape.kind === 'operation' && shape === terms[0].shape)
        ) {
          chains.set(node, terms);
          return this.sum(terms);
        }
      }
      if (node.kind === 'number') return this.number(node.value);
      if (node.kind === 'lookup' && differsByCell(node.lookup, solverOf(stencil)))
        return this.intern({ kind: 'lookup', lookup: node.lookup }, JSON.stringify(node), []);
      const stripes = stripesOf(node);
      const operands = operandsOf(node).map((operand) => refs.get(operand) as Ref);
      if (stripes && !operands.every(isUniform))
        operands[0] = this.intern({ kind: 'stripes', stripes }, JSON.stringify(stripes.remainder), []);
      const detail = 'op' in node ? node.op : operands.length > 0 ? node.kind : JSON.stringify(node);
      if (operands.every(isUniform)) return this.intern({ kind: 'uniform', value: node }, detail, operands);
      const safe = operands.map((operand, n) =>
        n === riskyOperand(node) && !isUniform(operand) ? this.bounded(needed, operand, this.number(1)) : operand,
      );
      return this.intern({ kind: 'operation', node }, detail, safe);
    };
    const value = this.passes.rewrite(statement.value);
    for (const node of nodesOf(value)) refs.set(node, refOf(node));
    return refs.get(value) as Ref;
  }

  /** The terms, with a stack in place of those that read one field in many other planes. */
  private stacked(terms: readonly Term[]): readonly Term[] {
    if (this.form.stacks === 0) return terms;
    const others = terms.filter(({ offset }) => offset[0] !== 0 && !offset.slice(1).some(Boolean));
    for (const { shape } of others) {
      const own = others.filter((term) => term.shape === shape);
      if (shape.kind !== 'field' || own.length < FEWEST_STACKED) continue;
      const taps = own.map(({ offset, weight }) => ({ plane: offset[0], weight }));
      const stack = this.intern({ kind: 'stack', field: shape.field, taps }, JSON.stringify([shape.field, taps]), []);
      return this.stacked([...terms.filter((term) => !own.includes(term)), { ...stack, weight: 1 }]);
    }
    return terms;
  }

  /**
   * Terms of one column are added first, where that saves shifts: the column's sum is then shifted once, or serves for
   * another column with the same weights.
   */
  private sum(terms: readonly Term[]): Ref {
    if (terms.length === 0) return this.number(0);
    const columns = [...new Set(terms.map(columnOf))].map((x) => terms.filter((term) => columnOf(term) === x));
    if (columns.length === 1) return this.plainSum(terms);
    const sums = columns.map((column): Term => {
      const scale = column.every(({ weight }) => isPowerOfTwo(weight / column[0].weight)) ? column[0].weight : 1;
      return { ...this.plainSum(column.map((term) => ({ ...term, weight: term.weight / scale }))), weight: scale };
    });
    const middle = this.anchorOf(terms).at(-1);
    return this.plainSum(
      sums.flatMap((sum, n) => {
        const hasTwin = sums.some((other) => other !== sum && other.shape === sum.shape);
        const isShifted =
          this.form.shifts || columns[n].some(({ shape }) => shape.kind !== 'field' && shape.kind !== 'stack');
        return isShifted && (hasTwin || columnOf(columns[n][0]) !== middle) ? [sum] : columns[n];
      }),
    );
  }

  private plainSum(terms: readonly Term[]): Ref {
    const sorted = terms.toSorted(
      (a, b) => a.shape.id - b.shape.id || (a.offset.map((x, axis) => x - b.offset[axis]).find(Boolean) ?? 0),
    );
    const weights = sorted.map(({ weight }) => weight);
    if (weights.length === 1 && weights[0] === 1) return { shape: sorted[0].shape, offset: sorted[0].offset };
    return this.intern({ kind: 'sum', weights }, weights, sorted);
  }
}
