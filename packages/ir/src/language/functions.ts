// The language's functions, under their own names and under those of C and Fortran.
import type { BinaryOperator, UnaryOperator } from '../arithmetic';
import type { Reduction } from '../solver';
import type { Node } from './syntax';

const UNARY_NAMES = ['sqrt', 'abs', 'exp', 'log', 'sin', 'cos', 'tan', 'tanh', 'floor'] as const;

export const UNARY_FUNCTIONS: ReadonlyMap<string, Exclude<UnaryOperator, 'neg'>> = new Map([
  ...UNARY_NAMES.flatMap((op) => [op, op === 'abs' ? 'fabsf' : `${op}f`].map((name) => [name, op] as const)),
  ['fabs', 'abs'],
]);

/** The first four take any number of arguments from two on. */
export const BINARY_FUNCTIONS: ReadonlyMap<string, Exclude<BinaryOperator, '+' | '-'>> = new Map([
  ['min', 'min'],
  ['max', 'max'],
  ['fmin', 'fmin'],
  ['fmax', 'fmax'],
  ['fminf', 'fmin'],
  ['fmaxf', 'fmax'],
  ['pow', '^'],
  ['powf', '^'],
  ['fmod', '%'],
  ['fmodf', '%'],
]);

export const REDUCTIONS: ReadonlyMap<string, Reduction> = new Map([
  ['sumof', 'sum'],
  ['meanof', 'mean'],
  ['maxof', 'max'],
  ['minof', 'min'],
]);

export const isReduction = (node: Node): boolean => node.kind === 'call' && REDUCTIONS.has(node.name);

export const FUNCTION_NAMES: readonly string[] = [
  ...UNARY_NAMES,
  ...['min', 'max', 'fmin', 'fmax', 'pow', 'fmod', 'where', 'size'],
  ...REDUCTIONS.keys(),
];

/** Functions of other languages that have none here, and what to write for each. */
export const OTHER_FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ['sum', 'For a sum over the grid, write sumof(...).'],
  ['mean', 'For a mean over the grid, write meanof(...).'],
  ['maxval', 'For the largest value in the grid, write maxof(...).'],
  ['minval', 'For the smallest value in the grid, write minof(...).'],
  ['maximum', 'Write max(a, b).'],
  ['minimum', 'Write min(a, b).'],
  ['ceil', 'Write -floor(-x).'],
  ['round', 'Write floor(x + 0.5), which rounds halves upwards.'],
  ['sign', 'For the sign of x, write (x > 0) - (x < 0).'],
  ['mod', 'Write a % b, which has the sign of a.'],
  ['ln', 'Write log(x).'],
  ['log2', 'Write log(x) / log(2).'],
  ['log10', 'Write log(x) / log(10).'],
  ['sinh', 'Write (exp(x) - exp(-x)) / 2.'],
  ['cosh', 'Write (exp(x) + exp(-x)) / 2.'],
  ['hypot', 'Write sqrt(a^2 + b^2).'],
  ...['float', 'double', 'static_cast'].map((name) => [name, 'Leave casts out: all values have one type.'] as const),
  ['int', 'Leave casts out. To drop the fraction of a positive value, write floor(x).'],
]);
