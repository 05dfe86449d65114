export type { Int, Kernel, Mask, Op, Routine, Slice, Status, Table, Variable, Vector } from './kernel';
export { STATUS_CODES } from './kernel';
