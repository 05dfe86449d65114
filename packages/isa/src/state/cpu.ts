import { fromHalf, toHalf } from '../arithmetic/half';
import { type WasmMemory, wasmMemory } from '../arithmetic/wasm';
import { Fault, hex } from '../errors';
import { type Fields, NEEDS_ZA, NOT_STREAMING, STREAMING } from '../table/entry';
import { Memory } from './memory';

// General registers past X30. A write to the zero register goes to DISCARD, so that no step has to test for it.
export const ZERO = 31;
export const SP = 32;
export const DISCARD = 33;
export const TEMP = 34;
export const TPIDR = 35;
export const TPIDR2 = 36;

/** A predicate past P15 whose lanes are all active, and one to work in. */
export const ALL_LANES = 16;
export const TEMP_LANES = 17;

/** The return address of a call from outside. No code lies there. */
export const OUTSIDE = 0xfff0;
/** `Cpu.next` once the program has returned or exited. */
export const STOPPED = -(2 ** 30);
/** In `Cpu.lacks` always, so that an instruction that is still to be decoded takes the slow path. */
export const UNDECODED = 8;

/** `Cpu.slice` for an instruction on whole tiles. A row is its row of ZA, and columns are numbered after the rows. */
export const WHOLE_TILE = -1;

/** The bits that FPSR has: saturation, and the six exceptions. Entering or leaving streaming mode sets them all. */
export const FPSR_FLAGS = 0x0800009f;

const VECTORS_AT = 512;
const SCRATCH_VECTORS = 4;
const PREDICATES = 18;
const SPARE_BYTES = 2 ** 14;
const MOST_ACCESSES = 1024;

/**
 * The architectural state. X, Z and ZA lie in one buffer, and an operand is a byte offset into it, so that one lane
 * operation serves scalars, NEON, SVE and tiles alike. A predicate has a byte for each byte of a vector.
 */
export class Cpu {
  /** The vector length in bytes, in streaming mode and outside it. */
  readonly vl: number;
  /** The offset of ZA, which has `vl` rows of `vl` bytes. */
  readonly za: number;
  readonly predicatesAt: number;
  readonly bytes: Uint8Array;
  readonly halves: Uint16Array;
  /** X`n` is words `2n` and `2n + 1`. */
  readonly words: Int32Array;
  readonly x: BigUint64Array;
  readonly signedX: BigInt64Array;
  readonly f32: Float32Array;
  readonly f64: Float64Array;
  readonly predicates: Uint8Array;
  /** The buffer as WebAssembly sees it, and the offset of the room that the outer products have in it. */
  readonly shared: WasmMemory | undefined;
  readonly spare: number;
  readonly memory = new Memory();
  nzcv = 0;
  fpsr = 0;
  fpcr = 0;
  /** Without SVE, its instructions need streaming mode. */
  hasSve = true;
  /** With a machine: the modelled cycles until every instruction so far has retired, and how many a second has. */
  clock: { cycles(): number; readonly hertz: number } | undefined;
  /** The traits that an instruction must not have in the present mode. */
  lacks: number = UNDECODED | STREAMING | NEEDS_ZA;
  /** The next instruction, counted in words from `codeStart`. */
  next = 0;
  readonly codeStart: number;

  // What the last instruction touched, for the timing model: memory, as the halves of an address and a size;
  // f64 tiles, as a mask; and a slice, or for a group of vectors the first of several.
  readonly accesses = new Int32Array(3 * MOST_ACCESSES);
  accessCount = 0;
  timed = false;
  tiles = 0;
  slice = 0;
  sliceCount = 1;
  sliceStep = 0;

  /** When only timing is wanted this is off, and what `EmulatorOptions.arithmetic` lists moves no data. */
  readonly arithmetic: boolean;
  systemCall: () => void = () => {};
  watchOuterProduct: ((size: number, fields: Fields) => void) | undefined;

  constructor(vl: number, codeStart: number, arithmetic = true) {
    this.arithmetic = arithmetic;
    this.vl = vl | 0;
    this.codeStart = codeStart;
    this.za = this.z(32 + SCRATCH_VECTORS);
    this.predicatesAt = this.za + vl * vl;
    this.spare = this.predicatesAt + PREDICATES * vl;
    const size = this.spare + SPARE_BYTES;
    this.shared = arithmetic ? wasmMemory(size) : undefined;
    const buffer = this.shared?.buffer ?? new ArrayBuffer(size);
    this.bytes = new Uint8Array(buffer, 0, this.spare);
    this.halves = new Uint16Array(buffer);
    this.words = new Int32Array(buffer);
    this.x = new BigUint64Array(buffer);
    this.signedX = new BigInt64Array(buffer);
    this.f32 = new Float32Array(buffer);
    this.f64 = new Float64Array(buffer);
    this.predicates = new Uint8Array(buffer, this.predicatesAt, PREDICATES * vl).fill(
      1,
      this.p(ALL_LANES),
      this.p(ALL_LANES + 1),
    );
  }

  z(n: number): number {
    return VECTORS_AT + (n & 63) * this.vl;
  }

  /** A vector to work in, which holds nothing from one instruction to the next. */
  scratch(n: number): number {
    return this.z(32 + n);
  }

  p(n: number): number {
    return n * this.vl;
  }

  get streaming(): boolean {
    return (this.lacks & STREAMING) === 0;
  }

  get zaEnabled(): boolean {
    return (this.lacks & NEEDS_ZA) === 0;
  }

  setStreaming(on: boolean): void {
    if (on === this.streaming) return;
    this.lacks ^= STREAMING | NOT_STREAMING;
    this.bytes.fill(0, this.z(0), this.z(32));
    this.predicates.fill(0, 0, this.p(16));
    this.fpsr = FPSR_FLAGS;
  }

