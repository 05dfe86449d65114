// Which sums of a statement are accumulated in slots of ZA, and how many rows of output that leaves room for.
import type { Sum } from '@sm/ir';
import { isPointwise, type Pass, type Split } from '../split';
import type { Hardware } from '../sweep/choices';

/** Vectors in a group. */
export const GROUP = 4;

/** Each may have to be read into a group of registers at the same time, beside three other groups. */
const MOST_SUMS = 3;

export interface SlotUse {
  /** These get a slot for each row of a block, so that the rows share their loads. */
  readonly sums: readonly Sum[];
  readonly height: number;
  readonly slots: number;
}

export function slotUseOf({ statement, sums }: Split, { resumes }: Pass, { vectorBytes }: Hardware): SlotUse {
  const slots = Math.min(8, vectorBytes / GROUP);
  const size = (sum: Sum): number => (sum === resumes ? Number.POSITIVE_INFINITY : sum.taps.length);
  const chosen = sums
    .map(({ sum }) => sum)
    .filter((sum) => sum === statement.value || !isPointwise(sum))
    .sort((a, b) => size(b) - size(a))
    .slice(0, MOST_SUMS);
  // Arithmetic between the sums needs slots of its own.
  const room = statement.value.kind === 'sum' ? slots : slots - 2;
  return { sums: chosen, height: 2 ** Math.floor(Math.log2(Math.max(room / Math.max(chosen.length, 1), 1))), slots };
}
