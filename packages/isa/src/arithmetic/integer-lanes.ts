import { clamp, type Lane, type Test, type WordOperation } from './lanes';

/** On unbounded integers. The result is cut to the lane. */
type Operation = (a: bigint, b: bigint, bits: bigint, c: bigint) => bigint;

export function unsigned(operation: Operation): Lane {
  return (cpu, size, d, a, b, c) => {
    const result = operation(cpu.unsigned(size, a), cpu.unsigned(size, b), BigInt(8 * size), cpu.unsigned(size, c));
    cpu.setInteger(size, d, result);
  };
}

export function signed(operation: Operation): Lane {
  return (cpu, size, d, a, b, c) => {
    const result = operation(cpu.signed(size, a), cpu.signed(size, b), BigInt(8 * size), cpu.signed(size, c));
    cpu.setInteger(size, d, result);
  };
}

const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);
const distance = (a: bigint, b: bigint): bigint => (a > b ? a - b : b - a);
const quotient = (a: bigint, b: bigint): bigint => (b === 0n ? 0n : a / b);
const bitLength = (a: bigint): bigint => (a === 0n ? 0n : BigInt(a.toString(2).length));
const ones = (bits: bigint): bigint => (1n << bits) - 1n;
/** A signed lane as a shift count, which is unsigned and has no upper limit. */
const count = (b: bigint, bits: bigint): bigint => (b < 0n ? bits : min(b, bits));

export function saturate(value: bigint, bits: bigint, isSigned: boolean): bigint {
  return isSigned ? max(min(value, ones(bits - 1n)), -1n << (bits - 1n)) : max(min(value, ones(bits)), 0n);
}

/** Reverses the order of the pieces of `unit` bits. */
export function reverseUnits(unit: number): Lane {
  const step = BigInt(unit);
  return unsigned((a, _, bits) => {
    let result = 0n;
    for (let at = 0n; at < bits; at += step) result = (result << step) | ((a >> at) & ones(step));
    return result;
  });
}

export function extendFrom(bits: number, isSigned: boolean): Lane {
  return unsigned((a) => (isSigned ? BigInt.asIntN(bits, a) : BigInt.asUintN(bits, a)));
}

/** Operations that exist with an `s` and with a `u` before their name. `c` is the accumulator. */
const EITHER_SIGN: Readonly<Record<string, Operation>> = {
  max,
  min,
  abd: distance,
  aba: (a, b, _, c) => c + distance(a, b),
  div: quotient,
  mulh: (a, b, bits) => (a * b) >> bits,
  hadd: (a, b) => (a + b) >> 1n,
  rhadd: (a, b) => (a + b + 1n) >> 1n,
  hsub: (a, b) => (a - b) >> 1n,
  shl: (a, b) => a << BigInt.asIntN(8, b),
  shr: (a, b, bits) => a >> count(b, bits),
  sra: (a, b, _, c) => c + (a >> b),
  rshr: (a, b) => (a + (1n << (b - 1n))) >> b,
  rsra: (a, b, _, c) => c + ((a + (1n << (b - 1n))) >> b),
};

/** By mnemonic. */
export const INTEGER_LANES: Readonly<Record<string, Lane>> = {
  ...Object.fromEntries(
    Object.entries(EITHER_SIGN).flatMap(([name, operation]) => [
      [`s${name}`, signed(operation)],
      [`u${name}`, unsigned(operation)],
    ]),
  ),
  add: unsigned((a, b) => a + b),
  sub: unsigned((a, b) => a - b),
  mul: unsigned((a, b) => a * b),
  mla: unsigned((a, b, _, c) => c + a * b),
  mls: unsigned((a, b, _, c) => c - a * b),
  and: unsigned((a, b) => a & b),
  orr: unsigned((a, b) => a | b),
  eor: unsigned((a, b) => a ^ b),
  bic: unsigned((a, b) => a & ~b),
  orn: unsigned((a, b) => a | ~b),
  not: unsigned((a) => ~a),
  neg: unsigned((a) => -a),
  abs: signed((a) => distance(a, 0n)),
  cnot: unsigned((a) => (a === 0n ? 1n : 0n)),
  cnt: unsigned((a) => BigInt(a.toString(2).replaceAll('0', '').length)),
  clz: unsigned((a, _, bits) => bits - bitLength(a)),
  cls: signed((a, _, bits) => bits - 1n - bitLength(a < 0n ? ~a : a)),
  rbit: reverseUnits(1),
  lsl: unsigned((a, b, bits) => a << count(b, bits)),
  lsr: unsigned((a, b, bits) => a >> count(b, bits)),
  asr: signed((a, b, bits) => a >> count(b, bits)),
  asrd: signed((a, b) => a / (1n << b)),
  sli: unsigned((a, b, _, c) => (a << b) | (c & ones(b))),
  sri: unsigned((a, b, bits, c) => (a >> b) | (c & ~ones(bits - b))),
  sqadd: signed((a, b, bits) => saturate(a + b, bits, true)),
  sqsub: signed((a, b, bits) => saturate(a - b, bits, true)),
  uqadd: unsigned((a, b, bits) => saturate(a + b, bits, false)),
  uqsub: unsigned((a, b, bits) => saturate(a - b, bits, false)),
};

