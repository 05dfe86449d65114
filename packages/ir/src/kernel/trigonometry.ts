// sin, cos and tan from plain vector arithmetic, for arguments of any size.
//
// The argument is taken to a whole number of quarter turns and a rest within an eighth of a turn. That needs more digits
// of pi than a number holds, so pi comes in pieces, each so short that its products are exact.
import type { DType } from '../grid';
import type { RoutineBuilder } from './builder';
import { expSeries, FORMATS, polynomial } from './elementary';
import { int } from './int';
import type { Variable, Vector } from './kernel';
import { floor, halves } from './remainder';
import { vec } from './vec';

const { constant, compare, select } = vec;

interface Reduction {
  /** Up to this size, an argument takes the quick way. */
  readonly limit: number;
  /** The binary digits in each piece of pi/2, and how many pieces there are. */
  readonly digits: number;
  readonly pieces: number;
  /** Terms of the series for sin and cos together. */
  readonly terms: number;
}

const REDUCTIONS: Readonly<Record<DType, Reduction>> = {
  f64: { limit: 2 ** 25, digits: 28, pieces: 5, terms: 19 },
  f32: { limit: 2 ** 13, digits: 11, pieces: 6, terms: 11 },
};

const PI_DIGITS = 1400n;

/** pi * 2^PI_DIGITS, by Machin's formula. The last few digits are wrong, and are never used. */
function scaledPi(): bigint {
  const arctangent = (inverse: bigint): bigint => {
    let sum = 0n;
    for (let [n, power] = [1n, (1n << PI_DIGITS) / inverse]; power > 0n; n += 2n, power /= inverse * inverse) {
      sum += n % 4n === 1n ? power / n : -(power / n);
    }
    return sum;
  };
  return 16n * arctangent(5n) - 4n * arctangent(239n);
}

/** The first pieces of a scaled number below 1, as whole numbers of so many binary digits each. */
function piecesOf(scaled: bigint, digits: number, count: number): number[] {
  return Array.from({ length: count }, (_, n) =>
    Number(BigInt.asUintN(digits, scaled >> (PI_DIGITS - BigInt(digits * (n + 1))))),
  );
}

const modulo = (x: Vector, period: number): Vector =>
  vec.fma(vec.round(vec.mul(x, constant(1 / period))), constant(-period), x);

/** The slow way. It multiplies by 2/pi a piece at a time, and drops the whole turns of each product. */
function reduceLarge(code: RoutineBuilder, dtype: DType, x: Vector): [quarters: Variable, rest: Vector] {
  const format = FORMATS[dtype];
  const digits = Math.floor(format.digits / 2);
  const count = Math.ceil((format.exponentLimit + 2 * format.digits) / digits);
  const pieces = piecesOf((1n << (2n * PI_DIGITS + 1n)) / scaledPi(), digits, count);
  // Scaled down, the argument splits without overflow. The pieces make up for that.
  const parts = halves(code, dtype, code.vector('scaled', vec.mul(x, constant(2 ** -(2 * digits))))).map((part) =>
    code.vector('part', part),
  );
  const table = code.table(
    'over_pi',
    'The binary digits of 2/pi, in pieces.',
    pieces.map((piece) => piece * 2 ** digits),
  );
  const [quarters, high, low] = ['quarters', 'high', 'low'].map((name) => code.vector(name, constant(0)));
  code.for('piece', 0, count, 1, (n) => {
    const piece = code.vector('piece', vec.broadcast(int.add(table, n)));
    for (const part of parts) {
      const product = code.vector('product', vec.mul(part, piece), true);
      const term = code.vector('term', modulo(product, 4));
      const sum = code.vector('sum', vec.add(high, term));
      const taken = code.vector('taken', vec.sub(sum, high));
      code.set(low, vec.add(low, vec.add(vec.sub(high, vec.sub(sum, taken)), vec.sub(term, taken))));
      const whole = code.vector('whole', vec.round(sum));
      code.set(quarters, vec.add(quarters, whole));
      code.set(high, vec.sub(sum, whole));
      code.set(part, vec.mul(part, constant(2 ** -digits)));
    }
  });
  return [quarters, vec.mul(vec.add(high, low), constant(Math.PI / 2))];
}

/** The sine and the cosine of what is left after whole quarter turns, and how many of those there are. */
function reduce(
  code: RoutineBuilder,
  dtype: DType,
  argument: Vector,
): { sine: Vector; cosine: Vector; quarters: Vector } {
  const { limit, digits, pieces, terms } = REDUCTIONS[dtype];
  const x = code.vector('angle', argument);
  const quarters = code.vector('quarters', vec.round(vec.mul(x, constant(2 / Math.PI))));
  const quarterTurn = piecesOf(scaledPi() >> 2n, digits, pieces).map((piece, n) => piece * 2 ** (1 - digits * (n + 1)));
  const rest = code.vector(
    'rest',
    quarterTurn.reduce((left: Vector, piece) => vec.fma(quarters, constant(-piece), left), x),
  );
  const isLarge = (): ReturnType<typeof compare> => compare(constant(limit), '<', vec.abs(x));
  code.if({ op: 'any', mask: isLarge() }, () => {
    const [largeQuarters, largeRest] = reduceLarge(code, dtype, x);
    code.set(rest, select(isLarge(), largeRest, rest));
    code.set(quarters, select(isLarge(), largeQuarters, quarters));
  });

  const series = expSeries(terms).map((coefficient, n) => (n % 4 < 2 ? coefficient : -coefficient));
  const square = code.vector('square', vec.mul(rest, rest));
  const odd = polynomial(
    square,
    series.filter((_, n) => n % 2 === 1 && n > 1),
  );
  return {
    sine: code.vector('sine', vec.fma(vec.mul(rest, square), odd, rest)),
    cosine: code.vector(
      'cosine',
      polynomial(
        square,
        series.filter((_, n) => n % 2 === 0),
      ),
    ),
    quarters,
  };
}

export function trigonometric(code: RoutineBuilder, dtype: DType, op: 'sin' | 'cos' | 'tan', argument: Vector): Vector {
  const { sine, cosine, quarters } = reduce(code, dtype, argument);
  // A cosine is the sine of a quarter turn more.
  const turned = code.vector('turned', op === 'cos' ? vec.add(quarters, constant(1)) : quarters);
  const isEven = code.mask('even', compare(modulo(turned, 2), '==', constant(0)));
  if (op === 'tan') return vec.div(select(isEven, sine, vec.neg(cosine)), select(isEven, cosine, sine));
  const size = code.vector('size', select(isEven, sine, cosine));
  const halfTurns = code.vector('half_turns', floor(code, vec.mul(turned, constant(0.5))));
  return select(compare(modulo(halfTurns, 2), '==', constant(0)), size, vec.neg(size));
}
