// Each whole solver among the examples, with its plain loops and the data to try it on.
import { list, noise } from './arrays';
import { harris, hdiff } from './filters';
import { cavity, latticeBoltzmann } from './flows';
import { grayScott, life } from './patterns';
import { poisson, redBlackSor } from './relaxation';
import { seismicShot, shallowWater } from './waves';

/** Points between cells, on a cell, twice in one cell and in the last cell, and receivers that cross every rank. */
export function shotInputs(shape, steps) {
  const [nx, nz] = shape;
  const receivers = Array.from({ length: 23 }, (_, r) => r / 22);
  return {
    u: noise(shape, 1, -0.1, 0.1),
    v: noise(shape, 2, 0.1, 0.3),
    dampx: noise([nx], 3, 0, 0.02),
    dampz: noise([nz], 4, 0, 0.02),
    sx: list([nx / 3 - 0.4, 7, 7.25, nx - 1]),
    sz: list([nz / 2 + 0.3, 9, 9.5, nz - 1]),
    wavelet: noise([steps, 4], 5, -1, 1),
    rx: list(receivers.map((part) => part * (nx - 1))),
    rz: list(receivers.map((part) => (1 - part) * (nz - 1))),
  };
}

const CORNERS = {
  file: 'harris.stencil',
  loops: harris,
  large: [521, 530],
  boundary: 'nearest',
  inputs: (shape) => ({ A: noise(shape, 1) }),
};

/** The grids of a `large` shape take more than 4 MiB together, which is when steps go in time tiles. */
export const SOLVERS = [
  // With two inputs and no time levels, it has only one step.
  {
    file: 'hdiff.stencil',
    loops: hdiff,
    small: [3, 13, 21],
    large: [11, 131, 141],
    steps: 1,
    inputs: (shape) => ({ a: noise(shape, 1), c: noise(shape, 2, 0, 0.05) }),
  },
  {
    file: 'life.stencil',
    loops: life,
    large: [521, 530],
    boundary: 'wrap',
    inputs: (shape) => ({ A: { shape, data: noise(shape, 1, 0, 0.8).data.map(Math.round) } }),
  },
  {
    file: 'poisson.stencil',
    loops: poisson,
    large: [521, 530],
    steps: 60,
    param: { tolerance: 0.025 },
    converges: true,
    inputs: (shape) => ({ u: noise(shape, 1, 0, 0.05), load: noise(shape, 2, 0, 0.01) }),
  },
  { file: 'seismic-shot.stencil', loops: seismicShot, large: [421, 430], inputs: shotInputs },
  {
    file: 'cavity.stencil',
    loops: cavity,
    large: [371, 380],
    steps: 10,
    inputs: (shape) => ({ u: noise(shape, 1, -0.1, 0.1), v: noise(shape, 2, -0.1, 0.1), p: noise(shape, 3, 0, 0.01) }),
  },
  {
    file: 'lattice-boltzmann.stencil',
    loops: latticeBoltzmann,
    large: [231, 260],
    boundary: 'wrap',
    param: { radius: 4 },
    inputs: (shape) => ({ f: noise([9, ...shape], 1) }),
  },
  {
    file: 'shallow-water.stencil',
    loops: shallowWater,
    large: [411, 430],
    boundary: 'wrap',
    inputs: (shape) => ({
      h: noise(shape, 1, -0.01, 0.01),
      u: noise(shape, 2, -0.01, 0.01),
      v: noise(shape, 3, -0.01, 0.01),
    }),
  },
  {
    file: 'gray-scott.stencil',
    loops: grayScott,
    large: [521, 530],
    boundary: 'wrap',
    inputs: (shape) => ({ u: noise(shape, 1), v: noise(shape, 2, 0, 0.5) }),
  },
  // The response of a response soon vanishes, unless the board is drawn anew in each step.
  { ...CORNERS, steps: 1, param: { board: 0 } },
  { ...CORNERS, steps: 8, param: { board: 1 } },
  {
    file: 'red-black-sor.stencil',
    loops: redBlackSor,
    large: [521, 530],
    steps: 60,
    param: { omega: 1.5, tolerance: 0.012 },
    converges: true,
    inputs: (shape) => ({ u: noise(shape, 1) }),
  },
].map((solver) => ({ small: [21, 37], steps: 24, boundary: 'fixed', param: {}, converges: false, ...solver }));
