import { extname } from 'node:path';
import { InputError } from '@sm/ir';
import { note } from '../system/errors';
import { formatBytes } from '../system/memory';
import { parseNested } from './nested';
import { npySource } from './npy';
import { NPY_HEADER_LIMIT, NPY_MAGIC } from './npy-header';
import { decodePng, PNG_MAGIC } from './png';
import { fileSize, readBytes, readStart } from './read';
import { type GridSource, sourceOf } from './stream';
import { parseTable } from './table';
import { decodeText } from './text';

const TEXT_LIMIT = 64e6;
/** For what has to be held whole: an image, or anything that comes through a pipe. */
const WHOLE_FILE_LIMIT = 1e9;

function startsWith(bytes: Buffer, magic: string): boolean {
  return bytes.toString('latin1', 0, magic.length) === magic;
}

/** A grid from a file's whole content. The content decides the format, so a wrong extension does no harm. */
export function gridFromBytes(bytes: Buffer, path: string, mostAxes = 3): GridSource {
  if (startsWith(bytes, NPY_MAGIC)) {
    return { ...npySource(bytes, bytes.length, path, mostAxes), raw: undefined, transposed: undefined };
  }
  if (startsWith(bytes, PNG_MAGIC)) {
    const image = decodePng(bytes, path);
    return { ...sourceOf(image), picture: image.picture };
  }
  if (bytes.length === 0) throw new InputError(`${path} is empty.`);
  const extension = extname(path).toLowerCase();
  if (extension === '.npy' && bytes[0] === 0x80) {
    throw new InputError(`${path} is a pickle, which is never loaded. Save the array with numpy.save.`);
  }
  if (bytes.length > TEXT_LIMIT) {
    throw new InputError(`${path} is no .npy file, and text is limited to ${formatBytes(TEXT_LIMIT)}. Use numpy.save.`);
  }
  const text = decodeText(bytes, path);
  if (extension === '.npy' || extension === '.png') {
    throw new InputError(`${path} does not begin as a ${extension} file does. If it is a table, name it .csv or .txt.`);
  }
  const firstLine = /^[ \t]*(?!#|\/\/)\S.*/m.exec(text)?.[0].trim() ?? '';
  if (extension === '.json' || /^[[{]/.test(firstLine)) return sourceOf(parseNested(text, path, mostAxes));
  const grid = parseTable(text, path, (line, what) => note(`${path}:${line}: skipped ${what}.`));
  return { ...sourceOf(grid), maybe1D: grid.shape.includes(1), gap: grid.gap };
}

/** A grid from a .npy file, a table, JSON or a PNG image. Of a .npy file only the header is read now. */
export function openGrid(path: string, mostAxes = 3): GridSource {
  const size = fileSize(path);
  if (size === undefined) return gridFromBytes(readBytes(path, WHOLE_FILE_LIMIT, 'a grid from a pipe'), path, mostAxes);
  const start = readStart(path, NPY_HEADER_LIMIT);
  if (startsWith(start, NPY_MAGIC)) return npySource(start, size, path, mostAxes);
  if (startsWith(start, PNG_MAGIC)) return gridFromBytes(readBytes(path, WHOLE_FILE_LIMIT, 'an image'), path);
  // A large file in another format is named for what it is, before its size is held against it.
  if (size > TEXT_LIMIT) decodeText(start, path);
  return gridFromBytes(readBytes(path, TEXT_LIMIT, 'a grid as text. Use numpy.save'), path, mostAxes);
}
