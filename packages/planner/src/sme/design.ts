import { buildKernel, type Kernel, type Problem, type TimeTiling } from '@sm/ir';
import type { CoverName } from '../cover/covers';
import type { Split } from './split';
import type { Choices, Hardware } from './sweep/choices';
import { matrixSweep } from './sweep/sweep';
import { formatUnroll } from './unroll';

/** A cover of every statement, with its short lines moved to the vector unit or not. */
export interface Covering {
  readonly cover: CoverName;
  /** Lines with at most this many weights are on the vector unit. */
  readonly mixed: number;
  /** One for each statement. */
  readonly splits: readonly Split[];
}

/** Every decision behind a kernel. */
export interface Design extends Covering, Choices {}

/** A problem, on a given outer-product unit. */
export interface TileProblem extends Problem, Hardware {}

export function summarize(design: Design, rank: number): string {
  const blocks = design.blocking.map((extent) => extent || 'all').join(' x ');
  return [
    `${design.cover} cover`,
    ...(design.mixed ? ['short lines on the vector unit'] : []),
    `unroll ${formatUnroll(design.unroll, rank)}`,
    `${design.schedule === 'auto' ? 'interleaved' : design.schedule} schedule`,
    design.shifts === 'ext' ? 'shifts by EXT' : 'unaligned loads',
    `${design.windows} windows`,
    ...(design.streaming ? ['non-temporal stores'] : []),
    ...(design.blocking.some(Boolean) ? [`cache blocks of ${blocks}`] : []),
    ...(design.prefetch ? [`prefetch to L${design.prefetch}`] : []),
  ].join(', ');
}

export function kernelOf(problem: TileProblem, design: Design, timeTiling?: TimeTiling): Kernel {
  const { stencil, lanes } = problem;
  return buildKernel(problem, {
    unit: 'sme',
    lanes,
    summary: summarize(design, stencil.axes.length),
    timeTiling,
    sweep: (sweep) => matrixSweep(sweep, design.splits[stencil.statements.indexOf(sweep.statement)], design, problem),
  });
}
