import { seededGrid } from '@sm/ir';
import { expect, test } from 'vitest';
import { CHUNK_CELLS, loadGrid } from '../src/files/stream';
import { seededSource } from '../src/run/made-up';

test.for(['f32', 'f64'])('a seeded %s input comes in chunks, with the values of the whole grid', async (dtype) => {
  const shape = [3, CHUNK_CELLS - 5];
  const source = seededSource('a grid', shape, dtype, 7);
  for await (const chunk of source.chunks()) expect(chunk.buffer.byteLength).toBeLessThanOrEqual(8 * CHUNK_CELLS);
  const [{ data }, expected] = [await loadGrid(source, dtype), seededGrid(shape, 7, dtype).data];
  expect(data.findIndex((value, at) => value !== expected[at])).toBe(-1);
});
