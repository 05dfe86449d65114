// Whether a regrouped formula is about as accurate as the one that was written, found by trying both in f32.
//
// The hard case is data with a large offset, such as a pressure of 101325 that varies by a few units. A difference of
// neighbours is then exact, while a weighted partial sum is rounded at the size of the offset. Which operations are
// exact depends on their order in ways that are easier to try than to reason about. The data is seeded, so a formula
// always gets the same answer.
import type { DType } from '../grid';
import { randomSource } from '../random';
import type { Tap } from '../stencil';
import { roundTaps } from './round';
import { readsOf, tapKey, type Written } from './written';

const SAMPLES = 96;
/** How many times the written formula's error a regrouped one may have. Users are promised 3, on their own data. */
const ALLOWED = 1.8;
/** The variation of the data that is not uniform, relative to its offset. */
const VARIATION = 2 ** -10;
/** Uniform data is often a whole number, with so few binary digits that its small multiples are exact. */
const FEW_DIGITS = 12;
/** Up to this many grids are each tried as the only one with an offset. */
const MOST_SOLOS = 3;

/** The samples of each cell that is read, by `tapKey`. */
type Data = ReadonlyMap<string, Float32Array>;
type Order = (taps: readonly Tap[]) => readonly Tap[];

const alongAxis =
  (axis: number): Order =>
  (taps) =>
    taps.toSorted((a, b) => a.field - b.field || (a.offset.at(axis) ?? 0) - (b.offset.at(axis) ?? 0));

/** A kernel may add a sum's taps in any order. These stand for those that the schedules take. */
const ORDERS: readonly Order[] = [
  (taps) => taps,
  (taps) => taps.toReversed(),
  alongAxis(0),
  alongAxis(-1),
  // Every other tap, as when a sum is split in two chains.
  (taps) => [...taps.filter((_, n) => n % 2 === 0), ...taps.filter((_, n) => n % 2 === 1)],
];

function sample(reads: readonly Tap[], hasOffset: (field: number) => boolean, variation: number, digits = 24): Data {
  const random = randomSource(1);
  const offsets = Array.from(
    { length: SAMPLES },
    () => 1 + Math.floor(random() * 2 ** (digits - 1)) / 2 ** (digits - 1),
  );
  const values = (field: number): Float32Array =>
    Float32Array.from(offsets, (offset) => (hasOffset(field) ? offset : 0) + variation * (random() - 0.5));
  return new Map(reads.map((tap) => [tapKey(tap), values(tap.field)]));
}

function compute(written: Written, data: Data, order: Order): Float32Array {
  const result = new Float32Array(SAMPLES);
  const add = (weight: number, values: Float32Array): void => {
    for (let n = 0; n < SAMPLES; n++) result[n] += weight * values[n];
  };
  if (written.kind === 'taps') {
    for (const tap of order(written.taps)) add(Math.fround(tap.weight), data.get(tapKey(tap)) as Float32Array);
  } else if (written.kind === 'chain') {
    for (const term of written.terms) add(1, compute(term, data, order));
  } else if (written.kind === 'scaled') {
    const by = Math.fround(written.by);
    add(written.op === '*' ? by : 1 / by, compute(written.term, data, order));
  }
  return result;
}

function withRoundedSums(written: Written): Written {
  if (written.kind === 'taps') return written.taps.length > 1 ? { ...written, taps: roundTaps(written.taps) } : written;
  if (written.kind === 'scaled') return { ...written, term: withRoundedSums(written.term) };
  return written.kind === 'chain' ? { ...written, terms: written.terms.map(withRoundedSums) } : written;
}

/** The root of the sum of a grouping's squared errors on some data, beyond what the doubles of this test explain. */
function errorOn(data: Data, reads: readonly Tap[]): (formula: Written, order: Order) => number {
  const exact = new Float64Array(SAMPLES);
  for (const tap of reads) {
    const values = data.get(tapKey(tap)) as Float32Array;
    for (let n = 0; n < SAMPLES; n++) exact[n] += tap.weight * values[n];
  }
  const noise = 1e-13 * reads.reduce((sum, tap) => sum + Math.abs(tap.weight), 0);
  return (formula, order) => {
    const error = Math.hypot(...compute(formula, data, order).map((value, n) => value - exact[n]));
    return error > noise ? error : 0;
  };
}

/**
 * Returns a test for other groupings of this formula. What is not linear in the grids counts as zero. For f64 it asks
 * only that a formula which is exact on uniform data stays so.
 */
export function trialOf(written: Written, dtype: DType): (regrouped: Written) => boolean {
  const reads = readsOf(written);
  const fields = [...new Set(reads.map((tap) => tap.field))];
  const solos = fields.length > 1 ? fields.slice(0, MOST_SOLOS) : [];
  const uniform = [FEW_DIGITS, 24].map((digits) => sample(reads, () => true, 0, digits));
  const varied = (): Data[] => [
    sample(reads, () => true, VARIATION),
    ...solos.map((solo) => sample(reads, (field) => field === solo, VARIATION)),
  ];
  const cases = [...uniform, ...(dtype === 'f32' ? varied() : [])]
    .map((data) => errorOn(data, reads))
    .map((errorOf) => ({ errorOf, most: ALLOWED * Math.max(...ORDERS.map((order) => errorOf(written, order))) }))
    .filter(({ most }) => dtype === 'f32' || most === 0);
  return (regrouped) => {
    const rounded = withRoundedSums(regrouped);
    return cases.every(({ errorOf, most }) => ORDERS.every((order) => errorOf(rounded, order) <= most));
  };
}
