/**
 * The emulator's hottest loop, two columns at a time. It does the common cases of `fma64` and `fmaNarrow`. A pair that
 * it cannot vouch for is left as it was and put on a list, and the function returns the end of that list.
 */
import { JUST_OVER_ONE, JUST_UNDER_ONE, SMALLEST_PRODUCT, SPLITTER } from './fma';
import { type Code, doWhile, f64x2, I32, i32, set, V128, v128, WasmFunction, when } from './wasm';

const { add, sub, mul, abs, equal, greater, narrow, widen } = f64x2;
const { and, andNot, or, select, any } = v128;

/** Leaves the 26 highest digits of a double. As a number, it is a NaN. */
const HIGH_DIGITS = -1n << 27n;

/** The loops read their constants from memory, since engines would build them afresh in every turn. */
export function writeConstants(buffer: ArrayBuffer, at: number): void {
  new Float64Array(buffer, at).set([1, -1, JUST_OVER_ONE, JUST_UNDER_ONE, SMALLEST_PRODUCT, SPLITTER]);
  new BigInt64Array(buffer, at + 48).set([HIGH_DIGITS, 1n, 0x100000001n]);
}

export const CONSTANT_BYTES = 80;

interface Operands {
  /** Vectors: the row's factor, the columns' factors, the old elements, and the active columns. */
  readonly x: Code;
  readonly y: Code;
  readonly c: Code;
  readonly active: Code;
  /** The code sets these: the new elements, and the active lanes in which they may be wrong. */
  readonly result: Code;
  readonly doubtful: Code;
  /** Those of `writeConstants`, each in both lanes. */
  readonly constants: readonly Code[];
}

interface Arithmetic {
  readonly forRows: readonly Code[];
  readonly forElements: readonly Code[];
  /** For doubtful lanes. Ties and zeros, which simple weights and blank grids are full of, are safe if exact. */
  readonly secondLook: readonly Code[];
}

/** a + b - sum, exactly. */
function sumError(a: Code, b: Code, sum: Code, part: Code): Code {
  return [...set(part, sub(sum, a)), ...add(sub(a, sub(sum, part)), sub(b, part))];
}

function doubles(f: WasmFunction, { x, y, c, active, result, doubtful, constants }: Operands): Arithmetic {
  const [, , over, under, smallest, splitter, highDigits] = constants;
  const [yHigh, yLow, xHigh, xLow, product, sum, part, first, second, error, large, zero] = f.variables(V128, 12);
  const terms = [mul(xHigh, yLow), mul(xLow, yHigh), mul(xLow, yLow)];
  return {
    forRows: [set(part, mul(x, splitter)), set(xHigh, sub(part, sub(part, x))), set(xLow, sub(x, xHigh))],
    forElements: [
      // Cutting y is cheaper than rounding it, and with the terms in this order every step is still exact.
      set(yHigh, and(y, highDigits)),
      set(yLow, sub(y, yHigh)),
      set(product, mul(x, y)),
      set(
        first,
        terms.reduce((total, term) => add(total, term), sub(mul(xHigh, yHigh), product)),
      ),
      set(sum, add(product, c)),
      set(second, sumError(product, c, sum, part)),
      set(error, add(first, second)),
      set(result, add(sum, mul(error, over))),
      set(large, greater(abs(product), smallest)),
      set(doubtful, andNot(active, and(large, equal(sub(result, add(sum, mul(error, under))), zero)))),
    ],
    secondLook: [
      set(result, select(select(sum, add(sum, error), equal(error, zero)), result, doubtful)),
      set(large, or(large, or(equal(x, zero), equal(y, zero)))),
      set(doubtful, andNot(doubtful, and(large, equal(sumError(first, second, error, part), zero)))),
    ],
  };
}

function floats(f: WasmFunction, { x, y, c, active, result, doubtful, constants }: Operands): Arithmetic {
  const [, , over, under] = constants;
  const [product, addend, sum, part, zero] = f.variables(V128, 5);
  return {
    forRows: [],
    forElements: [
      set(product, mul(x, y)),
      set(addend, widen(c)),
      set(sum, add(product, addend)),
      set(result, narrow(mul(sum, over))),
      set(doubtful, andNot(active, v128.equal32(result, narrow(mul(sum, under))))),
    ],
    secondLook: [
      set(result, narrow(sum)),
      when(i32.isZero(any(v128.not(equal(sumError(product, addend, sum, part), zero)))), set(doubtful, zero)),
    ],
  };
}

/** Its parameters are offsets: tile, a, b, rows, columns, the sign's constant, the constants, the list; and `vl`. */
function outerProduct(size: 4 | 8): Uint8Array {
  const f = new WasmFunction(9);
  const [tile, a, b, rows, columns, sign, table, list, vl] = f.parameters();
  const [row, column, at] = f.variables(I32, 3);
  const [x, y, c, active, result, doubtful] = f.variables(V128, 6);
  const constants = f.variables(V128, 9);
  const wide = size === 8;
  const load = wide ? v128.load : v128.loadHalf;
  const negate = wide ? v128.negate64 : v128.negate32;
  const asDoubles = (value: Code): Code => (wide ? value : widen(value));
  const advance = (variable: Code, by: number): Code => set(variable, i32.add(variable, i32.constant(by)));
  const { forRows, forElements, secondLook } = (wide ? doubles : floats)(f, {
    x,
    y,
    c,
    active,
    result,
    doubtful,
    constants,
  });
  return f.module(
    ...constants.map((constant, index) => set(constant, v128.splat64(i32.add(table, i32.constant(8 * index))))),
    doWhile(
      i32.below(row, vl),
      when(
        i32.loadByte(i32.add(rows, row)),
        set(x, mul(asDoubles((wide ? v128.splat64 : v128.splat32)(i32.add(a, row))), v128.splat64(sign))),
        ...forRows,
        set(column, i32.constant(0)),
        set(at, i32.add(tile, i32.mul(row, vl))),
        doWhile(
          i32.below(column, vl),
          set(y, asDoubles(load(i32.add(b, column)))),
          set(active, negate(and(load(i32.add(columns, column)), constants[wide ? 7 : 8]))),
          set(c, load(at)),
          ...forElements,
          when(
            any(doubtful),
            ...secondLook,
            when(any(doubtful), set(result, c), i32.store(list, at), advance(list, 4)),
          ),
          (wide ? v128.store : v128.storeHalf)(at, select(result, c, active)),
          advance(column, 2 * size),
          advance(at, 2 * size),
        ),
      ),
      advance(row, size),
    ),
    list,
  );
}

export const outerProduct64 = (): Uint8Array => outerProduct(8);
export const outerProduct32 = (): Uint8Array => outerProduct(4);
