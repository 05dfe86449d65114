/** What a program may ask for. Each is far above real use, and keeps a mistake from taking minutes or gigabytes. */
export const LIMITS = {
  /** Characters of stencil text. */
  source: 1 << 20,
  /** Cells between an output and the farthest read, on one axis. */
  radius: 64,
  /** Non-zero weights in a program. */
  taps: 8192,
  /** Pointwise operations in a program, outside its sums. */
  operations: 1000,
  /** Brackets, signs, powers and scalar definitions inside one another, and factors in one product. */
  nesting: 100,
  statements: 32,
  /** Arrays in a step: each time level and each intermediate result counts. */
  fields: 64,
  /** Scalars without a value. */
  scalars: 64,
  /** Time levels before the one that is assigned. */
  levels: 8,
  /** Cells in a grid that is held in one typed array. */
  cells: 2 ** 32 - 1,
} as const;
