// Division by a value that is the same for every cell, as multiplication, which is several times as fast.
import { type DType, type Expr, mapOperands, nodesOf, pointwise, type Sum, type Sweep, type Vector, vec } from '@sm/ir';

/** A factor that replaces a divisor, and the sum of no taps that stands for it in a register block's expression. */
export interface Reciprocal {
  readonly value: Expr;
  readonly standIn: Sum;
}

/** Past these powers of two, or their reciprocals, a divisor's own reciprocal may not be a normal number. */
const SAFE: Readonly<Record<DType, number>> = { f64: 2 ** 1000, f32: 2 ** 120 };
const RESCALE = 2 ** 60;

const number = (value: number): Expr => ({ kind: 'number', value });
const binary = (a: Expr, op: '*' | '/' | '<', b: Expr): Expr => ({ kind: 'binary', op, a, b });

/** The second factor is 1, except at the ends of the range, where it keeps the first one normal. */
function factorsFor(divisor: Expr, dtype: DType): Expr[] {
  const size: Expr = { kind: 'unary', op: 'abs', a: divisor };
  const ifHuge: Expr = {
    kind: 'select',
    test: binary(number(SAFE[dtype]), '<', size),
    a: number(1 / RESCALE),
    b: number(1),
  };
  const scale: Expr = {
    kind: 'select',
    test: binary(size, '<', number(1 / SAFE[dtype])),
    a: number(RESCALE),
    b: ifHuge,
  };
  return [binary(number(1), '/', binary(divisor, '*', scale)), scale];
}

/**
 * Whether it is a sum that carries the data's offset, as that of an average does. In f32 such a sum is really divided,
 * because the rounding of the reciprocal would move the mean a little in every step.
 */
const carriesOffset = (expr: Expr): boolean =>
  expr.kind === 'sum' && expr.taps.length > 1 && expr.taps.reduce((total, tap) => total + tap.weight, 0) !== 0;

const JUMPING: readonly string[] = ['floor', '%', '<', '<=', '==', '!='];
const UNIFORM_LOOKUPS: readonly string[] = ['time', 'size', 'total'];

/** The expression without its divisions by constants and scalars. `use` says what is to stand for each new factor. */
export function withoutDivisions(expr: Expr, dtype: DType, use: (factor: Expr) => Expr = (factor) => factor): Expr {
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
    const factors = factorsFor(node.b, dtype).map(use);
    varying.set(
      node,
      factors.reduce((a, b) => binary(a, '*', b), varying.get(node.a) as Expr),
    );
  }
  return varying.get(expr) ?? expr;
}

/** Works the factors out, before the loops. */
export function reciprocalValues(
  { code, dtype, scalars, shape, at }: Sweep,
  reciprocals: readonly Reciprocal[],
): Map<Sum, Vector> {
  const known = at?.(
    shape.map(() => 0),
    vec.broadcast,
  );
  const compute = (value: Expr): Vector =>
    code.vector(
      'factor',
      pointwise({ code, dtype, scalars, known }, value, () => vec.constant(0)),
    );
  return new Map(reciprocals.map(({ value, standIn }) => [standIn, compute(value)]));
}
