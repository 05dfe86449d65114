import { type Grid, InputError } from '@sm/ir';
import { PNG } from 'pngjs';
import { causeOf, note } from '../system/errors';
import { allocateGrid } from './stream';

export const PNG_MAGIC = '\x89PNG\r\n\x1a\n';
export const PIXEL_LIMIT = 1 << 26;
/** Deflate packs no more than 1032 bytes into one, and a byte holds no more than eight pixels. */
const MOST_PIXELS_A_BYTE = 8 * 1032;

/** What an image has besides its grey levels. */
export interface Picture {
  readonly path: string;
  readonly shape: readonly number[];
  readonly depth: 8 | 16;
  readonly isColour: boolean;
  /** Red, green or blue. */
  channel(index: number): Grid;
  /** Absent if the image has no transparency. */
  readonly alpha?: Uint8Array | Uint16Array;
  /** The rows and columns before the first cell of a result that is smaller. */
  readonly cropped?: readonly number[];
}

/** A chunk is its length, its type, its data and a checksum. Bytes after the last one are left out. */
export function chunksOf(image: Buffer): { type: string; bytes: Buffer }[] {
  const chunks: { type: string; bytes: Buffer }[] = [];
  for (let at = PNG_MAGIC.length; chunks.at(-1)?.type !== 'IEND'; ) {
    const end = at + 12 > image.length ? Infinity : at + 12 + image.readUInt32BE(at);
    if (end > image.length) throw new Error('it is cut short');
    chunks.push({ type: image.toString('latin1', at + 4, at + 8), bytes: image.subarray(at, end) });
    at = end;
  }
  return chunks;
}

type Pixels = Uint8Array | Uint16Array;

/** pngjs turns the transparent colour of a tRNS chunk into 0, so such an image is read a second time without it. */
function readPixels(image: Buffer, skipRescale: boolean): { colours: Pixels; opacity?: Pixels } {
  const all = chunksOf(image);
  const read = (chunks: typeof all): Pixels =>
    PNG.sync.read(Buffer.concat([image.subarray(0, PNG_MAGIC.length), ...chunks.map(({ bytes }) => bytes)]), {
      skipRescale,
    }).data;
  const opaque = all.filter(({ type }) => type !== 'tRNS');
  const colours = read(opaque);
  const hasAlpha = (image[25] & 4) !== 0;
  return { colours, opacity: opaque.length < all.length ? read(all) : hasAlpha ? colours : undefined };
}

export function noteLuma(path: string): void {
  note(`${path} is in colour, so its luma is used: 0.299 R + 0.587 G + 0.114 B.`);
}

/** An image's grey levels as they are stored: 0 to 255, or 0 to 65535 at 16 bits. Colour becomes luma. */
export function decodePng(bytes: Buffer, path: string): Grid & { picture: Picture } {
  if (bytes.length < 33) throw new InputError(`${path}: the PNG image is cut short.`);
  const [width, height, depth] = [bytes.readUInt32BE(16), bytes.readUInt32BE(20), bytes[24]];
  if (width * height > PIXEL_LIMIT) {
    throw new InputError(`${path}: the image is ${width}x${height}, and the limit is ${PIXEL_LIMIT} pixels. Use .npy.`);
  }
  let read: ReturnType<typeof readPixels>;
  try {
    if (width * height === 0 || width * height > bytes.length * MOST_PIXELS_A_BYTE) {
      throw new Error(`it cannot hold ${width}x${height} pixels`);
    }
    read = readPixels(bytes, depth === 16);
  } catch (error) {
    throw new InputError(`${path}: the PNG image is damaged (${causeOf(error)}). Save it again.`);
  }
  const { colours: pixels, opacity } = read;
  const grid = allocateGrid([height, width], 'f64');
  let coloured = false;
  for (let n = 0; n < grid.data.length; n++) {
    const [red, green, blue] = [pixels[4 * n], pixels[4 * n + 1], pixels[4 * n + 2]];
    coloured ||= red !== green || red !== blue;
    grid.data[n] = (299 * red + 587 * green + 114 * blue) / 1000;
  }
  const channel = (index: number): Grid => ({ ...grid, data: grid.data.map((_, n) => pixels[4 * n + index]) });
  const alpha = opacity?.filter((_, n) => n % 4 === 3);
  return {
    ...grid,
    picture: { path, shape: grid.shape, depth: depth === 16 ? 16 : 8, isColour: coloured, channel, alpha },
  };
}
