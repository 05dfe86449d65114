import { type DType, InputError } from '@sm/ir';

export const NPY_MAGIC = '\x93NUMPY';
/** Far more than the header of any array of numbers takes. */
export const NPY_HEADER_LIMIT = 1 << 17;

export interface NpyHeader {
  readonly shape: readonly number[];
  /** NumPy's code without its byte order, such as `f8`. */
  readonly type: string;
  readonly littleEndian: boolean;
  readonly fortranOrder: boolean;
  /** Where the values start. */
  readonly offset: number;
}

/** NumPy's other spellings of each type. A C long is taken to have 64 bits, and a file with less is too short for that. */
const SPELLINGS: Readonly<Record<string, readonly string[]>> = {
  b1: ['?', 'bool', 'bool_', 'bool8'],
  i1: ['b', 'int8', 'byte'],
  u1: ['B', 'uint8', 'ubyte'],
  i2: ['h', 'int16', 'short'],
  u2: ['H', 'uint16', 'ushort'],
  i4: ['i', 'int32', 'intc'],
  u4: ['I', 'uint32', 'uintc'],
  i8: ['q', 'l', 'p', 'int64', 'longlong', 'long', 'int', 'int_', 'intp'],
  u8: ['Q', 'L', 'P', 'uint64', 'ulonglong', 'ulong', 'uint', 'uintp'],
  f2: ['e', 'float16', 'half'],
  f4: ['f', 'float32', 'single'],
  f8: ['d', 'float64', 'double', 'float', 'float_'],
};

const REFUSED_KINDS: ReadonlyMap<string, string> = new Map([
  ['c', 'a complex array. Save its real and imaginary parts separately'],
  ['O', 'an object array, which is a pickle and is never loaded. Save it with astype(float)'],
  ['V', 'a structured array. Save one of its fields'],
  ['U', 'an array of strings. Save it with astype(float)'],
  ['S', 'an array of strings. Save it with astype(float)'],
  ['M', 'an array of dates. Save it with astype(float)'],
  ['m', 'an array of time spans. Save it with astype(float)'],
  ['f', 'an array of long doubles. Save it with astype(float)'],
]);

function dictionaryOf(start: Buffer, refuse: (reason: string) => never): { text: string; offset: number } {
  if (start.length < 12) refuse('it ends within its header. The file is cut short.');
  const version = start[6];
  if (version < 1 || version > 3) refuse(`it is .npy version ${version}.${start[7]}, and versions 1 to 3 are read.`);
  const [from, length] = version === 1 ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  if (from + length > NPY_HEADER_LIMIT) refuse(`its header claims ${length} bytes. The file is damaged.`);
  if (from + length > start.length) refuse('it ends within its header. The file is cut short.');
  return { text: start.toString('latin1', from, from + length), offset: from + length };
}

/** Reads the header from a file's first bytes. It is a Python literal, which is matched and never evaluated. */
export function parseNpyHeader(start: Buffer, path: string, mostAxes: number): NpyHeader {
  const refuse: (reason: string) => never = (reason) => {
    throw new InputError(`${path}: ${reason}`);
  };
  const { text, offset } = dictionaryOf(start, refuse);
  const entry = (key: string, value: string): string =>
    new RegExp(`['"]${key}['"]\\s*:\\s*(${value})`).exec(text)?.[1] ??
    refuse(`its header has no valid '${key}'. The file is damaged; save it again with numpy.save.`);

  const descr = entry('descr', `[[(]|'[^']{1,40}'|"[^"]{1,40}"`);
  const code = descr.length === 1 ? 'V' : descr.slice(1, -1);
  const spelled = code.replace(/^[<>|=]/, '');
  const type = Object.keys(SPELLINGS).find((known) => SPELLINGS[known].includes(spelled)) ?? spelled;
  if (!Object.hasOwn(SPELLINGS, type)) {
    refuse(`it is ${REFUSED_KINDS.get(type[0]) ?? `of the unknown type '${code}'. Save it with astype(float)`}.`);
  }
  const fortranOrder = entry('fortran_order', 'True|False') === 'True';
  const extents = entry('shape', '\\([^()]*\\)').slice(1, -1).trim().replace(/,$/, '');
  const shape = extents === '' ? [] : extents.split(',').map((n) => (/^\d+L?$/.test(n.trim()) ? parseInt(n, 10) : -1));
  if (shape.includes(-1)) refuse("its header has no valid 'shape'. The file is damaged.");
  if (shape.length < 1 || shape.length > mostAxes) {
    refuse(`the array has ${shape.length} dimensions, and 1 to ${mostAxes} are supported. Reshape or slice it first.`);
  }
  if (shape.includes(0)) refuse(`the array is empty: its shape is ${shape.join('x')}.`);
  return { shape, type, littleEndian: !code.startsWith('>'), fortranOrder, offset };
}

/** A version 1 header for C order, padded as NumPy pads it, so that the values are aligned to 64 bytes. */
export function formatNpyHeader(shape: readonly number[], dtype: DType): Buffer {
  const extents = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const dictionary = `{'descr': '<${dtype === 'f32' ? 'f4' : 'f8'}', 'fortran_order': False, 'shape': (${extents}), }`;
  const length = Math.ceil((dictionary.length + 11) / 64) * 64 - 10;
  const header = Buffer.from(`${NPY_MAGIC}\x01\0\0\0${dictionary.padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length, 8);
  return header;
}
