/** The emulator's hottest loops. As for everything that writes ZA, a NaN that comes out is the default NaN. */
import type { Cpu } from '../state/cpu';
import { setDefaultNaN } from './float-lanes';
import { fma64, fmaNarrow, JUST_OVER_ONE, JUST_UNDER_ONE, SMALLEST_PRODUCT, SPLITTER } from './fma';

/** `tile`, `a` and `b` are offsets into the registers, and `rows` and `columns` into the predicates. */
export type OuterProduct = (
  cpu: Cpu,
  sign: number,
  tile: number,
  a: number,
  b: number,
  rows: number,
  columns: number,
) => void;

const HIGH_HALVES = new Float64Array(32);
const LOW_HALVES = new Float64Array(32);

/** The common case of `fma64` written out, so that each operand is split once and not once for each product. */
export const outerProduct64: OuterProduct = (cpu, sign, tile, a, b, rows, columns) => {
  const { f64, predicates } = cpu;
  const highs = HIGH_HALVES;
  const lows = LOW_HALVES;
  const lanes = cpu.vl >> 3;
  const row = b >> 3;
  for (let j = 0; j < lanes; j++) {
    const y = f64[row + j];
    const split = y * SPLITTER;
    highs[j] = split - (split - y);
    lows[j] = y - highs[j];
  }
  for (let i = 0; i < lanes; i++) {
    if (predicates[rows + 8 * i] === 0) continue;
    const x = sign * f64[(a >> 3) + i];
    const split = x * SPLITTER;
    const high = split - (split - x);
    const low = x - high;
    const first = ((tile >> 3) + i * cpu.vl) | 0;
    for (let j = 0; j < lanes; j++) {
      if (predicates[(columns + (j << 3)) | 0] === 0) continue;
      const at = (first + j) | 0;
      const y = f64[(row + j) | 0];
      const c = f64[at];
      const yHigh = highs[j];
      const yLow = lows[j];
      const product = x * y;
      const sum = product + c;
      const part = sum - product;
      const productError = high * yHigh - product + high * yLow + low * yHigh + low * yLow;
      const error = product - (sum - part) + (c - part) + productError;
      const result = sum + error * JUST_OVER_ONE;
      if (result - (sum + error * JUST_UNDER_ONE) === 0 && Math.abs(product) > SMALLEST_PRODUCT) {
        f64[at] = result;
      } else {
        f64[at] = fma64(x, y, c);
        if (Number.isNaN(f64[at])) setDefaultNaN(cpu, 8, at << 3);
      }
    }
  }
};

export const outerProduct32: OuterProduct = (cpu, sign, tile, a, b, rows, columns) => {
  const { f32, predicates } = cpu;
  const lanes = cpu.vl >> 2;
  const row = b >> 2;
  for (let i = 0; i < lanes; i++) {
    if (predicates[rows + 4 * i] === 0) continue;
    const x = sign * f32[(a >> 2) + i];
    const first = ((tile >> 2) + i * cpu.vl) | 0;
    for (let j = 0; j < lanes; j++) {
      if (predicates[(columns + (j << 2)) | 0] === 0) continue;
      const at = (first + j) | 0;
      const y = f32[(row + j) | 0];
      const sum = x * y + f32[at];
      // Rounding the sum twice is harmless unless it lies next to a tie.
      const result = Math.fround(sum * JUST_OVER_ONE);
      if (result === Math.fround(sum * JUST_UNDER_ONE)) f32[at] = result;
      else if (Number.isNaN(sum)) setDefaultNaN(cpu, 4, at << 2);
      else f32[at] = fmaNarrow(x, y, f32[at]);
    }
  }
};
