import type { Cpu } from './cpu';

/** How a predicated load or store lays out its lanes. */
export interface Layout {
  readonly lanes: number;
  /** Bytes in a lane of the register, and so in the predicate. */
  readonly size: number;
  /** Bytes that a lane takes in memory. */
  readonly memorySize: number;
  /** From one lane to the next in the registers: `size`, or more in a tile's column. */
  readonly stride: number;
  readonly signed: boolean;
}

export function layoutOf(cpu: Cpu, size: number, memorySize = size, signed = false, stride = size): Layout {
  return { lanes: (cpu.vl / size) | 0, size, memorySize, stride, signed };
}

/** Records the span of the active lanes for the timing model. */
export function touchActive(cpu: Cpu, { lanes, size }: Layout, mask: number, address: number, pitch: number): void {
  const { predicates } = cpu;
  let first = 0;
  let last = lanes - 1;
  while (first < lanes && predicates[mask + first * size] === 0) first++;
  while (last > first && predicates[mask + last * size] === 0) last--;
  if (first < lanes) cpu.touch(address + first * pitch, (last - first + 1) * pitch);
}

export function loadLane(cpu: Cpu, { size, memorySize, signed }: Layout, address: number, to: number): void {
  cpu.read(address, memorySize, to);
  cpu.extend(to, memorySize, size, signed);
}

/** Loads the lanes that are active in the predicate at `mask`, and zeroes the others without touching their memory. */
export function loadLanes(cpu: Cpu, layout: Layout, mask: number, address: number, to: number): void {
  const { lanes, size, memorySize, stride } = layout;
  const { predicates, words } = cpu;
  touchActive(cpu, layout, mask, address, memorySize);
  const region = cpu.memory.lookup(address, lanes * memorySize, false);
  if (region !== undefined && !cpu.arithmetic) return;
  if (region === undefined || size !== memorySize || (size !== 4 && size !== 8)) {
    for (let lane = 0, at = to; lane < lanes; lane++, at += stride) {
      if (predicates[mask + lane * size] !== 0) loadLane(cpu, layout, address + lane * memorySize, at);
      else cpu.clear(at, at + size);
    }
    return;
  }
  // As integers, because an engine may change the bits of a NaN that passes through a number.
  const { view } = region;
  const from = address - region.start;
  for (let i = 0, at = to >> 2, end = lanes * size; i < end; i += size, at += stride >> 2) {
    const keep = -predicates[mask + i];
    words[at] = view.getInt32(from + i, true) & keep;
    if (size === 8) words[at + 1] = view.getInt32(from + i + 4, true) & keep;
  }
}

export function storeLanes(cpu: Cpu, layout: Layout, mask: number, address: number, from: number): void {
  const { lanes, size, memorySize, stride } = layout;
  const { predicates, words } = cpu;
  touchActive(cpu, layout, mask, address, memorySize);
  const region = cpu.memory.lookup(address, lanes * memorySize, true);
  if (region !== undefined && !cpu.arithmetic) return;
  if (region === undefined || size !== memorySize || (size !== 4 && size !== 8)) {
    for (let lane = 0; lane < lanes; lane++) {
      if (predicates[mask + lane * size] !== 0)
        cpu.write(address + lane * memorySize, memorySize, from + lane * stride);
    }
    return;
  }
  const { view } = region;
  const to = address - region.start;
  for (let i = 0, at = from >> 2, end = lanes * size; i < end; i += size, at += stride >> 2) {
    if (predicates[mask + i] === 0) continue;
    view.setInt32(to + i, words[at], true);
    if (size === 8) view.setInt32(to + i + 4, words[at + 1], true);
  }
}
