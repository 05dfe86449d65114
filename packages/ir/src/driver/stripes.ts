// Tests such as `(i + j) % 2 == 0`, which colour the grid in stripes or as a chessboard. Their lanes repeat, so they can
// come from a small table, in place of a conversion and a division for each vector.
import { modulo } from '../arithmetic';
import type { RoutineBuilder } from '../kernel/builder';
import { int, splitConstant } from '../kernel/int';
import type { Int } from '../kernel/kernel';
import type { Lookup } from '../solver';
import type { Expr } from '../stencil';

/** The time, or one of the cell's own indices. */
export type Counter = Extract<Lookup, { of: 'index' | 'time' }>;

/** A whole number: `constant`, plus each counter times its factor. */
interface Count {
  readonly terms: readonly { readonly counter: Counter; readonly factor: number }[];
  readonly constant: number;
}

export interface Stripes extends Count {
  /** The `%` whose value the test compares with 0. */
  readonly remainder: Expr;
  readonly period: number;
}

const LONGEST_PERIOD = 64;
/** With no larger numbers than this, and no deeper nesting, f64 holds each part of a count exactly. */
const [LARGEST_NUMBER, DEEPEST] = [1024, 8];

function scaled(count: Count | undefined, by: number): Count | undefined {
  if (!count) return undefined;
  const terms = count.terms.map(({ counter, factor }) => ({ counter, factor: factor * by }));
  const constant = count.constant * by;
  const isSmall = [constant, ...terms.map(({ factor }) => factor)].every((one) => Math.abs(one) <= LARGEST_NUMBER);
  return isSmall ? { terms, constant } : undefined;
}

function countOf(node: Expr, depth: number): Count | undefined {
  if (node.kind === 'number')
    return Number.isInteger(node.value) ? scaled({ terms: [], constant: 1 }, node.value) : undefined;
  if (node.kind === 'lookup') {
    const { lookup } = node;
    const counts = lookup.of === 'time' || (lookup.of === 'index' && lookup.at.kind === 'own');
    return counts ? { terms: [{ counter: lookup, factor: 1 }], constant: 0 } : undefined;
  }
  if (depth === 0) return undefined;
  if (node.kind === 'unary') return node.op === 'neg' ? scaled(countOf(node.a, depth - 1), -1) : undefined;
  if (node.kind !== 'binary' || !['+', '-', '*'].includes(node.op)) return undefined;
  const [a, b] = [countOf(node.a, depth - 1), scaled(countOf(node.b, depth - 1), node.op === '-' ? -1 : 1)];
  if (!a || !b) return undefined;
  if (node.op !== '*') return { terms: [...a.terms, ...b.terms], constant: a.constant + b.constant };
  if (a.terms.length === 0) return scaled(b, a.constant);
  return b.terms.length === 0 ? scaled(a, b.constant) : undefined;
}

/** The stripes that a node tests for, if it is such a test. */
export function stripesOf(node: Expr): Stripes | undefined {
  if (node.kind !== 'binary' || (node.op !== '==' && node.op !== '!=')) return undefined;
  const { a: remainder, b: other } = node;
  if (other.kind !== 'number' || other.value !== 0 || remainder.kind !== 'binary' || remainder.op !== '%')
    return undefined;
  const period = remainder.b.kind === 'number' ? remainder.b.value : 0;
  const count = Number.isInteger(period) && period > 1 && period <= LONGEST_PERIOD && countOf(remainder.a, DEEPEST);
  return count ? { ...count, remainder, period } : undefined;
}

/**
 * Where to load a vector that is 0 in the same lanes as the remainder. `read` gives a counter's value in the first lane,
 * and whether it grows by 1 from lane to lane.
 */
export function stripeLanes(
  code: RoutineBuilder,
  { terms, constant, period }: Stripes,
  lanes: number,
  read: (counter: Counter) => { first: Int; grows: boolean },
): Int {
  const values = terms.map(({ counter, factor }) => ({ ...read(counter), factor }));
  const slope = values.reduce((sum, { grows, factor }) => sum + (grows ? factor : 0), 0);
  // With small constants, vectors that are whole periods apart have one expression, which is then computed once.
  const parts = values.map(({ first, factor }) => ({ split: splitConstant(first), factor: modulo(factor, period) }));
  const offset = parts.reduce((sum, { split, factor }) => sum + split[1] * factor, constant);
  const count = int.add(...parts.map(({ split, factor }) => int.mul(factor, split[0])), modulo(offset, period));
  // The table has a vector for each remainder, and that of a negative count is negative.
  const table = Array.from({ length: (2 * period - 1) * lanes }, (_, at) =>
    modulo(Math.floor(at / lanes) + 1 + slope * (at % lanes), period),
  );
  const rows = code.table('stripes', 'The remainders of a vector of indices.', table);
  return int.add(rows, int.mul(lanes, int.mod(count, period)), (period - 1) * lanes);
}
