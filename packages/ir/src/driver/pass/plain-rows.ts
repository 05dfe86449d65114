// A row of turns is plain if it lies where no turn needs a test of it: every row that it reads is in memory, none is in a
// rim, and all that it computes is stored. Such rows make up a box.
import { hasRim } from '../../boundary';
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import type { Box } from '../box';
import type { Edge } from '../edge-reads';
import type { OutsideRow } from './outside-row';
import type { Task } from './rows';
import type { Turn } from './streams';
import { UNBOUNDED } from './values';

/** Whether a plain row reads only inside the grid on an axis. Otherwise the boundary puts other rows in place of some. */
export function staysInside({ driver }: Edge, axis: number, outside?: OutsideRow): boolean {
  const mode = driver.boundary.modes[axis];
  return hasRim(mode) || (mode === 'constant' && !outside);
}

/** On one axis, the places of a turn that are at least `below` beyond `lo`, and at least `above` before `hi`. */
interface Limit {
  readonly lo: Int;
  readonly hi: Int;
  readonly below: number;
  readonly above: number;
}

function limitsOn(edge: Edge, turn: Turn, tasks: readonly Task[], axis: number, outside?: OutsideRow): Limit[] {
  const inGrid = (by: number, [below, above] = [0, 0]): Limit => ({
    lo: 0,
    hi: edge.shape[axis],
    below: below - by,
    above: above + by,
  });
  // Where a row of the constant stands in for those outside the grid, they are in memory too.
  const mode = edge.driver.boundary.modes[axis];
  const slack = mode === 'constant' && outside ? int.choose(outside.fits, UNBOUNDED, 0) : 0;
  const [first, end] = [int.sub(0, slack), int.add(edge.shape[axis], slack)];
  const inMemory = (by: number): Limit => ({ ...inGrid(by), lo: first, hi: end });
  const stored = (member: number, by: number): Limit => {
    const { lo, hi } = tasks[member].box;
    return { lo: lo[axis], hi: hi[axis], below: -by, above: by };
  };
  const ofStreams = turn.streams.flatMap(({ shape, row, keptBy }): Limit[] | Limit => {
    if (keptBy) return [];
    if (shape.kind === 'forwarded') return stored(shape.member, row[axis]);
    if (shape.kind === 'field') return hasRim(mode) || mode === 'constant' ? inMemory(row[axis]) : [];
    const margins = shape.kind === 'bounded' ? shape.margins[axis] : undefined;
    return margins ? inGrid(row[axis], [...margins]) : [];
  });
  // The rows that only fill buffers store nothing, and are plain all the same.
  return [...ofStreams, ...(turn.warmUp > 0 ? [] : turn.outputs.map(({ member, row }) => stored(member, row[axis])))];
}

/** The places of plain rows on the outer axes, among those of `rows`. */
export function plainRows(edge: Edge, turn: Turn, tasks: readonly Task[], rows: Box, outside?: OutsideRow): Box {
  const sides = rows.lo.map((_, axis) => {
    const limits = limitsOn(edge, turn, tasks, axis, outside);
    const tightest = (side: 'lo' | 'hi', margin: 'below' | 'above'): [Int, number][] =>
      [...new Set(limits.map((one) => one[side]))].map((bound) => [
        bound,
        Math.max(...limits.flatMap((one) => (one[side] === bound ? one[margin] : []))),
      ]);
    return [
      tightest('lo', 'below').reduce((most, [lo, by]) => int.max(most, int.add(lo, by)), rows.lo[axis]),
      tightest('hi', 'above').reduce((least, [hi, by]) => int.min(least, int.sub(hi, by)), rows.hi[axis]),
    ];
  });
  return {
    lo: sides.map(([lo]) => edge.code.name('plain_lo', lo)),
    hi: sides.map(([, hi]) => edge.code.name('plain_hi', hi)),
  };
}
