export interface InstructionSet {
  readonly vectorBytes: number;
  /** How many vector registers there are. */
  readonly registers: number;
  /** Whether a store can ask to bypass the caches. Arm's cores notice whole lines being written, and do that unasked. */
  readonly streamingStores: boolean;
}

/** The instruction sets that a `simd` kernel can be planned for. */
export const INSTRUCTION_SETS: Readonly<Record<'avx512' | 'avx2' | 'neon' | 'wasm', InstructionSet>> = {
  avx512: { vectorBytes: 64, registers: 32, streamingStores: true },
  avx2: { vectorBytes: 32, registers: 16, streamingStores: true },
  neon: { vectorBytes: 16, registers: 32, streamingStores: false },
  // An engine on x86 keeps two of its sixteen registers for itself.
  wasm: { vectorBytes: 16, registers: 14, streamingStores: false },
};
