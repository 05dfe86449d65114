// What each operator of an expression means, in doubles.
import type { Expr } from './stencil';

export type UnaryOperator = Extract<Expr, { kind: 'unary' }>['op'];
export type BinaryOperator = Extract<Expr, { kind: 'binary' }>['op'];

export const UNARY: Readonly<Record<UnaryOperator, (a: number) => number>> = {
  neg: (a) => -a,
  sqrt: Math.sqrt,
  abs: Math.abs,
  exp: Math.exp,
  log: Math.log,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  tanh: Math.tanh,
  floor: Math.floor,
};

export const BINARY: Readonly<Record<BinaryOperator, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  // JavaScript's power gives NaN for 1^NaN and for (-1)^Infinity, where C's gives 1.
  '^': (a, b) => (a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b),
  min: Math.min,
  max: Math.max,
  fmin: (a, b) => (Number.isNaN(a) || b < a ? b : a),
  fmax: (a, b) => (Number.isNaN(a) || a < b ? b : a),
  '<': (a, b) => Number(a < b),
  '<=': (a, b) => Number(a <= b),
  '==': (a, b) => Number(a === b),
  '!=': (a, b) => Number(a !== b),
  '&&': (a, b) => Number(a !== 0 && b !== 0),
  '||': (a, b) => Number(a !== 0 || b !== 0),
};

const JUMPING: ReadonlySet<string> = new Set(['floor', '%', '<', '<=', '==', '!=', '&&', '||']);

/** Whether the smallest error in an operand can change the result by a whole step. */
export const jumps = (op: UnaryOperator | BinaryOperator): boolean => JUMPING.has(op);

/** The remainder that has the sign of `b`. */
export const modulo = (a: number, b: number): number => ((a % b) + b) % b;
