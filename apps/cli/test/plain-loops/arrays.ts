import { seededGrid } from '@sm/ir';

export const list = (values) => ({ shape: [values.length], data: Float64Array.from(values) });

/** Seeded values between `low` and `high`. */
export function noise(shape, seed, low = 0, high = 1) {
  return { shape, data: seededGrid(shape, seed).data.map((value) => low + (high - low) * value) };
}

/** A grid from a function of its row and column. */
export function tabulate([rows, columns], cell) {
  const data = new Float64Array(rows * columns);
  for (let y = 0; y < rows; y++) for (let x = 0; x < columns; x++) data[y * columns + x] = cell(y, x);
  return { shape: [rows, columns], data };
}

/** The flat index of a cell on a torus, for a row and a column that are at most one period outside. */
export const torus =
  ([rows, columns]) =>
  (y, x) =>
    ((y + rows) % rows) * columns + ((x + columns) % columns);

export const largestChange = (now, before) =>
  now.reduce((most, value, n) => Math.max(most, Math.abs(value - before[n])), 0);
