// Plain arithmetic in doubles, a strip of cells at a time.
import { formOf } from '../accuracy/forms';
import { BINARY, UNARY } from '../arithmetic';
import { type Expr, nodesOf, type Tap } from '../stencil';
import { tapLookup } from '../step';
import { lookUp } from './lookups';
import type { Arithmetic, Cursor, State } from './state';
import { STRIP_LENGTH, summer } from './sweep';

/** Returns a function that sums the taps into `values`. */
export function sumInto(
  values: Float64Array,
  taps: readonly Tap[],
  state: State,
  atPoints: boolean,
): (cursor: Cursor) => void {
  if (!atPoints) return summer(taps, state, values, (store) => store.values, state.space.cval);
  const read = { values: new Float64Array(STRIP_LENGTH) };
  return (cursor) => {
    values.fill(0, 0, cursor.count);
    for (const { field, offset, weight } of taps) {
      lookUp(tapLookup(field, offset), state, cursor, read);
      for (let x = 0; x < cursor.count; x++) values[x] += weight * read.values[x];
    }
  };
}

/** What computes one node into `values` from its operands' buffers. A constant is filled in here, once. */
function stepOf(
  node: Expr,
  values: Float64Array,
  of: (operand: Expr) => Float64Array,
  state: State,
  atPoints: boolean,
): ((cursor: Cursor) => void)[] {
  switch (node.kind) {
    case 'number':
    case 'scalar':
      values.fill(node.kind === 'number' ? node.value : state.run.scalars[node.scalar]);
      return [];
    case 'sum':
      return [sumInto(values, node.unrounded ?? node.taps, state, atPoints)];
    case 'lookup':
      return [(cursor) => lookUp(node.lookup, state, cursor, { values })];
    case 'unary': {
      const [a, apply] = [of(node.a), UNARY[node.op]];
      return [
        ({ count }) => {
          for (let x = 0; x < count; x++) values[x] = apply(a[x]);
        },
      ];
    }
    case 'binary': {
      const [a, b, apply] = [of(node.a), of(node.b), BINARY[node.op]];
      return [
        ({ count }) => {
          for (let x = 0; x < count; x++) values[x] = apply(a[x], b[x]);
        },
      ];
    }
    case 'select': {
      const [test, a, b] = [of(node.test), of(node.a), of(node.b)];
      return [
        ({ count }) => {
          for (let x = 0; x < count; x++) values[x] = test[x] !== 0 ? a[x] : b[x];
        },
      ];
    }
  }
}

export const PLAIN: Arithmetic = {
  rounding: 0,
  evaluator(computed, state, atPoints) {
    const root = formOf(computed, state.run.dtype);
    const buffers = new Map(nodesOf(root).map((node) => [node, new Float64Array(STRIP_LENGTH)]));
    const of = (node: Expr): Float64Array => buffers.get(node) as Float64Array;
    const steps = [...buffers].flatMap(([node, values]) => stepOf(node, values, of, state, atPoints));
    const result = { values: of(root) };
    return (cursor) => {
      for (const step of steps) step(cursor);
      return result;
    };
  },
};
