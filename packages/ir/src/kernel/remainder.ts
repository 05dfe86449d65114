// floor and fmod from plain vector arithmetic. Both are exact, with or without a fused multiply-add.
import type { DType } from '../grid';
import type { RoutineBuilder } from './builder';
import { FORMATS } from './elementary';
import type { Vector } from './kernel';
import { vec } from './vec';

const { constant, compare, select } = vec;

export function floor(code: RoutineBuilder, argument: Vector): Vector {
  const x = code.vector('x', argument);
  const nearest = code.vector('nearest', vec.round(x));
  return select(compare(x, '<', nearest), vec.sub(nearest, constant(1)), nearest);
}

/** A value as two parts of half its digits each, so that the product of any two such parts is exact. */
export function halves(code: RoutineBuilder, dtype: DType, x: Vector): [high: Vector, low: Vector] {
  const splitter = 2 ** Math.ceil(FORMATS[dtype].digits / 2) + 1;
  // Pinned, so that a C compiler does not fuse the product into the subtractions.
  const spread = code.vector('spread', vec.mul(x, constant(splitter)), true);
  const high = code.vector('high', vec.sub(spread, vec.sub(spread, x)));
  return [high, code.vector('low', vec.sub(x, high))];
}

/** `a - quotient * b`, exactly, where the product is close to `a`. */
function exactRest(code: RoutineBuilder, dtype: DType, a: Vector, quotient: Vector, b: Vector): Vector {
  const product = code.vector('product', vec.mul(quotient, b), true);
  const [[qh, ql], [bh, bl]] = [halves(code, dtype, quotient), halves(code, dtype, b)];
  const lost = vec.fma(ql, bl, vec.fma(ql, bh, vec.fma(qh, bl, vec.fma(qh, bh, vec.neg(product)))));
  return vec.sub(vec.sub(a, product), lost);
}

/** Long division, a binary digit at a time. It takes any finite values, and is slow. */
function longDivision(code: RoutineBuilder, dtype: DType, a: Vector, b: Vector): Vector {
  const turns = 2 * FORMATS[dtype].exponentLimit;
  const [rest, divisor] = [code.vector('rest', a), code.vector('divisor', b)];
  const whileAny = (goesOn: () => ReturnType<typeof compare>, turn: () => void): void =>
    code.for('digit', 0, turns, 1, () =>
      code.if({ op: 'any', mask: goesOn() }, turn, () => code.emit({ op: 'break' })),
    );
  const fitsTwice = (): ReturnType<typeof compare> => compare(vec.add(divisor, divisor), '<=', rest);
  whileAny(fitsTwice, () => code.set(divisor, select(fitsTwice(), vec.add(divisor, divisor), divisor)));
  whileAny(
    () => compare(b, '<=', rest),
    () => {
      code.set(rest, select(compare(divisor, '<=', rest), vec.sub(rest, divisor), rest));
      code.set(divisor, select(compare(b, '<', divisor), vec.mul(divisor, constant(0.5)), divisor));
    },
  );
  return rest;
}

/** Whether a quotient by this number is exact, or else below 1. */
export const dividesExactly = (divisor: number): boolean =>
  divisor >= 1 && Number.isInteger(Math.log2(divisor)) && 2 ** Math.log2(divisor) === divisor && divisor <= 2 ** 64;

/** 0 exactly where `fmod` by such a divisor is. */
export function distanceToMultiple(code: RoutineBuilder, dividend: Vector, divisor: number): Vector {
  const x = code.vector('dividend', dividend);
  return vec.fma(vec.round(vec.mul(x, constant(1 / divisor))), constant(-divisor), x);
}

/** `fmod` for such a divisor. */
export function fmodExactly(code: RoutineBuilder, dividend: Vector, divisor: number): Vector {
  const x = code.vector('dividend', dividend);
  const size = code.vector('size', vec.abs(x));
  const rest = code.vector(
    'rest',
    vec.fma(floor(code, vec.mul(size, constant(1 / divisor))), constant(-divisor), size),
  );
  return select(compare(size, '<', constant(divisor)), x, select(compare(x, '<', constant(0)), vec.neg(rest), rest));
}

/** C's fmod: the rest of a division that truncates, with the sign of the dividend. */
export function fmod(code: RoutineBuilder, dtype: DType, dividend: Vector, divisor: Vector): Vector {
  const { digits, smallestNormal } = FORMATS[dtype];
  const [zero, one, infinity] = [0, 1, Number.POSITIVE_INFINITY].map(constant);
  const x = code.vector('dividend', dividend);
  const [size, modulus] = [code.vector('size', vec.abs(x)), code.vector('modulus', vec.abs(divisor))];
  // Lanes that need no division, or have no result, divide 0 by 1.
  const needed = select(compare(zero, '<', modulus), select(compare(size, '<', infinity), size, zero), zero);
  const a = code.vector('a', select(compare(modulus, '<=', needed), needed, zero));
  const b = code.vector('b', select(compare(zero, '<', a), modulus, one));

  const quotient = code.vector('quotient', floor(code, vec.div(a, b)));
  const rest = code.vector('rest', exactRest(code, dtype, a, quotient, b));
  // The quotient may have been rounded up to a whole number.
  code.set(rest, select(compare(rest, '<', zero), vec.add(rest, b), rest));
  const limit = 2 ** (digits - 2);
  const least = smallestNormal * limit ** 2;
  const strain = vec.max(quotient, vec.max(vec.div(constant(least * limit), b), vec.mul(a, constant(least * limit))));
  code.if({ op: 'any', mask: compare(constant(limit), '<', strain) }, () =>
    code.set(rest, longDivision(code, dtype, a, b)),
  );

  const signed = select(compare(x, '<', zero), vec.neg(rest), rest);
  const result = select(compare(size, '<', modulus), x, signed);
  const nan = constant(Number.NaN);
  return select(compare(zero, '<', modulus), select(compare(size, '<', infinity), result, nan), nan);
}
