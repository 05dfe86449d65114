import type { Boundary } from '../boundary';
import type { DType } from '../grid';
import type { KernelBuilder, RoutineBuilder } from '../kernel/builder';
import type { Int, Kernel, Variable } from '../kernel/kernel';
import type { Statement, Stencil } from '../stencil';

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
}

/** Several steps at a time, on blocks that stay in cache. */
export interface TimeTiling {
  readonly steps: number;
  /** A block's extent on the first axis and, if there is one, on the second. */
  readonly block: readonly number[];
  /** Grids with fewer cells stay in cache anyway, and go a step at a time. */
  readonly minimumCells: number;
}

/** The decisions that make one kernel differ from another. */
export interface Schedule extends Pick<Kernel, 'unit' | 'lanes' | 'summary' | 'period'> {
  sweep(sweep: Sweep): void;
  readonly timeTiling?: TimeTiling;
  /**
   * For a method with a time loop of its own. It runs as many of the steps as it likes, leaves the state in the input
   * fields, and returns how many steps are left for the ordinary loop.
   */
  advance?(kernel: KernelBuilder, code: RoutineBuilder, grids: Grids, steps: Int): Int;
}

/** All that the driver's parts share. */
export interface Driver extends Problem {
  readonly schedule: Schedule;
  readonly kernel: KernelBuilder;
}
