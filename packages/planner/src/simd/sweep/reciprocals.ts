// Division by a value that is the same for every cell, as multiplication, which is several times as fast.
import { type DType, type Expr, mapOperands, pointwise, type Sum, type Sweep, sumsOf, type Vector, vec } from '@sm/ir';

/** Two sums of no taps, which stand in an expression for the factors that replace a divisor. */
export interface Reciprocal {
  readonly divisor: Expr;
  readonly factors: readonly [Sum, Sum];
}

/** The expression without its divisions by constants and scalars. Those are added to `found`. */
export function withoutDivisions(expr: Expr, found: Reciprocal[]): Expr {
  if (sumsOf(expr).length === 0) return expr;
  if (expr.kind !== 'binary' || expr.op !== '/' || sumsOf(expr.b).length > 0) {
    return mapOperands(expr, (operand) => withoutDivisions(operand, found));
  }
  const a = withoutDivisions(expr.a, found);
  const factors = [0, 1].map((): Sum => ({ kind: 'sum', taps: [] })) as [Sum, Sum];
  found.push({ divisor: expr.b, factors });
  return factors.reduce((product: Expr, b) => ({ kind: 'binary', op: '*', a: product, b }), a);
}

/** Past these powers of two, or their reciprocals, a divisor's own reciprocal may not be a normal number. */
const SAFE: Readonly<Record<DType, number>> = { f64: 2 ** 1000, f32: 2 ** 120 };
const RESCALE = 2 ** 60;

/** Works the factors out. The second is 1, except at the ends of the range, where it keeps the first one normal. */
export function reciprocalValues(
  { code, dtype, scalars }: Sweep,
  reciprocals: readonly Reciprocal[],
): Map<Sum, Vector> {
  const { constant, compare, select } = vec;
  const values = reciprocals.flatMap(({ divisor, factors }): [Sum, Vector][] => {
    const value = code.vector(
      'divisor',
      pointwise({ code, dtype, scalars }, divisor, () => constant(0)),
    );
    const ifHuge = select(compare(constant(SAFE[dtype]), '<', vec.abs(value)), constant(1 / RESCALE), constant(1));
    const scale = code.vector(
      'scale',
      select(compare(vec.abs(value), '<', constant(1 / SAFE[dtype])), constant(RESCALE), ifHuge),
    );
    return [
      [factors[0], code.vector('reciprocal', vec.div(constant(1), vec.mul(value, scale)))],
      [factors[1], scale],
    ];
  });
  return new Map(values);
}
