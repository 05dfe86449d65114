// A statement as register blocks see it: the sums that are scattered, and the expression that finishes each vector.
import { type DType, type Expr, type Sum, sumsOf } from '@sm/ir';
import { type SumLine, weightCount } from '../../cover/line';
import { linesOfSum } from '../lines';
import { type Reciprocal, withoutDivisions } from './reciprocals';

export interface Body {
  readonly value: Expr;
  readonly reciprocals: readonly Reciprocal[];
  /** The others are small, and are gathered when a vector is finished. */
  readonly scattered: readonly Sum[];
  /** The axis that inputs are scattered along. */
  readonly axis: number;
  readonly lines: readonly SumLine[];
}

/** Each scattered sum takes a register for each vector of the block. */
const MOST_SCATTERED = 3;
const FEWEST_TAPS = 4;

export function bodyOf(expr: Expr, rank: number, dtype: DType, axis: number): Body {
  const reciprocals: Reciprocal[] = [];
  const value = withoutDivisions(expr, reciprocals);
  const scattered = [...new Set(sumsOf(value))]
    .filter((sum) => sum.taps.length >= (sum === value ? 1 : FEWEST_TAPS))
    .sort((a, b) => b.taps.length - a.taps.length)
    .slice(0, MOST_SCATTERED);
  const axes = rank === 3 ? [axis, 1 - axis] : [0];
  const lines = scattered.flatMap((sum, index) =>
    linesOfSum(sum, axes, dtype, rank > 1).map((line) => ({ line, sum: index })),
  );
  return { value, reciprocals, scattered, axis, lines };
}

/** The multiply-adds that the lines take for one vector, if it shares no merged input with another. */
export function operationsOf({ lines }: Body): number {
  return lines.reduce((total, { line }) => total + weightCount(line) + line.sources.length - 1, 0);
}
