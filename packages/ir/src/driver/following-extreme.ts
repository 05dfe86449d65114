// Finds a `maxof` or a `minof` that the pass before it can take along.
import type { Action, Patch } from '../solver';
import { nodesOf } from '../stencil';
import { tapsOf } from '../step';
import { isShortExtreme } from './extremes';
import { reachOf } from './footprint';
import type { Extreme } from './group';
import { riskyOperand } from './pass/shapes';
import type { Problem } from './schedule';

/** A patch that is further than this from every side would leave the pass too few cells. */
const WIDEST_MARGIN = 4;

/** The margin that holds all the cells of a patch, as a span from the cell outwards. */
function marginOf({ at }: Patch): { low: number[]; high: number[] } | undefined {
  const none = at.map(() => 0);
  for (const [axis, one] of at.entries()) {
    if (one.kind !== 'fixed' || Math.abs(one.anchor.by) >= WIDEST_MARGIN) continue;
    const { from, by } = one.anchor;
    if (from === 'start') return { low: none.with(axis, -by - 1), high: none };
    if (from === 'end') return { low: none, high: none.with(axis, 1 - by) };
  }
  return undefined;
}

/**
 * `later` has the actions after the pass. The formula must read only its own cell, and only patches near the grid's sides may
 * change that in between. The pass sees those cells before the change too, so the formula must be safe for any value.
 */
export function followingExtreme({ stencil, boundary }: Problem, later: readonly Action[]): Extreme | undefined {
  const end = later.findIndex(({ kind }) => kind !== 'patch');
  const [action, rank] = [later[end], stencil.axes.length];
  if (action?.kind !== 'reduce' || action.axes.length < rank || !isShortExtreme(stencil, action)) return undefined;
  const { value, reach } = stencil.statements[action.statement];
  const isSafe = nodesOf(value).every((node) => riskyOperand(node) === undefined);
  if (!isSafe || [...reach.below, ...reach.above].some(Boolean) || boundary.modes.includes('valid')) return undefined;
  const changing = (later.slice(0, end) as Patch[]).filter(
    ({ into }) => 'field' in into && tapsOf(value).some(({ field }) => field === into.field),
  );
  const margins = changing.flatMap((patch) => marginOf(patch) ?? []);
  return margins.length === changing.length ? { action, margins: reachOf(rank, margins) } : undefined;
}
