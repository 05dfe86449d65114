// Inputs that come from no file: uniform ones and seeded ones.
import { cellCount, type DType, type Grid, randomSource, type Stencil, seededGrid } from '@sm/ir';
import { allocateGrid, CHUNK_CELLS, type Chunk, elementBytes, type GridSource, newChunk } from '../files/stream';
import { everyLookup, sideArrays } from '../solver';
import { requireMemory } from '../system/memory';

export function uniformSource(shape: readonly number[], dtype: DType, value: number): GridSource {
  async function* chunks(): AsyncIterable<Chunk> {
    const chunk = newChunk(dtype, Math.min(CHUNK_CELLS, cellCount(shape))).fill(value);
    for (let left = cellCount(shape); left > 0; left -= chunk.length) yield chunk.subarray(0, left);
  }
  return { shape, dtype, chunks };
}

/** The values of `seededGrid`, without the whole grid. `what` names the grid in a refusal. */
export function seededSource(what: string, shape: readonly number[], dtype: DType, seed: number): GridSource {
  requireMemory(what, cellCount(shape) * elementBytes(dtype));
  async function* chunks(): AsyncIterable<Chunk> {
    const [random, chunk] = [randomSource(seed), newChunk(dtype, Math.min(CHUNK_CELLS, cellCount(shape)))];
    for (let left = cellCount(shape); left > 0; left -= chunk.length) {
      const part = chunk.subarray(0, left);
      for (let at = 0; at < part.length; at++) part[at] = random();
      yield part;
    }
  }
  return { shape, dtype, chunks };
}

/** The length of a list that nothing else settles. */
export const FEW_POINTS = 4;

/** The run that a side array is made for. */
export interface Extent {
  readonly shape: readonly number[];
  /** The value of `t` after the last step. */
  readonly end: number;
  /** The length of the array's list. */
  readonly points: number;
}

function shapeOf(stencil: Stencil, index: number, { shape, end, points }: Extent): number[] {
  const { timed, list, axes } = sideArrays(stencil)[index];
  const ahead = everyLookup(stencil).reduce(
    (most, lookup) => (lookup.of === 'array' && lookup.array === index ? Math.max(most, lookup.time) : most),
    0,
  );
  const times = timed ? [Math.max(1, end + ahead)] : [];
  const extents = [...times, ...(list === undefined ? [] : [points]), ...axes.map((axis) => shape[axis])];
  return extents.length > 0 ? extents : [1];
}

/** For the coordinates of points: the least and the greatest at which everything that is read is inside the grid. */
export function coordinateRange(stencil: Stencil, index: number, shape: readonly number[]): number[] | undefined {
  const ranges = (stencil.solver?.bounds ?? []).flatMap(({ axis, at }) =>
    at.kind === 'point' && at.array === index ? [[Math.max(0, -at.by), shape[axis] - 1 - Math.max(0, at.by)]] : [],
  );
  if (ranges.length === 0) return undefined;
  const ends = [Math.max(...ranges.map(([low]) => low)), Math.min(...ranges.map(([, high]) => high))];
  return ends.map((end) => end + (stencil.firstIndex ?? 0));
}

function allocateArray(stencil: Stencil, index: number, extent: Extent): Grid {
  const shape = shapeOf(stencil, index, extent);
  const { name, timed } = sideArrays(stencil)[index];
  if (timed) requireMemory(`the series '${name}', up to t = ${extent.end},`, 8 * cellCount(shape), 'Use fewer steps.');
  return allocateGrid(shape, 'f64');
}

export function uniformArray(stencil: Stencil, index: number, extent: Extent, value: number): Grid {
  const array = allocateArray(stencil, index, extent);
  array.data.fill(value);
  return array;
}

/** Values in [0, 1), or points in the middle half of the grid. A longer series begins with a shorter one's values. */
export function seededArray(stencil: Stencil, index: number, extent: Extent, seed: number): Grid {
  const array = allocateArray(stencil, index, extent);
  const { data } = seededGrid([array.data.length], seed);
  const range = coordinateRange(stencil, index, extent.shape);
  array.data.set(range ? data.map((x) => range[0] + (range[1] - range[0]) * (0.25 + x / 2)) : data);
  return array;
}
