/** How many tiles a block has. A tile's rows reuse each input among themselves, so their axis is not unrolled. */
export interface Unroll {
  /** Planes, in 3D: the paper's ui. */
  readonly planes: number;
  /** Tiles along the unit-stride axis: the paper's uj in 2D and uk in 3D. */
  readonly across: number;
}

/** What a sweep knows of the machine. */
export interface Hardware {
  readonly lanes: number;
  readonly vectorBytes: number;
  /** Whether it may use SME2's groups of four vectors. */
  readonly hasGroups: boolean;
  readonly cacheLineBytes: number;
  /** How many outer products start before the first is done. If they are on different tiles, none of them waits. */
  readonly tilesInFlight: number;
}

export type ScheduleName = 'auto' | 'paper' | 'naive';

/** All that shapes a sweep, besides its lines. */
export interface Choices {
  readonly unroll: Unroll;
  /** `naive` finishes a tile before it starts the next, `paper` is Algorithm 1, and `auto` interleaves the tiles. */
  readonly schedule: ScheduleName;
  /**
   * If not 0, tiles roll down so many rows: each row is stored as soon as it is complete, and its place goes to a later
   * one. A line then takes one outer product for each row, and the stores overlap with the products.
   */
  readonly roll: number;
  /** Whether a grid narrower than a block gets blocks with more planes, so that it still uses every tile. */
  readonly deepens: boolean;
  /** Where a shifted input comes from: EXT of two loaded vectors, or an unaligned load. */
  readonly shifts: 'ext' | 'load';
  /** Coefficient vectors are windows that slide along the padded line, or each is stored whole and aligned. */
  readonly windows: 'sliding' | 'aligned';
  /** Results go out by non-temporal stores, which spares reading the lines that they overwrite. */
  readonly streaming: boolean;
  /** The extent of a cache block on each axis, or 0 for the whole axis. */
  readonly blocking: readonly number[];
  /** The cache level into which a block prefetches the next, or 0. */
  readonly prefetch: 0 | 1 | 2;
}
