import type { Cpu } from '../state/cpu';
import type { Step } from '../table/entry';

/** Computes one element of `size` bytes. The operands are offsets into the registers, and `d` may be any of them. */
export type Lane = (cpu: Cpu, size: number, d: number, a: number, b: number, c: number) => void;

/** Compares two elements. */
export type Test = (cpu: Cpu, size: number, a: number, b: number) => boolean;

export const move: Lane = (cpu, size, d, a) => cpu.copy(size, d, a);

export function reversed(lane: Lane): Lane {
  return (cpu, size, d, a, b, c) => lane(cpu, size, d, b, a, c);
}

/** The third operand, raised to the first and then lowered to the second. */
export function clamp(most: Lane, least: Lane): Lane {
  return (cpu, size, d, a, b, c) => {
    most(cpu, size, cpu.scratch(3), a, c, c);
    least(cpu, size, d, cpu.scratch(3), b, c);
  };
}

export function sequence(...steps: readonly Step[]): Step {
  return () => {
    for (const step of steps) step();
  };
}

/** Applies `lane` to the first `bytes` of the vectors. As for any scalar or NEON result, the rest of `d` is cleared. */
export function eachLane(cpu: Cpu, lane: Lane, size: number, bytes: number, d: number, a: number, b = a, c = d): Step {
  return () => {
    for (let i = 0; i < bytes; i += size) lane(cpu, size, d + i, a + i, b + i, c + i);
    cpu.clear(d + bytes, d + cpu.vl);
  };
}

/** Applies `lane` where predicate `g` is active. Other lanes keep their value. */
export function activeLanes(cpu: Cpu, lane: Lane, size: number, g: number, d: number, a: number, b = a, c = d): Step {
  const { predicates, vl } = cpu;
  const mask = cpu.p(g);
  return () => {
    for (let i = 0; i < vl; i += size) if (predicates[mask + i] !== 0) lane(cpu, size, d + i, a + i, b + i, c + i);
  };
}

/** Fills the first `bytes` of `d` with the element at `from`, and clears the rest. */
export function broadcast(cpu: Cpu, size: number, d: number, from: number, bytes = cpu.vl): Step {
  const { words } = cpu;
  const count = bytes >> 2;
  const to = d >> 2;
  if (size > 8 || bytes < 4) return permute(cpu, size, bytes, d, () => from);
  return () => {
    const low = size >= 4 ? words[from >> 2] : cpu.small(size, from, false) * (size === 2 ? 0x10001 : 0x1010101);
    const high = size === 8 ? words[(from >> 2) + 1] : low;
    for (let i = 0; i < count; i++) words[to + i] = i & 1 ? high : low;
    cpu.clear(d + bytes, d + cpu.vl);
  };
}

/** Fills the first `bytes` of `d` with an integer, or with a floating-point number, and clears the rest. */
export function splat(cpu: Cpu, size: number, d: number, value: bigint | number, bytes = cpu.vl): Step {
  const element = cpu.scratch(3);
  if (typeof value === 'bigint') cpu.setInteger(size, element, value);
  else cpu.setFloat(size, element, value);
  broadcast(cpu, size, element, element, bytes)();
  const pattern = cpu.words.slice(element >> 2, (element + cpu.vl) >> 2);
  const { words } = cpu;
  return () => {
    for (let i = 0; i < pattern.length; i++) words[(d >> 2) + i] = pattern[i];
  };
}

/** Lane `i` of the first `bytes` of `d` comes from the offset `source(i)`. The rest is cleared. */
export function permute(cpu: Cpu, size: number, bytes: number, d: number, source: (lane: number) => number): Step {
  const sources = Int32Array.from({ length: bytes / size }, (_, lane) => source(lane));
  const gathered = cpu.scratch(3);
  return () => {
    for (let lane = 0; lane < sources.length; lane++) cpu.copy(size, gathered + lane * size, sources[lane]);
    cpu.copy(bytes, d, gathered);
    cpu.clear(d + bytes, d + cpu.vl);
  };
}

/** Fills `bytes` of `d` with integers of twice the `size`, from those that lie `stride` bytes apart at `from`. */
export function widen(
  cpu: Cpu,
  size: number,
  signed: boolean,
  bytes: number,
  d: number,
  from: number,
  stride = size,
): Step {
  const spread = permute(cpu, size, bytes, d, (lane) => from + (lane >> 1) * stride);
  return () => {
    spread();
    for (let i = 0; i < bytes; i += 2 * size) cpu.extend(d + i, size, 2 * size, signed);
  };
}

/** In each 128-bit segment of the scratch vector `d`, every lane becomes that segment's lane `index` of `from`. */
export function indexed(cpu: Cpu, size: number, bytes: number, d: number, from: number, index: number): Step {
  return permute(cpu, size, bytes, d, (lane) => from + ((lane * size) & ~15) + index * size);
}

/** For ZIP, UZP and TRN: which lane of the two sources, laid end to end, goes to `lane` of `count`. */
export const INTERLEAVES: Readonly<Record<string, (lane: number, count: number, part: number) => number>> = {
  zip: (lane, count, part) => (lane & 1) * count + (part * count) / 2 + (lane >> 1),
  uzp: (lane, _count, part) => 2 * lane + part,
  trn: (lane, count, part) => (lane & 1) * count + (lane & ~1) + part,
};

/** The offset of a lane of two vectors of `bytes` bytes, laid end to end. */
export function laneOfPair(lane: number, size: number, bytes: number, first: number, second: number): number {
  return lane * size < bytes ? first + lane * size : second + lane * size - bytes;
}

/** Reduces the `bytes` at `at` to their first lane, neighbours first, which is the order that Arm gives sums. */
export function reducePairs(cpu: Cpu, lane: Lane, size: number, bytes: number, at: number): void {
  for (let gap = size; gap < bytes; gap *= 2) {
    for (let i = at; i < at + bytes; i += 2 * gap) lane(cpu, size, i, i, i + gap, i);
  }
}

/** Writes one element to a vector register as a scalar. */
export function setScalar(cpu: Cpu, size: number, d: number, from: number): void {
  cpu.copy(size, d, from);
  cpu.clear(d + size, d + cpu.vl);
}

export type WordOperation = (a: number, b: number, c: number) => number;

/** Logic knows no lanes, so it goes word by word. */
export function bitwise(cpu: Cpu, operation: WordOperation, bytes: number, d: number, a: number, b = a, c = d): Step {
  const { words } = cpu;
  return () => {
    for (let i = 0; i < bytes; i += 4) {
      words[(d + i) >> 2] = operation(words[(a + i) >> 2], words[(b + i) >> 2], words[(c + i) >> 2]);
    }
    cpu.clear(d + bytes, d + cpu.vl);
  };
}

/** EXT: `bytes` bytes of two vectors laid end to end, from `start` on. */
export function extract(cpu: Cpu, bytes: number, d: number, a: number, b: number, start: number): Step {
  if (start % 4 !== 0) return permute(cpu, 1, bytes, d, (lane) => laneOfPair(lane + start, 1, bytes, a, b));
  const to = d === b ? cpu.scratch(3) : d;
  return () => {
    cpu.copy(bytes - start, to, a + start);
    cpu.copy(start, to + bytes - start, b);
    if (to !== d) cpu.copy(bytes, d, to);
    cpu.clear(d + bytes, d + cpu.vl);
  };
}
