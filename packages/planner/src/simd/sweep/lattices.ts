// A large stencil as lattices of lines of one shape, which loops can walk. Its code then does not grow with its taps.

import { cellCount, type Tap } from '@sm/ir';
import { axisDirection, tapsByLine } from '../../cover/line';
import { groupsOf } from '../../group';
import type { Body } from './body';
import { blockPlaces, compareLists, plus } from './places';

/** A longer line would save few more loads, and would make more code. */
const [USUAL_LINE, LONGEST_LINE] = [5, 9];
/** An outline that needs more taps written out, like a large disc's, is walked as its bounding box, with masks. */
const MOST_WRITTEN_TAPS = 200;
const LEAST_DENSITY = 1 / 8;

/** Lines of `length` evenly spaced weights, one at each place of a lattice that starts at `offset`. */
export interface Lattice {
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

/** Joins the lattices that are alike and follow each other at `step` on one axis. */
function joinAlong(lattices: readonly Lattice[], axis: number, step: (lattice: Lattice) => number): Lattice[] {
  const kind = (lattice: Lattice): string =>
    JSON.stringify([lattice.sum, lattice.field, lattice.offset.with(axis, 0), lattice.length, lattice.loops]);
  return groupsOf(lattices, kind).flatMap((alike) => {
    const sorted = alike.toSorted((a, b) => a.offset[axis] - b.offset[axis]);
    const chains: Lattice[][] = [];
    sorted.forEach((lattice, at) => {
      if (at > 0 && lattice.offset[axis] === sorted[at - 1].offset[axis] + step(lattice))
        chains[chains.length - 1].push(lattice);
      else chains.push([lattice]);
    });
    return chains.map(([first, ...rest]) => ({
      ...first,
      loops: rest.length > 0 ? [{ axis, count: rest.length + 1, step: step(first) }, ...first.loops] : first.loops,
      weights: [first, ...rest].flatMap((lattice) => lattice.weights),
    }));
  });
}

/** Cuts the taps of one line into even pieces of at most `longest`, each with its taps `spacing` apart and no gap. */
function piecesOf(taps: readonly Tap[], axis: number, spacing: number, longest: number): Tap[][] {
  const sorted = taps.toSorted((a, b) => a.offset[axis] - b.offset[axis]);
  return groupsOf(sorted, ({ offset }) => (offset[axis] - sorted[0].offset[axis]) % spacing)
    .flatMap((spaced) => groupsOf(spaced, ({ offset }, index) => offset[axis] - index * spacing))
    .flatMap((unbroken) => {
      const length = Math.ceil(unbroken.length / Math.ceil(unbroken.length / longest));
      return groupsOf(unbroken, (_, index) => Math.floor(index / length));
    });
}

function findLattices(sums: readonly (readonly Tap[])[], axis: number, longest: number, lanes: number): Lattice[] {
  const rank = sums[0][0].offset.length;
  const spacing = rank === 1 ? lanes : 1;
  const direction = axisDirection(rank, axis);
  let lattices = sums.flatMap((taps, sum) =>
    tapsByLine(taps, () => direction)
      .flatMap((onLine) => piecesOf(onLine, axis, spacing, longest))
      .map((piece): Lattice => {
        const [{ field, offset }] = piece;
        return {
          sum,
          field,
          offset,
          length: piece.length,
          spacing,
          loops: [],
          weights: piece.map((tap) => tap.weight),
        };
      }),
  );
  for (let next = rank - 1; next >= 0; next--)
    if (next !== axis || rank === 1) lattices = joinAlong(lattices, next, () => 1);
  lattices = joinAlong(lattices, axis, (lattice) => lattice.length * spacing);
  return lattices.sort((a, b) => compareLists([a.field, ...a.offset], [b.field, ...b.offset]));
}

/** The taps with weights of zero added, so that those of each field fill a box. Nothing, if most would be zeros. */
function padded(taps: readonly Tap[]): Tap[] | undefined {
  const boxes = groupsOf(taps, (tap) => tap.field).map((some) => {
    const ranges = some[0].offset.map((_, axis) => some.map((tap) => tap.offset[axis]));
    const corner = ranges.map((range) => Math.min(...range));
    return { some, corner, shape: ranges.map((range, axis) => Math.max(...range) - corner[axis] + 1) };
  });
  const size = boxes.reduce((sum, { shape }) => sum + cellCount(shape), 0);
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
  readonly lattices: Lattice[][];
}

/** Blocks of many extents ask for the same lattices. A body belongs to one core. */
const outlines = new WeakMap<Body, Outline>();

function outlineOf({ scattered, axis }: Body, lanes: number): Outline {
  const exact = scattered.map((sum) => sum.taps);
  const written = findLattices(exact, axis, USUAL_LINE, lanes).reduce((sum, lattice) => sum + lattice.length, 0);
  const sums = written > MOST_WRITTEN_TAPS ? exact.map((taps) => padded(taps) ?? taps) : exact;
  return { sums, hasGaps: sums.some((taps, at) => taps !== exact[at]), lattices: [] };
}

/** The taps of the scattered sums, in lines whose weights fit in so many registers. Nothing, if not even one does. */
export function latticesOf(body: Body, registers: number, lanes: number): Lattice[] | undefined {
  const outline = outlines.get(body) ?? outlineOf(body, lanes);
  outlines.set(body, outline);
  // With gaps, each weight has a mask, and a masked input needs a place too.
  const longest = Math.min(outline.hasGaps ? (registers - 1) >> 1 : registers, LONGEST_LINE);
  if (longest < 1) return undefined;
  outline.lattices[longest] ??= findLattices(outline.sums, body.axis, longest, lanes);
  return outline.lattices[longest];
}
