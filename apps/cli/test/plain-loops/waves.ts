import { tabulate, torus } from './arrays';

/** The four cells around a point, with their bilinear weights. */
function around(x, z, n) {
  const [c, p, q] = [Math.floor(x) * n + Math.floor(z), x % 1, z % 1];
  const cells = [
    [c, (1 - p) * (1 - q)],
    [c + 1, (1 - p) * q],
    [c + n, p * (1 - q)],
    [c + n + 1, p * q],
  ];
  return cells.filter(([, weight]) => weight > 0);
}

export function seismicShot({ u: { shape, data }, v, dampx, dampz, sx, sz, rx, rz, wavelet }, steps) {
  const [rows, n] = shape;
  const [sources, receivers] = [sx.data.length, rx.data.length];
  const trace = new Float64Array(steps * receivers);
  let [before, u] = [data, data];
  for (let t = 0; t < steps; t++) {
    const next = u.slice();
    for (let x = 2; x < rows - 2; x++) {
      for (let z = 2; z < n - 2; z++) {
        const c = x * n + z;
        const near = u[c - n] + u[c + n] + u[c - 1] + u[c + 1];
        const far = u[c - 2 * n] + u[c + 2 * n] + u[c - 2] + u[c + 2];
        const damping = dampx.data[x] + dampz.data[z];
        const push = (v.data[c] * (16 * near - far - 60 * u[c])) / 12;
        next[c] = (2 * u[c] - before[c] + damping * before[c] + push) / (1 + damping);
      }
    }
    for (let s = 0; s < sources; s++) {
      for (const [c, weight] of around(sx.data[s], sz.data[s], n)) next[c] += weight * wavelet.data[t * sources + s];
    }
    for (let r = 0; r < receivers; r++) {
      for (const [c, weight] of around(rx.data[r], rz.data[r], n)) trace[t * receivers + r] += weight * next[c];
    }
    [before, u] = [u, next];
  }
  return { u: { shape, data: u }, 'u@-1': { shape, data: before }, trace: { shape: [steps, receivers], data: trace } };
}

/** A row is Fortran's first index, and a column its second. */
export function shallowWater({ h, u, v }, steps) {
  const { shape } = h;
  const [dt, width] = [0.2, shape[1]];
  const at = torus(shape);
  for (let t = 0; t < steps; t++) {
    const [eta, oldU, oldV] = [h.data, u.data, v.data];
    u = tabulate(shape, (i, j) => (i === 0 ? 0 : oldU[at(i, j)] - 9.81 * dt * (eta[at(i, j)] - eta[at(i - 1, j)])));
    v = tabulate(shape, (i, j) => oldV[at(i, j)] - 9.81 * dt * (eta[at(i, j)] - eta[at(i, j - 1)]));
    const flow = ({ data }, from, to) => (1 + (eta[from] + eta[to]) / 2) * data[to];
    h = tabulate(shape, (i, j) => {
      const c = at(i, j);
      const inGap = i === 0 && [3 / 8, 5 / 8].some((part) => Math.abs(j + 1 - part * width) < 8.25);
      if (inGap) return 0.01 * Math.sin(0.8 * dt * t);
      const entering = flow(u, at(i - 1, j), c) + flow(v, at(i, j - 1), c);
      return eta[c] + dt * (entering - flow(u, c, at(i + 1, j)) - flow(v, c, at(i, j + 1)));
    });
  }
  return { h, u, v };
}
