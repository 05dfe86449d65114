// Pipelines whose stages are stored in arrays here, where the examples have formulas.
import { tabulate } from './arrays';

export function hdiff({ a: { shape, data: a }, c }) {
  const [levels, rows, n] = shape;
  const out = a.slice();
  const lap = a.map((value, x) => 4 * value - a[x - 1] - a[x + 1] - a[x - n] - a[x + n]);
  const flux = (from, to) => ((lap[to] - lap[from]) * (a[to] - a[from]) > 0 ? 0 : lap[to] - lap[from]);
  for (let k = 0; k < levels; k++) {
    for (let j = 2; j < rows - 2; j++) {
      for (let i = 2; i < n - 2; i++) {
        const x = (k * rows + j) * n + i;
        out[x] -= c.data[x] * (flux(x, x + 1) - flux(x - 1, x) + flux(x, x + n) - flux(x - n, x));
      }
    }
  }
  return { out: { shape, data: out } };
}

/** The image is padded by two cells, with the nearest values of A, and each stage is one cell narrower all round. */
function cornerResponse({ shape: [rows, n], data }, board) {
  const clamp = (x, extent) => Math.max(0, Math.min(extent - 1, x));
  const image = tabulate([rows + 4, n + 4], (row, column) => {
    const [y, x] = [row - 2, column - 2];
    const value = data[clamp(y, rows) * n + clamp(x, n)];
    return board ? Math.tanh(12 * Math.min(Math.sin(x / 10 + y / 30), Math.sin(y / 10 - x / 30))) + value / 10 : value;
  });
  const correlate = ({ shape: [height, width], data: a }, down, across) =>
    tabulate([height - 2, width - 2], (y, x) => {
      let sum = 0;
      for (let p = 0; p < 3; p++) for (let q = 0; q < 3; q++) sum += down[p] * across[q] * a[(y + p) * width + x + q];
      return sum;
    });
  const [smooth, slope, box] = [
    [0.25, 0.5, 0.25],
    [-0.5, 0, 0.5],
    [1, 1, 1],
  ];
  const [gx, gy] = [correlate(image, smooth, slope), correlate(image, slope, smooth)];
  const moment = (a, b) => correlate({ ...a, data: a.data.map((value, c) => value * b.data[c]) }, box, box).data;
  const [xx, yy, xy] = [moment(gx, gx), moment(gy, gy), moment(gx, gy)];
  return { shape: [rows, n], data: xx.map((_, c) => xx[c] * yy[c] - xy[c] * xy[c] - 0.04 * (xx[c] + yy[c]) ** 2) };
}

export function harris({ A }, steps, { board }) {
  let response = A;
  for (let step = 0; step < steps; step++) response = cornerResponse(response, board);
  return { response };
}
