/** Rounding to whole numbers, and conversions. A conversion has sizes of its own, and its result is widened to the lane's. */
import type { Cpu } from '../state/cpu';
import {
  DEFAULT_NAN,
  FLUSH_HALVES,
  flushes,
  INEXACT,
  INVALID,
  needsFlags,
  OVERFLOW,
  operand,
  SMALLEST_NORMAL,
  settle,
  UNDERFLOW,
} from './exceptions';
import { roundExact } from './fma';
import { powerOfTwo, roundToEven } from './half';
import type { Lane } from './lanes';
import { defaultNaN, FRACTION_BITS, isSignalling, quietBit, signBit } from './nans';

export type Rounding = (value: number) => number;

/** By the last letter of FRINT and FCVT. A zero keeps the sign of what was rounded. */
export const ROUNDINGS: Readonly<Record<string, Rounding>> = {
  n: roundToEven,
  p: Math.ceil,
  m: Math.floor,
  z: Math.trunc,
  a: (value) => (value < 0 ? -Math.round(-value) : Math.round(value)),
  x: roundToEven,
  i: roundToEven,
};

function convertNaN(cpu: Cpu, from: number, to: number, d: number, a: number): void {
  if (isSignalling(cpu, from, a)) cpu.fpsr |= INVALID;
  const bits = cpu.fpcr & DEFAULT_NAN ? 0n : cpu.unsigned(from, a);
  const payload = (bits & (quietBit(from) - 1n)) << BigInt(FRACTION_BITS[to] - FRACTION_BITS[from]);
  cpu.setInteger(to, d, defaultNaN(to) | payload | (bits & signBit(from) ? signBit(to) : 0n));
}

export function floatToFloat(from: number, to: number): Lane {
  return (cpu, size, d, a) => {
    // Conversions between precisions never flush a half.
    const { fpcr } = cpu;
    cpu.fpcr &= ~FLUSH_HALVES;
    const value = operand(cpu, from, a);
    if (Number.isNaN(value)) convertNaN(cpu, from, to, d, a);
    else {
      cpu.setFloat(to, d, value);
      if (needsFlags(cpu, to, d)) settle(cpu, to, d, value, 1, 0);
    }
    cpu.fpcr = fpcr;
    cpu.extend(d, to, size, false);
  };
}

export function integerToFloat(from: number, to: number, signed: boolean, fractionBits = 0): Lane {
  return (cpu, size, d, a) => {
    const integer = signed ? cpu.signed(from, a) : cpu.unsigned(from, a);
    const near = Number(integer);
    const value = to === 8 || Number.isSafeInteger(near) ? near : roundExact(integer, 0, FRACTION_BITS[to] + 1);
    cpu.setFloat(to, d, value * powerOfTwo(-fractionBits));
    if (BigInt(value) !== integer) cpu.fpsr |= INEXACT;
    if (cpu.float(to, d) !== value && needsFlags(cpu, to, d)) settle(cpu, to, d, value, 1, 0, 1, -fractionBits);
    cpu.extend(d, to, size, false);
  };
}

export function floatToInteger(from: number, to: number, signed: boolean, round: Rounding, fractionBits = 0): Lane {
  const lowest = signed ? -powerOfTwo(8 * to - 1) : 0;
  const limit = powerOfTwo(signed ? 8 * to - 1 : 8 * to);
  return (cpu, size, d, a) => {
    const scaled = operand(cpu, from, a) * powerOfTwo(fractionBits);
    const value = round(scaled);
    if (!(value >= lowest && value < limit)) cpu.fpsr |= INVALID;
    else if (value !== scaled) cpu.fpsr |= INEXACT;
    cpu.setInteger(to, d, value >= limit ? BigInt(limit) - 1n : BigInt(Math.max(value || 0, lowest)));
    cpu.extend(d, to, size, signed);
  };
}

/** A float to BFloat16, which is its upper half. */
export const floatToBrain: Lane = (cpu, size, d, a) => {
  const value = operand(cpu, 4, a);
  const bits = value === 0 ? cpu.words[a >> 2] & (1 << 31) : cpu.words[a >> 2];
  if (Number.isNaN(value)) {
    convertNaN(cpu, 4, 4, d & ~3, a);
    cpu.halves[d >> 1] = cpu.words[d >> 2] >> 16;
  } else {
    const rounded = (bits + 0x7fff + ((bits >> 16) & 1)) >> 16;
    const extreme = Math.abs(value) < SMALLEST_NORMAL[4] ? UNDERFLOW : (rounded & 0x7fff) === 0x7f80 ? OVERFLOW : 0;
    if ((bits & 0xffff) !== 0) cpu.fpsr |= INEXACT | extreme;
    cpu.halves[d >> 1] = rounded;
  }
  cpu.extend(d, 2, size, false);
};

const doubleToFloat = floatToFloat(8, 4);

/** A double to a float, rounded to odd, as the first half of a conversion to something narrower still. */
export const doubleToOddFloat: Lane = (cpu, size, d, a) => {
  const [exact, overflowed] = [Math.abs(cpu.f64[a >> 3]), cpu.fpsr & OVERFLOW];
  doubleToFloat(cpu, size, d, a, a, a);
  if (exact < SMALLEST_NORMAL[4] && flushes(cpu, 4)) return;
  // Just past the largest float, rounding to nearest overflows and rounding to odd does not.
  if (exact < 2 ** 128) cpu.fpsr = (cpu.fpsr & ~OVERFLOW) | overflowed;
  const rounded = Math.abs(cpu.f32[d >> 2]);
  if (rounded > exact) cpu.words[d >> 2]--;
  if (rounded > exact || rounded < exact) cpu.words[d >> 2] |= 1;
};
