import { sumIn } from '../accuracy/express';
import { type Forms, keptForm, literalForms } from '../accuracy/forms';
import { isLargerThan, isPowerOfTwo, mergeTaps, type Written } from '../accuracy/written';
import { BINARY, type BinaryOperator, jumps, UNARY, type UnaryOperator } from '../arithmetic';
import type { DType } from '../grid';
import { LIMITS } from '../limits';
import type { Expr, Tap } from '../stencil';

/**
 * An expression as `taps + others + constant`. Adding and scaling keep this form, so the taps end up as the largest sum
 * that the constants allow. Any other operation closes its operands into expressions, and starts afresh.
 */
export interface Terms {
  readonly taps: readonly Tap[];
  /** What is not linear in the grids with constant coefficients. */
  readonly others: readonly { readonly factor: number; readonly expr: Forms }[];
  readonly constant: number;
  /** The pointwise operations inside `others`. */
  readonly operations: number;
  /** The same expression before folding, from which each dtype keeps what its accuracy needs. */
  readonly written: Written;
  /** It depends on an index, a size or the time. These are whole numbers, whose quotients are often meant to be exact. */
  readonly counts?: boolean;
}

/** Reports a fault at the place that is being folded. */
export type Refuse = (reason: string) => never;

/** A named formula with more parts than this loses the way in which it was written. */
const MOST_SHARED_PARTS = 512;

/** Applies an operation to each form of its operands. Forms that agree in every operand agree in the result. */
function combine(operands: readonly Forms[], make: (...exprs: Expr[]) => Expr): Forms {
  const folded = make(...operands.map((forms) => forms.folded));
  const inDtype = (dtype: DType): Expr =>
    operands.every((forms) => forms[dtype] === forms.folded) ? folded : make(...operands.map((forms) => forms[dtype]));
  return { folded, f64: inDtype('f64'), f32: inDtype('f32') };
}

export function constant(value: number): Terms {
  const expr = combine([], () => ({ kind: 'number', value }));
  return { taps: [], others: [], constant: value, operations: 0, written: { kind: 'other', expr } };
}

export function read(field: number, offset: readonly number[]): Terms {
  const taps = [{ field, offset, weight: 1 }];
  return { taps, others: [], constant: 0, operations: 0, written: { kind: 'taps', taps } };
}

function opaque(expr: Forms, operations: number): Terms {
  return { taps: [], others: [{ factor: 1, expr }], constant: 0, operations, written: { kind: 'other', expr } };
}

/** A value with no operands that is not known until the program runs. */
export function leaf(expr: Expr): Terms {
  const counts = expr.kind === 'lookup' && ['index', 'item', 'time', 'size'].includes(expr.lookup.of);
  return {
    ...opaque(
      combine([], () => expr),
      0,
    ),
    counts,
  };
}

export function isConstant(terms: Terms): boolean {
  return terms.taps.length === 0 && terms.others.length === 0;
}

/** The operations that `close` gives when it folds fully, at most. */
export function operationCount(terms: Terms): number {
  return terms.operations + terms.others.length;
}

/** The sum of the taps, then each of the others in turn, then the constant. */
function addUp(terms: Terms, sum: Expr, others: readonly Expr[]): Expr {
  let whole = terms.taps.length > 0 ? sum : undefined;
  const times = (value: number, expr: Expr): Expr =>
    value === 1 ? expr : { kind: 'binary', op: '*', a: { kind: 'number', value }, b: expr };
  for (const [n, { factor }] of terms.others.entries()) {
    const expr = others[n];
    if (whole) whole = { kind: 'binary', op: factor < 0 ? '-' : '+', a: whole, b: times(Math.abs(factor), expr) };
    else whole = factor === -1 ? { kind: 'unary', op: 'neg', a: expr } : times(factor, expr);
  }
  // Adding zero turns -0 into 0.
  const number: Expr = { kind: 'number', value: terms.constant + 0 };
  if (!whole) return number;
  return terms.constant === 0 ? whole : { kind: 'binary', op: '+', a: whole, b: number };
}

/** A named formula is closed once, so that all its readers share the same nodes. */
const closed = new WeakMap<Terms, Forms>();

export function close(terms: Terms): Forms {
  const forms = closed.get(terms) ?? formsOf(terms);
  closed.set(terms, forms);
  return forms;
}

/** A formula that others may read many times. Chains of them would otherwise double in size with each link. */
export function shared(terms: Terms): Terms {
  if (!isLargerThan(terms.written, MOST_SHARED_PARTS)) return { ...terms, operations: 0 };
  if (terms.others.length > 0) return { ...opaque(close(terms), 0), counts: terms.counts };
  const flat = terms.taps.map((tap): Written => ({ kind: 'taps', taps: [tap] }));
  return {
    ...terms,
    written: { kind: 'chain', terms: [...flat, ...(terms.constant ? [constant(terms.constant).written] : [])] },
  };
}

