import type { DType } from '../grid';
import { type Expr, nodesOf, operandsOf, type Sum, type Tap } from '../stencil';
import type { RoutineBuilder } from './builder';
import { exp, log, pow, tanh } from './elementary';
import type { Variable, Vector } from './kernel';
import { distanceToMultiple, dividesExactly, floor, fmod, fmodExactly } from './remainder';
import { trigonometric } from './trigonometry';
import { vec } from './vec';

/** Up to this size, a constant integer exponent is cheaper as multiplications. */
const MULTIPLIED_POWER = 64;

/** A deeper expression goes into a variable, since C compilers limit how far brackets may nest. */
const DEEPEST = 16;

/** The value of a node that is not to be computed from its operands, or nothing for any other. */
export interface Known {
  has(node: Expr): boolean;
  get(node: Expr): Vector;
}

export interface PointwiseContext {
  readonly code: RoutineBuilder;
  readonly dtype: DType;
  readonly scalars: readonly Variable[];
  /** For a solver: the values of lookups, and of what was computed before the loops. `Sweep.at` gives it. */
  readonly known?: Known;
}

function integerPower(code: RoutineBuilder, base: Vector, power: number): Vector {
  if (power < 0) return integerPower(code, vec.div(vec.constant(1), base), -power);
  if (power === 1) return base;
  const factor = code.vector('factor', base);
  const even = integerPower(code, vec.mul(factor, factor), Math.floor(power / 2));
  return power % 2 === 0 ? even : vec.mul(even, factor);
}

/** The nodes that are an operand more than once. */
function sharedAmong(nodes: readonly Expr[]): Set<Expr> {
  const seen = new Set<Expr>();
  return new Set(nodes.flatMap(operandsOf).filter((operand) => seen.has(operand) || !seen.add(operand)));
}

const isZeroTest = (node: Expr): boolean =>
  node.kind === 'binary' && (node.op === '==' || node.op === '!=') && node.b.kind === 'number' && node.b.value === 0;

const [ZERO, ONE] = [vec.constant(0), vec.constant(1)];

/** `a` where a value is not 0, and `b` elsewhere. A value that is itself a choice of 1 or 0 lends its mask. */
function choose(code: RoutineBuilder, test: Vector, a: Vector, b: Vector): Vector {
  if (test.op !== 'select' || !isTruth(test)) return vec.select(vec.compare(test, '!=', ZERO), a, b);
  // `&&` and `||` are choices within choices, which name one of the two sides twice.
  const named = (side: Vector, truth: Vector): Vector =>
    timesIn(test, truth) > 1 && side.op !== 'variable' && side.op !== 'constant' ? code.vector('side', side) : side;
  const [ifTrue, ifFalse] = [named(a, ONE), named(b, ZERO)];
  const pick = (truth: Vector): Vector =>
    truth.op === 'select' ? vec.select(truth.mask, pick(truth.a), pick(truth.b)) : truth === ONE ? ifTrue : ifFalse;
  return pick(test);
}

const isTruth = (value: Vector): boolean =>
  value.op === 'select' ? isTruth(value.a) && isTruth(value.b) : value === ONE || value === ZERO;
const timesIn = (value: Vector, truth: Vector): number =>
  value.op === 'select' ? timesIn(value.a, truth) + timesIn(value.b, truth) : Number(value === truth);

function unary({ code, dtype }: PointwiseContext, op: Extract<Expr, { kind: 'unary' }>['op'], a: Vector): Vector {
  switch (op) {
    case 'neg':
    case 'abs':
    case 'sqrt':
      return vec[op](a);
    case 'exp':
      return exp(code, dtype, a);
    case 'log':
      return log(code, dtype, a);
    case 'tanh':
      return tanh(code, dtype, a);
    case 'sin':
    case 'cos':
    case 'tan':
      return trigonometric(code, dtype, op, a);
    case 'floor':
      return floor(code, a);
  }
}

