import type { DType } from '@sm/ir';

export type Isa = 'avx512' | 'avx2' | 'neon';

/** What the planner assumes of a typical core with some instruction set. */
export interface Target {
  readonly isa: Isa;
  readonly lanes: number;
  readonly elementBytes: number;
  readonly registers: number;
  /** Whether a store can bypass the caches. Arm's cores notice whole lines being written, and do that unasked. */
  readonly streams: boolean;
}

export const LINE_BYTES = 64;

const UNITS: Readonly<Record<Isa, { bytes: number; registers: number; streams: boolean }>> = {
  avx512: { bytes: 64, registers: 32, streams: true },
  avx2: { bytes: 32, registers: 16, streams: true },
  neon: { bytes: 16, registers: 32, streams: false },
};

export function targetOf(isa: Isa, dtype: DType): Target {
  const { bytes, registers, streams } = UNITS[isa];
  const elementBytes = dtype === 'f64' ? 8 : 4;
  return { isa, lanes: bytes / elementBytes, elementBytes, registers, streams };
}
