import { type Grid, InputError } from '@sm/ir';
import { interpolateViridis } from 'd3-scale-chromatic';
import { PNG } from 'pngjs';
import { causeOf, note } from '../system/errors';
import { allocateGrid } from './stream';

export const PNG_MAGIC = '\x89PNG\r\n\x1a\n';
export const PIXEL_LIMIT = 1 << 26;
/** Deflate packs no more than 1032 bytes into one, and a byte holds no more than eight pixels. */
const MOST_PIXELS_A_BYTE = 8 * 1032;

/**
 * The image without two things that pngjs mishandles: a tRNS chunk, whose transparent colour it turns into 0, and bytes
 * after the last chunk, which it refuses.
 */
function opaqueImage(bytes: Buffer): Buffer {
  const kept = [bytes.subarray(0, PNG_MAGIC.length)];
  for (let at = PNG_MAGIC.length, type = ''; type !== 'IEND'; ) {
    // A chunk is its length, its type, its data and a checksum.
    const end = at + 12 > bytes.length ? Infinity : at + 12 + bytes.readUInt32BE(at);
    if (end > bytes.length) throw new Error('it is cut short');
    type = bytes.toString('latin1', at + 4, at + 8);
    if (type !== 'tRNS') kept.push(bytes.subarray(at, end));
    at = end;
  }
  return Buffer.concat(kept);
}

/** An image's grey levels as they are stored: 0 to 255, or 0 to 65535 at 16 bits. Colour becomes luma. */
export function decodePng(bytes: Buffer, path: string): Grid {
  if (bytes.length < 33) throw new InputError(`${path}: the PNG image is cut short.`);
  const [width, height, depth] = [bytes.readUInt32BE(16), bytes.readUInt32BE(20), bytes[24]];
  if (width * height > PIXEL_LIMIT) {
    throw new InputError(`${path}: the image is ${width}x${height}, and the limit is ${PIXEL_LIMIT} pixels. Use .npy.`);
  }
  let pixels: Uint8Array | Uint16Array;
  try {
    if (width * height === 0 || width * height > bytes.length * MOST_PIXELS_A_BYTE) {
      throw new Error(`it cannot hold ${width}x${height} pixels`);
    }
    pixels = PNG.sync.read(opaqueImage(bytes), { skipRescale: depth === 16 }).data;
  } catch (error) {
    throw new InputError(`${path}: the PNG image is damaged (${causeOf(error)}). Save it again.`);
  }
  const grid = allocateGrid([height, width], 'f64');
  let coloured = false;
  for (let n = 0; n < grid.data.length; n++) {
    const [red, green, blue] = [pixels[4 * n], pixels[4 * n + 1], pixels[4 * n + 2]];
    coloured ||= red !== green || red !== blue;
    grid.data[n] = (299 * red + 587 * green + 114 * blue) / 1000;
  }
  if (coloured) note(`${path} is in colour, so its luma is used: 0.299 R + 0.587 G + 0.114 B.`);
  return grid;
}

export type Colour = readonly [red: number, green: number, blue: number];

/** Red, which the scale does not have. */
const NOT_FINITE: Colour = [255, 0, 0];
const SCALE: readonly Colour[] = Array.from({ length: 256 }, (_, level): Colour => {
  const rgb = parseInt(interpolateViridis(level / 255).slice(1), 16);
  return [rgb >> 16, (rgb >> 8) & 255, rgb & 255];
});

/** Maps values to [0, 1], from the least finite one to the greatest. What is not finite maps to NaN. */
export function normalizer(values: Grid['data']): (value: number) => number {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low && value > -Infinity) low = value;
    if (value > high && value < Infinity) high = value;
  }
  // Halving first keeps the widest range from overflowing.
  const range = high / 2 - low / 2;
  return (value: number): number => {
    if (!Number.isFinite(value)) return Number.NaN;
    return range > 0 ? (value / 2 - low / 2) / range : 0.5;
  };
}

export function heatColour(level: number): Colour {
  return SCALE[Math.round(level * 255)] ?? NOT_FINITE;
}

/** A heat map with a pixel for each cell. */
export function encodePng(values: Grid['data'], width: number): Buffer {
  const image = new PNG({ width, height: values.length / width });
  const level = normalizer(values);
  for (let n = 0; n < values.length; n++) {
    image.data.set(heatColour(level(values[n])), 4 * n);
    image.data[4 * n + 3] = 255;
  }
  return PNG.sync.write(image);
}
