/** What FPCR does to operands and results, and the flags that rounding leaves in FPSR. */
import type { Cpu } from '../state/cpu';
import { split } from './fma';

export const [INVALID, DIVISION_BY_ZERO, OVERFLOW, UNDERFLOW, INEXACT, INPUT_FLUSHED] = [1, 2, 4, 8, 16, 128];
export const [FLUSH_HALVES, FLUSH, DEFAULT_NAN] = [1 << 19, 1 << 24, 1 << 25];

/** By size in bytes. */
export const SMALLEST_NORMAL: readonly number[] = [0, 0, 2 ** -14, 0, 2 ** -126, 0, 0, 0, 2.2250738585072014e-308];

export const flushes = ({ fpcr }: Cpu, size: number): boolean => (fpcr & (size === 2 ? FLUSH_HALVES : FLUSH)) !== 0;

/** An operand, which is zero if it is subnormal and FPCR says so. */
export function operand(cpu: Cpu, size: number, at: number): number {
  const value = cpu.float(size, at);
  if (cpu.fpcr === 0 || value === 0 || !(Math.abs(value) < SMALLEST_NORMAL[size]) || !flushes(cpu, size)) return value;
  if (size > 2) cpu.fpsr |= INPUT_FLUSHED;
  return value * 0;
}

/** digits * 2^exponent. */
type Exact = readonly [digits: bigint, exponent: number];

const exact = (value: number): Exact => (value === 0 ? [0n, 0] : split(value));
const times = (a: Exact, b: Exact): Exact => [a[0] * b[0], a[1] + b[1]];
const magnitude = ([digits, exponent]: Exact): Exact => [digits < 0n ? -digits : digits, exponent];

function plus(a: Exact, b: Exact, sign = 1n): Exact {
  const exponent = Math.min(a[1], b[1]);
  return [(a[0] << BigInt(a[1] - exponent)) + sign * (b[0] << BigInt(b[1] - exponent)), exponent];
}

/** Whether the result at `d` may still add to FPSR. Nearly always the only flag at stake is one that is set already. */
export function needsFlags(cpu: Cpu, size: number, d: number): boolean {
  const result = Math.abs(cpu.float(size, d));
  return !(result > SMALLEST_NORMAL[size] && result < Infinity && (cpu.fpsr & INEXACT) !== 0);
}

/** The result at `d` is `(a * b * 2^power + c) / divisor`, rounded. Sets its flags, and flushes it if FPCR says so. */
export function settle(
  cpu: Cpu,
  size: number,
  d: number,
  a: number,
  b: number,
  c: number,
  divisor = 1,
  power = 0,
): void {
  if (![a, b, c, divisor].every(Number.isFinite) || ((a === 0 || b === 0) && c === 0)) return;
  const result = cpu.float(size, d);
  if (!Number.isFinite(result)) {
    cpu.fpsr |= divisor === 0 ? DIVISION_BY_ZERO : OVERFLOW | INEXACT;
    return;
  }
  const dividend = plus(times(times(exact(a), exact(b)), [1n, power]), exact(c));
  // Arm calls a result tiny by its size before rounding.
  const least = magnitude(times(exact(SMALLEST_NORMAL[size]), exact(divisor)));
  const isTiny = dividend[0] !== 0n && plus(magnitude(dividend), least, -1n)[0] < 0n;
  if (isTiny && flushes(cpu, size)) {
    cpu.setFloat(size, d, result * 0);
    cpu.fpsr |= UNDERFLOW;
  } else if (plus(times(exact(result), exact(divisor)), dividend, -1n)[0] !== 0n) {
    cpu.fpsr |= isTiny ? UNDERFLOW | INEXACT : INEXACT;
  }
}

export function isExactRoot(root: number, square: number): boolean {
  return !Number.isFinite(root) || plus(times(exact(root), exact(root)), exact(square), -1n)[0] === 0n;
}

/** Runs arithmetic on ZA, which sets no flag, and whose every NaN is the default one. */
export function onZa(cpu: Cpu, work: () => void): void {
  const { fpcr, fpsr } = cpu;
  cpu.fpcr |= DEFAULT_NAN;
  cpu.fpsr |= INEXACT;
  work();
  cpu.fpcr = fpcr;
  cpu.fpsr = fpsr;
}
