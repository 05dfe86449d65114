import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { decodePng } from '../src/files/png';
import { folderWith } from './grids';
import { sm } from './sm';

function grey(levels, bitDepth) {
  const data = Buffer.from((bitDepth === 16 ? Uint16Array : Uint8Array).from(levels).buffer);
  return PNG.sync.write(
    { width: 3, height: 2, data },
    { bitDepth, colorType: 0, inputColorType: 0, inputHasAlpha: false },
  );
}

test.each([
  [8, [0, 1, 2, 100, 254, 255]],
  [16, [0, 1, 256, 1000, 65534, 65535]],
])('grey levels of %d bits are read as they are stored', (depth, levels) => {
  const { shape, data } = decodePng(grey(levels, depth), 'a.png');
  expect({ shape, data }).toEqual({ shape: [2, 3], data: Float64Array.from(levels) });
});

test('a transparent grey level is read as it is stored', () => {
  const levels = [10, 255, 0, 200, 255, 7];
  const image = grey(levels, 8);
  // A tRNS chunk that names 255, with its checksum, goes after the header.
  const chunk = Buffer.from('0000000274524e5300ff5b9122b5', 'hex');
  const transparent = Buffer.concat([image.subarray(0, 33), chunk, image.subarray(33)]);
  expect(PNG.sync.read(transparent).data[7]).toBe(0);
  expect([...decodePng(transparent, 'a.png').data]).toEqual(levels);
});

test('bytes after the end of an image are ignored', () => {
  const image = Buffer.concat([grey([1, 2, 3, 4, 5, 6], 8), Buffer.from('\n')]);
  expect([...decodePng(image, 'a.png').data]).toEqual([1, 2, 3, 4, 5, 6]);
});

test('a damaged image, or one that claims a huge size, is refused', () => {
  const image = grey([0, 1, 2, 3, 4, 5], 8);
  for (let length = 8; length < image.length; length++) {
    expect(() => decodePng(image.subarray(0, length), 'a.png')).toThrow(/^a\.png: the PNG image is/);
  }
  image.writeUInt32BE(2 ** 30, 16);
  expect(() => decodePng(image, 'a.png')).toThrow('the limit is');
});

test('a 3D result is drawn by its middle slice, from its least value to its greatest, with NaN in red', async (context) => {
  const cwd = folderWith(context, { 'a.json': '[[[0, 0, 900]], [[7, NaN, -2]], [[5, 5, 5]]]' });
  await sm(['run', 'B[i,j,k] = A[i,j,k]', '--in', 'a.json', '--out', 'b.png', '--on', 'reference'], { cwd });
  const { width, height, data } = PNG.sync.read(readFileSync(join(cwd, 'b.png')));
  expect([width, height, data.toString('hex')]).toEqual([3, 1, 'fde725ff' + 'ff0000ff' + '440154ff']);
});
