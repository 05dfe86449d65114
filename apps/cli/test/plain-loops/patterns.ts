// Patterns that grow on a torus.
import { tabulate, torus } from './arrays';

export function life({ A }, steps) {
  const at = torus(A.shape);
  let board = A;
  for (let step = 0; step < steps; step++) {
    const { data } = board;
    board = tabulate(A.shape, (y, x) => {
      let block = 0;
      for (let dy = -1; dy <= 1; dy++) for (let dx = -1; dx <= 1; dx++) block += data[at(y + dy, x + dx)];
      return block === 3 ? 1 : block === 4 ? data[at(y, x)] : 0;
    });
  }
  return { B: board };
}

export function grayScott({ u, v }, steps) {
  const [feed, kill] = [0.044, 0.06];
  const at = torus(u.shape);
  const spread = (a, rate, y, x) =>
    (1 - 4 * rate) * a[at(y, x)] + rate * (a[at(y - 1, x)] + a[at(y + 1, x)] + a[at(y, x - 1)] + a[at(y, x + 1)]);
  for (let step = 0; step < steps; step++) {
    const [a, b] = [u.data, v.data];
    const made = a.map((value, c) => value * b[c] * b[c]);
    u = tabulate(u.shape, (y, x) => spread(a, 0.2, y, x) - made[at(y, x)] + feed * (1 - a[at(y, x)]));
    v = tabulate(v.shape, (y, x) => spread(b, 0.1, y, x) + made[at(y, x)] - (feed + kill) * b[at(y, x)]);
  }
  return { u, v };
}
