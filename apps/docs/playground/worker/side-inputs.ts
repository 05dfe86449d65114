// The page has no files, so it makes up a program's profiles, series and points.
import { everyComputed, type Grid, nodesOf, type Stencil, seededGrid } from '@sm/ir';

const POINTS = 4;

export interface SideInputs {
  readonly arrays: ReadonlyMap<string, Grid>;
  /** The first value of `t` at which every series has the values that are read. */
  readonly start: number;
}

/** The time index less `t` of every read of a side array. */
function timesOf(stencil: Stencil): number[] {
  return everyComputed(stencil)
    .flatMap(({ value }) => nodesOf(value))
    .flatMap((node) => (node.kind === 'lookup' && node.lookup.of === 'array' ? [node.lookup.time] : []));
}

/** Seeded values in [0, 1), and points in the middle half of the grid. */
export function sideInputs(stencil: Stencil, shape: readonly number[], steps: number): SideInputs {
  const { solver, firstIndex = 0 } = stencil;
  const times = timesOf(stencil);
  const start = Math.max(0, ...times.map((time) => -time));
  const arrays = new Map<string, Grid>();
  for (const [index, { name, role, timed, list, axes }] of solver?.arrays.entries() ?? []) {
    if (role === 'output') continue;
    const extents = [
      ...(timed ? [start + steps + Math.max(1, ...times)] : []),
      ...(list === undefined ? [] : [POINTS]),
      ...axes.map((axis) => shape[axis]),
    ];
    const { data } = seededGrid([extents.reduce((cells, extent) => cells * extent, 1)], index + 1);
    const axis = solver?.bounds.find(({ at }) => at.kind === 'point' && at.array === index)?.axis;
    arrays.set(name, {
      shape: extents.length > 0 ? extents : [1],
      data: axis === undefined ? data : data.map((x) => firstIndex + (shape[axis] - 1) * (0.25 + x / 2)),
    });
  }
  return { arrays, start };
}
