export type { Boundary, BoundaryMode } from './boundary';
export { InputError } from './error';
export type { DType, Grid } from './grid';
export * from './kernel/public';
export type { Expr, Field, Reach, Statement, Stencil, Sum, Tap } from './stencil';
export { stepReach, sumsOf } from './stencil';
