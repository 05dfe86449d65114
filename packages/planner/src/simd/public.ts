export type { SimdTuning } from './choose';
export { planSimd, type SimdOptions } from './plan';
