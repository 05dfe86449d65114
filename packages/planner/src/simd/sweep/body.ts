// A statement as register blocks see it: the sums that are scattered, and the expression that finishes each vector.
import { type DType, type Expr, nodesOf, type Sum, sumsOf } from '@sm/ir';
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
  /** About how many operations finish one vector: the sums that are gathered, and all the pointwise arithmetic. */
  readonly finishing: number;
}

/** Each scattered sum takes a register for each vector of the block. */
const MOST_SCATTERED = 3;
const FEWEST_TAPS = 4;

/** A function such as exp is written out as some dozens of operations. */
const FUNCTION_OPERATIONS = 40;
const PLAIN_FUNCTIONS: readonly string[] = ['neg', 'abs', 'sqrt', 'floor'];

/** About how many operations a node takes, if it is no sum. */
export function sizeOf(node: Expr): number {
  if (node.kind === 'unary')
    return PLAIN_FUNCTIONS.includes(node.op)
      ? 1
      : (['sin', 'cos', 'tan'].includes(node.op) ? 3 : 1) * FUNCTION_OPERATIONS;
  if (node.kind !== 'binary') return Number(node.kind === 'select' || node.kind === 'lookup');
  if (node.op === '%') return 2 * FUNCTION_OPERATIONS;
  const isMultiplied = node.b.kind === 'number' && Number.isInteger(node.b.value);
  return node.op === '^' && !isMultiplied ? 3 * FUNCTION_OPERATIONS : 1;
}

function finishingOf(value: Expr, scattered: readonly Sum[]): number {
  const own = (node: Expr): number =>
    node.kind !== 'sum' ? sizeOf(node) : scattered.includes(node) ? 0 : node.taps.length;
  return nodesOf(value).reduce((total, node) => total + own(node), 0);
}

export function bodyOf(expr: Expr, rank: number, dtype: DType, axis: number): Body {
  const reciprocals: Reciprocal[] = [];
  const value = withoutDivisions(expr, dtype, (factor) => {
    const standIn: Sum = { kind: 'sum', taps: [] };
    reciprocals.push({ value: factor, standIn });
    return standIn;
  });
  const scattered = sumsOf(value)
    .filter((sum) => sum.taps.length >= (sum === value ? 1 : FEWEST_TAPS))
    .sort((a, b) => b.taps.length - a.taps.length)
    .slice(0, MOST_SCATTERED);
  const axes = rank === 3 ? [axis, 1 - axis] : [0];
  const lines = scattered.flatMap((sum, index) =>
    linesOfSum(sum, axes, dtype, rank > 1).map((line) => ({ line, sum: index })),
  );
  return { value, reciprocals, scattered, axis, lines, finishing: finishingOf(value, scattered) };
}

/** The multiply-adds that the lines take for one vector, if it shares no merged input with another. */
export function operationsOf({ lines }: Body): number {
  return lines.reduce((total, { line }) => total + weightCount(line) + line.sources.length - 1, 0);
}

/** Whether all the taps lie on the axes. */
export const isStar = ({ taps }: Sum): boolean => taps.every(({ offset }) => offset.filter(Boolean).length <= 1);

/** Whether they are also no more than one cell away. */
export const isNearStar = (sum: Sum): boolean =>
  isStar(sum) && sum.taps.every(({ offset }) => offset.every((by) => Math.abs(by) <= 1));
