export { planSimd, type SimdOptions } from './plan';
