import type { Int, Op, Value } from '@sm/ir';
import type { Helpers } from '../helpers';
import type { Code } from '../syntax';

/** The values and operations whose spelling depends on the vector unit. */
export type UnitValue = Exclude<Value, Int> | Extract<Int, { op: 'any' }>;
export type GroupOp = Extract<Op, { op: 'store-group' | 'set-slot' | 'add-to-slot' }>;
export type UnitOp =
  | GroupOp
  | Extract<
      Op,
      { op: 'store' | 'store-lane' | 'fence' | 'zero' | 'outer' | 'load-slice' | 'set-slice' | 'store-slice' }
    >;

/** Prints any value, in the routine at hand. */
export type Print = (value: Value) => Code;

/** A function's parts, before they are put together. */
export interface CFunction {
  readonly name: string;
  /** Each one's type, ready to have the name appended, and name. */
  readonly parameters: readonly (readonly [type: string, name: string])[];
  readonly body: readonly string[];
}

/** How one vector unit is spelled in C. */
export interface Spelling {
  readonly helpers: Helpers;
  /** The includes and types that come before the helpers. */
  readonly preamble: string;
  readonly types: Readonly<Record<'vector' | 'mask', string>>;
  value(node: UnitValue, print: Print): Code;
  operation(op: UnitOp, print: Print): Code | undefined;
  /** The first value of a variable that should stay in a register, if the unit has a way to ask for that. */
  pinned?(op: Extract<Op, { op: 'let' }>, print: Print): Code | undefined;
  /** What follows each change of a pointer in a vector routine. */
  moved?(pointer: Code): Code;
  /** A status that says whether this CPU can run the kernel, unless every CPU can. */
  cpuStatus?(): Code;
  vectorRoutine(routine: CFunction): string[];
}