  setZa(on: boolean): void {
    if (on === this.zaEnabled) return;
    this.lacks ^= NEEDS_ZA;
    this.bytes.fill(0, this.za, this.predicatesAt);
  }

  /** The instruction at `address`, as a value for `next`. */
  indexOf(address: number): number {
    if (address === OUTSIDE) return STOPPED;
    const index = (address - this.codeStart) / 4;
    if (!Number.isInteger(index) || Math.abs(index) >= 2 ** 29) {
      throw new Fault('memory', `jump to ${hex(address)}, where there is no code`);
    }
    return index | 0;
  }

  /** X`n` as a signed number, which is exact for addresses and counts. */
  number(n: number): number {
    return this.words[2 * n + 1] * 4294967296 + (this.words[2 * n] >>> 0);
  }

  setNumber(d: number, value: number): void {
    this.words[2 * d] = value;
    this.words[2 * d + 1] = Math.floor(value / 4294967296);
  }

  setGeneral(d: number, bits: number, value: bigint): void {
    this.x[d] = value;
    if (bits === 32) this.words[2 * d + 1] = 0;
  }

  unsigned(size: number, at: number): bigint {
    if (size === 8) return this.x[at >> 3];
    return BigInt(size === 4 ? this.words[at >> 2] >>> 0 : size === 2 ? this.halves[at >> 1] : this.bytes[at]);
  }

  signed(size: number, at: number): bigint {
    return size === 8 ? this.signedX[at >> 3] : BigInt(this.small(size, at, true));
  }

  /** An integer of up to four bytes. */
  small(size: number, at: number, signed: boolean): number {
    const top = this.words[at >> 2] << (32 - 8 * (size + (at & 3)));
    return signed ? top >> (32 - 8 * size) : top >>> (32 - 8 * size);
  }

  setInteger(size: number, at: number, value: bigint): void {
    if (size === 8) this.x[at >> 3] = value;
    else if (size === 4) this.words[at >> 2] = Number(BigInt.asIntN(32, value));
    else if (size === 2) this.halves[at >> 1] = Number(value & 0xffffn);
    else this.bytes[at] = Number(value & 0xffn);
  }

  float(size: number, at: number): number {
    return size === 8 ? this.f64[at >> 3] : size === 4 ? this.f32[at >> 2] : fromHalf(this.halves[at >> 1]);
  }

  /** Rounds to nearest. The bits of a NaN are the host's, so callers write those themselves. */
  setFloat(size: number, at: number, value: number): void {
    if (size === 8) this.f64[at >> 3] = value;
    else if (size === 4) this.f32[at >> 2] = value;
    else this.halves[at >> 1] = toHalf(value);
  }

  /** Lowest byte first. Offsets are aligned to four bytes wherever `size` is. */
  copy(size: number, to: number, from: number): void {
    const { signedX, words, bytes } = this;
    if (((size | to | from) & 7) === 0)
      for (let i = 0; i < size; i += 8) signedX[(to + i) >> 3] = signedX[(from + i) >> 3];
    else if ((size & 3) === 0) for (let i = 0; i < size >> 2; i++) words[(to >> 2) + i] = words[(from >> 2) + i];
    else for (let i = 0; i < size; i++) bytes[to + i] = bytes[from + i];
  }

  clear(from: number, to: number): void {
    if (((from | to) & 7) === 0) {
      for (let i = from; i < to; i += 8) this.f64[i >> 3] = 0;
      return;
    }
    let at = from;
    for (; at < to && ((at & 3) !== 0 || to - at < 4); at++) this.bytes[at] = 0;
    for (; at + 4 <= to; at += 4) this.words[at >> 2] = 0;
    for (; at < to; at++) this.bytes[at] = 0;
  }

  /** Widens the integer at `at` in place. */
  extend(at: number, from: number, to: number, signed: boolean): void {
    const fill = signed ? (this.bytes[at + from - 1] << 24) >> 31 : 0;
    for (let i = from; i < to; i++) this.bytes[at + i] = fill;
  }

  touch(address: number, size: number): void {
    if (!this.timed) return;
    const slot = 3 * this.accessCount;
    this.accesses[slot] = address;
    this.accesses[slot + 1] = address / 4294967296;
    this.accesses[slot + 2] = size;
    this.accessCount = (this.accessCount + 1) & (MOST_ACCESSES - 1);
  }

  /** Makes one access of those that an instruction has made to consecutive vectors. */
  joinAccesses(): void {
    if (this.accessCount < 2) return;
    const last = 3 * (this.accessCount - 1);
    this.accesses[2] = (this.accesses[last] - this.accesses[0] + this.accesses[last + 2]) | 0;
    this.accessCount = 1;
  }

  /** Copies from memory into the registers. */
  read(address: number, size: number, to: number): void {
    const { view, start } = this.memory.find(address, size, false);
    const at = address - start;
    if ((size & 3) === 0) for (let i = 0; i < size; i += 4) this.words[(to + i) >> 2] = view.getInt32(at + i, true);
    else for (let i = 0; i < size; i++) this.bytes[to + i] = view.getUint8(at + i);
  }

  write(address: number, size: number, from: number): void {
    const { view, start } = this.memory.find(address, size, true);
    const at = address - start;
    if ((size & 3) === 0) for (let i = 0; i < size; i += 4) view.setInt32(at + i, this.words[(from + i) >> 2], true);
    else for (let i = 0; i < size; i++) view.setUint8(at + i, this.bytes[from + i]);
  }
}
