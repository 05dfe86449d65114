import { type Boundary, buildKernel, type DType, inPrecision, type Kernel, parseBoundary, type Stencil } from '@sm/ir';
import { coreOf, type Isa } from './core';
import { type Caches, cpuNamed } from './cpus';
import { type Context, chooseSweep, type SimdTuning } from './search/choose';
import { choosePasses } from './search/passes';
import { chooseTimeTiling } from './search/time-tiling';
import { describeVariant, purposeOf, type SweepPlan, writeSweep } from './sweep/sweep';

export interface SimdOptions {
  /** Whose registers to plan for. The C of any plan builds and runs on any CPU. */
  readonly isa: Isa;
  /** f64 by default. */
  readonly dtype?: DType;
  /** `fixed` by default. */
  readonly boundary?: Boundary;
  /** A hint only: the kernel is right for every shape. */
  readonly shape?: readonly number[];
  /** The sizes of the CPU's caches, where they are known. */
  readonly caches?: Caches;
  readonly tuning?: SimdTuning;
}

const CPU_FOR = { avx512: 'zen5', avx2: 'zen3', neon: 'arm', wasm: 'engine' } as const;

function summarize({ special, main }: SweepPlan): string {
  if (special[0]?.along) return `separable, ${describeVariant(special[0])}`;
  const others = special.toReversed().map((variant) => ` (${purposeOf(variant)}: ${describeVariant(variant)})`);
  return describeVariant(main) + others.join('');
}

/** The scatter schedule on ordinary vector registers. It is chosen from estimates, without timing anything. */
export function planSimd(given: Stencil, options: SimdOptions): Kernel {
  const stencil = inPrecision(given, options.dtype ?? 'f64');
  const { isa, dtype = 'f64', boundary = parseBoundary('fixed', stencil.axes.length), tuning = {} } = options;
  const shape = options.shape?.length === stencil.axes.length ? options.shape : undefined;
  const core = coreOf(cpuNamed(CPU_FOR[isa], options.caches), isa, dtype);
  const elements = (bytes: number): number => Math.ceil(((tuning.cacheScale ?? 1) * bytes) / core.elementBytes);
  const context: Context = { dtype, boundary, core, shape, tuning, elements };
  const passes = choosePasses(stencil, context);
  const plans = stencil.statements.map((one) => chooseSweep(one, context, passes.prefers(one)));
  const tiles = chooseTimeTiling(stencil, plans, context);
  const timeTiling = tiles && { ...tiles, summary: `time tiles of ${tiles.block.join('x')} for ${tiles.steps} steps` };
  return buildKernel(
    { stencil, boundary, dtype },
    {
      unit: 'simd',
      lanes: core.lanes,
      summary: `${isa}, ${plans.map(summarize).join('; ')}`,
      sweep: (sweep) => writeSweep(sweep, plans[stencil.statements.indexOf(sweep.statement)]),
      timeTiling,
      passes,
    },
  );
}
