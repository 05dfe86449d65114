export type { CoverName } from './cover/covers';
export { describePlan } from './describe';
export { toAssembly } from './lower/assembly';
export type { PlanOptions } from './options';
export { type Candidate, type Plan, type PlanLine, planStencil } from './plan';
export { type EmulateOptions, type Emulation, emulate } from './run/emulate';
export { type SimulateOptions, simulate } from './run/simulate';
export type { SimdTuning } from './simd/choose';
export { planSimd, type SimdOptions } from './simd/plan';
