// Arithmetic on balls: each value has a radius, which says how far from it a correct kernel can be.
import { formOf } from '../accuracy/forms';
import { BINARY, type BinaryOperator, UNARY, type UnaryOperator } from '../arithmetic';
import type { DType } from '../grid';
import { type Expr, nodesOf, type Stencil, type Sum, sumsOf } from '../stencil';
import { everyComputed, tapLookup } from '../step';
import { lookUp } from './lookups';
import type { Arithmetic, Cursor, State } from './state';
import { STRIP_LENGTH, summer } from './sweep';
import { sumInto } from './values';

interface Balls {
  readonly values: Float64Array;
  readonly radii: Float64Array;
}

export interface Precision {
  readonly eps: number;
  /** The smallest normal number, below which errors are no longer relative. */
  readonly tiny: number;
  /** A multiple of 1/16 up to this size is short. Sums of short values with short weights are exact in any order. */
  readonly short: number;
}

export const PRECISIONS: Readonly<Record<DType, Precision>> = {
  f64: { eps: 2 ** -52, tiny: 2 ** -1022, short: 2 ** 36 },
  f32: { eps: 2 ** -23, tiny: 2 ** -126, short: 2 ** 10 },
};
const SHORT_WEIGHTS = 32;

/**
 * A stored value that is exact but not short has this radius, which is too small to count as an error. So a sum of radii
 * is 0 only where every value is short. That is how a count of neighbours can be compared with 3.
 */
const LONG = 1e-300;
/** Whether a radius is one of an exact value. */
export const isNil = (radius: number): boolean => radius < 1e10 * LONG;

interface Context extends Precision {
  readonly state: State;
  readonly atPoints: boolean;
  /** The relative error of a sum, in whatever order it is added, and of the reference's own. */
  readonly gamma: number;
  /** Whether the errors that the inputs have already are counted, or only those that are made here. */
  readonly inherits: boolean;
}

/** Whether no rounding can make it negative. A square root of such a thing is never NaN, however near to zero it is. */
function neverNegative(expr: Expr, depth = 8): boolean {
  if (expr.kind === 'number') return expr.value >= 0;
  if (expr.kind === 'unary') return ['sqrt', 'abs', 'exp'].includes(expr.op);
  if (expr.kind !== 'binary' || expr.op === '-' || depth === 0) return false;
  const of = (operand: Expr): boolean => neverNegative(operand, depth - 1);
  if (expr.op === '^') return (expr.b.kind === 'number' && expr.b.value % 2 === 0) || of(expr.a);
  if (expr.op === 'max') return of(expr.a) || of(expr.b);
  const isSquare =
    expr.a === expr.b ||
    (expr.a.kind === 'sum' && expr.b.kind === 'sum' && JSON.stringify(expr.a) === JSON.stringify(expr.b));
  return (expr.op === '*' && isSquare) || (of(expr.a) && of(expr.b));
}

function apart(value: number, other: number): number {
  if (value === other || Object.is(value, other)) return 0;
  const distance = Math.abs(value - other);
  return Number.isNaN(distance) ? Infinity : distance;
}

/** Whether a value with this radius may be either zero or not. */
export const isUncertain = (value: number, radius: number): boolean =>
  !isNil(radius) && !(Math.abs(value) > radius) && !(Number.isNaN(value) && radius < Infinity);

/** The rounding errors of one operation in a kernel and in the reference, in units of eps. */
function rounding(op: BinaryOperator, a: number, b: number, value: number): number {
  const size = Math.abs(value);
  if (!'+-*/^'.includes(op)) return 0;
  if (!Number.isFinite(a) || !Number.isFinite(b)) return 4 * size;
  if (op === '+' || op === '-') return 2 * Math.abs(a) + 2 * Math.abs(b);
  // A kernel's power is a chain of products, or an exponential of a logarithm.
  return op === '^' && size > 0 ? size * (8 + Math.abs(b) + 4 * Math.abs(Math.log(size))) : 4 * size;
}

/** How far a function's value can move when its argument moves by up to `radius`. Most are monotonic. */
function unarySpread(op: UnaryOperator, a: number, radius: number, least: number): number {
  if (radius === Infinity) return Infinity;
  if (op === 'sin' || op === 'cos') return Math.min(radius, 2);
  if (op === 'tan' && Math.abs(Math.cos(a)) <= radius) return Infinity;
  const value = UNARY[op](a);
  return Math.max(apart(value, UNARY[op](Math.max(least, a - radius))), apart(value, UNARY[op](a + radius)));
}

