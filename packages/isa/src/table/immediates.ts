/** The size of the repeating element of a logical immediate (N:immr:imms), in bits. Under 2 it is reserved. */
export function bitmaskPeriod(field: number): number {
  return 2 ** (31 - Math.clz32(((field >> 6) & 64) | (~field & 63)));
}

/** The 64 bits of a logical immediate, unless the field is reserved. */
export function bitmask(field: number): bigint | undefined {
  const period = bitmaskPeriod(field);
  const ones = (field & (period - 1)) + 1;
  if (period < 2 || ones === period) return undefined;
  const rotation = (field >> 6) & (period - 1);
  const run = (1n << BigInt(ones)) - 1n;
  let value = BigInt.asUintN(period, (run >> BigInt(rotation)) | (run << BigInt(period - rotation)));
  for (let filled = period; filled < 64; filled *= 2) value |= value << BigInt(filled);
  return value;
}

/** The field for the low `bits` of `value`, repeated, if they are a rotated run of ones. */
export function bitmaskField(value: bigint, bits: number): number | undefined {
  let digits = BigInt.asUintN(bits, value).toString(2).padStart(bits, '0');
  while (digits.length > 2 && digits.slice(0, digits.length / 2) === digits.slice(digits.length / 2)) {
    digits = digits.slice(digits.length / 2);
  }
  const period = digits.length;
  const ones = digits.replaceAll('0', '').length;
  const rotation = (digits + digits).indexOf('1'.repeat(ones).padStart(period, '0'));
  if (ones === 0 || ones === period || rotation < 0) return undefined;
  return ((period & 64) << 6) | (rotation << 6) | ((-2 * period) & 63) | (ones - 1);
}

/** The field (hw:imm16) with which MOVZ makes `value`, if it can. */
export function wideField(value: bigint, bits: number): number | undefined {
  const unsigned = BigInt.asUintN(bits, value);
  for (let shift = 0n; shift < bits; shift += 16n) {
    if ((unsigned & ~(0xffffn << shift)) === 0n) return Number((shift << 12n) | (unsigned >> shift));
  }
  return undefined;
}

/** The number that an eight-bit floating-point immediate stands for. */
export function floatImmediate(field: number): number {
  return (field & 128 ? -1 : 1) * (1 + (field & 15) / 16) * 2 ** ((((field >> 4) & 7) ^ 4) - 3);
}

export const CONDITIONS: readonly string[] = 'eq ne hs lo mi pl vs vc hi ls ge lt gt le al nv'.split(' ');

/** For a condition, bit `nzcv` says whether it holds under those flags. */
export function truthTable(condition: number): number {
  const holds = [0xf0f0, 0xcccc, 0xff00, 0xaaaa, 0x0c0c, 0xaa55, 0x0a05, 0xffff][condition >> 1];
  return condition & 1 && condition !== 15 ? holds ^ 0xffff : holds;
}
