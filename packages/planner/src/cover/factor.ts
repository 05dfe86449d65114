// Factoring replaces parallel lines by fewer lines, each of which takes a weighted sum of the old lines' inputs.
import type { DType } from '@sm/ir';
import { groupsOf } from '../group';
import { type Cover, type Line, startOf, stepAlong } from './line';
import { eliminate, judge, type Matrix, sharedColumns, sharedRows, type Term, type Tolerance } from './low-rank';

/** What a planner allows a factoring to do. */
export interface FactorRules extends Tolerance {
  readonly dtype: DType;
  /** Whether an input may feed several of the new lines. If not, only lines that are multiples of each other merge. */
  readonly lowRank: boolean;
  /** Whether the result may be a cover that `cancels`. */
  readonly mayCancel: boolean;
}

type Method = (matrix: Matrix, tolerance: Tolerance) => Term[];

/** The methods that give each input to one line, and those that may give it to several. Of equals, the first wins. */
const MERGING: readonly Method[] = [sharedColumns];
const LOW_RANK: readonly Method[] = [sharedRows, eliminate];

/** Factors must survive being stored in the dtype. Weights that differ by more than this range stay as they are. */
function representable(terms: readonly Term[], dtype: DType): boolean {
  const limit = dtype === 'f64' ? 2 ** 400 : 2 ** 50;
  const fits = (value: number): boolean => value === 0 || (Math.abs(value) < limit && Math.abs(value) > 1 / limit);
  return terms.every(({ row }) => row.every(fits));
}

/** Makes the largest scale 1, which saves a multiplication and keeps the vector sum near the inputs' size. */
function withUnitScale({ column, row }: Term): Term {
  const largest = row.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  return { column: column.map((value) => value * largest), row: row.map((value) => value / largest) };
}

/** Whether every value is a small multiple of 1/`parts`. */
const areShort = (values: readonly number[], parts: number): boolean =>
  values.every((value) => Number.isInteger(value * parts) && Math.abs(value) <= 4096);

/** The same term in factors that are exact in any dtype, if it has such. Its scales are then whole numbers. */
function withShortFactors(term: Term): Term | undefined {
  if (areShort([...term.column, ...term.row], 256)) return term;
  const snap = (value: number): number => {
    const near = Math.round(value * 256) / 256;
    return Math.abs(near - value) < 1e-9 ? near : value;
  };
  for (let times = 1; times <= 1024; times++) {
    const [column, row] = [
      term.column.map((value) => snap(value / times)),
      term.row.map((value) => snap(value * times)),
    ];
    if (areShort(column, 256) && areShort(row, 1)) return { column, row };
  }
  return undefined;
}

/** Groups lines that have one direction, start level with each other, and have their gaps in the same places. */
export function byPattern(lines: readonly Line[]): Line[][] {
  return groupsOf(lines, (line) => `${line.direction}|${startOf(line)}|${line.weights.map(Boolean)}`);
}

/** The fewest lines that can stand for these, which are parallel and have one unscaled source each. */
export function factorLines(lines: readonly Line[], rules: FactorRules): Cover {
  const { direction } = lines[0];
  const top = Math.min(...lines.map(startOf));
  const height = Math.max(...lines.map((line) => startOf(line) + line.weights.length)) - top;
  // Each line is a column. A term's column is then a new line's weights, and its row the scales of the inputs.
  const matrix: Matrix = Array.from({ length: height }, (_, i) =>
    lines.map((line) => line.weights[top + i - startOf(line)] ?? 0),
  );

  const lineOf = ({ column, row }: Term): Line => {
    const first = column.findIndex(Boolean);
    const sources = lines.flatMap((line, j) => {
      if (row[j] === 0) return [];
      const [{ field, offset }] = line.sources;
      return [{ field, offset: stepAlong(offset, direction, top + first - startOf(line)), scale: row[j] }];
    });
    return { direction, weights: column.slice(first, column.findLastIndex(Boolean) + 1), sources };
  };

  let best: Cover = { lines };
  for (const method of rules.lowRank ? [...MERGING, ...LOW_RANK] : MERGING) {
    const found = method(matrix, rules).map(withUnitScale);
    if (found.length >= best.lines.length) continue;
    // A sum of whole numbers with whole weights is exact, and a test such as `neighbours == 3` relies on that.
    const terms = areShort(matrix.flat(), 16) ? found.flatMap((term) => withShortFactors(term) ?? []) : found;
    if (terms.length < found.length || !representable(terms, rules.dtype)) continue;
    const verdict = judge(matrix, terms, rules.eps);
    if (verdict === 'exact' || (verdict === 'cancels' && rules.mayCancel)) {
      best = { lines: terms.map(lineOf), cancels: verdict === 'cancels' };
    }
  }
  return best;
}
