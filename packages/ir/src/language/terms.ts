import { applyBinary, applyUnary, type BinaryOperator, type UnaryOperator } from '../arithmetic';
import { LIMITS } from '../limits';
import type { Expr, Tap } from '../stencil';

/**
 * An expression as `taps + others + constant`. Adding and scaling keep this form, so the taps end up as the largest sum
 * that the constants allow. Any other operation closes its operands into expressions, and starts afresh.
 */
export interface Terms {
  readonly taps: readonly Tap[];
  /** What is not linear in the grids with constant coefficients. */
  readonly others: readonly { readonly factor: number; readonly expr: Expr }[];
  readonly constant: number;
  /** The pointwise operations inside `others`. */
  readonly operations: number;
}

/** Reports a fault at the place that is being folded. */
export type Refuse = (reason: string) => never;

export function constant(value: number): Terms {
  return { taps: [], others: [], constant: value, operations: 0 };
}

export function read(field: number, offset: readonly number[]): Terms {
  return { ...constant(0), taps: [{ field, offset, weight: 1 }] };
}

export function opaque(expr: Expr, operations: number = 0): Terms {
  return { ...constant(0), others: [{ factor: 1, expr }], operations };
}

export function isConstant(terms: Terms): boolean {
  return terms.taps.length === 0 && terms.others.length === 0;
}

/** The operations that `close` gives, at most. */
export function operationCount(terms: Terms): number {
  return terms.operations + terms.others.length;
}

export function close(terms: Terms): Expr {
  let whole: Expr | undefined = terms.taps.length > 0 ? { kind: 'sum', taps: terms.taps } : undefined;
  const times = (value: number, expr: Expr): Expr =>
    value === 1 ? expr : { kind: 'binary', op: '*', a: { kind: 'number', value }, b: expr };
  for (const { factor, expr } of terms.others) {
    if (whole) whole = { kind: 'binary', op: factor < 0 ? '-' : '+', a: whole, b: times(Math.abs(factor), expr) };
    else whole = factor === -1 ? { kind: 'unary', op: 'neg', a: expr } : times(factor, expr);
  }
  // Adding zero turns -0 into 0.
  const number: Expr = { kind: 'number', value: terms.constant + 0 };
  if (!whole) return number;
  return terms.constant === 0 ? whole : { kind: 'binary', op: '+', a: whole, b: number };
}

function finite(value: number, refuse: Refuse): number {
  if (Number.isNaN(value)) refuse('this constant is not a real number.');
  return Number.isFinite(value) ? value : refuse('this gives a constant that is too large for a double.');
}

function withinLimits(terms: Terms, refuse: Refuse): Terms {
  if (terms.taps.length > LIMITS.taps) refuse(`this sum has more than ${LIMITS.taps} taps, which is the limit.`);
  if (operationCount(terms) > LIMITS.operations) {
    refuse(`this takes more than ${LIMITS.operations} pointwise operations, which is the limit.`);
  }
  return terms;
}

export function add(parts: readonly Terms[], refuse: Refuse): Terms {
  const taps = new Map<string, Tap>();
  for (const tap of parts.flatMap((part) => part.taps)) {
    const key = `${tap.field}:${tap.offset}`;
    taps.set(key, { ...tap, weight: finite((taps.get(key)?.weight ?? 0) + tap.weight, refuse) });
  }
  const operations = parts.reduce((count, part) => count + operationCount(part), 0);
  withinLimits({ ...constant(0), operations }, refuse);
  const total = parts.reduce((sum, part) => sum + part.constant, 0);
  const others = parts.flatMap((part) => part.others);
  return withinLimits(
    {
      taps: [...taps.values()].filter((tap) => tap.weight !== 0),
      others,
      constant: finite(total, refuse),
      operations: operations - others.length,
    },
    refuse,
  );
}

/** Dividing each weight, not multiplying by a reciprocal, keeps `8*A[i]/315` correctly rounded. */
export function scale(terms: Terms, op: '*' | '/', by: number, refuse: Refuse): Terms {
  if (by === 0) return op === '*' ? constant(0) : refuse('this divides by zero.');
  const scaled = (value: number): number => {
    const result = finite(applyBinary(op, value, by), refuse);
    return result === 0 && value !== 0 ? refuse('this gives a constant that is too small for a double.') : result;
  };
  return {
    taps: terms.taps.map((tap) => ({ ...tap, weight: scaled(tap.weight) })),
    others: terms.others.map(({ factor, expr }) => ({ factor: scaled(factor), expr })),
    constant: scaled(terms.constant),
    operations: terms.operations,
  };
}

export function unary(op: Exclude<UnaryOperator, 'neg'>, a: Terms, refuse: Refuse): Terms {
  if (isConstant(a)) return constant(finite(applyUnary(op, a.constant), refuse));
  return withinLimits(opaque({ kind: 'unary', op, a: close(a) }, operationCount(a)), refuse);
}

export function binary(op: Exclude<BinaryOperator, '+' | '-'>, a: Terms, b: Terms, refuse: Refuse): Terms {
  if ((op === '*' || op === '/') && isConstant(b)) return scale(a, op, b.constant, refuse);
  if (op === '*' && isConstant(a)) return scale(b, op, a.constant, refuse);
  if (isConstant(a) && isConstant(b)) {
    const value = finite(applyBinary(op, a.constant, b.constant), refuse);
    if (op === '^' && value === 0 && a.constant !== 0) refuse('this gives a constant that is too small for a double.');
    return constant(value);
  }
  if (op === '^' && isConstant(b) && b.constant === 1) return a;
  if (op === '^' && isConstant(b) && b.constant === 0) return constant(1);
  const expr: Expr = { kind: 'binary', op, a: close(a), b: close(b) };
  return withinLimits(opaque(expr, operationCount(a) + operationCount(b)), refuse);
}
