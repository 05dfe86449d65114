// Rounding weights to f32 so that their total survives. Rounded one by one, the weights of an average add up to a
// little more or less than 1, and every step then multiplies the mean by that total.
import type { Tap } from '../stencil';
import { addsUpTo, totalOf } from './written';

/** The most that a weight may move, relative to its size. It is eight units in the last place or more. */
const LARGEST_MOVE = 2 ** -20;

/**
 * The weights as f32 values, such that `sum(counts[n] * weights[n])` comes as near to `total` as it can. Equal weights
 * stay equal, unless only moving one of them helps.
 */
export function roundTogether(weights: readonly number[], counts: readonly number[], total: number): number[] {
  const rounded = weights.map(Math.fround);
  let missing = rounded.reduce((rest, weight, n) => rest - weight * counts[n], total);
  const move = (members: readonly number[]): void => {
    const count = members.reduce((sum, n) => sum + counts[n], 0);
    const [exact, old] = [weights[members[0]], rounded[members[0]]];
    const room = LARGEST_MOVE * Math.abs(exact);
    const next = Math.fround(Math.min(Math.max(old + missing / count, exact - room), exact + room));
    const left = missing - count * (next - old);
    if (!(Math.abs(left) < Math.abs(missing))) return;
    missing = left;
    for (const n of members) rounded[n] = next;
  };
  // Large weights move in coarse steps, so they go first, and leave what remains to the smaller ones. A weight of 1 or
  // -1 stays, because it needs no multiplication.
  const movable = [...weights.keys()]
    .filter((n) => Math.abs(weights[n]) !== 1 && weights[n] !== 0)
    .sort((a, b) => Math.abs(weights[b]) - Math.abs(weights[a]));
  const equals = new Map<number, number[]>();
  for (const n of movable) if (!equals.get(weights[n])?.push(n)) equals.set(weights[n], [n]);
  for (const members of equals.values()) move(members);
  // The middle one of equals goes first. In a symmetric stencil it is the centre, so the symmetry stays.
  for (const members of equals.values()) move([members[members.length >> 1]]);
  for (const n of movable) if (missing !== 0) move([n]);
  return rounded;
}

/** Whether the weights add up to a number such as 0, 1 or 1/2, which is no accident. */
export const hasRoundTotal = (taps: readonly Tap[]): boolean => addsUpTo(taps, Math.round(16 * totalOf(taps)) / 16);

/** The taps with f32 weights. Each grid's weights keep their total if it is round, and the others share theirs. */
export function roundTaps(taps: readonly Tap[]): Tap[] {
  const fields = [...new Set(taps.map((tap) => tap.field))].map((field) => taps.filter((tap) => tap.field === field));
  const rounded = new Map<Tap, number>();
  for (const group of [...fields.filter(hasRoundTotal), fields.filter((some) => !hasRoundTotal(some)).flat()]) {
    const total = hasRoundTotal(group) ? Math.round(16 * totalOf(group)) / 16 : totalOf(group);
    const weights = roundTogether(
      group.map((tap) => tap.weight),
      group.map(() => 1),
      total,
    );
    for (const [n, tap] of group.entries()) rounded.set(tap, weights[n]);
  }
  // A weight that f32 cannot hold stays as it is, since a tap's weight is never zero or infinite.
  const usable = (weight: number | undefined): weight is number => Boolean(weight) && Number.isFinite(weight);
  return taps.map((tap) => ({ ...tap, weight: [rounded.get(tap)].find(usable) ?? tap.weight }));
}