function binarySpread(op: BinaryOperator, a: number, ra: number, b: number, rb: number, least: number): number {
  const value = BINARY[op](a, b);
  if (op === '&&' || op === '||') {
    const decides = (x: number, radius: number): boolean => !isUncertain(x, radius) && (x !== 0) === (op === '||');
    return (isUncertain(a, ra) || isUncertain(b, rb)) && !decides(a, ra) && !decides(b, rb) ? 1 : 0;
  }
  if (op === '<' || op === '<=' || op === '==' || op === '!=')
    return ra + rb === Infinity || (ra + rb > 0 && Math.abs(a - b) <= ra + rb) ? 1 : 0;
  if (ra + rb === Infinity || ((op === '/' || op === '%') && rb > 0 && Math.abs(b) <= rb)) return Infinity;
  if (op === '%') {
    const moved = ra + rb * Math.abs(a / b);
    const jumps = moved > 0 && Math.min(Math.abs(value), Math.abs(b) - Math.abs(value)) <= moved + rb;
    return Number.isNaN(value) ? 0 : jumps ? 2 * (Math.abs(b) + rb) : moved;
  }
  let spread = 0;
  for (let corner = 0; corner < 4 && ra + rb > 0; corner++) {
    spread = Math.max(
      spread,
      apart(value, BINARY[op](corner & 1 ? a + ra : Math.max(least, a - ra), corner & 2 ? b + rb : b - rb)),
    );
  }
  if (op === '^' && ra > 0 && Math.abs(a) <= ra) spread = Math.max(spread, apart(value, BINARY[op](0, b)));
  // The order of a sum decides the sign of a zero, and so that of a quotient by it.
  return Math.abs(value) === Infinity && (op === '/' ? b : a) === 0 && (op === '/' || op === '^') ? Infinity : spread;
}

function sumStep({ taps }: Sum, { values, radii }: Balls, context: Context): (cursor: Cursor) => void {
  const { state, atPoints, gamma, eps, tiny, short, inherits } = context;
  const sizes = new Float64Array(STRIP_LENGTH);
  // The second term is for a weight so small that the dtype holds few of its digits.
  const magnitudes = taps.map((tap) => ({ ...tap, weight: Math.abs(tap.weight) + (tiny * eps) / gamma }));
  const { cval } = state.space;
  const read = {
    values: new Float64Array(STRIP_LENGTH),
    radii: new Float64Array(STRIP_LENGTH),
    sizes: new Float64Array(STRIP_LENGTH),
  };
  const between = (cursor: Cursor): void => {
    radii.fill(LONG, 0, cursor.count);
    sizes.fill(0, 0, cursor.count);
    for (const { field, offset, weight } of magnitudes) {
      lookUp(tapLookup(field, offset), state, cursor, read);
      for (let x = 0; x < cursor.count; x++) {
        radii[x] += weight * read.radii[x];
        sizes[x] += weight * (Math.abs(read.values[x]) + 2 * read.sizes[x]);
      }
    }
  };
  const outside =
    Number.isInteger(16 * cval) && Math.abs(cval) <= short ? 0 : LONG + eps * (Math.abs(cval) % Infinity || 0);
  const steps = [
    sumInto(values, taps, state, atPoints),
    ...(atPoints
      ? [between]
      : [
          summer(magnitudes, state, radii, (store) => store.radii as Float64Array, outside),
          summer(magnitudes, state, sizes, (store) => store.values, cval, true),
        ]),
  ];
  const isCopy = !atPoints && taps.length === 1 && Math.abs(taps[0].weight) === 1;
  const hasShortWeights =
    taps.every(({ weight }) => Number.isInteger(16 * weight)) &&
    magnitudes.reduce((sum, tap) => sum + tap.weight, 0) <= SHORT_WEIGHTS;
  return (cursor) => {
    for (const step of steps) step(cursor);
    for (let x = 0; x < cursor.count; x++) {
      const inherited = inherits && !isNil(radii[x]) ? radii[x] : 0;
      const isExact = isCopy || (hasShortWeights && radii[x] === 0) || sizes[x] === 0 || !Number.isFinite(sizes[x]);
      radii[x] = isExact ? inherited : inherited + gamma * (sizes[x] + inherited) + taps.length * tiny;
    }
  };
}

