// In f32, the weights of an average or a difference are rounded together, so that they keep their total. That hides the
// factors that they have, and factors that are rounded one by one would lose the total again.
import { roundTogether, type Sum, type Tap } from '@sm/ir';
import { type Cover, type Line, tapsOf } from './line';

const keyOf = ({ field, offset }: Tap): string => `${field}:${offset}`;

/** Lines of one unscaled source each, with the weights that these taps have. */
function withWeightsOf(taps: readonly Tap[], lines: readonly Line[]): Line[] {
  const weights = new Map(taps.map((tap) => [keyOf(tap), tap.weight]));
  return lines.map((line) => {
    const own = tapsOf(line).map((tap) => weights.get(keyOf(tap)) as number);
    return { ...line, weights: line.weights.map((weight) => weight && (own.shift() as number)) };
  });
}

const totalOf = (lines: readonly Line[]): number => lines.flatMap(tapsOf).reduce((all, tap) => all + tap.weight, 0);

/** Factored lines in f32. The scales are rounded first, and the weights then make up for that. */
function rounded(total: number, lines: readonly Line[]): Line[] {
  const scaled = lines.map((line) => ({
    ...line,
    sources: line.sources.map((source) => ({ ...source, scale: Math.fround(source.scale) })),
  }));
  const counts = scaled.flatMap(({ weights, sources }) =>
    weights.map(() => sources.reduce((sum, { scale }) => sum + scale, 0)),
  );
  const moved = roundTogether(
    lines.flatMap((line) => line.weights),
    counts,
    total,
  );
  // A weight too small for f32 stays, since a zero would mean a gap.
  return scaled.map((line) => ({ ...line, weights: line.weights.map((weight) => moved.shift() || weight) }));
}

/** Over a million steps, a total that is off by this share moves the mean by 0.2%. */
const NOT_WORTH_A_PRODUCT = 2 ** -29;
const NUDGES = [1, 2, 3, 4, 5, 6, 7].flatMap((units) => [1 + units * 2 ** -23, 1 - units * 2 ** -23]);

/** A weight counts for several taps, so its steps may be too coarse for the total. One scale then moves a little too. */
function withTotal(total: number, lines: readonly Line[]): Line[] {
  const missed = (some: readonly Line[]): number => Math.abs(totalOf(some) - total);
  const plain = rounded(total, lines);
  const at = lines.findIndex(({ sources }) => sources.length > 1);
  if (at < 0) return plain;
  // A scale of 1 needs no multiplication, so it moves only if there is no other, and the gain is large.
  const { sources } = lines[at];
  const scaled = sources.findIndex(({ scale }) => Math.abs(scale) !== 1);
  if (scaled < 0 && missed(plain) <= NOT_WORTH_A_PRODUCT * Math.abs(total)) return plain;
  const one = scaled < 0 ? sources.length >> 1 : scaled;
  const nudged = NUDGES.map((nudge) => sources.with(one, { ...sources[one], scale: sources[one].scale * nudge }));
  return nudged
    .map((moved) => rounded(total, lines.with(at, { ...lines[at], sources: moved })))
    .reduce((best, other) => (missed(other) < missed(best) ? other : best), plain);
}

/** The cover that `find` gives for a sum, with weights that keep the sum's total. */
export function coverOfSum(sum: Sum, find: (taps: readonly Tap[]) => Cover): Cover {
  const cover = find(sum.unrounded ?? sum.taps);
  if (!sum.unrounded) return cover;
  const isFactored = cover.lines.some(({ sources }) => sources.length > 1 || sources[0].scale !== 1);
  const total = sum.taps.reduce((all, tap) => all + tap.weight, 0);
  return { ...cover, lines: isFactored ? withTotal(total, cover.lines) : withWeightsOf(sum.taps, cover.lines) };
}
