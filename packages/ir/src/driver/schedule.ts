import type { Boundary } from '../boundary';
import type { DType } from '../grid';
import type { KernelBuilder, RoutineBuilder } from '../kernel/builder';
import type { Int, Kernel, Variable, Vector } from '../kernel/kernel';
import type { Known } from '../kernel/pointwise';
import type { Expr, Statement, Stencil } from '../stencil';
import type { Groups } from './groups';
import type { Workspace } from './workspace';

/** What a kernel is to compute. */
export interface Problem {
  readonly stencil: Stencil;
  readonly boundary: Boundary;
  readonly dtype: DType;
}

/** The grids of a call, as a routine sees them. */
export interface Grids {
  readonly shape: readonly Int[];
  /** One for each axis; the last is 1. */
  readonly stride: readonly Int[];
  readonly fields: readonly Int[];
  readonly scalars: readonly Variable[];
}

/**
 * The vector routine that applies one statement to a box of cells, none of which reads outside the grid. `shape` is the
 * box's, at least 1 on each axis, and `fields` and `out` point at its first cell. Other threads may be writing the
 * cells around the box, so a sweep writes nothing outside it, and reads nothing past the statement's reach.
 */
export interface Sweep extends Grids {
  readonly kernel: KernelBuilder;
  readonly code: RoutineBuilder;
  readonly dtype: DType;
  readonly statement: Statement;
  readonly out: Int;
  /** The very array `stride`, except under `valid`. */
  readonly outStride: readonly Int[];
  /**
   * For a statement that may have lookups: what `pointwise` needs to know for the vector whose first cell is at this
   * position in the box. `load` reads the lanes that count from consecutive elements.
   */
  at?(position: readonly Int[], load: (from: Int) => Vector): Known;
}

/** Several steps at a time, on blocks that stay in cache. */
export interface TimeTiling {
  readonly steps: number;
  /** Added to the kernel's summary, if the program's steps can go in tiles. */
  readonly summary?: string;
  /** A block's extent on the first axis and, if there is one, on the second. */
  readonly block: readonly number[];
  /** Grids with fewer cells stay in cache anyway, and go a step at a time. */
  readonly minimumCells: number;
  /**
   * In 2D, tiles may work in a window of rows, where the grids would evict each other from the first cache. If a step starts
   * from no more than `mostInPlace` grids, those stay where they are, and only the scratch levels move. `ways` are that
   * cache's.
   */
  readonly window?: { readonly mostInPlace: number; readonly ways: number };
}

/** The form of one turn of a pass's innermost loop. */
export interface PassForm {
  /** How many rows of the first axis it takes, or of the second in 3D if nothing is read in other planes. */
  readonly height: number;
  /** Whether it shifts the lanes of aligned loads, or loads at any address. */
  readonly shifts: boolean;
  /** Whether a value that several rows need is kept in a few rows of buffer, or computed for each. Its height is then 1. */
  readonly keeps: boolean;
  /** Whether a value that several columns need is computed at the last of them, so that fewer vectors are carried. */
  readonly leads: boolean;
  /**
   * In 3D, if above 0: a long sum's taps on the first axis are added up beforehand, for this many planes at a time. Its
   * height is then 1.
   */
  readonly stacks: number;
  /** Whether it pays only on grids that are small by `Passes.from`. */
  readonly isForSmall: boolean;
}

/** What such a turn would take. */
export interface PassWork extends PassForm {
  readonly loads: number;
  readonly unalignedLoads: number;
  readonly operations: number;
  /** Those of its operations that shift lanes. */
  readonly shifted: number;
  /** Its loads and stores of kept values. */
  readonly kept: number;
  /** The taps that are added up beforehand. */
  readonly stacked: number;
  /** The vectors that it hands to the next turn. */
  readonly carried: number;
  /** The vectors that it stores, and the registers that it sets aside for constants and for an extreme. */
  readonly stores: number;
  readonly constants: number;
}

/**
 * How the driver may write passes. A pass runs several statements and their formulas together, works in place where it
 * can, and applies the boundary itself.
 */