function binary(
  { code, dtype }: PointwiseContext,
  expr: Extract<Expr, { kind: 'binary' }>,
  a: Vector,
  b: Vector,
): Vector {
  switch (expr.op) {
    case '+':
      if (b.op === 'mul') return vec.fma(b.a, b.b, a);
      return a.op === 'mul' ? vec.fma(a.a, a.b, b) : vec.add(a, b);
    case '-':
      // Were a C compiler to fuse one of two equal products, their difference would not be zero.
      if (a.op === 'mul' && b.op === 'mul')
        return vec.sub(code.vector('product', a, true), code.vector('product', b, true));
      return vec.sub(a, b);
    case '*':
      return vec.mul(a, b);
    case '/':
      return vec.div(a, b);
    case 'min':
    case 'max':
      return vec[expr.op](a, b);
    case 'fmin':
    case 'fmax': {
      const [x, y] = [code.vector('left', a), code.vector('right', b)];
      const rightWins = expr.op === 'fmin' ? vec.compare(y, '<', x) : vec.compare(x, '<', y);
      return vec.select(vec.compare(x, '!=', x), y, vec.select(rightWins, y, x));
    }
    case '%':
      return fmod(code, dtype, a, b);
    case '<':
    case '<=':
    case '==':
    case '!=':
      return vec.select(vec.compare(a, expr.op, b), ONE, ZERO);
    case '&&':
      return choose(code, a, choose(code, b, ONE, ZERO), ZERO);
    case '||':
      return choose(code, a, ONE, choose(code, b, ONE, ZERO));
    case '^': {
      const power = expr.b.kind === 'number' ? expr.b.value : Number.NaN;
      const multiplied = Number.isInteger(power) && power !== 0 && Math.abs(power) <= MULTIPLIED_POWER;
      return multiplied ? integerPower(code, a, power) : pow(code, dtype, a, b);
    }
  }
}

/** One vector of an expression's values, given a way to get the same vector of each of its sums. */
export function pointwise(context: PointwiseContext, expr: Expr, sumValue: (sum: Sum) => Vector): Vector {
  return pointwiseAll(context, [expr], sumValue)[0];
}

/** The same for several expressions, whose common nodes are computed once. */
export function pointwiseAll(
  context: PointwiseContext,
  exprs: readonly Expr[],
  sumValue: (sum: Sum) => Vector,
): Vector[] {
  const { code, scalars, known } = context;
  const values = new Map<Expr, Vector>();
  const of = (operand: Expr): Vector => values.get(operand) as Vector;
  const compute = (node: Expr): Vector => {
    if (known?.has(node)) return known.get(node);
    switch (node.kind) {
      case 'lookup':
        throw new Error('this statement reads indices or other arrays, so its sweep must pass what `Sweep.at` gives');
      case 'select':
        return choose(code, of(node.test), of(node.a), of(node.b));
      case 'sum':
        return sumValue(node);
      case 'number':
        return vec.constant(node.value);
      case 'scalar':
        return { op: 'splat', scalar: scalars[node.scalar] };
      case 'unary':
        return unary(context, node.op, of(node.a));
      case 'binary':
        if (node.op === '%' && node.b.kind === 'number' && dividesExactly(node.b.value))
          return (isOnlyTested(node) ? distanceToMultiple : fmodExactly)(code, of(node.a), node.b.value);
        return binary(context, node, of(node.a), of(node.b));
    }
  };
  const nodes = [...new Set(exprs.flatMap((expr) => nodesOf(expr, (node) => known?.has(node) ?? false)))];
  const shared = sharedAmong(nodes.filter((node) => !known?.has(node)));
  /** Whether a node is only ever compared with 0, as the colour of a chessboard's square is. */
  const isOnlyTested = (node: Expr): boolean =>
    !exprs.includes(node) && nodes.every((user) => !operandsOf(user).includes(node) || isZeroTest(user));
  const depths = new Map<Expr, number>();
  for (const node of nodes) {
    const value = compute(node);
    const isCheap = value.op === 'variable' || value.op === 'constant' || value.op === 'splat';
    const depth = 1 + Math.max(0, ...operandsOf(node).map((operand) => depths.get(operand) ?? 0));
    const isNamed = !isCheap && (shared.has(node) || depth > DEEPEST);
    values.set(node, isNamed ? code.vector('value', value) : value);
    depths.set(node, isNamed ? 0 : depth);
  }
  return exprs.map(of);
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
