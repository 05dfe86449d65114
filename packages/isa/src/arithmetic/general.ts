/** Arithmetic on general registers, on their 32-bit halves, because the address arithmetic of every loop comes here. */
import { type Cpu, TEMP } from '../state/cpu';

export const [LSL, LSR, ASR, ROR] = [0, 1, 2, 3];

export function shift(words: Int32Array, wide: boolean, d: number, n: number, kind: number, by: number): void {
  let low = words[2 * n];
  let high = wide ? words[2 * n + 1] : kind === ASR ? low >> 31 : kind === ROR ? low : 0;
  if (by >= 32) {
    const [oldLow, oldHigh] = [low, high];
    low = kind === LSL ? 0 : oldHigh;
    high = kind === LSR ? 0 : kind === ASR ? oldHigh >> 31 : oldLow;
  }
  const rest = by & 31;
  if (rest !== 0 && kind === LSL) {
    high = (high << rest) | (low >>> (32 - rest));
    low <<= rest;
  } else if (rest !== 0) {
    const above = kind === LSR ? 0 : kind === ASR ? high >> 31 : low;
    low = (low >>> rest) | (high << (32 - rest));
    high = (high >>> rest) | (above << (32 - rest));
  }
  words[2 * d] = low;
  words[2 * d + 1] = wide ? high : 0;
}

/** Leaves X`m` in TEMP, extended as the three-bit `option` says (UXTB to SXTX) and shifted left. */
export function extendToTemp(words: Int32Array, m: number, option: number, by: number): void {
  const unused = 64 - (8 << (option & 3));
  if (unused === 0) {
    shift(words, true, TEMP, m, LSL, by);
  } else {
    shift(words, true, TEMP, m, LSL, unused);
    shift(words, true, TEMP, TEMP, option & 4 ? ASR : LSR, unused - by);
  }
}

/** d = n + (high:low) + carry. Returns the flags. */
export function add(
  words: Int32Array,
  wide: boolean,
  d: number,
  n: number,
  low: number,
  high: number,
  carry: number,
): number {
  let a = words[2 * n];
  let b = low;
  const lowSum = (a + b + carry) | 0;
  let top = lowSum;
  if (wide) {
    const middle = ((a & b) | ((a | b) & ~lowSum)) >>> 31;
    a = words[2 * n + 1];
    b = high;
    top = (a + b + middle) | 0;
  }
  words[2 * d] = lowSum;
  words[2 * d + 1] = wide ? top : 0;
  const carryOut = ((a & b) | ((a | b) & ~top)) >>> 31;
  return ((top >>> 31) << 3) | ((lowSum | top) === 0 ? 4 : 0) | (carryOut << 1) | (((a ^ top) & (b ^ top)) >>> 31);
}

/** d = n + m or n - m. Returns the flags. */
export function addRegister(words: Int32Array, wide: boolean, d: number, n: number, m: number, minus: number): number {
  return add(words, wide, d, n, words[2 * m] ^ -minus, words[2 * m + 1] ^ -minus, minus);
}

/** AND, ORR, EOR or ANDS, by their two-bit code. */
export function logic(cpu: Cpu, wide: boolean, code: number, d: number, n: number, low: number, high: number): void {
  const { words } = cpu;
  const [a, b] = [words[2 * n], words[2 * n + 1]];
  const newLow = code === 1 ? a | low : code === 2 ? a ^ low : a & low;
  const newHigh = !wide ? 0 : code === 1 ? b | high : code === 2 ? b ^ high : b & high;
  words[2 * d] = newLow;
  words[2 * d + 1] = newHigh;
  if (code === 3) cpu.nzcv = (((wide ? newHigh : newLow) >>> 31) << 3) | ((newLow | newHigh) === 0 ? 4 : 0);
}

export function halvesOf(value: bigint): [low: number, high: number] {
  return [Number(BigInt.asIntN(32, value)) | 0, Number(BigInt.asIntN(32, value >> 32n)) | 0];
}

/** X`n` + (X`m` << by), as an address. */
export function indexedAddress(cpu: Cpu, n: number, m: number, by: number): number {
  shift(cpu.words, true, TEMP, m, LSL, by);
  addRegister(cpu.words, true, TEMP, n, TEMP, 0);
  return cpu.number(TEMP);
}
