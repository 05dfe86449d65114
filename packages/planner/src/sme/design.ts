import { buildKernel, int, type Kernel, type Problem, type Sweep, type TimeTiling } from '@sm/ir';
import type { CoverName } from '../cover/covers';
import { linesOf, type Split } from './split';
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

export const usesArray = ({ splits }: Covering): boolean => splits.some(({ onArray }) => onArray);
export const isAllOnArray = ({ splits }: Covering): boolean =>
  splits.every(({ onArray }) => onArray) && linesOf(splits).length === 0;

/** Every decision behind a kernel. */
export interface Design extends Covering, Choices {}

/** A problem, on a given outer-product unit. */
export interface TileProblem extends Problem, Hardware {}

export function summarize(design: Design, rank: number): string {
  const blocks = design.blocking.map((extent) => extent || 'all').join(' x ');
  const shortLines = usesArray(design)
    ? ['the rest in the ZA array']
    : design.mixed
      ? ['short lines on the vector unit']
      : [];
  const tiles = [
    `${design.cover} cover`,
    ...shortLines,
    `unroll ${formatUnroll(design.unroll, rank)}`,
    design.roll
      ? `tiles rolling down ${design.roll} rows`
      : `${design.schedule === 'auto' ? 'interleaved' : design.schedule} schedule`,
    design.shifts === 'ext' ? 'shifts by EXT' : 'unaligned loads',
    ...(design.roll ? [] : [`${design.windows} windows`]),
  ];
  return [
    ...(isAllOnArray(design) ? ['every weight in the ZA array'] : tiles),
    ...(design.streaming ? ['non-temporal stores'] : []),
    ...(design.blocking.some(Boolean) ? [`cache blocks of ${blocks}`] : []),
    ...(design.prefetch ? [`prefetch to L${design.prefetch}`] : []),
  ].join(', ');
}

/** Time tiles. Their boxes are in cache, so they may have a design of their own. */
export interface Tiling extends TimeTiling {
  readonly design?: Design;
}

export function kernelOf(problem: TileProblem, design: Design, timeTiling?: Tiling): Kernel {
  const { stencil, lanes, hasGroups } = problem;
  const write = (sweep: Sweep, own: Design) => (): void =>
    matrixSweep(sweep, own.splits[stencil.statements.indexOf(sweep.statement)], own, problem);
  return buildKernel(problem, {
    unit: 'sme',
    sme: hasGroups ? 2 : undefined,
    lanes,
    summary: `${hasGroups ? 'SME2, ' : ''}${summarize(design, stencil.axes.length)}`,
    timeTiling,
    sweep: (sweep) => {
      if (!timeTiling?.design) write(sweep, design)();
      else
        sweep.code.if(
          int.le(sweep.shape[0], timeTiling.block[0]),
          write(sweep, timeTiling.design),
          write(sweep, design),
        );
    },
  });
}