/** Adds to each lane the dot product of the four quarters of `a` and of `b`. */
export function dotProduct(aSigned: boolean, bSigned: boolean): Lane {
  return (cpu, size, d, a, b, c) => {
    const part = size / 4;
    let sum = 0;
    for (let i = 0; i < size; i += part) sum += cpu.small(part, a + i, aSigned) * cpu.small(part, b + i, bSigned);
    cpu.setInteger(size, d, cpu.unsigned(size, c) + BigInt(sum));
  };
}

/** By condition. */
export const INTEGER_TESTS: Readonly<Record<string, Test>> = {
  eq: (cpu, size, a, b) => cpu.unsigned(size, a) === cpu.unsigned(size, b),
  ne: (cpu, size, a, b) => cpu.unsigned(size, a) !== cpu.unsigned(size, b),
  ge: (cpu, size, a, b) => cpu.signed(size, a) >= cpu.signed(size, b),
  gt: (cpu, size, a, b) => cpu.signed(size, a) > cpu.signed(size, b),
  le: (cpu, size, a, b) => cpu.signed(size, a) <= cpu.signed(size, b),
  lt: (cpu, size, a, b) => cpu.signed(size, a) < cpu.signed(size, b),
  hs: (cpu, size, a, b) => cpu.unsigned(size, a) >= cpu.unsigned(size, b),
  hi: (cpu, size, a, b) => cpu.unsigned(size, a) > cpu.unsigned(size, b),
  ls: (cpu, size, a, b) => cpu.unsigned(size, a) <= cpu.unsigned(size, b),
  lo: (cpu, size, a, b) => cpu.unsigned(size, a) < cpu.unsigned(size, b),
  tst: (cpu, size, a, b) => (cpu.unsigned(size, a) & cpu.unsigned(size, b)) !== 0n,
};

/** By mnemonic. In the selections, `c` chooses between `a` and `b`. */
export const BITWISE: Readonly<Record<string, WordOperation>> = {
  and: (a, b) => a & b,
  orr: (a, b) => a | b,
  eor: (a, b) => a ^ b,
  bic: (a, b) => a & ~b,
  orn: (a, b) => a | ~b,
  eor3: (a, b, c) => a ^ b ^ c,
  bcax: (a, b, c) => a ^ (b & ~c),
  bsl: (a, b, c) => (a & c) | (b & ~c),
  bsl1n: (a, b, c) => (~a & c) | (b & ~c),
  bsl2n: (a, b, c) => (a & c) | (~b & ~c),
  nbsl: (a, b, c) => ~((a & c) | (b & ~c)),
  bit: (a, b, c) => (a & b) | (c & ~b),
  bif: (a, b, c) => (a & ~b) | (c & b),
};

/** An operation before its result is cut to half the size. `b` is a second source or a shift. */
export const NARROWING_LANES: Readonly<Record<string, Lane>> = {
  xtn: unsigned((a) => a),
  sqxtn: signed((a, _, bits) => saturate(a, bits / 2n, true)),
  uqxtn: unsigned((a, _, bits) => saturate(a, bits / 2n, false)),
  sqxtun: signed((a, _, bits) => saturate(a, bits / 2n, false)),
  addhn: unsigned((a, b, bits) => (a + b) >> (bits / 2n)),
  subhn: unsigned((a, b, bits) => (a - b) >> (bits / 2n)),
  shrn: INTEGER_LANES.lsr,
  rshrn: INTEGER_LANES.urshr,
};

/** What an instruction such as UMLAL or SADDW does once its sources are widened. */
export function wideningLane(name: string): Lane {
  const stem = name.slice(1, -1);
  return INTEGER_LANES[stem.startsWith('ab') ? `s${stem}` : stem];
}

/** `sign` is `s` or `u`. */
export const integerClamp = (sign: string): Lane => clamp(INTEGER_LANES[`${sign}max`], INTEGER_LANES[`${sign}min`]);
