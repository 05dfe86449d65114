// The layout of the grids that a compiled kernel's process holds.
import { cellCount, type DType } from '@sm/ir';
import { elementBytes } from '../files/stream';

const CACHE_LINE = 64;
/** Shorter rows would lose more to a gap than they gain, and so would smaller planes. */
const [SHORTEST_ROW, SMALLEST_PLANE] = [512, 16_384];
/** The most bytes that the gaps after the rows of one grid may add up to. */
const MOST_GAPS = 6e6;
/** An L1 cache has this many sets, and each plane starts this many of them after the one before. */
const [SETS, PLANE_STEP] = [64, 29];

/**
 * Strides, in cells, that start rows on cache lines and put neighbouring rows and planes in different sets of a cache.
 * Dense grids whose extents are powers of two have them all in the same few sets.
 */
export function paddedStrides(shape: readonly number[], dtype: DType): number[] {
  const size = elementBytes(dtype);
  const dense = size * shape[shape.length - 1];
  const odd = CACHE_LINE * (2 * Math.floor(Math.ceil(dense / CACHE_LINE) / 2) + 1);
  const row = dense >= SHORTEST_ROW && (odd - dense) * cellCount(shape.slice(0, -1)) <= MOST_GAPS ? odd : dense;
  const lines = Math.ceil((row * shape[1]) / CACHE_LINE);
  const spaced = CACHE_LINE * (lines + ((SETS + PLANE_STEP - (lines % SETS)) % SETS));
  const plane =
    row * shape[1] >= SMALLEST_PLANE && (spaced - row * shape[1]) * shape[0] <= MOST_GAPS ? spaced : row * shape[1];
  return [plane, row, size].slice(-shape.length).map((bytes) => bytes / size);
}
