import type { DType } from '../grid';
import type { Expr, Sum, Tap } from '../stencil';
import type { RoutineBuilder } from './builder';
import { exp, pow } from './elementary';
import type { Variable, Vector } from './kernel';
import { vec } from './vec';

/** Up to this size, a constant integer exponent is cheaper as multiplications. */
const MULTIPLIED_POWER = 64;

const OPERATORS = { '+': vec.add, '-': vec.sub, '*': vec.mul, '/': vec.div, min: vec.min, max: vec.max };

export interface PointwiseContext {
  readonly code: RoutineBuilder;
  readonly dtype: DType;
  readonly scalars: readonly Variable[];
}

function integerPower(code: RoutineBuilder, base: Vector, power: number): Vector {
  if (power < 0) return integerPower(code, vec.div(vec.constant(1), base), -power);
  if (power === 1) return base;
  const factor = code.vector('factor', base);
  const even = integerPower(code, vec.mul(factor, factor), Math.floor(power / 2));
  return power % 2 === 0 ? even : vec.mul(even, factor);
}

/** One vector of an expression's values, given a way to get the same vector of each of its sums. */
export function pointwise(context: PointwiseContext, expr: Expr, sumValue: (sum: Sum) => Vector): Vector {
  const { code, dtype, scalars } = context;
  const of = (inner: Expr): Vector => pointwise(context, inner, sumValue);
  switch (expr.kind) {
    case 'sum':
      return sumValue(expr);
    case 'number':
      return vec.constant(expr.value);
    case 'scalar':
      return { op: 'splat', scalar: scalars[expr.scalar] };
    case 'unary':
      return expr.op === 'exp' ? exp(code, dtype, of(expr.a)) : vec[expr.op](of(expr.a));
    case 'binary': {
      if (expr.op === '^') {
        const power = expr.b.kind === 'number' ? expr.b.value : Number.NaN;
        const multiplied = Number.isInteger(power) && power !== 0 && Math.abs(power) <= MULTIPLIED_POWER;
        return multiplied ? integerPower(code, of(expr.a), power) : pow(code, dtype, of(expr.a), of(expr.b));
      }
      const [a, b] = [of(expr.a), of(expr.b)];
      if (expr.op === '+' && b.op === 'mul') return vec.fma(b.a, b.b, a);
      if (expr.op === '+' && a.op === 'mul') return vec.fma(a.a, a.b, b);
      return OPERATORS[expr.op](a, b);
    }
  }
}

/** Past this many taps a sum is split in chains, so that each multiply-add does not wait for the one before. */
const CHAIN_LENGTH = 8;
const MOST_CHAINS = 4;

/** Taps summed in gather form on the vector unit, on top of `start` if there is one. */
export function gather(code: RoutineBuilder, taps: readonly Tap[], read: (tap: Tap) => Vector, start?: Vector): Vector {
  if (taps.length === 0) return start ?? vec.constant(0);
  if (taps.length === 1) return vec.accumulate(start, taps[0].weight, read(taps[0]));
  const count = Math.min(Math.ceil(taps.length / CHAIN_LENGTH), MOST_CHAINS);
  const chains: Variable[] = [];
  taps.forEach((tap, at) => {
    const chain = chains[at % count];
    if (chain) code.set(chain, vec.accumulate(chain, tap.weight, read(tap)));
    else chains.push(code.vector('sum', vec.accumulate(at === 0 ? start : undefined, tap.weight, read(tap))));
  });
  return (chains as Vector[]).reduce((a, b) => vec.add(a, b));
}
