import type { DType, Tap } from '@sm/ir';
import { diagonalCover } from './diagonal';
import { factoredCover } from './factored';
import { hybridCover } from './hybrid';
import type { Cover } from './line';
import { minimalCover } from './minimal';
import { orthogonalCover } from './orthogonal';
import { parallelCover } from './parallel';

export type CoverName = 'parallel' | 'orthogonal' | 'hybrid' | 'minimal' | 'diagonal' | 'factored';

/** `mayCancel` allows a cover that `cancels`, which the planner uses only when it is asked for that cover by name. */
type CoverFinder = (taps: readonly Tap[], rank: number, dtype: DType, mayCancel: boolean) => Cover;

/** Where two give the same lines, the plan takes the earlier name. */
export const COVERS: Readonly<Record<CoverName, CoverFinder>> = {
  parallel: parallelCover,
  orthogonal: orthogonalCover,
  hybrid: hybridCover,
  minimal: minimalCover,
  diagonal: diagonalCover,
  factored: factoredCover,
};
