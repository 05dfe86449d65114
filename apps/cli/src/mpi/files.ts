// Ranks read and write raw values in place. A grid in any other form goes through a temporary file.
import { open } from 'node:fs/promises';
import type { DType } from '@sm/ir';
import { bytesOf, CHUNK_CELLS, type GridSink, type GridSource, newChunk, pour, type RawPlace } from '../files/stream';
import { causeOf, RunError } from '../system/errors';
import { followLinks } from '../system/paths';

async function withFile(
  path: string,
  flags: string,
  work: (file: Awaited<ReturnType<typeof open>>) => Promise<void>,
): Promise<void> {
  const explain = (error: unknown): never => {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new RunError(`cannot use the temporary file ${path}: ${causeOf(error)}. Set TMPDIR to a folder with room.`);
  };
  const file = await open(path, flags).catch(explain);
  try {
    await work(file).catch(explain);
  } finally {
    await file.close();
  }
}

export async function placeToRead(source: GridSource, dtype: DType, spare: string): Promise<RawPlace> {
  if (source.raw && source.dtype === dtype) {
    // A descriptor of ours, such as /dev/stdin, means something else to a rank.
    const path = followLinks(source.raw.path);
    if (typeof path === 'string') return { ...source.raw, path };
  }
  await withFile(spare, 'wx', (file) => pour(source, dtype, { write: (chunk) => file.writeFile(bytesOf(chunk)) }));
  return { path: spare, offset: 0 };
}

export interface Destination extends RawPlace {
  /** Hands so many values to the sink, unless they are in its file already. */
  deliver(cells: number): Promise<void>;
}

export async function placeToWrite(sink: GridSink, dtype: DType, spare: string): Promise<Destination> {
  const raw = await sink.raw?.();
  if (raw) return { ...raw, deliver: async (): Promise<void> => {} };
  await withFile(spare, 'wx', async () => {});
  const deliver = (cells: number): Promise<void> =>
    withFile(spare, 'r', async (file) => {
      const buffer = newChunk(dtype, Math.min(cells, CHUNK_CELLS));
      for (let left = cells; left > 0; left -= buffer.length) {
        const chunk = buffer.subarray(0, left);
        const { bytesRead } = await file.read(bytesOf(chunk));
        if (bytesRead < chunk.byteLength) throw new RunError('the ranks left their result incomplete.');
        await sink.write(chunk);
      }
    });
  return { path: spare, offset: 0, deliver };
}
