import type { DType, Tap } from '@sm/ir';
import { byPattern, type FactorRules, factorLines } from './factor';
import type { Cover } from './line';
import { parallelCover } from './parallel';

const EPSILON: Record<DType, number> = { f64: 2 ** -52, f32: 2 ** -23 };

/**
 * Parallel lines, merged. The vector unit adds up the inputs of lines that are multiples of each other, and one outer
 * product serves them all. More generally, weights of rank k need k lines.
 */
export function factoredCover(taps: readonly Tap[], rank: number, dtype: DType, mayCancel: boolean): Cover {
  const parallel = parallelCover(taps, rank);
  // In 1D the lines are transposed, and their inputs never pass through a vector register.
  if (rank === 1) return parallel;
  const rules: FactorRules = { dtype, eps: EPSILON[dtype], smallestFactor: 0, lowRank: true, mayCancel };
  const whole = factorLines(parallel.lines, rules);
  // Zeros often forbid factoring all the lines together, where those with the same zeros still factor among themselves.
  const parts = byPattern(parallel.lines).map((lines) => factorLines(lines, rules));
  const lines = parts.flatMap((part) => part.lines);
  return lines.length <= whole.lines.length ? { lines, cancels: parts.some((part) => part.cancels) } : whole;
}
