/** What a program may ask for. Each is far above real use, and keeps a mistake from taking minutes or gigabytes. */
export const LIMITS = {
  /** Characters of stencil text. */
  source: 1 << 20,
  /** Cells between an output and the farthest read, on one axis. */
  radius: 64,
  /** Non-zero weights in a statement. */
  taps: 8192,
  /** Pointwise operations in a statement, outside its sums. */
  operations: 8192,
  /** Brackets, signs, powers and scalar definitions inside one another, and factors in one product. */
  nesting: 100,
  /** Statements that assign a grid or a recording. */
  statements: 512,
  /** Arrays in a step: each time level and each intermediate result counts. */
  fields: 512,
  /** Scalars without a value. */
  scalars: 256,
  /** Time levels before the one that is assigned. */
  levels: 8,
  /** Cells in a grid that is held in one typed array. */
  cells: 2 ** 32 - 1,
} as const;
