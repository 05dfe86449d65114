import { type Boundary, type DType, InputError, inPrecision, oneOf, parseBoundary, type Stencil } from '@sm/ir';
import { MACHINES, type Machine } from '@sm/isa';
import { COVERS, type CoverName } from '../cover/covers';
import type { TileProblem } from './design';
import { tileCount } from './split';
import type { Choices, Hardware, ScheduleName } from './sweep/choices';
import { parseUnroll } from './unroll';

/** Whatever is left out, the planner chooses. */
export interface PlanOptions {
  /** `f64` by default. */
  readonly dtype?: DType;
  /** `fixed` by default. */
  readonly boundary?: Boundary;
  /** The streaming vector length in bits, 512 by default. */
  readonly svl?: number;
  /** The version of SME that the kernel may use, 1 by default. Only the `auto` schedule uses SME2. */
  readonly sme?: 1 | 2;
  readonly cover?: CoverName | 'auto';
  /** In the paper's spelling: `j8`, `i4k2`. */
  readonly unroll?: string;
  /** `paper` and `naive` also leave out all that the paper does not do, unless an option below asks for it. */
  readonly schedule?: ScheduleName;
  /** Lines with at most this many weights (0, 1 or 2) go to the vector unit. A named cover has 0 by default. */
  readonly mixed?: number;
  readonly shifts?: 'ext' | 'load';
  /** Whether results go out by non-temporal stores, which write a cache line without reading it first. */
  readonly streaming?: boolean;
  /** The machine to plan for, `MACHINES.paper` by default. */
  readonly machine?: Machine;
  /** The grid to tune for. With it, the best few plans are timed on the model. A kernel runs on any shape. */
  readonly shape?: readonly number[];
}

/** Checked options: the choices that are settled, and what the search needs for the rest. */
export interface Request {
  readonly problem: TileProblem;
  readonly machine: Machine;
  /** The extents of the cells that are updated, when the grid is known and has any. */
  readonly interior?: readonly number[];
  readonly shape?: readonly number[];
  readonly cover?: CoverName;
  readonly mixed?: number;
  readonly settled: Partial<Choices> & Pick<Choices, 'schedule'>;
}

const VECTOR_LENGTHS = [128, 256, 512, 1024, 2048];

function interiorOf(stencil: Stencil, shape: readonly number[]): number[] | undefined {
  if (shape.length !== stencil.axes.length || !shape.every((extent) => Number.isSafeInteger(extent) && extent > 0)) {
    throw new InputError(`the shape ${shape.join('x')} does not fit a ${stencil.axes.length}D stencil.`);
  }
  const interior = shape.map(
    (extent, axis) =>
      extent - Math.max(...stencil.statements.map(({ reach }) => reach.below[axis] + reach.above[axis])),
  );
  return interior.every((extent) => extent > 0) ? interior : undefined;
}

function hardwareOf({ caches, instructions, units }: Machine, svl: number, dtype: DType, hasGroups: boolean): Hardware {
  const { unit, latency, occupancy } = instructions.outerProduct;
  // A profile may give either figure as 0. No block has more tiles to interleave than f64 has.
  const started = latency === 0 ? 1 : Math.ceil((latency * units[unit]) / occupancy);
  return {
    lanes: svl / (dtype === 'f64' ? 64 : 32),
    vectorBytes: svl / 8,
    hasGroups,
    cacheLineBytes: caches.lineBytes,
    tilesInFlight: Math.min(started, tileCount('f64')),
  };
}

export function requestOf(stencil: Stencil, options: PlanOptions): Request {
  const rank = stencil.axes.length;
  const { dtype = 'f64', svl = 512, schedule = 'auto', cover = 'auto', machine = MACHINES.paper, shape } = options;
  const { boundary = parseBoundary('fixed', rank) } = options;
  oneOf('dtype', dtype, ['f64', 'f32']);
  oneOf('vector length', svl, VECTOR_LENGTHS);
  oneOf('version of SME', options.sme, [1, 2]);
  oneOf('schedule', schedule, ['auto', 'paper', 'naive']);
  oneOf('cover', cover, ['auto', ...Object.keys(COVERS)]);
  oneOf('limit for mixed lines', options.mixed, [0, 1, 2]);
  oneOf('way to shift', options.shifts, ['ext', 'load']);
  if (boundary.modes.length !== rank) {
    throw new InputError(`the boundary has ${boundary.modes.length} modes, but the stencil is ${rank}D.`);
  }
  if (cover === 'hybrid' && rank < 3) {
    const nearest = rank === 2 ? 'orthogonal' : 'parallel';
    throw new InputError(
      `the hybrid cover needs three axes, and this stencil has ${rank}. The nearest cover is ${nearest}.`,
    );
  }

  const plain = schedule !== 'auto';
  return {
    problem: {
      stencil: inPrecision(stencil, dtype),
      boundary,
      dtype,
      ...hardwareOf(machine, svl, dtype, options.sme === 2 && !plain),
    },
    machine,
    shape,
    interior: shape && interiorOf(stencil, shape),
    cover: cover === 'auto' ? undefined : cover,
    mixed: options.mixed ?? (plain || cover !== 'auto' ? 0 : undefined),
    settled: {
      schedule,
      unroll: options.unroll === undefined ? undefined : parseUnroll(options.unroll, rank),
      shifts: options.shifts ?? (plain ? (schedule === 'paper' ? 'ext' : 'load') : undefined),
      // A named cover keeps the count of outer products that its lines give each tile.
      roll: cover === 'auto' ? undefined : 0,
      streaming: options.streaming ?? (plain ? false : undefined),
      ...(plain ? { roll: 0, deepens: false, windows: 'sliding', blocking: [], prefetch: 0 } : {}),
    },
  };
}
