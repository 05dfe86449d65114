import { type DType, INSTRUCTION_SETS } from '@sm/ir';
import type { Cpu } from './cpus';

export type Isa = 'avx512' | 'avx2' | 'neon' | 'wasm';

/** All that the SIMD planner knows of the hardware: a CPU's figures, and its vector registers for one dtype. */
export interface Core {
  readonly cpu: Cpu;
  readonly lanes: number;
  readonly elementBytes: number;
  readonly registers: number;
  /** Whether a store can ask to bypass the caches. */
  readonly streamingStores: boolean;
}

export function coreOf(cpu: Cpu, isa: Isa, dtype: DType): Core {
  const { vectorBytes, registers, streamingStores } = INSTRUCTION_SETS[isa];
  const elementBytes = dtype === 'f64' ? 8 : 4;
  return {
    cpu,
    lanes: vectorBytes / elementBytes,
    elementBytes,
    registers,
    streamingStores,
  };
}
