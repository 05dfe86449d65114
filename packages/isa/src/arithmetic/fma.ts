import { exponentOf, powerOfTwo } from './half';

/** Veltkamp's constant, 2^27 + 1, which splits a double into halves whose products are exact. */
export const SPLITTER = 134217729;
/** Below this, the error of a product may underflow. */
export const SMALLEST_PRODUCT = 1e-270;
export const JUST_OVER_ONE = 1 + 2 ** -40;
export const JUST_UNDER_ONE = 1 - 2 ** -40;

const double = new Float64Array(1);
const doubleWords = new Uint32Array(double.buffer);

/**
 * a + b, rounded to odd: an inexact sum gets a last bit of 1. Rounding that again, to at least two bits fewer, gives
 * what rounding the exact sum would.
 */
export function addToOdd(a: number, b: number): number {
  const sum = a + b;
  const part = sum - a;
  const error = a - (sum - part) + (b - part);
  if (error === 0 || !Number.isFinite(sum)) return sum;
  double[0] = sum;
  if (error > 0 !== sum > 0 && (doubleWords[0] & 1) === 0 && doubleWords[0]-- === 0) doubleWords[1]--;
  doubleWords[0] |= 1;
  return double[0];
}

/** a * b + c for floats or halves, as a double that rounds to the right one. Their product is exact in a double. */
export function fmaNarrow(a: number, b: number, c: number): number {
  return addToOdd(a * b, c);
}

/** a * b + c with one rounding. The method is Boldo and Melquiond's: an exact product, an exact sum, and round to odd. */
export function fma64(a: number, b: number, c: number): number {
  const product = a * b;
  const aSplit = a * SPLITTER;
  const aHigh = aSplit - (aSplit - a);
  const aLow = a - aHigh;
  const bSplit = b * SPLITTER;
  const bHigh = bSplit - (bSplit - b);
  const bLow = b - bHigh;
  const productError = aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
  const sum = product + c;
  const part = sum - product;
  const sumError = product - (sum - part) + (c - part);
  const error = sumError + productError;
  if (Math.abs(product) > SMALLEST_PRODUCT && error - error === 0) {
    // Unless the result is next to a tie, the last bits of the error cannot matter.
    const result = sum + error * JUST_OVER_ONE;
    return result === sum + error * JUST_UNDER_ONE ? result : sum + addToOdd(sumError, productError);
  }
  return a === 0 || b === 0 ? sum : fmaAtExtremes(a, b, c);
}

/** Where something overflows or underflows on the way, integers do the work. */
function fmaAtExtremes(a: number, b: number, c: number): number {
  if (!Number.isFinite(a) || !Number.isFinite(b)) return a * b + c;
  if (!Number.isFinite(c)) return c;
  if (c === 0) return a * b;
  const [[aDigits, aExponent], [bDigits, bExponent], [cDigits, cExponent]] = [a, b, c].map(split);
  const exponent = Math.min(aExponent + bExponent, cExponent);
  const product = (aDigits * bDigits) << BigInt(aExponent + bExponent - exponent);
  return roundExact(product + (cDigits << BigInt(cExponent - exponent)), exponent);
}

/** A finite number other than zero, as digits and a power of two. */
export function split(value: number): [bigint, number] {
  const exponent = Math.max(exponentOf(value) - 52, -1074);
  return [BigInt(value / powerOfTwo(exponent)), exponent];
}

/** digits * 2^exponent, rounded to the nearest number of `precision` bits. */
export function roundExact(digits: bigint, exponent: number, precision = 53): number {
  if (digits === 0n) return 0;
  if (digits < 0n) return -roundExact(-digits, exponent, precision);
  const text = digits.toString(16);
  const length = 4 * text.length + 28 - Math.clz32(Number.parseInt(text[0], 16));
  const last = Math.max(exponent + length - precision, -1074, exponent);
  const dropped = BigInt(last - exponent);
  const kept = digits >> dropped;
  const twiceRest = (digits - (kept << dropped)) << 1n;
  const up = twiceRest > 1n << dropped || (twiceRest === 1n << dropped && (kept & 1n) === 1n);
  return last > 1023 ? Infinity : Number(up ? kept + 1n : kept) * powerOfTwo(last);
}

/** value * 2^n, with one rounding. */
export function scale(value: number, n: number): number {
  if (Math.abs(n) <= 1022) return value * powerOfTwo(n);
  if (value === 0 || !Number.isFinite(value)) return value;
  const [digits, exponent] = split(value);
  return roundExact(digits, exponent + Math.max(-2200, Math.min(2200, n)));
}
