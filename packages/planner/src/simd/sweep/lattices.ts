// A large stencil as runs of lines of one shape, which loops can walk. Its code then does not grow with its taps.

import type { Tap } from '@sm/ir';
import { groupsOf } from '../../group';
import { compareLists, parallelLines } from '../lines';
import type { Body } from './body';
import { blockPlaces, plus } from './steps';

/** A longer line would save few more loads, and would make more code. */
const [USUAL_LINE, LONGEST_LINE] = [5, 9];
/** An outline that needs more taps written out, like a large disc's, is walked as its bounding box, with masks. */
const MOST_WRITTEN_TAPS = 200;
const LEAST_DENSITY = 1 / 8;

/** Lines of `length` evenly spaced weights, one at each place of a lattice that starts at `offset`. */
export interface Run {
  readonly sum: number;
  readonly field: number;
  readonly offset: readonly number[];
  readonly length: number;
  /** 1, except in 1D, where it is the taps a vector apart that share their inputs. */
  readonly spacing: number;
  /** The loops, outermost first. */
  readonly loops: readonly { readonly axis: number; readonly count: number; readonly step: number }[];
  /** In the order of the loops, and then along the line. A zero is a gap, and must not read. */
  readonly weights: readonly number[];
}

/** Joins the runs that are alike and follow each other at `step` on one axis. */
function joinAlong(runs: readonly Run[], axis: number, step: (run: Run) => number): Run[] {
  const kind = (run: Run): string =>
    JSON.stringify([run.sum, run.field, run.offset.with(axis, 0), run.length, run.loops]);
  return groupsOf(runs, kind).flatMap((alike) => {
    const sorted = alike.toSorted((a, b) => a.offset[axis] - b.offset[axis]);
    const chains: Run[][] = [];
    sorted.forEach((run, at) => {
      if (at > 0 && run.offset[axis] === sorted[at - 1].offset[axis] + step(run)) chains[chains.length - 1].push(run);
      else chains.push([run]);
    });
    return chains.map(([first, ...rest]) => ({
      ...first,
      loops: rest.length > 0 ? [{ axis, count: rest.length + 1, step: step(first) }, ...first.loops] : first.loops,
      weights: [first, ...rest].flatMap((run) => run.weights),
    }));
  });
}

function findRuns(sums: readonly (readonly Tap[])[], axis: number, longest: number, lanes: number): Run[] {
  const rank = sums[0][0].offset.length;
  const spacing = rank === 1 ? lanes : 1;
  const lines = sums.flatMap((taps, index) => parallelLines(taps, index, axis));
  let runs = lines.flatMap(({ sum, sources: [{ field, offset }], coefficients }) =>
    groupsOf(coefficients, ({ at }) => (at - coefficients[0].at) % spacing)
      .flatMap((spaced) => groupsOf(spaced, ({ at }, index) => at - index * spacing))
      .flatMap((unbroken) => {
        const length = Math.ceil(unbroken.length / Math.ceil(unbroken.length / longest));
        return groupsOf(unbroken, (_, index) => Math.floor(index / length));
      })
      .map((piece): Run => {
        const weights = piece.map(({ weight }) => weight);
        return {
          sum,
          field,
          offset: offset.with(axis, piece[0].at),
          length: piece.length,
          spacing,
          loops: [],
          weights,
        };
      }),
  );
  for (let next = rank - 1; next >= 0; next--) if (next !== axis || rank === 1) runs = joinAlong(runs, next, () => 1);
  runs = joinAlong(runs, axis, (run) => run.length * spacing);
  return runs.sort((a, b) => compareLists([a.field, ...a.offset], [b.field, ...b.offset]));
}

/** The taps with weights of zero added, so that those of each field fill a box. Nothing, if most would be zeros. */
function padded(taps: readonly Tap[]): Tap[] | undefined {
  const boxes = groupsOf(taps, (tap) => tap.field).map((some) => {
    const ranges = some[0].offset.map((_, axis) => some.map((tap) => tap.offset[axis]));
    const corner = ranges.map((range) => Math.min(...range));
    return { some, corner, shape: ranges.map((range, axis) => Math.max(...range) - corner[axis] + 1) };
  });
  const size = boxes.reduce((sum, { shape }) => sum + shape.reduce((a, b) => a * b), 0);
  if (taps.length < LEAST_DENSITY * size) return undefined;
  return boxes.flatMap(({ some, corner, shape }) => {
    const weights = new Map(some.map(({ offset, weight }) => [offset.join(), weight]));
    const offsets = blockPlaces(shape, 1).map((place) => plus(corner, place));
    return offsets.map((offset) => ({ field: some[0].field, offset, weight: weights.get(offset.join()) ?? 0 }));
  });
}

interface Outline {
  readonly sums: readonly (readonly Tap[])[];
  readonly hasGaps: boolean;
  /** By the longest line allowed. */
  readonly runs: Run[][];
}

/** Blocks of many extents ask for the same runs. A body belongs to one target. */
const outlines = new WeakMap<Body, Outline>();

function outlineOf({ scattered, axis }: Body, lanes: number): Outline {
  const exact = scattered.map((sum) => sum.taps);
  const written = findRuns(exact, axis, USUAL_LINE, lanes).reduce((sum, run) => sum + run.length, 0);
  const sums = written > MOST_WRITTEN_TAPS ? exact.map((taps) => padded(taps) ?? taps) : exact;
  return { sums, hasGaps: sums.some((taps, at) => taps !== exact[at]), runs: [] };
}

/** The taps of the scattered sums, in lines whose weights fit in so many registers. Nothing, if not even one does. */
export function runsOf(body: Body, registers: number, lanes: number): Run[] | undefined {
  const outline = outlines.get(body) ?? outlineOf(body, lanes);
  outlines.set(body, outline);
  // With gaps, each weight has a mask, and a masked input needs a place too.
  const longest = Math.min(outline.hasGaps ? (registers - 1) >> 1 : registers, LONGEST_LINE);
  if (longest < 1) return undefined;
  outline.runs[longest] ??= findRuns(outline.sums, body.axis, longest, lanes);
  return outline.runs[longest];
}
