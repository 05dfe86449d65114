import { cellCount, type DType, type Grid, InputError, LIMITS } from '@sm/ir';
import { requireMemory } from '../system/memory';
import type { Picture } from './png';

/** Some of a grid's values, in C order. */
export type Chunk = Grid['data'];

/** Where a file holds a grid's values as they are in memory: in C order, little-endian, and of its dtype. */
export interface RawPlace {
  readonly path: string;
  readonly offset: number;
}

/** A grid that is read piece by piece, so that passing it on takes no copy of the whole. */
export interface GridSource {
  readonly shape: readonly number[];
  /** f32 for a float32 grid, and f64 for any other. */
  readonly dtype: DType;
  /** A table with one row or one column, which may mean a 1D array. */
  readonly maybe1D?: boolean;
  /** The line of such a column that may be a missing value, and was left out. */
  readonly gap?: number;
  readonly raw?: RawPlace;
  readonly picture?: Picture;
  /** The same values with the axes reversed, where the file holds them in that order. */
  readonly transposed?: GridSource;
  /** Each chunk is good until the next is asked for. */
  chunks(): AsyncIterable<Chunk>;
}

/** Takes a grid's values piece by piece. It keeps no chunk after `write` has settled. */
export interface GridSink {
  write(chunk: Chunk): void | Promise<void>;
  /** Where another process may put the values itself, instead of any call of `write`. Undefined if there is nowhere. */
  raw?(): Promise<RawPlace | undefined>;
}

export const CHUNK_CELLS = 1 << 17;
/** The axes of a file, with those of time, points and components. */
export const MOST_AXES = 8;

export function elementBytes(dtype: DType): number {
  return dtype === 'f32' ? 4 : 8;
}

export function newChunk(dtype: DType, cells: number): Chunk {
  return dtype === 'f32' ? new Float32Array(cells) : new Float64Array(cells);
}

export function bytesOf(chunk: Chunk): Uint8Array {
  return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
}

export function allocateGrid(shape: readonly number[], dtype: DType): Grid {
  const [what, cells] = [`a ${shape.join('x')} grid`, cellCount(shape)];
  requireMemory(what, cells * elementBytes(dtype));
  if (cells > LIMITS.cells) throw new InputError(`${what} has more than ${LIMITS.cells} cells, the most in one array.`);
  return { shape, data: newChunk(dtype, cells) };
}

export function sourceOf({ shape, data }: Grid): GridSource {
  async function* chunks(): AsyncIterable<Chunk> {
    for (let at = 0; at < data.length; at += CHUNK_CELLS) yield data.subarray(at, at + CHUNK_CELLS);
  }
  return { shape, dtype: data instanceof Float32Array ? 'f32' : 'f64', chunks };
}

/** Fills the grid. */
export function sinkInto({ data }: Grid): GridSink {
  let at = 0;
  return {
    write(chunk: Chunk): void {
      data.set(chunk, at);
      at += chunk.length;
    },
  };
}

/** Passes every value on, converted to the dtype. */
export async function pour(source: GridSource, dtype: DType, sink: GridSink): Promise<void> {
  const converted = source.dtype === dtype ? undefined : newChunk(dtype, CHUNK_CELLS);
  for await (const chunk of source.chunks()) {
    converted?.set(chunk);
    await sink.write(converted?.subarray(0, chunk.length) ?? chunk);
  }
}

export async function loadGrid(source: GridSource, dtype: DType): Promise<Grid> {
  const grid = allocateGrid(source.shape, dtype);
  await pour(source, dtype, sinkInto(grid));
  return grid;
}

/** A table of one row or column is 1D where that is wanted. Any other grid keeps its shape. */
export function fitRank(source: GridSource, rank: number): GridSource {
  return source.maybe1D && rank === 1 ? { ...source, shape: [cellCount(source.shape)] } : source;
}
