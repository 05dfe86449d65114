/** Floating-point operations under the default FPCR: round to nearest, subnormals kept, and NaN payloads passed on. */
import type { Cpu } from '../state/cpu';
import { fma64, fmaNarrow, roundExact, scale } from './fma';
import { exponentOf, powerOfTwo, roundToEven } from './half';
import { type Lane, reversed, type Test } from './lanes';

const FRACTION_BITS: Readonly<Record<number, number>> = { 2: 10, 4: 23, 8: 52 };

function quietBit(size: number): bigint {
  return 1n << BigInt(FRACTION_BITS[size] - 1);
}

function signBit(size: number): bigint {
  return 1n << BigInt(8 * size - 1);
}

function defaultNaN(size: number): bigint {
  return signBit(size) - quietBit(size);
}

export function setDefaultNaN(cpu: Cpu, size: number, d: number): void {
  cpu.setInteger(size, d, defaultNaN(size));
}

function isSignalling(cpu: Cpu, size: number, at: number): boolean {
  return Number.isNaN(cpu.float(size, at)) && (cpu.unsigned(size, at) & quietBit(size)) === 0n;
}

/** The result is the first signalling NaN, else the first quiet one, else the default. Returns its place, or -1. */
function passNaN(cpu: Cpu, size: number, d: number, operands: readonly number[]): number {
  let chosen = operands.findIndex((at) => isSignalling(cpu, size, at));
  if (chosen < 0) chosen = operands.findIndex((at) => Number.isNaN(cpu.float(size, at)));
  cpu.setInteger(size, d, chosen < 0 ? defaultNaN(size) : cpu.unsigned(size, operands[chosen]) | quietBit(size));
  return chosen;
}

function finish(cpu: Cpu, size: number, d: number, a: number, b: number, result: number): void {
  if (Number.isNaN(result)) passNaN(cpu, size, d, [a, b]);
  else cpu.setFloat(size, d, result);
}

// A double has more than twice the digits of a float, so for these operations rounding twice does no harm.
const fadd: Lane = (cpu, size, d, a, b) => finish(cpu, size, d, a, b, cpu.float(size, a) + cpu.float(size, b));
const fsub: Lane = (cpu, size, d, a, b) => finish(cpu, size, d, a, b, cpu.float(size, a) - cpu.float(size, b));
const fmul: Lane = (cpu, size, d, a, b) => finish(cpu, size, d, a, b, cpu.float(size, a) * cpu.float(size, b));
const fdiv: Lane = (cpu, size, d, a, b) => finish(cpu, size, d, a, b, cpu.float(size, a) / cpu.float(size, b));
const fsqrt: Lane = (cpu, size, d, a) => finish(cpu, size, d, a, a, Math.sqrt(cpu.float(size, a)));

const fmax: Lane = (cpu, size, d, a, b) => finish(cpu, size, d, a, b, Math.max(cpu.float(size, a), cpu.float(size, b)));
const fmin: Lane = (cpu, size, d, a, b) => finish(cpu, size, d, a, b, Math.min(cpu.float(size, a), cpu.float(size, b)));

/** FMAXNM and FMINNM: a number beats a quiet NaN. */
function preferringNumbers(lane: Lane): Lane {
  return (cpu, size, d, a, b) => {
    const aIsNaN = Number.isNaN(cpu.float(size, a));
    const one = aIsNaN !== Number.isNaN(cpu.float(size, b));
    if (one && !isSignalling(cpu, size, aIsNaN ? a : b)) cpu.copy(size, d, aIsNaN ? b : a);
    else lane(cpu, size, d, a, b, d);
  };
}

const fmaxnm: Lane = preferringNumbers(fmax);
const fminnm: Lane = preferringNumbers(fmin);

const fneg: Lane = (cpu, size, d, a) => {
  cpu.copy(size, d, a);
  cpu.bytes[d + size - 1] ^= 0x80;
};

const fabs: Lane = (cpu, size, d, a) => {
  cpu.copy(size, d, a);
  cpu.bytes[d + size - 1] &= 0x7f;
};

const fabd: Lane = (cpu, size, d, a, b) => {
  fsub(cpu, size, d, a, b, d);
  fabs(cpu, size, d, d, d, d);
};

const fnmul: Lane = (cpu, size, d, a, b) => {
  fmul(cpu, size, d, a, b, d);
  fneg(cpu, size, d, d, d, d);
};

/** ±a * b ± c. The signs are changed first, so a NaN's changes too. */
function fused(productSign: number, addendSign: number): Lane {
  return (cpu, size, d, a, b, c) => {
    const x = productSign * cpu.float(size, a);
    const y = cpu.float(size, b);
    const z = addendSign * cpu.float(size, c);
    const result = size === 8 ? fma64(x, y, z) : fmaNarrow(x, y, z);
    if (!Number.isNaN(result)) {
      cpu.setFloat(size, d, result);
    } else if (Number.isNaN(x * y) && !Number.isNaN(x) && !Number.isNaN(y) && !isSignalling(cpu, size, c)) {
      setDefaultNaN(cpu, size, d);
    } else {
      const chosen = passNaN(cpu, size, d, [c, a, b]);
      if ([addendSign, productSign][chosen] === -1) fneg(cpu, size, d, d, d, d);
    }
  };
}

