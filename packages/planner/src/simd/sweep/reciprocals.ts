// Division by a value that is the same for every cell, as multiplication, which is several times as fast.
import { type DType, type Expr, mapOperands, nodesOf, pointwise, type Sum, type Sweep, type Vector, vec } from '@sm/ir';

/** Two sums of no taps, which stand in an expression for the factors that replace a divisor. */
export interface Reciprocal {
  readonly divisor: Expr;
  readonly factors: readonly [Sum, Sum];
}

/**
 * Whether it is a sum that carries the data's offset, as that of an average does. In f32 such a sum is really divided,
 * because the rounding of the reciprocal would move the mean a little in every step.
 */
const carriesOffset = (expr: Expr): boolean =>
  expr.kind === 'sum' && expr.taps.length > 1 && expr.taps.reduce((total, tap) => total + tap.weight, 0) !== 0;

const JUMPING: readonly string[] = ['floor', '%', '<', '<=', '==', '!='];
const UNIFORM_LOOKUPS: readonly string[] = ['time', 'size', 'total'];

/** The expression without its divisions by constants and scalars. Those are added to `found`. */
export function withoutDivisions(expr: Expr, dtype: DType, found: Reciprocal[]): Expr {
  const nodes = nodesOf(expr);
  // A quotient that is compared or rounded down must be the true one, as must one of indices, which may be whole.
  const decisive = new Set<Expr>();
  for (const node of nodes.toReversed()) {
    if (decisive.has(node) || ('op' in node && JUMPING.includes(node.op)))
      mapOperands(node, (operand) => decisive.add(operand) && operand);
  }
  /** The nodes that differ from cell to cell, what becomes of each, and which of them read grids. */
  const varying = new Map<Expr, Expr>();
  const readsGrids = new Set<Expr>();
  for (const node of nodes) {
    let varies = node.kind === 'sum' || (node.kind === 'lookup' && !UNIFORM_LOOKUPS.includes(node.lookup.of));
    if (node.kind === 'sum') readsGrids.add(node);
    const mapped = mapOperands(node, (operand) => {
      varies ||= varying.has(operand);
      if (readsGrids.has(operand)) readsGrids.add(node);
      return varying.get(operand) ?? operand;
    });
    // A lookup at a fixed cell is computed before the loops with all that is made of it, so such nodes stay as they are.
    if (varies) varying.set(node, readsGrids.has(node) ? mapped : node);
    if (node.kind !== 'binary' || node.op !== '/' || varying.has(node.b) || !readsGrids.has(node) || decisive.has(node))
      continue;
    if (dtype === 'f32' && carriesOffset(node.a)) continue;
    const factors = [0, 1].map((): Sum => ({ kind: 'sum', taps: [] })) as [Sum, Sum];
    found.push({ divisor: node.b, factors });
    const times = (a: Expr, b: Expr): Expr => ({ kind: 'binary', op: '*', a, b });
    varying.set(node, factors.reduce(times, varying.get(node.a) as Expr));
  }
  return varying.get(expr) ?? expr;
}

/** Past these powers of two, or their reciprocals, a divisor's own reciprocal may not be a normal number. */
const SAFE: Readonly<Record<DType, number>> = { f64: 2 ** 1000, f32: 2 ** 120 };
const RESCALE = 2 ** 60;

/** Works the factors out. The second is 1, except at the ends of the range, where it keeps the first one normal. */
export function reciprocalValues(
  { code, dtype, scalars, shape, at }: Sweep,
  reciprocals: readonly Reciprocal[],
): Map<Sum, Vector> {
  const { constant, compare, select } = vec;
  const values = reciprocals.flatMap(({ divisor, factors }): [Sum, Vector][] => {
    const value = code.vector(
      'divisor',
      pointwise(
        {
          code,
          dtype,
          scalars,
          known: at?.(
            shape.map(() => 0),
            vec.broadcast,
          ),
        },
        divisor,
        () => constant(0),
      ),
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
