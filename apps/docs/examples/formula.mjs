import { evaluate, parseBoundary, seededGrid, weightsStencil } from '@sm/ir';

const [r, n] = [2, 8];
const [side, width] = [2 * r + 1, n + 2 * r];
const [W, A] = [seededGrid([side, side], 1), seededGrid([width, width], 2)];
const B = evaluate(weightsStencil(W), A, {
  boundary: parseBoundary('valid', 2),
}).get('B');

/** The scatter form, with n - 1 rows of zeros above and below. */
const Co = (row, column) =>
  W.data.toReversed()[(row - (n - 1)) * side + column] ?? 0;

function error(columnFor) {
  const tile = new Float64Array(n * n);
  for (let j = 0; j < side; j++) {
    for (let q = 0; q < width; q++) {
      for (let t = 0; t < n; t++) {
        for (let c = 0; c < n; c++) {
          tile[t * n + c] +=
            Co(width - 1 - q + t, columnFor(j)) * A.data[q * width + j + c];
        }
      }
    }
  }
  return Math.max(...tile.map((value, at) => Math.abs(value - B.data[at]))).toFixed(
    6,
  );
}

console.log(`column j:      error ${error((j) => j)}`);
console.log(`column 2r - j: error ${error((j) => 2 * r - j)}`);
