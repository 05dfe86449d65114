import { torus } from './arrays';

export function cavity(inputs, steps) {
  const { shape } = inputs.u;
  const [rows, n] = shape;
  const [u, v, p] = [inputs.u, inputs.v, inputs.p].map(({ data }) => data.slice());
  const bottom = (rows - 1) * n;
  const interior = (visit) => {
    for (let y = 1; y < rows - 1; y++) for (let c = y * n + 1; c < y * n + n - 1; c++) visit(c);
  };
  const neighbours = (a, c) => a[c - n] + a[c + n] + a[c - 1] + a[c + 1];
  const moved = (a, c, right, down) =>
    a[c] -
    0.5 * right * (a[c + 1] - a[c - 1]) -
    0.5 * down * (a[c + n] - a[c - n]) +
    0.05 * (neighbours(a, c) - 4 * a[c]);

  for (let step = 0; step < steps; step++) {
    const [u0, v0] = [u.slice(), v.slice()];
    interior((c) => {
      u[c] = moved(u0, c, u0[c], 0.25 * (v0[c] + v0[c + 1] + v0[c - n] + v0[c - n + 1]));
      v[c] = moved(v0, c, 0.25 * (u0[c] + u0[c - 1] + u0[c + n] + u0[c + n - 1]), v0[c]);
    });
    for (let y = 0; y < rows; y++) u[y * n + n - 2] = 0;
    v.fill(0, bottom - n, bottom);

    for (let sweep = 0; sweep < 10; sweep++) {
      const p0 = p.slice();
      interior((c) => {
        p[c] = 0.2 * (p0[c] + neighbours(p0, c) - (u[c] - u[c - 1]) - (v[c] - v[c - n]));
      });
      p.copyWithin(0, n, 2 * n).copyWithin(bottom, bottom - n, bottom);
      for (let c = 0; c <= bottom; c += n) [p[c], p[c + n - 1]] = [p[c + 1], p[c + n - 2]];
    }
    for (let y = 0; y < rows; y++) for (let c = y * n; c < y * n + n - 1; c++) u[c] += p[c] - p[c + 1];
    for (let c = 0; c < bottom; c++) v[c] += p[c] - p[c + n];

    u.fill(0.2, 0, n).fill(0, bottom);
    for (let c = 0; c <= bottom; c += n) [v[c], v[c + n - 1]] = [0, 0];
  }
  const speed = u.map((value, c) => Math.hypot(value, v[c]));
  return { u: { shape, data: u }, v: { shape, data: v }, p: { shape, data: p }, speed: { shape, data: speed } };
}

const CX = [0, 1, 0, -1, 0, 1, -1, -1, 1];
const CY = [0, 0, 1, 0, -1, 1, 1, -1, -1];
const WEIGHTS = CX.map((_, k) => 4 / 9 / 4 ** (CX[k] ** 2 + CY[k] ** 2));
const OPPOSITE = CX.map((_, k) => CX.findIndex((cx, other) => cx === -CX[k] && CY[other] === -CY[k]));

function equilibrium(k, rho, ux, uy) {
  const along = 3 * (CX[k] * ux + CY[k] * uy);
  return WEIGHTS[k] * rho * (1 + along + (along * along) / 2 - 1.5 * (ux * ux + uy * uy));
}

export function latticeBoltzmann({ f: { shape, data } }, steps, { radius }) {
  const [, rows, n] = shape;
  const [cells, at, tau] = [rows * n, torus([rows, n]), 0.5 + 3 * 0.015];
  const [speed, arrived] = [new Float64Array(cells), new Float64Array(9)];
  let [f, next] = [data.slice(), data.slice()];
  for (let t = 0; t < steps; t++) {
    for (let y = 0; y < rows; y++) {
      for (let x = 0; x < n; x++) {
        const c = y * n + x;
        let [rho, px, py] = [0, 0, 0];
        for (let k = 0; k < 9; k++) {
          arrived[k] = f[k * cells + at(y - CY[k], x - CX[k])];
          rho += arrived[k];
          px += CX[k] * arrived[k];
          py += CY[k] * arrived[k];
        }
        if (t === 0 || x === 0) {
          for (let k = 0; k < 9; k++) next[k * cells + c] = equilibrium(k, 1, 0.1, 0.005);
          speed[c] = Math.hypot(0.1, 0.005);
        } else if ((x - 5 * radius) ** 2 + (y - rows / 2) ** 2 < radius ** 2) {
          for (let k = 0; k < 9; k++) next[k * cells + c] = arrived[OPPOSITE[k]];
          speed[c] = 0;
        } else {
          for (let k = 0; k < 9; k++) {
            next[k * cells + c] = arrived[k] - (arrived[k] - equilibrium(k, rho, px / rho, py / rho)) / tau;
          }
          speed[c] = Math.sqrt(px * px + py * py) / rho;
        }
      }
    }
    [f, next] = [next, f];
  }
  return { f: { shape, data: f }, speed: { shape: [rows, n], data: speed } };
}