function formsOf(terms: Terms): Forms {
  const [sum, single] = [sumIn('f64', terms.taps), sumIn('f32', terms.taps)];
  const sums = { folded: sum, f64: sum, f32: single.unrounded ? single : sum };
  const forms = combine([sums, ...terms.others.map(({ expr }) => expr)], (first, ...rest) => addUp(terms, first, rest));
  if (terms.written.kind === 'taps' || terms.written.kind === 'other') return forms;
  const inDtype = (dtype: DType): Expr => keptForm(terms.written, dtype) ?? forms[dtype];
  return { folded: forms.folded, f64: inDtype('f64'), f32: inDtype('f32') };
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
  const taps = mergeTaps(parts.flatMap((part) => part.taps));
  for (const { weight } of taps) finite(weight, refuse);
  const operations = parts.reduce((count, part) => count + operationCount(part), 0);
  withinLimits({ ...constant(0), operations }, refuse);
  const total = parts.reduce((sum, part) => sum + part.constant, 0);
  const others = parts.flatMap((part) => part.others);
  if (taps.length === 0 && others.length === 0) return constant(finite(total, refuse));
  const terms = parts.filter((part) => !isConstant(part) || part.constant !== 0).map((part) => part.written);
  return withinLimits(
    {
      taps,
      others,
      constant: finite(total, refuse),
      operations: operations - others.length,
      counts: parts.some((part) => part.counts),
      written: terms.length === 1 ? terms[0] : { kind: 'chain', terms },
    },
    refuse,
  );
}

/** Dividing each weight, not multiplying by a reciprocal, keeps `8*A[i]/315` correctly rounded. */
export function scale(terms: Terms, op: '*' | '/', by: number, refuse: Refuse): Terms {
  if (by === 0) return op === '*' ? constant(0) : refuse('this divides by zero.');
  const scaled = (value: number): number => {
    const result = finite(BINARY[op](value, by), refuse);
    return result === 0 && value !== 0 ? refuse('this gives a constant that is too small for a double.') : result;
  };
  if (isConstant(terms)) return constant(scaled(terms.constant));
  // 49 times the reciprocal of 49 is less than 1.
  if (op === '/' && terms.counts && terms.taps.length === 0 && !isPowerOfTwo(by)) {
    return operation([terms, constant(by)], (a, b) => ({ kind: 'binary', op, a, b }), refuse);
  }
  return {
    taps: terms.taps.map((tap) => ({ ...tap, weight: scaled(tap.weight) })),
    others: terms.others.map(({ factor, expr }) => ({ factor: scaled(factor), expr })),
    constant: scaled(terms.constant),
    operations: terms.operations,
    counts: terms.counts,
    written: { kind: 'scaled', op, by, term: terms.written },
  };
}

/** With `literal`, the operands are computed as they are written, since their last digit may decide the result. */
function operation(
  operands: readonly Terms[],
  make: (...exprs: Expr[]) => Expr,
  refuse: Refuse,
  literal = false,
): Terms {
  const operations = operands.reduce((count, terms) => count + operationCount(terms), 0);
  const forms = operands.map((terms) => (literal && literalForms(terms.written)) || close(terms));
  const counts = operands.some((terms) => terms.counts);
  return withinLimits({ ...opaque(combine(forms, make), operations), counts }, refuse);
}

export function select(test: Terms, a: Terms, b: Terms, refuse: Refuse): Terms {
  return operation([test, a, b], (x, y, z) => ({ kind: 'select', test: x, a: y, b: z }), refuse);
}

export function unary(op: Exclude<UnaryOperator, 'neg'>, a: Terms, refuse: Refuse): Terms {
  if (isConstant(a)) return constant(finite(UNARY[op](a.constant), refuse));
  return operation([a], (x) => ({ kind: 'unary', op, a: x }), refuse, jumps(op));
}

export function binary(op: Exclude<BinaryOperator, '+' | '-'>, a: Terms, b: Terms, refuse: Refuse): Terms {
  if ((op === '*' || op === '/') && isConstant(b)) return scale(a, op, b.constant, refuse);
  if (op === '*' && isConstant(a)) return scale(b, op, a.constant, refuse);
  if (isConstant(a) && isConstant(b)) {
    const value = finite(BINARY[op](a.constant, b.constant), refuse);
    if (op === '^' && value === 0 && a.constant !== 0) refuse('this gives a constant that is too small for a double.');
    return constant(value);
  }
  if (op === '^' && isConstant(b) && b.constant === 1) return a;
  if (op === '^' && isConstant(b) && b.constant === 0) return constant(1);
  return operation([a, b], (x, y) => ({ kind: 'binary', op, a: x, b: y }), refuse, jumps(op));
}
