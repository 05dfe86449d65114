// Ways to write a matrix of weights as a short sum of products, column times row.

export type Matrix = readonly (readonly number[])[];

export interface Term {
  readonly column: readonly number[];
  readonly row: readonly number[];
}

/** When a product may stand for a weight. */
export interface Tolerance {
  /** The size of one rounding error, relative to the weight. */
  readonly eps: number;
  /** Two rows or columns do not count as multiples if the factor between them is smaller than this. */
  readonly smallestFactor: number;
}

/** Rounding errors that a value picks up on its way from the user's numbers to a comparison here. */
const ROUNDINGS = 4;

const transpose = (matrix: Matrix): number[][] => matrix[0].map((_, j) => matrix.map((row) => row[j]));

function largestAt(values: readonly number[]): number {
  return values.reduce((best, value, at) => (Math.abs(value) > Math.abs(values[best]) ? at : best), 0);
}

/** One term for each set of rows that are multiples of each other. Comparisons are relative, at any magnitude. */
export function sharedRows(matrix: Matrix, { eps, smallestFactor }: Tolerance): Term[] {
  const terms: { column: number[]; row: readonly number[]; pivot: number }[] = [];
  matrix.forEach((row, i) => {
    const pivot = largestAt(row);
    if (row[pivot] === 0) return;
    const factorOf = (term: (typeof terms)[number]): number => row[term.pivot] / term.row[term.pivot];
    const twin = terms.find(
      (term) =>
        Math.abs(factorOf(term)) >= smallestFactor &&
        row.every((value, j) => Math.abs(value - factorOf(term) * term.row[j]) <= ROUNDINGS * eps * Math.abs(value)),
    );
    if (twin) twin.column[i] = factorOf(twin);
    else terms.push({ column: matrix.map((_, at) => (at === i ? 1 : 0)), row, pivot });
  });
  return terms;
}

/** One term for each set of columns that are multiples of each other. */
export function sharedColumns(matrix: Matrix, tolerance: Tolerance): Term[] {
  return sharedRows(transpose(matrix), tolerance).map(({ column, row }) => ({ column: row, row: column }));
}

/** Gaussian elimination with complete pivoting, which takes as many terms as the matrix has rank. */
export function eliminate(matrix: Matrix, { eps }: Tolerance): Term[] {
  const rest = matrix.map((row) => [...row]);
  const size = matrix.map((row) => row.map(Math.abs));
  const terms: Term[] = [];
  for (;;) {
    const i = largestAt(rest.map((row) => row[largestAt(row)]));
    const j = largestAt(rest[i]);
    if (rest[i][j] === 0 || terms.length === matrix.length) return terms;
    const term = { column: rest.map((row) => row[j]), row: rest[i].map((value) => value / rest[i][j]) };
    const [rowSize, columnSize] = [[...size[i]], size.map((row) => row[j])];
    const pivot = Math.abs(rest[i][j]);
    terms.push(term);
    rest.forEach((row, a) => {
      for (const b of row.keys()) {
        // `size` follows how large the values behind an entry were, and so how much of it can be rounding.
        size[a][b] += columnSize[a] * Math.abs(term.row[b]) + (Math.abs(term.column[a]) / pivot) * rowSize[b];
        const left = row[b] - term.column[a] * term.row[b];
        row[b] = a === i || b === j || Math.abs(left) <= ROUNDINGS * eps * size[a][b] ? 0 : left;
      }
    });
  }
}

/**
 * Whether the terms may stand for the matrix. A step's error may be a small multiple of eps * taps * sum(|w| * |a|),
 * so each weight must come back that closely, from parts that are not much larger. A zero weight must have no part at
 * all, or a NaN under it would be read.
 */
export function judge(matrix: Matrix, terms: readonly Term[], eps: number): 'exact' | 'cancels' | 'wrong' {
  const taps = matrix.flat().filter(Boolean).length;
  let verdict: 'exact' | 'cancels' = 'exact';
  for (const [i, weights] of matrix.entries()) {
    for (const [j, weight] of weights.entries()) {
      const parts = terms.filter(({ column, row }) => column[i] && row[j]).map(({ column, row }) => column[i] * row[j]);
      const error = Math.abs(parts.reduce((sum, part) => sum + part, 0) - weight);
      const size = parts.reduce((sum, part) => sum + Math.abs(part), 0);
      const allowed = ROUNDINGS * taps * Math.abs(weight);
      if (!(error <= eps * allowed && size <= allowed) || (weight === 0 && parts.length > 0)) return 'wrong';
      if (parts.some((part) => Math.sign(part) !== Math.sign(weight))) verdict = 'cancels';
    }
  }
  return verdict;
}
