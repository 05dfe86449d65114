// Seeded random stencils, plans and shapes, awkward on purpose.
import {
  type BoundaryMode,
  type Grid,
  InputError,
  type Kernel,
  parseStencil,
  type Stencil,
  seededGrid,
  stepReach,
} from '@sm/ir';
import { MACHINES, type Machine, scaleFigure } from '@sm/isa';
import { type PlanOptions, planStencil } from '@sm/planner';

export class Random {
  constructor(private state: number) {}

  /** Uniform in [0, 1). */
  next(): number {
    this.state = (Math.imul(this.state, 747796405) + 2891336453) >>> 0;
    const word = Math.imul((this.state >>> ((this.state >>> 28) + 4)) ^ this.state, 277803737);
    return (((word >>> 22) ^ word) >>> 0) / 2 ** 32;
  }

  /** Both ends included. */
  int(from: number, to: number): number {
    return from + Math.floor(this.next() * (to - from + 1));
  }

  pick<T>(values: readonly T[]): T {
    return values[this.int(0, values.length - 1)];
  }
}

export const MODES: readonly BoundaryMode[] = ['fixed', 'valid', 'constant', 'nearest', 'reflect', 'mirror', 'wrap'];

const FAMILIES = ['box', 'star', 'sparse', 'cross', 'separable', 'lopsided'] as const;

/** A sum over `grid`, whose first index may be given, as in `u[t,`. */
function randomSum(random: Random, rank: number, grid: string): string {
  const family = random.pick(FAMILIES);
  const radius = random.int(1, rank === 3 ? 2 : 3);
  const weight = (): number => (random.next() < 0.3 ? -1 : 1) * (0.1 + random.next());
  const factors = Array.from({ length: rank }, () => Array.from({ length: 2 * radius + 1 }, weight));
  let offsets: number[][] = [[]];
  for (const axis of factors) offsets = offsets.flatMap((offset) => axis.map((_, x) => [...offset, x - radius]));
  const kept = offsets.filter((offset) => {
    const moving = offset.filter(Boolean).map(Math.abs);
    if (family === 'star') return moving.length <= 1;
    if (family === 'cross') return moving.length !== 1 && moving.every((x) => x === moving[0]) && random.next() < 0.8;
    if (family === 'lopsided') return offset[0] > 0 && offset[rank - 1] !== 0 && random.next() < 0.5;
    return family !== 'sparse' || random.next() < 0.6 / rank;
  });
  const terms = (kept.length > 0 ? kept : [offsets[0]]).map((offset) => {
    const value = family === 'separable' ? offset.reduce((w, x, axis) => w * factors[axis][x + radius], 1) : weight();
    return `${value / Math.max(kept.length, 1)} * ${grid}${offset.map((x, axis) => `${'ijk'[axis]}+${x}`.replace('+-', '-'))}]`;
  });
  return `(${terms.join(' + ')})`;
}

export function randomLinearStencil(random: Random, rank: number): Stencil {
  return parseStencil(`B[${[...'ijk'.slice(0, rank)]}] = ${randomSum(random, rank, 'A[')}`);
}

/** Time levels, several sums, several statements and a run-time scalar. */
export function randomProgram(random: Random, rank: number): Stencil {
  const at = [...'ijk'.slice(0, rank)].join();
  const sum = (grid: string): string => randomSum(random, rank, grid);
  const programs = [
    (): string => `u[t+1,${at}] = 2*u[t,${at}] - u[t-1,${at}] + v[${at}] * ${sum('u[t,')}`,
    (): string => `B[${at}] = sqrt(${sum('A[')}^2 + 1) + gain * max(${sum('A[')}, A[${at}])`,
    (): string => `p[t+1,${at}] = ${sum('q[t,')} + ${sum('p[t,')}\nq[t+1,${at}] = q[t,${at}] - ${sum('p[t+1,')}`,
    (): string => `u[t+1,${at}] = ${sum('u[t,')} + ${sum('u[t-2,')}`,
  ];
  return parseStencil(random.pick(programs)());
}

/** A seeded grid with a few NaN in it. */
export function spoiledGrid(shape: readonly number[], seed: number, dtype: 'f64' | 'f32'): Grid {
  const grid = seededGrid(shape, seed, dtype);
  const random = new Random(seed);
  for (let left = Math.ceil(grid.data.length / 400); left > 0; left--)
    grid.data[random.int(0, grid.data.length - 1)] = Number.NaN;
  return grid;
}

export interface Case {
  readonly kernel: Kernel;
  readonly runs: readonly { readonly shape: number[]; readonly steps: number }[];
}

