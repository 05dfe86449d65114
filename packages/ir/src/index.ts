export { inPrecision } from './accuracy/forms';
export { roundTogether } from './accuracy/round';
export { type Argument, argumentsOf } from './arguments';
export { type Boundary, type BoundaryMode, parseBoundary } from './boundary';
export { buildKernel } from './driver/build';
export type { Grids, Passes, PassForm, PassWork, Problem, Schedule, Sweep, TimeTiling } from './driver/schedule';
export { InputError, type Position, SourceError } from './error';
export { cellCount, type DType, type Grid, seededGrid } from './grid';
export { KernelBuilder, type RoutineBuilder } from './kernel/builder';
export { formatKernel } from './kernel/format';
export { INSTRUCTION_SETS } from './kernel/instruction-sets';
export { int } from './kernel/int';
export type {
  Group,
  Int,
  Kernel,
  Mask,
  Op,
  Routine,
  Slice,
  Status,
  Table,
  Tally,
  Value,
  Variable,
  Vector,
} from './kernel/kernel';
export { STATUS_CODES } from './kernel/kernel';
export { gather, type Known, pointwise } from './kernel/pointwise';
export { vec } from './kernel/vec';
export { walk } from './kernel/walk';
export { type ParseOptions, parseStencil } from './language/compile';
export { LIMITS } from './limits';
export { notesOn } from './notes';
export { PRESET_NAMES, presetStencil } from './presets';
export { randomSource } from './random';
export { type EvaluateOptions, evaluate } from './reference/evaluate';
export { type Comparison, type Expectation, type ExpectOptions, expectRun, type Mismatch } from './reference/expect';
export {
  type Inputs,
  layoutRun,
  type Outcome,
  type PreparedRun,
  prepareRun,
  type RunLayout,
  type RunOptions,
  requiredInputs,
} from './run';
export type { Action, FileLayout, Lookup, SideArray, Solver } from './solver';
export type { Expr, Field, Reach, Statement, Stencil, Sum, Tap } from './stencil';
export { mapOperands, nodesOf, sumsOf } from './stencil';
export { everyComputed, farAxes, radiusOf, stepReach } from './step';
export { didYouMean, oneOf } from './suggest';
export { gatherForm, scatterForm, weightsStencil } from './weights';
