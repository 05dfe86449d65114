// The designs that the search may try.

import { footprintOf } from '../../emulation/rig';
import { GROUP } from '../array/slots';
import { type Covering, type Design, isAllOnArray } from '../design';
import type { Request } from '../options';
import { passesOf } from '../split';
import type { Choices, Unroll } from '../sweep/choices';
import { canRoll } from '../sweep/row-lines';
import { largestBlock } from './coverings';

const FACTORS = [8, 4, 2, 1];

/** Powers of two that fit in ZA and, when it is known, in the grid. The largest come first. */
function unrollsFor(request: Request, covering: Covering): Unroll[] {
  const { problem, interior } = request;
  const rank = problem.stencil.axes.length;
  const [mostPlanes, mostAcross] = interior
    ? [interior[0], Math.max(1, interior[rank - 1] / problem.lanes)]
    : [FACTORS[0], FACTORS[0]];
  // Of equals, the first wins, and a block that is deep as well as wide suits more grids.
  const all = [4, 2, 8, 1].flatMap((across) => (rank === 3 ? FACTORS : [1]).map((planes) => ({ planes, across })));
  const size = ({ planes, across }: Unroll): number => planes * across;
  const fitting = all.filter(
    (u) => size(u) <= largestBlock(request, covering) && u.planes <= mostPlanes && u.across <= mostAcross,
  );
  const largest = Math.max(...fitting.map(size));
  return fitting.filter((unroll) => size(unroll) * 2 >= largest).sort((a, b) => size(b) - size(a));
}

/** Tall bands start less often, and short ones let the caches keep what neighbouring blocks share. */
function rollsFor(request: Request, { splits }: Covering): number[] {
  const { lanes } = request.problem;
  const height = request.interior?.at(-2) ?? Number.POSITIVE_INFINITY;
  if (!splits.flatMap(passesOf).some((pass) => canRoll(pass, lanes))) return [0];
  const bands = request.shape && !staysClose(request) ? [8, 4, 2] : [8];
  return [...bands.filter((tiles) => tiles === 8 || tiles * lanes < height).map((tiles) => tiles * lanes), 0];
}

export function fitsIn(cache: 'l1' | 'l2', { problem, machine, shape }: Request): boolean {
  if (!shape) return false;
  const { read, written } = footprintOf(problem, shape);
  return read + written <= machine[cache].bytes;
}

/** Whether the grids are known to fit in the first cache that vectors use. */
export const staysClose = (request: Request): boolean =>
  fitsIn(request.machine.caches.vectorsBypassL1 ? 'l2' : 'l1', request);

function blockingsFor(request: Request): number[][] {
  const { interior, problem } = request;
  if (!interior || staysClose(request)) return [[]];
  const { lanes } = problem;
  const options =
    interior.length === 3
      ? [2, 1, 4].map((bands) => [0, bands * lanes, 0])
      : interior.length === 2
        ? [16, 64].map((tiles) => [0, tiles * lanes])
        : [];
  return [[], ...options.filter((blocking) => blocking[1] < interior[1])];
}

/** The values that each choice may take, the default first. A settled choice has one. */
export type Space = { readonly [Name in keyof Choices]: readonly Choices[Name][] };

export function spaceOf(request: Request, covering: Covering): Space {
  const { settled, machine } = request;
  const either = <T>(given: T | undefined, options: () => readonly T[]): readonly T[] =>
    given === undefined ? options() : [given];
  const levels = machine.caches.vectorsBypassL1 ? ([2] as const) : ([1, 2] as const);
  const space: Space = {
    schedule: [settled.schedule],
    roll: either(settled.roll, () => rollsFor(request, covering)),
    deepens: either(settled.deepens, () => [
      !request.shape && !settled.unroll && request.problem.stencil.axes.length === 3,
    ]),
    unroll: either(settled.unroll, () => unrollsFor(request, covering)),
    shifts: either(settled.shifts, () => ['load', 'ext'] as const),
    windows: either(settled.windows, () => ['sliding', 'aligned'] as const),
    streaming: either(settled.streaming, () => (!request.shape || staysClose(request) ? [false] : [true, false])),
    blocking: either(settled.blocking, () => blockingsFor(request)),
    prefetch: either(settled.prefetch, () => (!request.shape || staysClose(request) ? [0] : [0, ...levels])),
  };
  if (!isAllOnArray(covering)) return space;
  // Without tiles, most choices change nothing.
  const unroll = settled.unroll ?? { planes: 1, across: GROUP };
  return {
    ...space,
    unroll: [unroll],
    deepens: [false],
    shifts: space.shifts.slice(0, 1),
    windows: ['sliding'],
    prefetch: [0],
  };
}

/** The design with each value of the named choices, in every combination. */
export function variations(design: Design, space: Space, names: readonly (keyof Choices)[]): Design[] {
  return names.reduce(
    (designs, name) => designs.flatMap((one) => space[name].map((value) => ({ ...one, [name]: value }))),
    [design],
  );
}

export function defaultDesign(covering: Covering, space: Space): Design {
  const choices = Object.entries(space).map(([name, values]) => [name, values[0]]);
  return { ...covering, ...(Object.fromEntries(choices) as Choices) };
}

/**
 * Where the model starts from, given the estimate's favourite. Grids that come from memory want long runs of addresses
 * in 3D, which a prefetcher can follow, and the next block fetched ahead otherwise.
 */
export function startingPoint(request: Request, design: Design, space: Space): Design {
  if (fitsIn('l2', request)) return design;
  if (request.problem.stencil.axes.length < 3)
    return { ...design, prefetch: space.prefetch[space.prefetch.length - 1] };
  const widest = Math.max(...space.unroll.map(({ across }) => across));
  // A rolling tile waits for its row to be cleared, so a block needs all the tiles that it can have.
  const wide = space.unroll.filter(({ across }) => across === widest);
  return { ...design, unroll: wide[design.roll ? 0 : wide.length - 1] };
}
