export interface Segment {
  readonly address: number;
  /** Its length in memory. What `bytes` leaves out is zero. */
  readonly size: number;
  readonly bytes: Uint8Array;
  readonly writable: boolean;
  readonly executable: boolean;
}

/** A linked program. Emulators copy what they may write, so any number of them can share one image. */
export interface Image {
  readonly segments: readonly Segment[];
  readonly symbols: ReadonlyMap<string, number>;
  /** Where `Emulator.run` starts: the ELF entry point, or the label `_start`. */
  readonly entry?: number;
  /** Where an ELF file's program headers are in memory, how many there are, and the size of each. */
  readonly programHeaders?: { readonly address: number; readonly count: number; readonly size: number };
}
