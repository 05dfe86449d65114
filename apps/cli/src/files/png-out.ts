// Results as PNG images: heat maps, grey levels or plain pixels, still or animated.
import type { Grid } from '@sm/ir';
import { buf as crc32 } from 'crc-32';
import { interpolateViridis } from 'd3-scale-chromatic';
import { PNG } from 'pngjs';
import { note } from '../system/errors';
import { chunksOf, type Picture, PNG_MAGIC } from './png';

export const COLORMAPS = ['heat', 'grey', 'none'] as const;

export interface PictureStyle {
  readonly colormap: (typeof COLORMAPS)[number];
  /** The input image, whose depth and alpha `none` keeps. */
  readonly like?: Picture;
}

/** The values of one image: a channel, or red, green and blue. */
export type Frame = readonly Grid['data'][];

export type Colour = readonly [red: number, green: number, blue: number];

/** Red, which neither scale has. */
const NOT_FINITE: Colour = [255, 0, 0];
const SCALE: readonly Colour[] = Array.from({ length: 256 }, (_, level): Colour => {
  const rgb = parseInt(interpolateViridis(level / 255).slice(1), 16);
  return [rgb >> 16, (rgb >> 8) & 255, rgb & 255];
});

const FRAMES_A_SECOND = 15;

/** Maps values to [0, 1], from the least finite one to the greatest. What is not finite maps to NaN. */
export function normalizer(...arrays: Grid['data'][]): (value: number) => number {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (const value of values) {
      if (value < low && value > -Infinity) low = value;
      if (value > high && value < Infinity) high = value;
    }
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

function greyColour(level: number): Colour {
  const grey = Math.round(level * 255);
  return Number.isNaN(grey) ? NOT_FINITE : [grey, grey, grey];
}

/** All frames share one scale. */
function mapped(frames: readonly Frame[], width: number, colourOf: (level: number) => Colour): Buffer[] {
  const level = normalizer(...frames.flat());
  return frames.map(([values]) => {
    const image = new PNG({ width, height: values.length / width });
    for (let n = 0; n < values.length; n++) {
      image.data.set(colourOf(level(values[n])), 4 * n);
      image.data[4 * n + 3] = 255;
    }
    return PNG.sync.write(image);
  });
}

/** The alpha of the input, less the margin that the boundary `valid` crops. */
function alphaFor(like: Picture | undefined, width: number, height: number): ((n: number) => number) | undefined {
  if (!like?.alpha) return undefined;
  const { alpha, shape } = like;
  const [top, left] = like.cropped ?? [0, 0];
  if (shape[0] < height + top || shape[1] < width + left) return undefined;
  return (n) => alpha[(top + Math.floor(n / width)) * shape[1] + left + (n % width)];
}

function plain(frames: readonly Frame[], width: number, like: Picture | undefined, path: string): Buffer[] {
  const [bitDepth, height] = [like?.depth ?? 8, frames[0][0].length / width];
  const [most, alpha] = [2 ** bitDepth - 1, alphaFor(like, width, height)];
  let clipped = 0;
  const images = frames.map((channels) => {
    const count = channels.length + (alpha ? 1 : 0);
    const samples = new (bitDepth === 16 ? Uint16Array : Uint8Array)(width * height * count);
    for (let n = 0; n < width * height; n++) {
      for (let channel = 0; channel < channels.length; channel++) {
        const value = Math.round(channels[channel][n]);
        if (!(value >= 0 && value <= most)) clipped++;
        samples[n * count + channel] = Math.min(Math.max(value, 0), most);
      }
      if (alpha) samples[n * count + count - 1] = alpha(n);
    }
    const colorType = ([0, 4, 2, 6] as const)[count - 1];
    const image = { width, height, data: Buffer.from(samples.buffer) } as PNG;
    return PNG.sync.write(image, {
      bitDepth,
      colorType,
      inputColorType: colorType,
      inputHasAlpha: alpha !== undefined,
    });
  });
  if (clipped > 0) note(`${path}: ${clipped} of its values were outside 0 to ${most} or NaN, and were clipped.`);
  return images;
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [at, value] of values.entries()) bytes.writeUInt32BE(value >>> 0, 4 * at);
  return bytes;
}

function chunk(type: string, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat([Buffer.from(type, 'latin1'), ...parts]);
  return Buffer.concat([words(body.length - 4), body, words(crc32(body))]);
}

/** An animated PNG that loops. A viewer that knows no animation shows its first frame. */
function animated(images: readonly Buffer[]): Buffer {
  const dataOf = (image: Buffer, wanted: string): Buffer[] =>
    chunksOf(image).flatMap(({ type, bytes }) => (type === wanted ? [bytes.subarray(8, -4)] : []));
  const [header] = dataOf(images[0], 'IHDR');
  let sequence = 0;
  const frames = images.flatMap((image, at) => [
    // The size, no offset, the delay as a fraction, and no blending with the frame before.
    chunk('fcTL', words(sequence++), header.subarray(0, 8), words(0, 0, (1 << 16) | FRAMES_A_SECOND), Buffer.alloc(2)),
    at === 0 ? chunk('IDAT', ...dataOf(image, 'IDAT')) : chunk('fdAT', words(sequence++), ...dataOf(image, 'IDAT')),
  ]);
  const start = [Buffer.from(PNG_MAGIC, 'latin1'), chunk('IHDR', header), chunk('acTL', words(images.length, 0))];
  return Buffer.concat([...start, ...frames, chunk('IEND')]);
}

/** An image with a pixel for each cell. */
export function encodePng(
  frames: readonly Frame[],
  width: number,
  { colormap, like }: PictureStyle,
  path: string,
): Buffer {
  const images =
    colormap === 'none'
      ? plain(frames, width, like, path)
      : mapped(frames, width, colormap === 'heat' ? heatColour : greyColour);
  return images.length === 1 ? images[0] : animated(images);
}