/** An SME kernel with every other choice drawn at random, and some shapes that leave remainders. */
export function randomCase(random: Random, svl: number, cover: PlanOptions['cover']): Case {
  const rank = cover === 'hybrid' ? 3 : random.pick([1, 2, 2, 2, 3, 3]);
  const stencil = random.next() < 0.7 ? randomLinearStencil(random, rank) : randomProgram(random, rank);
  const modes = stencil.axes.map(() => (random.next() < 0.6 ? 'fixed' : random.pick(MODES)));
  const options: PlanOptions = {
    svl,
    cover,
    dtype: random.pick(['f64', 'f32'] as const),
    boundary: { modes, cval: 0.5 },
    schedule: random.pick(['auto', 'auto', 'paper', 'naive'] as const),
    shifts: random.pick(['ext', 'load'] as const),
    mixed: random.pick([0, 0, 1, 2]),
  };
  const unrolled = (most: number): Kernel => {
    const planes = rank === 3 ? random.int(1, most) : 1;
    const unroll = `i${planes}${rank === 3 ? 'k' : 'j'}${random.int(1, Math.floor(most / planes))}`;
    try {
      return planStencil(stencil, { ...options, unroll }).kernel;
    } catch (error) {
      if (!(error instanceof InputError) || most === 1) throw error;
      return unrolled(most - 1);
    }
  };
  return withRuns(random, unrolled(8));
}

/** An SME kernel whose tiles roll. Its grids are taller than a band, so that steps go both ways over several. */
export function randomRollingCase(random: Random, svl: number): Case {
  for (let tries = 0; tries < 200; tries++) {
    const rank = random.pick([2, 2, 3]);
    const stencil = random.next() < 0.6 ? randomLinearStencil(random, rank) : randomProgram(random, rank);
    const options = { svl, dtype: random.pick(['f64', 'f32'] as const), streaming: random.next() < 0.3 };
    const { kernel } = planStencil(stencil, { ...options, shifts: random.pick(['ext', 'load'] as const) });
    if (!kernel.summary.includes('rolling')) continue;
    const [short, tall] = withRuns(random, kernel).runs;
    return { kernel, runs: [short, { ...tall, shape: tall.shape.with(-2, tall.shape[rank - 2] + 8 * kernel.lanes) }] };
  }
  throw new Error('no plan had rolling tiles');
}

/** On this machine the planner gives the ZA array all that it can. */
export const SLOW_VECTORS: Machine = scaleFigure(
  scaleFigure(MACHINES['apple-m4'], 'instructions.vectorFma.occupancy', 20),
  'instructions.arrayFma.occupancy',
  0.25,
);

/** An SME2 kernel that has every weight in the ZA array, or some of them, or none but moves its tiles by groups. */
export function randomSme2Case(random: Random, svl: number, kind: 'array' | 'shared' | 'tiles'): Case {
  for (let tries = 0; tries < 200; tries++) {
    const rank = random.pick([1, 2, 2, 3, 3]);
    const stencil = random.next() < 0.5 ? randomLinearStencil(random, rank) : randomProgram(random, rank);
    const modes = stencil.axes.map(() => (random.next() < 0.6 ? 'fixed' : random.pick(MODES)));
    const choices: PlanOptions = {
      array: {},
      shared: { cover: random.pick(['parallel', 'orthogonal', 'diagonal'] as const), mixed: random.int(0, 2) },
      tiles: { mixed: random.int(0, 1), shifts: 'load' as const, unroll: `${'ijk'[rank - 1]}4` },
    }[kind];
    const dtype = random.pick(['f64', 'f32'] as const);
    const machine = kind === 'tiles' ? MACHINES.paper : SLOW_VECTORS;
    try {
      const plan = planStencil(stencil, { ...choices, svl, dtype, machine, sme: 2, boundary: { modes, cval: 0.5 } });
      const found = !plan.candidates[0].array ? 'tiles' : plan.lines.length > 0 ? 'shared' : 'array';
      if (found === kind) return withRuns(random, plan.kernel);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  throw new Error(`no plan was of the kind '${kind}'`);
}

function withRuns(random: Random, kernel: Kernel): Case {
  const { stencil, lanes: n } = kernel;
  const [rank, { modes }] = [stencil.axes.length, kernel.boundary];
  const largest = [
    [3 * n * n],
    [Math.min(2 * n + 1, 40), Math.min(9 * n, 200)],
    [9, Math.min(n + 3, 12), Math.min(4 * n, 70)],
  ][rank - 1];
  const { below, above } = stepReach(stencil);
  const runs = [1, stencil.repeatable ? random.int(2, 3) : 1].map((steps) => {
    const rim = (axis: number): number =>
      (modes[axis] === 'valid' ? steps : random.pick([0, 1, 1, 1])) * (below[axis] + above[axis]);
    return { steps, shape: largest.map((extent, axis) => rim(axis) + random.int(1, extent)) };
  });
  return { kernel, runs };
}
