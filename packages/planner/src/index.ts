export { toAssembly } from './a64/assembly';
export type { CoverName } from './cover/covers';
export { type EmulateOptions, type Emulation, emulate } from './emulation/emulate';
export { type SimulateOptions, simulate } from './emulation/simulate';
export { planSimd, type SimdOptions } from './simd/plan';
export type { SimdTuning } from './simd/search/choose';
export { describePlan } from './sme/describe';
export type { PlanOptions } from './sme/options';
export { type Candidate, type Plan, type PlanLine, planStencil } from './sme/plan';
