import { open } from 'node:fs/promises';
import { cellCount, type DType, InputError } from '@sm/ir';
import { formatBytes } from '../system/memory';
import { NPY_HEADER_LIMIT, type NpyHeader, parseNpyHeader } from './npy-header';
import { unreadable } from './read';
import { allocateGrid, CHUNK_CELLS, type Chunk, type GridSource, newChunk, sourceOf } from './stream';
import { denseStrides, viewSink } from './view';

function halfToNumber(bits: number): number {
  const [sign, exponent, fraction] = [bits & 0x8000 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

type ElementReader = (view: DataView, at: number, littleEndian: boolean) => number;

const READERS: Readonly<Record<string, ElementReader>> = {
  b1: (view, at) => (view.getUint8(at) === 0 ? 0 : 1),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfToNumber(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
};

function isPlain({ type, littleEndian }: NpyHeader): boolean {
  return littleEndian && (type === 'f4' || type === 'f8');
}

/** The values in the order of the file. `whole` is the file's content, where it could be read only once. */
async function* fileOrder(header: NpyHeader, dtype: DType, path: string, whole?: Buffer): AsyncIterable<Chunk> {
  const [width, cells] = [Number(header.type[1]), cellCount(header.shape)];
  const values = newChunk(dtype, Math.min(cells, CHUNK_CELLS));
  const bytes = new Uint8Array(isPlain(header) ? values.buffer : new ArrayBuffer(values.length * width));
  const [view, read] = [new DataView(bytes.buffer), READERS[header.type]];
  const refuse = (error: unknown): never => {
    throw unreadable(path, error);
  };
  const file = whole ? undefined : await open(path).catch(refuse);
  try {
    for (let done = 0; done < cells; done += values.length) {
      const count = Math.min(values.length, cells - done);
      const position = header.offset + done * width;
      whole?.copy(bytes, 0, position, position + count * width);
      for (let got = 0; file && got < count * width; ) {
        const { bytesRead } = await file.read(bytes, got, count * width - got, position + got).catch(refuse);
        if (bytesRead === 0) throw new InputError(`${path} became shorter while it was being read.`);
        got += bytesRead;
      }
      if (!isPlain(header)) for (let n = 0; n < count; n++) values[n] = read(view, n * width, header.littleEndian);
      yield values.subarray(0, count);
    }
  } finally {
    await file?.close();
  }
}

/** Reordering needs the whole grid at once. */
async function* fromFortranOrder(
  values: AsyncIterable<Chunk>,
  shape: readonly number[],
  dtype: DType,
): AsyncIterable<Chunk> {
  const grid = allocateGrid(shape, dtype);
  const sink = viewSink(grid.data, { shape: shape.toReversed(), strides: denseStrides(shape).reverse(), offset: 0 });
  for await (const chunk of values) sink.write(chunk);
  yield* sourceOf(grid).chunks();
}

/** The number in a whole .npy file that has no axes, as `numpy.savez(file, v=0.1)` saves one. Nothing for any other. */
export function scalarIn(bytes: Buffer, path: string): number | undefined {
  const text = bytes.length < NPY_HEADER_LIMIT ? bytes.toString('latin1') : '';
  // The same header with one axis of one value, which is just as long.
  const listed = text.replace("'shape': (), }", "'shape':(1,),}");
  if (listed === text) return undefined;
  const { type, offset, littleEndian } = parseNpyHeader(Buffer.from(listed, 'latin1'), path, 1);
  if (bytes.length < offset + Number(type[1])) throw new InputError(`${path}: the file is cut short.`);
  return READERS[type](new DataView(bytes.buffer, bytes.byteOffset), offset, littleEndian);
}

/** A .npy file of `size` bytes that begins with `start`. Only its header is read now. */
export function npySource(start: Buffer, size: number, path: string, mostAxes: number): GridSource {
  const header = parseNpyHeader(start, path, mostAxes);
  const { shape, offset } = header;
  const needed = cellCount(shape) * Number(header.type[1]);
  if (size - offset < needed) {
    throw new InputError(
      `${path}: its header gives the shape ${shape.join('x')}, which takes ${formatBytes(needed)}, but ` +
        `${formatBytes(needed - size + offset)} of that is missing. The file is cut short or damaged.`,
    );
  }
  const dtype = header.type === 'f4' ? 'f32' : 'f64';
  const whole = start.length === size ? start : undefined;
  const chunks = (): AsyncIterable<Chunk> => fileOrder(header, dtype, path, whole);
  const stored = { dtype, raw: isPlain(header) ? { path, offset } : undefined, chunks } as const;
  if (!header.fortranOrder || shape.length === 1) return { ...stored, shape };
  return {
    shape,
    dtype,
    transposed: { ...stored, shape: shape.toReversed() },
    chunks: (): AsyncIterable<Chunk> => fromFortranOrder(chunks(), shape, dtype),
  };
}
