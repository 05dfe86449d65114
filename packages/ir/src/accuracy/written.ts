// A linear formula in the shape in which it was written, with its brackets and its order.
import type { DType } from '../grid';
import type { Expr, Tap } from '../stencil';

export type Written =
  /** Weighted reads, which a kernel may add in any order. As written, it is one read with the weight 1. */
  | { readonly kind: 'taps'; readonly taps: readonly Tap[] }
  /** A constant, or a part that is not linear in the grids, as each dtype computes it. */
  | { readonly kind: 'other'; readonly expr: Readonly<Record<'folded' | DType, Expr>> }
  | { readonly kind: 'scaled'; readonly op: '*' | '/'; readonly by: number; readonly term: Written }
  /** Terms that are added from left to right. A term that is subtracted is scaled by -1. */
  | { readonly kind: 'chain'; readonly terms: readonly Written[] };

export const tapKey = ({ field, offset }: Tap): string => `${field}:${offset}`;

export function partsOf(written: Written): readonly Written[] {
  if (written.kind === 'scaled') return [written.term];
  return written.kind === 'chain' ? written.terms : [];
}

/** Whether it has more than so many parts. A part that it has twice counts twice. */
export function isLargerThan(written: Written, most: number): boolean {
  const parts = [written];
  for (let n = 0; n < parts.length && parts.length <= most; n++) parts.push(...partsOf(parts[n]).slice(0, most + 1));
  return parts.length > most;
}

/** Whether it has nothing but reads and constant weights. */
export function isPure(written: Written): boolean {
  return written.kind !== 'other' && partsOf(written).every(isPure);
}

/** Every read, with the weight that it has in the whole. A cell that is read twice is listed twice. */
export function readsOf(written: Written): Tap[] {
  if (written.kind === 'taps') return [...written.taps];
  const reads = partsOf(written).flatMap(readsOf);
  if (written.kind !== 'scaled') return reads;
  const { op, by } = written;
  return reads.map((tap) => ({ ...tap, weight: op === '*' ? tap.weight * by : tap.weight / by }));
}

/** One tap for each cell that is read. Those whose weights cancel are left out. */
export function mergeTaps(reads: readonly Tap[]): Tap[] {
  const taps = new Map<string, Tap>();
  for (const tap of reads) taps.set(tapKey(tap), { ...tap, weight: (taps.get(tapKey(tap))?.weight ?? 0) + tap.weight });
  return [...taps.values()].filter((tap) => tap.weight !== 0);
}

export const totalOf = (taps: readonly Tap[]): number => taps.reduce((total, tap) => total + tap.weight, 0);

/** Whether the weights add up to `total`, but for the rounding of doubles. */
export function addsUpTo(taps: readonly Tap[], total: number): boolean {
  const size = taps.reduce((sum, tap) => sum + Math.abs(tap.weight), 0);
  return Math.abs(totalOf(taps) - total) <= 1e-13 * size;
}

/** Whether multiplying by it never rounds. */
export const isPowerOfTwo = (value: number): boolean => 2 ** Math.round(Math.log2(Math.abs(value))) === Math.abs(value);
