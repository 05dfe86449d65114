import type { Cpu } from './cpu';
import type { Region } from './memory';

/** How a predicated load or store lays out its lanes. */
export interface LaneLayout {
  readonly lanes: number;
  /** Bytes in a lane of the register, and so in the predicate. */
  readonly size: number;
  /** Bytes that a lane takes in memory. */
  readonly memorySize: number;
  /** From one lane to the next in the registers: `size`, or more in a tile's column. */
  readonly stride: number;
  readonly signed: boolean;
}

export function layoutOf(cpu: Cpu, size: number, memorySize = size, signed = false, stride = size): LaneLayout {
  return { lanes: (cpu.vl / size) | 0, size, memorySize, stride, signed };
}

/** Records the span of the active lanes for the timing model. */
export function touchActive(cpu: Cpu, { lanes, size }: LaneLayout, mask: number, address: number, pitch: number): void {
  if (!cpu.timed) return;
  const { predicates } = cpu;
  let first = 0;
  let last = lanes - 1;
  while (first < lanes && predicates[mask + first * size] === 0) first++;
  while (last > first && predicates[mask + last * size] === 0) last--;
  if (first < lanes) cpu.touch(address + first * pitch, (last - first + 1) * pitch);
}

export function loadLane(cpu: Cpu, { size, memorySize, signed }: LaneLayout, address: number, to: number): void {
  cpu.read(address, memorySize, to);
  cpu.extend(to, memorySize, size, signed);
}

/** Where in `region.doublewords` a contiguous vector lies whose lanes are all active, or else -1. */
function wholeVector(cpu: Cpu, layout: LaneLayout, mask: number, region: Region, offset: number): number {
  const { lanes, size, memorySize, stride } = layout;
  const { predicates } = cpu;
  if (size !== memorySize || size !== stride || (offset & 7) !== 0 || region.doublewords.length === 0) return -1;
  for (let i = mask, end = mask + lanes * size; i < end; i += size) if (predicates[i] === 0) return -1;
  return (offset / 8) | 0;
}

/**
 * Loads the lanes that are active in the predicate at `mask`, and zeroes the others without touching their memory. They
 * move as integers, because an engine may change the bits of a NaN that passes through a number.
 */
export function loadLanes(cpu: Cpu, layout: LaneLayout, mask: number, address: number, to: number): void {
  const { lanes, size, memorySize, stride } = layout;
  const { predicates, words, signedX } = cpu;
  touchActive(cpu, layout, mask, address, memorySize);
  const region = cpu.memory.lookup(address, lanes * memorySize, false);
  if (region !== undefined && !cpu.arithmetic) return;
  if (region === undefined || size !== memorySize || (size !== 4 && size !== 8)) {
    loadEach(cpu, layout, mask, address, to);
    return;
  }
  const { view, doublewords } = region;
  const from = address - region.start;
  const first = wholeVector(cpu, layout, mask, region, from);
  if (first >= 0) {
    for (let i = 0, count = (lanes * size) >> 3; i < count; i++) signedX[(to >> 3) + i] = doublewords[first + i];
    return;
  }
  for (let i = 0, at = to >> 2, end = lanes * size; i < end; i += size, at += stride >> 2) {
    const keep = 0 - predicates[mask + i];
    words[at] = view.getInt32(from + i, true) & keep;
    if (size === 8) words[at + 1] = view.getInt32(from + i + 4, true) & keep;
  }
}

function loadEach(cpu: Cpu, layout: LaneLayout, mask: number, address: number, to: number): void {
  const { lanes, size, memorySize, stride } = layout;
  for (let lane = 0, at = to; lane < lanes; lane++, at += stride) {
    if (cpu.predicates[mask + lane * size] !== 0) loadLane(cpu, layout, address + lane * memorySize, at);
    else cpu.clear(at, at + size);
  }
}

export function storeLanes(cpu: Cpu, layout: LaneLayout, mask: number, address: number, from: number): void {
  const { lanes, size, memorySize, stride } = layout;
  const { predicates, words, signedX } = cpu;
  touchActive(cpu, layout, mask, address, memorySize);
  const region = cpu.memory.lookup(address, lanes * memorySize, true);
  if (region !== undefined && !cpu.arithmetic) return;
  if (region === undefined || size !== memorySize || (size !== 4 && size !== 8)) {
    storeEach(cpu, layout, mask, address, from);
    return;
  }
  const { view, doublewords } = region;
  const to = address - region.start;
  const first = wholeVector(cpu, layout, mask, region, to);
  if (first >= 0) {
    for (let i = 0, count = (lanes * size) >> 3; i < count; i++) doublewords[first + i] = signedX[(from >> 3) + i];
    return;
  }
  for (let i = 0, at = from >> 2, end = lanes * size; i < end; i += size, at += stride >> 2) {
    if (predicates[mask + i] === 0) continue;
    view.setInt32(to + i, words[at], true);
    if (size === 8) view.setInt32(to + i + 4, words[at + 1], true);
  }
}

function storeEach(
  cpu: Cpu,
  { lanes, size, memorySize, stride }: LaneLayout,
  mask: number,
  address: number,
  from: number,
): void {
  for (let lane = 0; lane < lanes; lane++) {
    if (cpu.predicates[mask + lane * size] !== 0)
      cpu.write(address + lane * memorySize, memorySize, from + lane * stride);
  }
}
