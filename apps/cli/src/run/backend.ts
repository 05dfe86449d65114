import type { Boundary, DType, Outcome, RunLayout, Stencil } from '@sm/ir';
import type { GridSink, GridSource } from '../files/stream';

/** What a kernel is made for. */
export interface Task {
  readonly stencil: Stencil;
  readonly boundary: Boundary;
  readonly dtype: DType;
  /** A hint for tuning: a kernel is right for every shape. */
  readonly shape?: readonly number[];
}

export interface Job {
  readonly layout: RunLayout;
  /** By the names in `layout.sources`, and those of the side arrays. */
  readonly inputs: ReadonlyMap<string, GridSource>;
  /**
   * The results and recordings that are wanted, by name. Each gets values of `layout.dtype`. A recording gets a row for
   * each step that is taken, and may get some before the run has ended.
   */
  readonly outputs: ReadonlyMap<string, GridSink>;
  /** Hears how many steps are done. It is absent when nobody is watching. */
  readonly onProgress?: (steps: number) => void;
}

/** One way to run one stencil. `--check` gives it several jobs in a row. */
export interface Backend {
  /** Completes "ran on ...". It starts with the word for `--on`. */
  readonly label: string;
  run(job: Job): Promise<Outcome>;
}
