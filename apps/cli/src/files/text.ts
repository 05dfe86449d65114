import { InputError } from '@sm/ir';
import { withoutFences } from './fences';

/** How files that hold no text begin, and what to do with each. */
const BINARY_FORMATS: readonly (readonly [signature: string, advice: string])[] = [
  ['\x93NUMPY', 'a NumPy array. Name it .npy'],
  [
    'PK\x03\x04',
    'a zip archive, such as .npz or .xlsx. Only --in takes a .npz file. Save the array with numpy.save, or the sheet as CSV',
  ],
  ['\xd0\xcf\x11\xe0', 'an Office document. Save it as CSV or plain text'],
  ['\x1f\x8b', 'compressed with gzip. Unpack it first'],
  ['\x89HDF', 'an HDF5 file. Save the array with numpy.save'],
  ['MATLAB 5', 'a MATLAB file. Save the array as CSV or with numpy.save'],
  ['\xff\xd8\xff', 'a JPEG image. Convert it to PNG'],
  ['\x89PNG', 'a PNG image, which can only be a grid, after --in'],
  ['{\\rtf', 'rich text. Save it as plain text'],
  ['%PDF', 'a PDF document. Paste its text into a plain text file'],
];

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  let text = '';
  for (let at = 4; at + 4 <= bytes.length; at += 4) {
    const code = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd);
  }
  return text;
}

function decode(bytes: Buffer, start: string): string {
  if (start.startsWith('\xff\xfe\0\0')) return decodeUtf32(bytes, true);
  if (start.startsWith('\0\0\xfe\xff')) return decodeUtf32(bytes, false);
  // Without a byte-order mark, UTF-16 shows in the zero that comes with each ASCII character.
  const zerosAt = (parity: number): boolean =>
    [...start].filter((char, at) => char === '\0' && at % 2 === parity).length > start.length / 4;
  if (start.startsWith('\xff\xfe') || zerosAt(1)) return new TextDecoder('utf-16le').decode(bytes);
  if (start.startsWith('\xfe\xff') || zerosAt(0)) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Every code page agrees on digits and operators, so a wrong guess spoils only comments and titles. Streaming
    // avoids a shortcut in some versions of Node that decodes Latin-1 instead.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}

/** A text file as editors and spreadsheets save it, with `\n` at each line's end. All text is decoded here. */
export function decodeText(bytes: Buffer, path: string): string {
  const start = bytes.toString('latin1', 0, 256);
  const format = BINARY_FORMATS.find(([signature]) => start.startsWith(signature));
  if (format) throw new InputError(`${path} is ${format[1]}.`);
  const text = decode(bytes, start);
  let end = text.length;
  // Padding, and DOS's end-of-file mark.
  while (end > 0 && '\0\x1a'.includes(text[end - 1])) end--;
  if (text.lastIndexOf('\0', end - 1) >= 0) {
    throw new InputError(`${path} holds binary data in no known format. Save it with numpy.save, or as text.`);
  }
  const lines = text.slice(0, end).replace(/\r{1,2}\n|[\r\u0085\u2028\u2029]/g, '\n');
  return withoutFences(lines);
}
