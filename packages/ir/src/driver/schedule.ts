import type { Boundary } from '../boundary';
import type { DType } from '../grid';
import type { KernelBuilder, RoutineBuilder } from '../kernel/builder';
import type { Int, Kernel, Variable, Vector } from '../kernel/kernel';
import type { Known } from '../kernel/pointwise';
import type { Statement, Stencil } from '../stencil';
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
}

/** The decisions that make one kernel differ from another. */
export interface Schedule extends Pick<Kernel, 'unit' | 'lanes' | 'summary' | 'period'> {
  sweep(sweep: Sweep): void;
  readonly timeTiling?: TimeTiling;
  /** Lets the driver run statements that have much in common in one pass of its own, in place of their sweeps. */
  readonly fuses?: boolean;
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
}

/** All that the driver's parts share. */
export interface Driver extends Problem {
  readonly schedule: Schedule;
  readonly kernel: KernelBuilder;
  /** Absent if the kernel allocates nothing. */
  readonly workspace?: Workspace;
  readonly groups: Groups;
}
