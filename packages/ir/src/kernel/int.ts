import { BINARY } from '../arithmetic';
import type { Int, IntOperator, VariableType } from './kernel';

const EXACT: Record<IntOperator, (a: number, b: number) => number> = {
  ...BINARY,
  '/': (a, b) => Math.trunc(a / b),
};

function binary(op: IntOperator, a: Int, b: Int): Int {
  // Adding 0 turns -0 into 0.
  return typeof a === 'number' && typeof b === 'number' ? EXACT[op](a, b) + 0 : { op, a, b };
}

/** Splits off the constant term, which `add` and `sub` keep outermost. */
export function splitConstant(value: Int): [rest: Int, constant: number] {
  if (typeof value === 'number') return [0, value];
  if (value.op === '+' && typeof value.b === 'number') return [value.a, value.b];
  if (value.op === '-' && typeof value.b === 'number') return [value.a, -value.b];
  return [value, 0];
}

function withConstant(rest: Int, constant: number): Int {
  if (constant === 0) return rest;
  return constant > 0 ? binary('+', rest, constant) : binary('-', rest, -constant);
}

function plus(a: Int, b: Int): Int {
  const [x, c] = splitConstant(a);
  const [y, d] = splitConstant(b);
  if (x === 0 || y === 0) return withConstant(x === 0 ? y : x, c + d);
  if (typeof y !== 'number' && y.op === '*' && typeof y.a === 'number' && y.a < 0) {
    return withConstant(binary('-', x, mul(-y.a, y.b)), c + d);
  }
  return withConstant(binary('+', x, y), c + d);
}

function sub(a: Int, b: Int): Int {
  const [x, c] = splitConstant(a);
  const [y, d] = splitConstant(b);
  if (x === y) return c - d;
  if (x === 0) return binary('-', c - d, y);
  return withConstant(y === 0 ? x : binary('-', x, y), c - d);
}

function mul(a: Int, b: Int): Int {
  if (a === 0 || b === 0) return 0;
  if (a === 1 || b === 1) return a === 1 ? b : a;
  return typeof b === 'number' ? binary('*', b, a) : binary('*', a, b);
}

/** A pointer, if there is one, comes first. */
function add(...terms: Int[]): Int {
  return terms.reduce(plus, 0);
}

function logical(op: '&&' | '||', tests: Int[]): Int {
  const neutral = op === '&&' ? 1 : 0;
  if (tests.includes(1 - neutral)) return 1 - neutral;
  const open = tests.filter((test) => test !== neutral);
  return open.length === 0 ? neutral : open.reduce((a, b) => binary(op, a, b));
}

/** The type of an integer or pointer expression. */
function typeOf(value: Int): VariableType {
  if (typeof value === 'number') return 'int';
  if (value.op === 'variable') return value.type;
  if (value.op === 'table') return 'input';
  if (value.op === '+' || value.op === '-') return typeOf(value.a);
  if (value.op === 'choose') return typeOf(value.b) === 'input' ? 'input' : typeOf(value.a);
  return 'int';
}

/** Constructors of integer and pointer expressions, which fold constants. */
export const int = {
  add,
  sub,
  mul,
  div: (a: Int, b: Int): Int => (b === 1 ? a : binary('/', a, b)),
  mod: (a: Int, b: Int): Int => (b === 1 ? 0 : binary('%', a, b)),
  min: (a: Int, b: Int): Int => (a === b ? a : binary('min', a, b)),
  max: (a: Int, b: Int): Int => (a === b ? a : binary('max', a, b)),
  lt: (a: Int, b: Int): Int => binary('<', a, b),
  le: (a: Int, b: Int): Int => binary('<=', a, b),
  eq: (a: Int, b: Int): Int => binary('==', a, b),
  ne: (a: Int, b: Int): Int => binary('!=', a, b),
  /** Of tests, each 0 or 1. */
  and: (...tests: Int[]): Int => logical('&&', tests),
  or: (...tests: Int[]): Int => logical('||', tests),
  choose: (test: Int, a: Int, b: Int): Int =>
    typeof test === 'number' ? (test ? a : b) : { op: 'choose', test, a, b },
  /** The offset of a position, given the strides. */
  dot: (position: readonly Int[], stride: readonly Int[]): Int => add(...position.map((x, a) => mul(x, stride[a]))),
  typeOf,
};
