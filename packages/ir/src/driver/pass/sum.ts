// A weighted sum of vectors, in few multiplications.
import type { RoutineBuilder } from '../../kernel/builder';
import type { Vector } from '../../kernel/kernel';
import { gather } from '../../kernel/pointwise';
import { vec } from '../../kernel/vec';

interface Weighted {
  readonly weight: number;
  readonly value: Vector;
}

/** The terms that share a weight but for its sign are added first, in pairs. That leaves fewer multiplications. */
function addUp(terms: readonly Weighted[]): Weighted {
  if (terms.length === 1) return terms[0];
  const [a, b] = [addUp(terms.slice(0, terms.length >> 1)), addUp(terms.slice(terms.length >> 1))];
  if (a.weight === b.weight) return { weight: a.weight, value: vec.add(a.value, b.value) };
  const [plus, minus] = a.weight > 0 ? [a, b] : [b, a];
  return { weight: plus.weight, value: vec.sub(plus.value, minus.value) };
}

export function weightedSum(code: RoutineBuilder, terms: readonly Weighted[]): Vector {
  const sizes = [...new Set(terms.map(({ weight }) => Math.abs(weight)))];
  const parts = sizes.map((size) => addUp(terms.filter(({ weight }) => Math.abs(weight) === size)));
  // A part of weight 1 starts the sum, so that all the others are multiply-adds.
  const sorted = parts.toSorted((a, b) => Number(b.weight === 1) - Number(a.weight === 1));
  const taps = sorted.map(({ weight }, field) => ({ field, offset: [], weight }));
  return gather(code, taps, ({ field }) => sorted[field].value);
}
