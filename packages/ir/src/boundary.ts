export type BoundaryMode = 'fixed' | 'valid' | 'constant' | 'nearest' | 'reflect' | 'mirror' | 'wrap';

/** What a read outside the grid means. */
export interface Boundary {
  /** One for each axis. */
  readonly modes: readonly BoundaryMode[];
  /** What `constant` reads. */
  readonly cval: number;
}
