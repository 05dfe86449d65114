import { applyBinary, applyUnary, type BinaryOperator } from '../arithmetic';
import type { DType } from '../grid';
import type { PreparedRun } from '../run';
import type { Expr, Sum } from '../stencil';
import { STRIP_LENGTH, type Strip, spaceOf, summer } from './sweep';

/** The reference's values over a strip, and how far from each a correct kernel can be. Infinity allows anything. */
export interface Balls {
  readonly values: Float64Array;
  readonly radii: Float64Array;
}

export interface Precision {
  readonly eps: number;
  /** The smallest normal number, below which errors are no longer relative. */
  readonly tiny: number;
}

export const PRECISIONS: Readonly<Record<DType, Precision>> = {
  f64: { eps: 2 ** -52, tiny: 2 ** -1022 },
  f32: { eps: 2 ** -23, tiny: 2 ** -126 },
};

export interface BallContext extends Precision {
  readonly prepared: PreparedRun;
  /** The relative error of a sum, in whatever order it is added, and of the reference's own. */
  readonly gamma: number;
  /**
   * For each cell, its radius plus `gamma` times its size. A sum's radius is then just the same sum over the margins,
   * with the weights' magnitudes.
   */
  readonly margins: readonly Float64Array[];
}

/** Whether no rounding can make it negative. A square root of such a thing is never NaN, however near to zero it is. */
function neverNegative(expr: Expr): boolean {
  if (expr.kind === 'number') return expr.value >= 0;
  if (expr.kind === 'unary') return expr.op !== 'neg';
  if (expr.kind !== 'binary' || expr.op === '-') return false;
  if (expr.op === '^') return (expr.b.kind === 'number' && expr.b.value % 2 === 0) || neverNegative(expr.a);
  if (expr.op === 'max') return neverNegative(expr.a) || neverNegative(expr.b);
  if (expr.op === '*' && JSON.stringify(expr.a) === JSON.stringify(expr.b)) return true;
  return neverNegative(expr.a) && neverNegative(expr.b);
}

function apart(value: number, other: number): number {
  if (value === other || Object.is(value, other)) return 0;
  const distance = Math.abs(value - other);
  return Number.isNaN(distance) ? Infinity : distance;
}

/** The rounding errors of one operation in a kernel and in the reference, in units of eps. */
function rounding(op: BinaryOperator, a: number, b: number, value: number): number {
  const size = Math.abs(value);
  if (!Number.isFinite(a) || !Number.isFinite(b)) return 4 * size;
  if (op === '+' || op === '-') return 2 * Math.abs(a) + 2 * Math.abs(b);
  // A kernel's power is a chain of products, or an exponential of a logarithm.
  return op === '^' && size > 0 ? size * (8 + Math.abs(b) + 4 * Math.abs(Math.log(size))) : 4 * size;
}

function sumBalls({ taps }: Sum, { prepared, gamma, tiny, eps, margins }: BallContext): (strip: Strip) => Balls {
  const space = spaceOf(prepared.shape, prepared.boundary);
  const values = summer(taps, space, prepared.fields);
  // The second term is for a weight so small that the dtype holds few of its digits.
  const sizes = taps.map((tap) => ({ ...tap, weight: Math.abs(tap.weight) + (tiny * eps) / gamma }));
  const cval = Number.isFinite(space.cval) ? gamma * Math.abs(space.cval) : 0;
  const radii = summer(sizes, { ...space, cval }, margins);
  return (strip: Strip): Balls => ({ values: values(strip), radii: radii(strip) });
}

/** Like the reference's evaluator, with radii. Each operation is monotonic on a ball, so its ends bound the result. */
export function ballEvaluator(expr: Expr, context: BallContext): (strip: Strip) => Balls {
  if (expr.kind === 'sum') return sumBalls(expr, context);
  const { eps, tiny, prepared } = context;
  const balls = { values: new Float64Array(STRIP_LENGTH), radii: new Float64Array(STRIP_LENGTH) };
  if (expr.kind === 'number' || expr.kind === 'scalar') {
    const value = expr.kind === 'number' ? expr.value : prepared.scalars[expr.scalar];
    balls.values.fill(value);
    balls.radii.fill(prepared.dtype === 'f32' ? apart(value, Math.fround(value)) : 0);
    return (): Balls => balls;
  }
  const put = (x: number, value: number, spread: number, ulps: number): void => {
    balls.values[x] = value;
    balls.radii[x] = Number.isFinite(value) && value !== 0 ? spread + eps * ulps + tiny : spread;
  };
  const first = ballEvaluator(expr.a, context);
  const least = neverNegative(expr.a) ? 0 : -Infinity;

  if (expr.kind === 'unary') {
    const { op } = expr;
    return (strip: Strip): Balls => {
      const { values, radii } = first(strip);
      for (let x = 0; x < strip.count; x++) {
        const value = applyUnary(op, values[x]);
        const low = applyUnary(op, Math.max(least, values[x] - radii[x]));
        const spread = Math.max(apart(value, low), apart(value, applyUnary(op, values[x] + radii[x])));
        put(x, value, radii[x] === Infinity ? Infinity : spread, 8 * Math.abs(value));
      }
      return balls;
    };
  }
  const { op } = expr;
  const second = ballEvaluator(expr.b, context);
  return (strip: Strip): Balls => {
    const [left, right] = [first(strip), second(strip)];
    for (let x = 0; x < strip.count; x++) {
      const a = left.values[x];
      const b = right.values[x];
      const ra = left.radii[x];
      const rb = right.radii[x];
      const value = applyBinary(op, a, b);
      let spread = ra + rb === Infinity || (op === '/' && rb > 0 && Math.abs(b) <= rb) ? Infinity : 0;
      for (let corner = 0; corner < 4 && ra + rb > 0; corner++) {
        const end = corner & 1 ? a + ra : Math.max(least, a - ra);
        spread = Math.max(spread, apart(value, applyBinary(op, end, corner & 2 ? b + rb : b - rb)));
      }
      if (op === '^' && ra > 0 && Math.abs(a) <= ra) spread = Math.max(spread, apart(value, applyBinary(op, 0, b)));
      // The order of a sum decides the sign of a zero, and so that of a quotient by it.
      if (Math.abs(value) === Infinity && (op === '/' ? b : a) === 0 && (op === '/' || op === '^')) spread = Infinity;
      put(x, value, spread, rounding(op, a, b, value));
    }
    return balls;
  };
}
