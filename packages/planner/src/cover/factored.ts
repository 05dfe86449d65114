import type { DType, Tap } from '@sm/ir';
import { groupsOf } from '../group';
import { type Cover, type Line, leadingAxis } from './line';
import { eliminate, judge, type Matrix, sharedColumns, sharedRows, type Term } from './low-rank';
import { parallelCover } from './parallel';

const EPSILON: Record<DType, number> = { f64: 2 ** -52, f32: 2 ** -23 };

/** Factors must survive being stored in the dtype. Weights that differ by more than this range stay as they are. */
function representable(terms: readonly Term[], dtype: DType): boolean {
  const limit = dtype === 'f64' ? 2 ** 400 : 2 ** 50;
  const fits = (value: number): boolean => value === 0 || (Math.abs(value) < limit && Math.abs(value) > 1 / limit);
  return terms.every(({ row }) => row.every(fits));
}

/** The fewest lines that can stand for these parallel ones. */
function factor(lines: readonly Line[], dtype: DType, mayCancel: boolean): Cover {
  const { direction } = lines[0];
  const axis = leadingAxis(direction);
  const startOf = (line: Line): number => line.sources[0].offset[axis];
  const top = Math.min(...lines.map(startOf));
  const height = Math.max(...lines.map((line) => startOf(line) + line.weights.length)) - top;
  const matrix: Matrix = Array.from({ length: height }, (_, i) =>
    lines.map((l) => l.weights[top + i - startOf(l)] ?? 0),
  );

  const lineOf = ({ column, row }: Term): Line => {
    const first = column.findIndex(Boolean);
    const sources = lines.flatMap(({ sources: [{ field, offset }] }, j) =>
      row[j] === 0 ? [] : [{ field, offset: offset.with(axis, top + first), scale: row[j] }],
    );
    return { direction, weights: column.slice(first, column.findLastIndex(Boolean) + 1), sources };
  };

  let best: Cover = { lines };
  for (const method of [sharedColumns, sharedRows, eliminate]) {
    const terms = method(matrix, EPSILON[dtype]).map(withUnitScale);
    if (terms.length >= best.lines.length || !representable(terms, dtype)) continue;
    const verdict = judge(matrix, terms, EPSILON[dtype]);
    if (verdict === 'exact' || (verdict === 'cancels' && mayCancel)) {
      best = { lines: terms.map(lineOf), cancels: verdict === 'cancels' };
    }
  }
  return best;
}

/** Makes the largest scale 1, which saves a multiplication and keeps the vector sum near the inputs' size. */
function withUnitScale({ column, row }: Term): Term {
  const largest = row.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  return { column: column.map((value) => value * largest), row: row.map((value) => value / largest) };
}

/**
 * Parallel lines, merged. The vector unit adds up the inputs of lines that are multiples of each other, and one outer
 * product serves them all. More generally, weights of rank k need k lines.
 */
export function factoredCover(taps: readonly Tap[], rank: number, dtype: DType, mayCancel: boolean): Cover {
  const parallel = parallelCover(taps, rank);
  // In 1D the lines are transposed, and their inputs never pass through a vector register.
  if (rank === 1) return parallel;
  const whole = factor(parallel.lines, dtype, mayCancel);
  // Zeros often forbid factoring all the lines together, where those with the same zeros still factor among themselves.
  const pattern = (line: Line): string => `${line.sources[0].offset[rank - 2]}|${line.weights.map(Boolean)}`;
  const parts = groupsOf(parallel.lines, pattern).map((lines) => factor(lines, dtype, mayCancel));
  const lines = parts.flatMap((part) => part.lines);
  return lines.length <= whole.lines.length ? { lines, cancels: parts.some((part) => part.cancels) } : whole;
}