const fmla: Lane = fused(1, 1);
const fmls: Lane = fused(-1, 1);
const fnmla: Lane = fused(-1, -1);
const fnmls: Lane = fused(1, -1);

const fscale: Lane = (cpu, size, d, a, b) =>
  finish(cpu, size, d, a, a, scale(cpu.float(size, a), Number(cpu.signed(size, b))));

const flogb: Lane = (cpu, size, d, a) => {
  const value = Math.abs(cpu.float(size, a));
  if (value === Infinity) cpu.setInteger(size, d, signBit(size) - 1n);
  else cpu.setInteger(size, d, value > 0 ? BigInt(exponentOf(value)) : signBit(size));
};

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

function frint(round: Rounding): Lane {
  return (cpu, size, d, a) => finish(cpu, size, d, a, a, round(cpu.float(size, a)));
}

// A conversion has sizes of its own. Its result is widened to the lane's size.

export function floatToFloat(from: number, to: number): Lane {
  return (cpu, size, d, a) => {
    const value = cpu.float(from, a);
    if (Number.isNaN(value)) {
      const bits = cpu.unsigned(from, a);
      const payload = (bits & (quietBit(from) - 1n)) << BigInt(FRACTION_BITS[to] - FRACTION_BITS[from]);
      cpu.setInteger(to, d, defaultNaN(to) | payload | (bits & signBit(from) ? signBit(to) : 0n));
    } else {
      cpu.setFloat(to, d, value);
    }
    cpu.extend(d, to, size, false);
  };
}

export function integerToFloat(from: number, to: number, signed: boolean, fractionBits = 0): Lane {
  return (cpu, size, d, a) => {
    const integer = signed ? cpu.signed(from, a) : cpu.unsigned(from, a);
    const near = Number(integer);
    const value = to === 8 || Number.isSafeInteger(near) ? near : roundExact(integer, 0, FRACTION_BITS[to] + 1);
    cpu.setFloat(to, d, value * powerOfTwo(-fractionBits));
    cpu.extend(d, to, size, false);
  };
}

export function floatToInteger(from: number, to: number, signed: boolean, round: Rounding, fractionBits = 0): Lane {
  const lowest = signed ? -powerOfTwo(8 * to - 1) : 0;
  const limit = powerOfTwo(signed ? 8 * to - 1 : 8 * to);
  return (cpu, size, d, a) => {
    const value = round(cpu.float(from, a) * powerOfTwo(fractionBits)) || 0;
    cpu.setInteger(to, d, value >= limit ? BigInt(limit) - 1n : BigInt(Math.max(value, lowest)));
    cpu.extend(d, to, size, signed);
  };
}

export const FLOAT_TESTS: Readonly<Record<string, Test>> = {
  fcmeq: (cpu, size, a, b) => cpu.float(size, a) === cpu.float(size, b),
  fcmne: (cpu, size, a, b) => cpu.float(size, a) !== cpu.float(size, b),
  fcmge: (cpu, size, a, b) => cpu.float(size, a) >= cpu.float(size, b),
  fcmgt: (cpu, size, a, b) => cpu.float(size, a) > cpu.float(size, b),
  fcmle: (cpu, size, a, b) => cpu.float(size, a) <= cpu.float(size, b),
  fcmlt: (cpu, size, a, b) => cpu.float(size, a) < cpu.float(size, b),
  fcmuo: (cpu, size, a, b) => Number.isNaN(cpu.float(size, a)) || Number.isNaN(cpu.float(size, b)),
  facge: (cpu, size, a, b) => Math.abs(cpu.float(size, a)) >= Math.abs(cpu.float(size, b)),
  facgt: (cpu, size, a, b) => Math.abs(cpu.float(size, a)) > Math.abs(cpu.float(size, b)),
};

/** By mnemonic. */
export const FLOAT_LANES: Readonly<Record<string, Lane>> = {
  ...{ fadd, fsub, fmul, fdiv, fsqrt, fmax, fmin, fmaxnm, fminnm, fneg, fabs, fabd, fnmul },
  ...{ fmla, fmls, fnmla, fnmls, fscale, flogb, fsubr: reversed(fsub), fdivr: reversed(fdiv) },
  ...Object.fromEntries(Object.entries(ROUNDINGS).map(([mode, round]) => [`frint${mode}`, frint(round)])),
};

/** A float to BFloat16, which is its upper half. */
export const floatToBrain: Lane = (cpu, size, d, a) => {
  const bits = cpu.words[a >> 2];
  cpu.halves[d >> 1] = (Number.isNaN(cpu.f32[a >> 2]) ? bits | 0x400000 : bits + 0x7fff + ((bits >> 16) & 1)) >> 16;
  cpu.extend(d, 2, size, false);
};

const doubleToFloat = floatToFloat(8, 4);

/** A double to a float, rounded to odd, as the first half of a conversion to something narrower still. */
export const doubleToOddFloat: Lane = (cpu, size, d, a) => {
  const exact = Math.abs(cpu.f64[a >> 3]);
  doubleToFloat(cpu, size, d, a, a, a);
  const rounded = Math.abs(cpu.f32[d >> 2]);
  if (rounded > exact) cpu.words[d >> 2]--;
  if (rounded > exact || rounded < exact) cpu.words[d >> 2] |= 1;
};
