import { extname } from 'node:path';
import { cellCount, type DType, didYouMean, InputError } from '@sm/ir';
import { formatNpyHeader } from './npy-header';
import { formatNumber } from './number';
import { PIXEL_LIMIT } from './png';
import { encodePng, type PictureStyle } from './png-out';
import { bytesOf, type Chunk, type GridSink, newChunk, type RawPlace } from './stream';

/** An output file, or a member of an archive. */
export interface Writable {
  readonly path: string;
  readonly pendingPath?: string;
  readonly abandoned?: boolean;
  write(content: string | Uint8Array): Promise<void>;
}

const SEPARATORS: ReadonlyMap<string, string> = new Map([
  ['.csv', ','],
  ['.tsv', '\t'],
  ['.txt', ' '],
]);
const EXTENSIONS: readonly string[] = ['.npy', '.npz', ...SEPARATORS.keys(), '.json', '.png'];

function npySink(file: Writable, shape: readonly number[], dtype: DType): GridSink {
  const header = formatNpyHeader(shape, dtype);
  let started: Promise<void> | undefined;
  const start = (): Promise<void> => {
    started ??= file.write(header);
    return started;
  };
  return {
    async write(chunk: Chunk): Promise<void> {
      await start();
      await file.write(bytesOf(chunk));
    },
    async raw(): Promise<RawPlace | undefined> {
      await start();
      return file.pendingPath === undefined ? undefined : { path: file.pendingPath, offset: header.length };
    },
  };
}

/** `after[n]` follows a value that ends `n` axes, the last axis first. */
function textSink(file: Writable, shape: readonly number[], dtype: DType, first: string, after: string[]): GridSink {
  const blocks = shape.map((_, axis) => cellCount(shape.slice(axis)));
  let done = 0;
  return {
    write(chunk: Chunk): Promise<void> {
      let text = done === 0 ? first : '';
      for (const value of chunk) {
        done++;
        text += formatNumber(value, dtype === 'f32') + after[blocks.filter((cells) => done % cells === 0).length];
      }
      return file.write(text);
    },
  };
}

function jsonSink(file: Writable, shape: readonly number[], dtype: DType): GridSink {
  const rank = shape.length;
  const between = shape.map((_, n) => (n === 0 ? ', ' : `${']'.repeat(n)},\n${'['.repeat(n).padStart(rank)}`));
  return textSink(file, shape, dtype, '['.repeat(rank), [...between, `${']'.repeat(rank)}\n`]);
}

/** Passes on the cells of a 3D grid's middle slice, with their place in it. A 1D or 2D grid is its own slice. */
export function middleSlice(
  shape: readonly number[],
  take: (cells: Chunk, at: number) => void,
): (chunk: Chunk) => void {
  const size = cellCount(shape.slice(-2));
  let at = shape.length === 3 ? -Math.floor(shape[0] / 2) * size : 0;
  return (chunk: Chunk): void => {
    const [from, to] = [Math.max(0, -at), Math.min(chunk.length, size - at)];
    if (from < to) take(chunk.subarray(from, to), at + from);
    at += chunk.length;
  };
}

function pngSink(file: Writable, shape: readonly number[], dtype: DType, style: PictureStyle): GridSink {
  const slice = newChunk(dtype, cellCount(shape.slice(-2)));
  const collect = middleSlice(shape, (cells, at) => slice.set(cells, at));
  let left = cellCount(shape);
  return {
    async write(chunk: Chunk): Promise<void> {
      collect(chunk);
      left -= chunk.length;
      if (left === 0) await file.write(encodePng([[slice]], shape[shape.length - 1], style, file.path));
    },
  };
}

/** The format that the file's extension names: .npy without one, and JSON for standard output. */
export function formatOf({ path }: Pick<Writable, 'path'>): string {
  const extension = path === '-' ? '.json' : extname(path).toLowerCase() || '.npy';
  if (EXTENSIONS.includes(extension)) return extension;
  const hint = didYouMean(extension, EXTENSIONS);
  throw new InputError(`cannot write ${path}: the formats are ${EXTENSIONS.join(', ')}.${hint}`);
}

/** Refuses a shape that the file's format cannot hold. */
export function checkFormat(file: Writable, shape: readonly number[]): void {
  const format = formatOf(file);
  if (shape.length > (format === '.png' ? 3 : SEPARATORS.has(format) ? 2 : Infinity)) {
    throw new InputError(`${file.path} cannot hold a ${shape.length}D grid. Use .npy or .json.`);
  }
  if (format !== '.png') return;
  const pixels = cellCount(shape.slice(-2));
  if (pixels > PIXEL_LIMIT) {
    throw new InputError(`${file.path} would have ${pixels} pixels, and the limit is ${PIXEL_LIMIT}. Use .npy.`);
  }
  if (shape.includes(0)) throw new InputError(`${file.path} would have no pixels, since no step is run. Use .npy.`);
}

/** Writes a grid in the file's format. */
export function fileSink(file: Writable, shape: readonly number[], dtype: DType, style: PictureStyle): GridSink {
  checkFormat(file, shape);
  const format = formatOf(file);
  const separator = SEPARATORS.get(format);
  if (separator) return textSink(file, shape, dtype, '', shape.length === 1 ? ['\n', '\n'] : [separator, '\n', '\n']);
  return (format === '.npy' ? npySink : format === '.json' ? jsonSink : pngSink)(file, shape, dtype, style);
}

/** Writes an array without values, such as the recording of no steps. */
export function writeEmpty(file: Writable, shape: readonly number[], dtype: DType): Promise<void> {
  const format = formatOf(file);
  return file.write(format === '.npy' ? formatNpyHeader(shape, dtype) : format === '.json' ? '[]\n' : '');
}
