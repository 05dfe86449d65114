// A large sum as a few boxes of weights, which loops can walk. Its code then grows with its outline, not with its taps.
import type { Tap } from '../stencil';

export interface Brick {
  readonly field: number;
  /** The offset of its first weight. */
  readonly offset: readonly number[];
  readonly shape: readonly number[];
  /** In C order. A zero is a gap, and must not read. */
  readonly weights: number[];
}

/** Walking a longer gap in a row would cost more than starting another loop. */
const LONGEST_GAP = 6;
/** An outline of more pieces, like a ball's, is walked as its bounding box, unless that is nearly all gaps. */
const MOST_BRICKS = 12;
const LEAST_DENSITY = 1 / 32;

/** Joins the bricks that follow each other on an axis, and are alike on all others. Those before it have one layer. */
function join(bricks: readonly Brick[], axis: number, longestGap: number): Brick[] {
  const joined: Brick[] = [];
  const latest = new Map<string, number>();
  for (const brick of bricks.toSorted((a, b) => a.offset[axis] - b.offset[axis])) {
    const kind = `${brick.field} ${brick.offset.with(axis, 0)} ${brick.shape}`;
    const at = latest.get(kind) ?? -1;
    const before: Brick | undefined = joined[at];
    const gap = before ? brick.offset[axis] - before.offset[axis] - before.shape[axis] : Infinity;
    if (before && gap <= longestGap) {
      const weights = [...before.weights, ...Array<number>(gap).fill(0), ...brick.weights];
      joined[at] = { ...before, shape: before.shape.with(axis, before.shape[axis] + gap + 1), weights };
    } else latest.set(kind, joined.push(brick) - 1);
  }
  return joined;
}

/** The one brick that holds these taps of a field, unless it would have more than `most` weights. */
function boundingBrick(taps: readonly Tap[], most: number): Brick | undefined {
  const bound = (pick: typeof Math.min): number[] =>
    taps.reduce((corner, tap) => corner.map((x, axis) => pick(x, tap.offset[axis])), [...taps[0].offset]);
  const offset = bound(Math.min);
  const shape = bound(Math.max).map((x, axis) => x - offset[axis] + 1);
  const size = shape.reduce((a, b) => a * b);
  if (size > most) return undefined;
  const weights = Array<number>(size).fill(0);
  for (const tap of taps)
    weights[tap.offset.reduce((at, x, axis) => at * shape[axis] + x - offset[axis], 0)] = tap.weight;
  return { field: taps[0].field, offset, shape, weights };
}

export function bricksOf(taps: readonly Tap[]): Brick[] {
  let bricks = taps.map(
    ({ field, offset, weight }): Brick => ({ field, offset, shape: offset.map(() => 1), weights: [weight] }),
  );
  const last = (taps[0]?.offset.length ?? 0) - 1;
  for (let axis = last; axis >= 0; axis--) bricks = join(bricks, axis, axis === last ? LONGEST_GAP : 0);
  if (bricks.length <= MOST_BRICKS) return bricks;
  const boxes = [...new Set(taps.map((tap) => tap.field))].map((field) => taps.filter((tap) => tap.field === field));
  const filled = boxes.map((some) => boundingBrick(some, taps.length / LEAST_DENSITY));
  return filled.every((brick) => brick !== undefined) ? filled : bricks;
}
