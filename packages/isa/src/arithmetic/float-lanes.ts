/** Floating-point operations, which round to nearest. */
import type { Cpu } from '../state/cpu';
import { ROUNDINGS } from './conversions';
import { ESTIMATES } from './estimates';
import { INEXACT, INVALID, isExactRoot, needsFlags, operand, settle } from './exceptions';
import { fma64, fmaNarrow, scale } from './fma';
import { exponentOf } from './half';
import { clamp, type Lane, reversed, type Test } from './lanes';
import { isSignalling, passNaN, signBit } from './nans';

/** Writes a result, and says whether its rounding has to be looked at. */
function finish(cpu: Cpu, size: number, d: number, a: number, b: number, result: number): boolean {
  if (Number.isNaN(result)) {
    passNaN(cpu, size, d, [a, b]);
    return false;
  }
  cpu.setFloat(size, d, result);
  return needsFlags(cpu, size, d);
}

// A double has more than twice the digits of a float, so for these operations rounding twice does no harm.
const addition =
  (sign: number): Lane =>
  (cpu, size, d, a, b) => {
    const x = operand(cpu, size, a);
    const y = sign * operand(cpu, size, b);
    if (finish(cpu, size, d, a, b, x + y)) settle(cpu, size, d, x, 1, y);
  };

const [fadd, fsub] = [addition(1), addition(-1)];

const fmul: Lane = (cpu, size, d, a, b) => {
  const x = operand(cpu, size, a);
  const y = operand(cpu, size, b);
  if (finish(cpu, size, d, a, b, x * y)) settle(cpu, size, d, x, y, 0);
};

const fdiv: Lane = (cpu, size, d, a, b) => {
  const x = operand(cpu, size, a);
  const y = operand(cpu, size, b);
  if (finish(cpu, size, d, a, b, x / y)) settle(cpu, size, d, x, 1, 0, y);
};

const fsqrt: Lane = (cpu, size, d, a) => {
  const x = operand(cpu, size, a);
  if (finish(cpu, size, d, a, a, Math.sqrt(x)) && !isExactRoot(cpu.float(size, d), x)) cpu.fpsr |= INEXACT;
};

/** With `prefersNumbers`, as in FMAXNM and FMINNM, a number beats a quiet NaN. */
function extreme(pick: (x: number, y: number) => number, prefersNumbers: boolean): Lane {
  return (cpu, size, d, a, b) => {
    const x = operand(cpu, size, a);
    const y = operand(cpu, size, b);
    const isFirst = Number.isNaN(x);
    const loses = prefersNumbers && isFirst !== Number.isNaN(y) && !isSignalling(cpu, size, isFirst ? a : b);
    finish(cpu, size, d, a, b, loses ? (isFirst ? y : x) : pick(x, y));
  };
}

const [fmax, fmin, fmaxnm, fminnm] = [false, true].flatMap((nm) => [extreme(Math.max, nm), extreme(Math.min, nm)]);

const fclamp: Lane = clamp(fmaxnm, fminnm);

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
    const x = productSign * operand(cpu, size, a);
    const y = operand(cpu, size, b);
    const z = addendSign * operand(cpu, size, c);
    const result = size === 8 ? fma64(x, y, z) : fmaNarrow(x, y, z);
    if (!Number.isNaN(result)) {
      cpu.setFloat(size, d, result);
      if (needsFlags(cpu, size, d)) settle(cpu, size, d, x, y, z);
    } else if (Number.isNaN(x * y) && !Number.isNaN(x) && !Number.isNaN(y) && !isSignalling(cpu, size, c)) {
      passNaN(cpu, size, d, []);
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

/** Past this, any power of two takes any number out of range. */
const FARTHEST_POWER = 2200;

const fscale: Lane = (cpu, size, d, a, b) => {
  const x = operand(cpu, size, a);
  const power = Math.max(-FARTHEST_POWER, Math.min(FARTHEST_POWER, Number(cpu.signed(size, b))));
  if (finish(cpu, size, d, a, a, scale(x, power))) settle(cpu, size, d, x, 1, 0, 1, power);
};

const flogb: Lane = (cpu, size, d, a) => {
  const value = Math.abs(operand(cpu, size, a));
  if (!(value > 0)) cpu.fpsr |= INVALID;
  if (value === Infinity) cpu.setInteger(size, d, signBit(size) - 1n);
  else cpu.setInteger(size, d, value > 0 ? BigInt(exponentOf(value)) : signBit(size));
};

function frint(mode: string): Lane {
  const round = ROUNDINGS[mode];
  return (cpu, size, d, a) => {
    const x = operand(cpu, size, a);
    finish(cpu, size, d, a, a, round(x));
    if (mode === 'x' && Math.abs(round(x) - x) > 0) cpu.fpsr |= INEXACT;
  };
}

/** The flags of a comparison: equal, less, greater, or none of these. Any NaN is invalid in one that `signals`. */
export function compareFloats(
  cpu: Cpu,
  size: number,
  a: number,
  b: number,
  signals: boolean,
  magnitudes = false,
): number {
  const x = magnitudes ? Math.abs(operand(cpu, size, a)) : operand(cpu, size, a);
  const y = magnitudes ? Math.abs(operand(cpu, size, b)) : operand(cpu, size, b);
  const flags = x === y ? EQUAL : x < y ? LESS : x > y ? GREATER : UNORDERED;
  if (flags === UNORDERED && (signals || isSignalling(cpu, size, a) || isSignalling(cpu, size, b))) cpu.fpsr |= INVALID;
  return flags;
}

const [EQUAL, LESS, GREATER, UNORDERED] = [0b0110, 0b1000, 0b0010, 0b0011];

function test(holds: readonly number[], signals: boolean, magnitudes = false): Test {
  const truth = holds.reduce((bits, flags) => bits | (1 << flags), 0);
  return (cpu, size, a, b) => ((truth >> compareFloats(cpu, size, a, b, signals, magnitudes)) & 1) !== 0;
}

export const FLOAT_TESTS: Readonly<Record<string, Test>> = {
  fcmeq: test([EQUAL], false),
  fcmne: test([LESS, GREATER, UNORDERED], false),
  fcmge: test([GREATER, EQUAL], true),
  fcmgt: test([GREATER], true),
  fcmle: test([LESS, EQUAL], true),
  fcmlt: test([LESS], true),
  fcmuo: test([UNORDERED], false),
  facge: test([GREATER, EQUAL], true, true),
  facgt: test([GREATER], true, true),
};

/** By mnemonic. */
export const FLOAT_LANES: Readonly<Record<string, Lane>> = {
  ...{ fadd, fsub, fmul, fdiv, fsqrt, fmax, fmin, fmaxnm, fminnm, fclamp, fneg, fabs, fabd, fnmul },
  ...{ fmla, fmls, fnmla, fnmls, fscale, flogb, fsubr: reversed(fsub), fdivr: reversed(fdiv) },
  ...Object.fromEntries(Object.keys(ROUNDINGS).map((mode) => [`frint${mode}`, frint(mode)])),
  ...ESTIMATES,
};
