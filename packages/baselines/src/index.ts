export type { BaselineOptions } from './options';
export { baselineVariants, planBaseline } from './plan';
