import type { Expr } from './stencil';

export type UnaryOperator = Extract<Expr, { kind: 'unary' }>['op'];
export type BinaryOperator = Extract<Expr, { kind: 'binary' }>['op'];

/** C's `pow`. JavaScript's gives NaN for 1^NaN and for (-1)^Infinity. */
function pow(a: number, b: number): number {
  return a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b;
}

export function applyUnary(op: UnaryOperator, a: number): number {
  switch (op) {
    case 'neg':
      return -a;
    case 'sqrt':
      return Math.sqrt(a);
    case 'abs':
      return Math.abs(a);
    case 'exp':
      return Math.exp(a);
  }
}

export function applyBinary(op: BinaryOperator, a: number, b: number): number {
  switch (op) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return a / b;
    case '^':
      return pow(a, b);
    case 'min':
      return Math.min(a, b);
    case 'max':
      return Math.max(a, b);
    case 'fmin':
      return Number.isNaN(a) || b < a ? b : a;
    case 'fmax':
      return Number.isNaN(a) || a < b ? b : a;
  }
}
