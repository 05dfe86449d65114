import {
  type Boundary,
  type DType,
  INSTRUCTION_SETS,
  InputError,
  oneOf,
  type Problem,
  parseBoundary,
  type Stencil,
} from '@sm/ir';

export interface BaselineOptions {
  /** Auto-vectorization, the dimension-lifted transposition, or temporal vectorization. */
  readonly method: 'autovec' | 'dlt' | 'tv';
  /** `sve`, the default, gives a kernel for the emulator and for C. The others give a `simd` kernel, for C. */
  readonly isa?: 'sve' | 'avx512' | 'avx2' | 'neon';
  /** SVE's vector length in bits, 512 by default. */
  readonly svl?: number;
  /** `f64` by default. */
  readonly dtype?: DType;
  /** `fixed` by default. */
  readonly boundary?: Boundary;
  /** For `sve`: whether its stores are non-temporal, and so write a cache line without reading it first. */
  readonly streaming?: boolean;
  /** The grid to tune for. A kernel runs on any shape. */
  readonly shape?: readonly number[];
}

/** Checked options. */
export interface Request extends Problem {
  readonly unit: 'sve' | 'simd';
  readonly lanes: number;
  readonly registers: number;
  /** How many sums in flight keep the multiply-add pipes busy. */
  readonly accumulators: number;
  /** The extents of the cells that are updated, when the grid is known. Each is at least 1. */
  readonly interior?: readonly number[];
}

const SVE_REGISTERS = 32;

/** Sums in flight: a multiply-add is assumed to take four cycles, on two pipes on x86 and on up to four on Arm. */
const ACCUMULATORS = { sve: 16, avx512: 8, avx2: 8, neon: 16 };

/** Why a program is not one weighted sum of one grid under `fixed`, if it is not. */
function obstacle({ statements, fields, scalars, solver }: Stencil, { modes }: Boundary): string | undefined {
  if (solver) return 'this program is a whole solver';
  if (statements.length > 1) return `this program has ${statements.length} statements`;
  if (fields.length > 2) return 'this program reads several grids or time levels';
  if (scalars.length > 0) return `the scalar ${scalars[0]} has no value`;
  if (statements[0].value.kind !== 'sum') return 'this statement is not such a sum';
  return modes.every((mode) => mode === 'fixed') ? undefined : `the boundary is ${[...new Set(modes)].join(',')}`;
}

export function requestOf(stencil: Stencil, options: BaselineOptions): Request {
  const rank = stencil.axes.length;
  const { method, isa = 'sve', svl = 512, dtype = 'f64', boundary = parseBoundary('fixed', rank), shape } = options;
  oneOf('baseline', String(method), ['autovec', 'dlt', 'tv']);
  oneOf('instruction set', isa, Object.keys(ACCUMULATORS));
  oneOf('vector length', svl, [128, 256, 512, 1024, 2048]);
  oneOf('dtype', dtype, ['f64', 'f32']);
  if (boundary.modes.length !== rank) {
    throw new InputError(`the boundary has ${boundary.modes.length} modes, but the stencil is ${rank}D.`);
  }
  if (shape && (shape.length !== rank || !shape.every((extent) => Number.isSafeInteger(extent) && extent > 0))) {
    throw new InputError(`the shape ${shape.join('x')} does not fit a ${rank}D stencil.`);
  }
  if (options.streaming && isa !== 'sve')
    throw new InputError(`a baseline has non-temporal stores on sve, but not on ${isa}.`);
  const reason = method === 'autovec' ? undefined : obstacle(stencil, boundary);
  if (reason) {
    throw new InputError(
      `${method} takes one constant-weight sum of one grid under the boundary fixed, but ${reason}. ` +
        'The method autovec takes any program.',
    );
  }
  const { vectorBytes, registers } =
    isa === 'sve' ? { vectorBytes: svl / 8, registers: SVE_REGISTERS } : INSTRUCTION_SETS[isa];
  const rim = (axis: number): number =>
    Math.max(...stencil.statements.map(({ reach }) => reach.below[axis] + reach.above[axis]));
  return {
    stencil,
    boundary,
    dtype,
    unit: isa === 'sve' ? 'sve' : 'simd',
    lanes: vectorBytes / (dtype === 'f64' ? 8 : 4),
    registers,
    accumulators: ACCUMULATORS[isa],
    interior: shape?.map((extent, axis) => Math.max(1, extent - rim(axis))),
  };
}
