// Iterations that run until they converge.
import { largestChange, list } from './arrays';

export function poisson({ u: { shape, data }, load }, steps, { tolerance }) {
  const [rows, n] = shape;
  const u = data.slice();
  const changes = [];
  do {
    const old = u.slice();
    for (let i = 1; i < rows - 1; i++) {
      for (let c = i * n + 1; c < i * n + n - 1; c++) {
        u[c] = (old[c - n] + old[c + n] + old[c - 1] + old[c + 1] + load.data[c]) / 4;
      }
    }
    u.fill(1, 0, n);
    u.copyWithin((rows - 1) * n, (rows - 2) * n, (rows - 1) * n);
    changes.push(largestChange(u, old));
  } while (changes.length < steps && changes.at(-1) >= tolerance);
  return { u: { shape, data: u }, change: list(changes) };
}

/** In place, with a stride of two, as a textbook has it. */
export function redBlackSor({ u: { shape, data } }, steps, { omega, tolerance }) {
  const [rows, n] = shape;
  const u = data.slice();
  const changes = [];
  do {
    const old = u.slice();
    for (const colour of [0, 1]) {
      for (let i = 1; i < rows - 1; i++) {
        for (let j = 2 - ((i + colour) % 2); j < n - 1; j += 2) {
          const c = i * n + j;
          u[c] = (1 - omega) * u[c] + (omega / 4) * (u[c - n] + u[c + n] + u[c - 1] + u[c + 1]);
        }
      }
    }
    for (let j = 0; j < n; j++) {
      u[j] = Math.sin((Math.PI * j) / (n - 1));
      u[(rows - 1) * n + j] = Math.sin((3 * Math.PI * j) / (n - 1));
    }
    for (let i = 0; i < rows; i++) {
      u[i * n] = -Math.sin((Math.PI * i) / (rows - 1));
      u[i * n + n - 1] = -Math.sin((2 * Math.PI * i) / (rows - 1));
    }
    changes.push(largestChange(u, old));
  } while (changes.length < steps && changes.at(-1) >= tolerance);
  return { u: { shape, data: u }, change: list(changes) };
}
