// exp, log, tanh and pow from plain vector arithmetic. A kernel cannot call libm: it is self-contained, and may be streaming.
import type { DType } from '../grid';
import type { RoutineBuilder } from './builder';
import type { Vector } from './kernel';
import { vec } from './vec';

interface Format {
  /** Terms of the series for exp and for log that reach rounding error on the reduced range. */
  readonly expTerms: number;
  readonly logTerms: number;
  /** A power of two past which every result is 0 or infinity. */
  readonly exponentLimit: number;
  readonly smallestNormal: number;
  readonly digits: number;
}

export const FORMATS: Record<DType, Format> = {
  f64: { expTerms: 14, logTerms: 11, exponentLimit: 1100, smallestNormal: 2 ** -1022, digits: 53 },
  f32: { expTerms: 8, logTerms: 5, exponentLimit: 160, smallestNormal: 2 ** -126, digits: 24 },
};

/** ln 2 in two parts. The first has so few digits that its product with any exponent is exact. */
const LN2_HIGH = 355 / 512;
const LN2_LOW = -2.1219444005469057e-4;

const { constant, compare, select } = vec;

const clamp = (x: Vector, limit: number): Vector => vec.min(vec.max(x, constant(-limit)), constant(limit));

/** The polynomial with these coefficients, lowest first. */
export function polynomial(x: Vector, coefficients: readonly number[]): Vector {
  return coefficients.map(constant).reduceRight((sum, coefficient) => vec.fma(sum, x, coefficient));
}

/** 1 / n!, for each n below `terms`. */
export function expSeries(terms: number): number[] {
  const series = [1];
  while (series.length < terms) series.push(series[series.length - 1] / series.length);
  return series;
}

/** e^r * 2^k for a small r. It scales in two halves, so that results near the ends of the range are right. */
function scaledExp(code: RoutineBuilder, format: Format, r: Vector, k: Vector): Vector {
  const series = expSeries(format.expTerms);
  const half = code.vector('half', vec.round(vec.mul(k, constant(0.5))));
  return vec.scale(vec.scale(polynomial(code.vector('reduced', r), series), half), vec.sub(k, half));
}

export function exp(code: RoutineBuilder, dtype: DType, argument: Vector): Vector {
  const format = FORMATS[dtype];
  const x = code.vector('x', clamp(argument, format.exponentLimit * Math.LN2));
  const k = code.vector('twos', vec.round(vec.mul(x, constant(Math.LOG2E))));
  return scaledExp(code, format, vec.fma(k, constant(-LN2_LOW), vec.fma(k, constant(-LN2_HIGH), x)), k);
}

/** tanh |x| is (e - 1) / (e + 1) with e = exp(2|x|). Near zero, e - 1 comes straight from the series, so nothing cancels. */
export function tanh(code: RoutineBuilder, dtype: DType, argument: Vector): Vector {
  const format = FORMATS[dtype];
  const [zero, one] = [constant(0), constant(1)];
  const x = code.vector('x', argument);
  const twice = code.vector('twice', vec.min(vec.mul(vec.abs(x), constant(2)), constant(format.digits)));
  const k = code.vector('twos', vec.round(vec.mul(twice, constant(Math.LOG2E))));
  const r = code.vector('reduced', vec.fma(k, constant(-LN2_LOW), vec.fma(k, constant(-LN2_HIGH), twice)));
  const series = expSeries(format.expTerms + 1).slice(1);
  const power = code.vector('power', vec.scale(one, k));
  const less = code.vector('less_one', vec.fma(power, vec.mul(r, polynomial(r, series)), vec.sub(power, one)));
  const size = code.vector('size', vec.div(less, vec.add(less, constant(2))));
  return select(compare(x, '<', zero), vec.neg(size), select(compare(zero, '<', x), size, x));
}

/** log2 of a positive finite number, as an integer and a fraction within 1/2, which are kept apart for accuracy. */
function log2(code: RoutineBuilder, format: Format, x: Vector): [whole: Vector, fraction: Vector] {
  // Brings both ends of the range inward, where `exponent` and `scale` are defined.
  const large = select(compare(constant(2 ** format.digits), '<', x), constant(-format.digits), constant(0));
  const tiny = compare(x, '<', constant(format.smallestNormal));
  const lift = code.vector('lift', select(tiny, constant(format.digits), large));
  const normal = code.vector('normal', vec.scale(x, lift));
  const e = code.vector('binade', vec.exponent(vec.mul(normal, constant(Math.SQRT2))));
  const m = code.vector('mantissa', vec.scale(normal, vec.neg(e)));
  const s = code.vector('ratio', vec.div(vec.sub(m, constant(1)), vec.add(m, constant(1))));
  const atanh = Array.from({ length: format.logTerms }, (_, term) => (2 * Math.LOG2E) / (2 * term + 1));
  const fraction = vec.mul(s, polynomial(code.vector('square', vec.mul(s, s)), atanh));
  return [code.vector('whole', vec.sub(e, lift)), code.vector('fraction', fraction)];
}

export function log(code: RoutineBuilder, dtype: DType, argument: Vector): Vector {
  const [zero, infinity] = [0, Number.POSITIVE_INFINITY].map(constant);
  const x = code.vector('x', argument);
  const [whole, fraction] = log2(code, FORMATS[dtype], x);
  const finite = vec.fma(
    whole,
    constant(LN2_HIGH),
    vec.fma(fraction, constant(Math.LN2), vec.mul(whole, constant(LN2_LOW))),
  );
  const notPositive = select(compare(x, '==', zero), vec.neg(infinity), constant(Number.NaN));
  return select(compare(zero, '<', x), select(compare(x, '<', infinity), finite, x), notPositive);
}

/** C's pow, special cases included. The relative error is a few eps, times the exponent's size if that is above 1. */
export function pow(code: RoutineBuilder, dtype: DType, base: Vector, exponent: Vector): Vector {
  const format = FORMATS[dtype];
  const [zero, one, infinity] = [0, 1, Number.POSITIVE_INFINITY].map(constant);
  const x = code.vector('base', base);
  // So large an exponent acts as an infinite one does, without making infinity times zero.
  const y = code.vector('power', clamp(exponent, 2 ** (format.digits + 16)));
  const size = code.vector('size', vec.abs(x));
  const [whole, fraction] = log2(code, format, size);
  const k = code.vector('twos', vec.round(clamp(vec.mul(y, vec.add(whole, fraction)), format.exponentLimit)));
  const rest = clamp(vec.fma(y, fraction, vec.fma(y, whole, vec.neg(k))), 1);
  const result = code.vector('result', scaledExp(code, format, vec.mul(rest, constant(Math.LN2)), k));

  const integer = compare(vec.round(y), '==', y);
  const fractional = select(compare(x, '<', zero), constant(Number.NaN), result);
  code.set(result, select(integer, result, fractional));
  const bySign = (negative: Vector, positive: Vector): Vector =>
    select(compare(y, '<', zero), negative, select(compare(zero, '<', y), positive, y));
  code.set(result, select(compare(size, '==', zero), bySign(infinity, zero), result));
  code.set(result, select(compare(size, '==', infinity), bySign(zero, infinity), result));
  const parity = vec.abs(vec.fma(vec.round(vec.mul(y, constant(0.5))), constant(-2), y));
  // x + 1/x is negative for -0 too.
  const signed = select(compare(vec.add(x, vec.div(one, x)), '<', zero), vec.neg(result), result);
  code.set(result, select(compare(parity, '==', one), signed, result));
  return select(compare(y, '==', zero), one, select(compare(x, '==', one), one, result));
}
