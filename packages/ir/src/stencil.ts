import type { DType } from './grid';
import type { FileLayout, Lookup, Solver } from './solver';

/** One read of a field, in gather form: the output cell at `x` adds `weight * field[x + offset]`. */
export interface Tap {
  /** An index into `Stencil.fields`, or past them into `Solver.temporaries`. */
  readonly field: number;
  readonly offset: readonly number[];
  /** Finite and never zero: a zero weight is not a read. */
  readonly weight: number;
}

/** A sum with constant coefficients. No two taps share a field and an offset. A lone read is a sum of one tap. */
export interface Sum {
  readonly kind: 'sum';
  readonly taps: readonly Tap[];
  /** Where the weights were rounded to f32 together: the taps before that, for a planner that looks for factors. */
  readonly unrounded?: readonly Tap[];
}

/**
 * The right side of a statement: pointwise arithmetic over the largest sums that its constants allow. A node may be
 * the operand of several others, and is then computed once.
 */
export type Expr =
  | Sum
  | { readonly kind: 'number'; readonly value: number }
  /** A scalar without a value: an index into `Stencil.scalars`. */
  | { readonly kind: 'scalar'; readonly scalar: number }
  | { readonly kind: 'lookup'; readonly lookup: Lookup }
  | {
      readonly kind: 'unary';
      readonly op: 'neg' | 'sqrt' | 'abs' | 'exp' | 'log' | 'sin' | 'cos' | 'tan' | 'tanh' | 'floor';
      readonly a: Expr;
    }
  /**
   * `min` and `max` give NaN when either side is NaN, and `fmin` and `fmax` only when both are. `^` is C's `pow`, and `%`
   * its `fmod`. A comparison gives 1 or 0, and anything but 0 is true.
   */
  | {
      readonly kind: 'binary';
      readonly op:
        | '+'
        | '-'
        | '*'
        | '/'
        | '^'
        | 'min'
        | 'max'
        | 'fmin'
        | 'fmax'
        | '%'
        | '<'
        | '<='
        | '=='
        | '!='
        | '&&'
        | '||';
      readonly a: Expr;
      readonly b: Expr;
    }
  /** `a` where the test is not 0, and `b` elsewhere. The other has no effect, even if it is NaN. */
  | { readonly kind: 'select'; readonly test: Expr; readonly a: Expr; readonly b: Expr };

/** A count of cells on the low and the high side of each axis. None is negative. */
export interface Reach {
  readonly below: readonly number[];
  readonly above: readonly number[];
}

/** One array of a step: a grid at one time level. In a step it is either only read, or written by one statement. */
export interface Field {
  /** The grid's name in the stencil's text. Its time levels share it. */
  readonly name: string;
  /** The time level less `t`. It is 0 for a grid without time, and 1 for the new value of a grid that is updated. */
  readonly level: number;
  readonly role: 'input' | 'output';
}

/** The part of a statement, or of any other action, that says what it computes. */
export type Computed = Pick<Statement, 'value' | 'forms'>;

export interface Statement {
  /** The field that it writes, and never reads. */
  readonly target: number;
  readonly value: Expr;
  /** The same value with as much of its written grouping as each dtype needs to be accurate. See `inPrecision`. */
  readonly forms?: Readonly<Record<DType, Expr>>;
  /** The field whose value a cell keeps when the `fixed` boundary leaves it out. */
  readonly keeps: number;
  /**
   * How far it reads, which is the width of its rim. It can exceed the taps' offsets: a weights array counts with its
   * whole extent, and a statement may take on the rim of an intermediate.
   */
  readonly reach: Reach;
}

/** A checked program over grids that all have one shape. */
export interface Stencil {
  /** What to call it: a preset, a file name or the text itself. Users' text, to be escaped wherever it goes. */
  readonly name: string;
  /** The program in the stencil language. Users' text too. */
  readonly source: string;
  /** The names of the space indices, one to three, in C order. */
  readonly axes: readonly string[];
  /** In the order of the C interface: the last statement's target (`out`), the main input (`in`), then the rest. */
  readonly fields: readonly Field[];
  /** The scalars that have no value, and so are run-time arguments, in the order of the C interface. */
  readonly scalars: readonly string[];
  readonly statements: readonly Statement[];
  /**
   * How a step feeds the next. Each chain lists an output and then inputs, newest first; after a step each field takes
   * the value of the one before it. Field 1 is the second of a chain. No field is in two chains.
   */
  readonly chains: readonly (readonly number[])[];
  /** False when there is no `t` and several inputs, so that which one the output feeds is only a guess. */
  readonly repeatable: boolean;
  /** The names that give each input field its first value: `A`, `u`, `u@-1`. */
  readonly inputs: ReadonlyMap<string, number>;
  /**
   * The names of the results, the main one first, and the field that holds each once the last step's chains have
   * moved. For `B[i] = A[i-1]`, the result `B` is in `A`'s field.
   */
  readonly results: ReadonlyMap<string, number>;
  /** Absent when a step only updates each of the statements in turn, and they read nothing but grids and scalars. */
  readonly solver?: Solver;
  /** By the name in the text: the grids and arrays that have components, or whose axes are written in another order. */
  readonly files?: ReadonlyMap<string, FileLayout>;
  /** 1 for Fortran text, whose indices and points count from 1, and whose axes are written in the reverse of `axes`. */
  readonly firstIndex?: 1;
  /** For `notesOn`. A note with `fixedAxes` applies only if one of them has the boundary `fixed`. */
  readonly notes?: readonly { readonly text: string; readonly fixedAxes?: readonly number[] }[];
}

/**
 * The same node with each operand replaced by what `change` makes of it. This is the one place that knows the operands
 * of each kind of node, and every walk over an expression goes through it.
 */
export function mapOperands(expr: Expr, change: (operand: Expr) => Expr): Expr {
  switch (expr.kind) {
    case 'sum':
    case 'number':
    case 'scalar':
    case 'lookup':
      return expr;
    case 'unary':
      return { ...expr, a: change(expr.a) };
    case 'binary':
      return { ...expr, a: change(expr.a), b: change(expr.b) };
    case 'select':
      return { ...expr, test: change(expr.test), a: change(expr.a), b: change(expr.b) };
  }
}

export function operandsOf(expr: Expr): Expr[] {
  const operands: Expr[] = [];
  mapOperands(expr, (operand) => {
    operands.push(operand);
    return operand;
  });
  return operands;
}

/**
 * The nodes of an expression from left to right, each after its operands. One that is used twice is listed once. The
 * operands of a node for which `isWhole` holds are left out.
 */
export function nodesOf(expr: Expr, isWhole?: (node: Expr) => boolean): Expr[] {
  const nodes = new Set<Expr>();
  // A long sum of products is too deep for recursion.
  for (const pending = [expr]; pending.length > 0; ) {
    const node = pending[pending.length - 1];
    const next = isWhole?.(node) ? undefined : operandsOf(node).find((operand) => !nodes.has(operand));
    if (next) pending.push(next);
    else nodes.add(pending.pop() as Expr);
  }
  return [...nodes];
}

/** The sums of an expression, from left to right. */
export function sumsOf(expr: Expr): Sum[] {
  return nodesOf(expr).filter((node) => node.kind === 'sum');
}