function stepOf(
  node: Expr,
  balls: Balls,
  of: (operand: Expr) => Balls,
  context: Context,
): ((cursor: Cursor) => void)[] {
  const { values, radii } = balls;
  const { state, eps, tiny, inherits } = context;
  const single = (value: number): number => (state.run.dtype === 'f32' ? apart(value, Math.fround(value)) : 0);
  /** Whole numbers and their like, on which one operation is exact if its result is one too. */
  const isPlain = (value: number): boolean => Number.isInteger(256 * value) && Math.fround(value) === value;
  const put = (x: number, value: number, spread: number, ulps: number): void => {
    values[x] = value;
    radii[x] = Number.isFinite(value) && value !== 0 && ulps > 0 ? spread + eps * ulps + tiny : spread;
  };
  const each = (compute: (x: number) => void): ((cursor: Cursor) => void)[] => [
    ({ count }) => {
      for (let x = 0; x < count; x++) compute(x);
    },
  ];
  switch (node.kind) {
    case 'number':
    case 'scalar':
      values.fill(node.kind === 'number' ? node.value : state.run.scalars[node.scalar]);
      radii.fill(Number.isFinite(Math.fround(values[0])) ? single(values[0]) : 0);
      return [];
    case 'sum':
      return [sumStep(node, balls, context)];
    case 'lookup': {
      const sizes = new Float64Array(STRIP_LENGTH);
      return [
        (cursor) => lookUp(node.lookup, state, cursor, { values, radii, sizes }),
        ...each((x) => {
          const own = Number.isFinite(sizes[x]) ? 16 * eps * sizes[x] + single(values[x]) : 0;
          radii[x] = own + (inherits && !isNil(radii[x]) ? radii[x] : 0);
        }),
      ];
    }
    case 'unary': {
      const [a, { op }, least] = [of(node.a), node, neverNegative(node.a) ? 0 : -Infinity];
      const ulps = op === 'neg' || op === 'abs' || op === 'floor' ? 0 : 8;
      return each((x) => {
        const value = UNARY[op](a.values[x]);
        put(x, value, a.radii[x] > 0 ? unarySpread(op, a.values[x], a.radii[x], least) : 0, ulps * Math.abs(value));
      });
    }
    case 'binary': {
      const [left, right, { op }, least] = [of(node.a), of(node.b), node, neverNegative(node.a) ? 0 : -Infinity];
      // A quotient of grid values may be taken by the reciprocal, and a power by a logarithm.
      const mayBeExact =
        op === '/' ? sumsOf(node).length === 0 : op !== '^' || (node.b.kind === 'number' && node.b.value === 2);
      return each((x) => {
        const [a, ra, b, rb] = [left.values[x], left.radii[x], right.values[x], right.radii[x]];
        const value = BINARY[op](a, b);
        const isExact = mayBeExact && ra + rb === 0 && isPlain(a) && isPlain(b) && isPlain(value);
        put(x, value, binarySpread(op, a, ra, b, rb, least), isExact ? 0 : rounding(op, a, b, value));
      });
    }
    case 'select': {
      const [test, a, b] = [of(node.test), of(node.a), of(node.b)];
      return each((x) => {
        const [taken, other] = test.values[x] !== 0 ? [a, b] : [b, a];
        const either = isUncertain(test.values[x], test.radii[x])
          ? apart(a.values[x], b.values[x]) + other.radii[x]
          : 0;
        put(x, taken.values[x], Math.max(taken.radii[x], either), 0);
      });
    }
  }
}

function evaluatorOf(root: Expr, context: Context): (cursor: Cursor) => Balls {
  const buffers = new Map(
    nodesOf(root).map((node) => [
      node,
      { values: new Float64Array(STRIP_LENGTH), radii: new Float64Array(STRIP_LENGTH) },
    ]),
  );
  const of = (node: Expr): Balls => buffers.get(node) as Balls;
  const steps = [...buffers].flatMap(([node, balls]) => stepOf(node, balls, of, context));
  return (cursor) => {
    for (const step of steps) step(cursor);
    return of(root);
  };
}

/** Every error that a kernel of this dtype may make, at its worst. */
export function ballArithmetic(stencil: Stencil, dtype: DType): Arithmetic {
  const precision = PRECISIONS[dtype];
  const sums = everyComputed(stencil).flatMap(({ value }) => sumsOf(value));
  const gamma = 2 * (sums.reduce((most, sum) => Math.max(most, sum.taps.length), 1) + 4) * precision.eps;
  return {
    rounding: 2 * precision.eps,
    stored(value, radius) {
      if (!Number.isFinite(value)) return radius === Infinity ? Infinity : LONG;
      return radius === 0 && Number.isInteger(16 * value) && Math.abs(value) <= precision.short
        ? 0
        : Math.max(radius, LONG);
    },
    evaluator(computed, state, atPoints) {
      const context = { ...precision, state, atPoints, gamma };
      const folded = evaluatorOf(computed.value, { ...context, inherits: true });
      const form = formOf(computed, dtype);
      if (form === computed.value || form.kind === 'sum') return folded;
      // A kernel may keep the written grouping, whose own rounding can be larger than the folded sum's. It passes earlier
      // errors on just as the folded sum does, so only its own rounding is added.
      const kept = evaluatorOf(form, { ...context, inherits: false });
      return (cursor) => {
        const [balls, own] = [folded(cursor), kept(cursor).radii];
        for (let x = 0; x < cursor.count; x++) balls.radii[x] += own[x];
        return balls;
      };
    },
  };
}
