/** The estimates of 1/x and 1/sqrt(x), which have eight bits, and the steps of Newton's method that refine them. */
import type { Cpu } from '../state/cpu';
import {
  DIVISION_BY_ZERO,
  flushes,
  INEXACT,
  needsFlags,
  OVERFLOW,
  operand,
  SMALLEST_NORMAL,
  settle,
  UNDERFLOW,
} from './exceptions';
import { fma64, fmaNarrow, scale } from './fma';
import { exponentOf } from './half';
import type { Lane } from './lanes';
import { FRACTION_BITS, passNaN, signBit } from './nans';

/** An estimate, given one for a positive number `significand * 2^exponent`. Zero and infinity change places. */
function estimate(
  isRoot: boolean,
  of: (cpu: Cpu, size: number, significand: number, exponent: number) => number,
): Lane {
  return (cpu, size, d, a) => {
    const value = operand(cpu, size, a);
    if (Number.isNaN(value) || (isRoot && value < 0)) passNaN(cpu, size, d, [a]);
    else if (value === 0 || !Number.isFinite(value)) {
      if (value === 0) cpu.fpsr |= DIVISION_BY_ZERO;
      cpu.setFloat(size, d, 1 / value);
    } else {
      const exponent = exponentOf(value);
      cpu.setFloat(size, d, Math.sign(value) * of(cpu, size, scale(Math.abs(value), -exponent), exponent));
    }
  };
}

const frecpe: Lane = estimate(false, (cpu, size, significand, exponent) => {
  const least = exponentOf(SMALLEST_NORMAL[size]);
  if (exponent < least - 2) {
    cpu.fpsr |= OVERFLOW | INEXACT;
    return Infinity;
  }
  if (exponent >= -least && flushes(cpu, size)) {
    cpu.fpsr |= UNDERFLOW;
    return 0;
  }
  const middle = 2 * Math.floor(256 * significand) + 1;
  return scale((Math.floor(2 ** 19 / middle) + 1) >> 1, -exponent - 9);
});

const frsqrte: Lane = estimate(true, (_cpu, _size, significand, exponent) => {
  const middle = (2 * Math.floor(128 * significand) + 1) * (exponent & 1 ? 2 : 1);
  return scale(Math.ceil(Math.sqrt(2 ** 28 / middle)) >> 1, -(exponent >> 1) - 9);
});

/** `(constant - a * b) / divisor`, rounded once. Zero times infinity counts as zero. */
function step(constant: number, divisor: number): Lane {
  return (cpu, size, d, a, b) => {
    const [x, y] = [-operand(cpu, size, a), operand(cpu, size, b)];
    if (Number.isNaN(x) || Number.isNaN(y)) {
      if (passNaN(cpu, size, d, [a, b]) === 0) cpu.bytes[d + size - 1] ^= 0x80;
      return;
    }
    const [small, large] = Math.abs(x) < Math.abs(y) ? [x, y] : [y, x];
    const fused = size === 8 ? fma64 : fmaNarrow;
    cpu.setFloat(size, d, small === 0 ? constant / divisor : fused(small, large / divisor, constant / divisor));
    if (needsFlags(cpu, size, d)) settle(cpu, size, d, x, y, constant, divisor);
  };
}

/** A power of two near the reciprocal: the exponent's bits are inverted. */
const frecpx: Lane = (cpu, size, d, a) => {
  if (Number.isNaN(operand(cpu, size, a))) {
    passNaN(cpu, size, d, [a]);
    return;
  }
  const [bits, lowest] = [cpu.unsigned(size, a), 1n << BigInt(FRACTION_BITS[size])];
  const all = signBit(size) - lowest;
  cpu.setInteger(size, d, (bits & signBit(size)) | ((bits & all) === 0n ? all - lowest : ~bits & all));
};

export const ESTIMATES: Readonly<Record<string, Lane>> = {
  frecpe,
  frsqrte,
  frecpx,
  frecps: step(2, 1),
  frsqrts: step(3, 2),
};