export interface Passes {
  /** Whether a statement is light enough that a pass loses little against its sweep. */
  suits(statement: Statement): boolean;
  /** Whether a pass is faster than a sweep even for a statement that gains nothing from fusion or from working in place. */
  prefers(statement: Statement): boolean;
  /** Whether a pass for a statement gains by taking a `maxof` or a `minof` along, even where a sweep is otherwise faster. */
  takesExtremes(statement: Statement): boolean;
  /** A grid is small unless it has the cells and the columns of one of these. A lone statement with no edge is then swept. */
  readonly from: readonly { readonly cells: number; readonly columns: number }[];
  /** Whether masks are cheap. If not, such a small grid has passes only where they save arithmetic or a whole grid. */
  readonly hasCheapEnds: boolean;
  /** Whether a small 3D grid whose edges are thick is swept in padded copies, where a pass would take longer. */
  padsThickEdges(statement: Statement): boolean;
  /** Whether such copies have short rows, which leaves the cache room for more of them. */
  readonly padsShortRows: boolean;
  /** The most loads and operations in the code for both ends of a whole row. */
  readonly mostEndWork: number;
  /** A row of fewer columns takes no further turn to align its stores. */
  readonly alignedColumns: number;
  /** How many vectors of each row a light turn takes at a time. It is a power of two. */
  readonly width: number;
  /** The same for the loop that adds up other planes beforehand. */
  readonly stackWidth: number;
  /** About how many operations an operator or a function takes. */
  sizeOf(node: Expr): number;
  /** A cheaper expression for the same value. */
  rewrite(value: Expr): Expr;
  readonly registers: number;
  /** The forms that a turn may take, of which one has a height of 1, and a way to pick among them. */
  readonly forms: readonly PassForm[];
  choose<T extends PassWork>(turns: readonly T[]): T;
  /** Rows are fetched ahead once a pass's grids have this many cells together. */
  readonly prefetchCells: number;
  /** Stores bypass the caches once a call writes this many cells. */
  readonly streamingCells?: number;
  /** How many cells stay in cache: of all the planes of a panel in 3D, or of all the grids in a strip before a reduction. */
  readonly panelCells: number;
  /** A panel has at least this many times the rows that it reads beyond its own. */
  readonly panelReaches: number;
  /** How many cells the buffers of kept values may have together. They are on the stack. */
  readonly keptCells: number;
  /** The same for the sums of taps that are added up beforehand. */
  readonly stackedCells: number;
  /** Many steps run on aligned copies of grids that have up to this many cells together. */
  readonly copiedCells: number;
  /** From one copy's place in its page to the next one's. */
  readonly staggerBytes: number;
}

/** The decisions that make one kernel differ from another. */
export interface Schedule extends Pick<Kernel, 'unit' | 'sme' | 'lanes' | 'summary' | 'period'> {
  sweep(sweep: Sweep): void;
  readonly timeTiling?: TimeTiling;
  /** Only for `simd`: lets the driver run statements in passes of its own, in place of their sweeps. */
  readonly passes?: Passes;
  /**
   * For a method with a time loop of its own. It runs as many of the steps as it likes, leaves the state in the input
   * fields, and returns how many steps are left for the ordinary loop.
   */
  advance?(kernel: KernelBuilder, code: RoutineBuilder, grids: Grids, steps: Int): Int;
}

/** What a kernel with work space passes to its routines, beside the grids. */
export interface Shared {
  /** Whole numbers that stay the same through a call. `Workspace` says which is where. */
  readonly ints: Variable;
  readonly totals: Int;
  /** This thread's buffers. */
  readonly scratch: Int;
  /** The steps that this call has done. */
  readonly step: Int;
  /** The first cell of each of `Solver.arrays`. */
  readonly arrays: readonly Int[];
}

/** The grids of a call, and all else that the driver's own routines see of it. `fields` has the temporaries too. */
export interface Call extends Grids {
  readonly shared?: Shared;
  /** This thread's buffers for private grids. */
  readonly buffers?: Int;
  /** In a time tile: whether an earlier step has brought the cells into the caches. */
  readonly isCached?: Int;
  /** This thread's tally, for a pass that takes an extreme along. */
  readonly passTally?: Int;
}

/** All that the driver's parts share. */
export interface Driver extends Problem {
  readonly schedule: Schedule;
  readonly kernel: KernelBuilder;
  /** Absent if the kernel allocates nothing. */
  readonly workspace?: Workspace;
  readonly groups: Groups;
}
