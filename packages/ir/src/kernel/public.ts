export { KernelBuilder, type RoutineBuilder } from './builder';
export { buildKernel } from './driver/build';
export type { Grids, Problem, Schedule, Sweep, TimeTiling } from './driver/schedule';
export { formatKernel } from './format';
export { int } from './int';
export type { Int, Kernel, Mask, Op, Routine, Slice, Status, Table, Variable, Vector } from './kernel';
export { STATUS_CODES } from './kernel';
export { gather, pointwise } from './pointwise';
export { vec } from './vec';
