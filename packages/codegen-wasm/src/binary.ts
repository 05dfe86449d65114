// WebAssembly's binary format: its numbers, its types and the opcodes that kernels use.

export type Bytes = readonly number[];

export const TYPES = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, v128: 0x7b } as const;
export type Type = keyof typeof TYPES;

export function unsigned(value: number): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
  return [...bytes, rest];
}

export function signed(value: bigint): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 64n || rest < -64n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return [...bytes, Number(rest & 127n)];
}

export const sized = (bytes: Bytes): number[] => unsigned(bytes.length).concat(bytes);
export const listOf = (items: readonly Bytes[]): number[] => unsigned(items.length).concat(items.flat());
/** For ASCII only. */
export const nameOf = (text: string): number[] => sized([...text].map((letter) => letter.charCodeAt(0)));
export const bytesOf = (values: Float32Array | Float64Array | Int32Array): number[] => [
  ...new Uint8Array(values.buffer),
];

const PLAIN = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  br_if: 0x0d,
  return: 0x0f,
  call: 0x10,
  select: 0x1b,
  'local.get': 0x20,
  'local.set': 0x21,
  'local.tee': 0x22,
  'i32.load': 0x28,
  'i64.load': 0x29,
  'f32.load': 0x2a,
  'f64.load': 0x2b,
  'i64.store': 0x37,
  'f32.store': 0x38,
  'f64.store': 0x39,
  'i32.const': 0x41,
  'i64.const': 0x42,
  'f64.const': 0x44,
  'i32.eq': 0x46,
  'i32.lt_u': 0x49,
  'i32.ge_u': 0x4f,
  'i64.eq': 0x51,
  'i64.ne': 0x52,
  'i64.lt_s': 0x53,
  'i64.gt_s': 0x55,
  'i64.le_s': 0x57,
  'f64.lt': 0x63,
  'f64.ge': 0x66,
  'i32.add': 0x6a,
  'i32.sub': 0x6b,
  'i32.and': 0x71,
  'i32.shl': 0x74,
  'i64.add': 0x7c,
  'i64.sub': 0x7d,
  'i64.mul': 0x7e,
  'i64.div_s': 0x7f,
  'i64.rem_s': 0x81,
  'f64.ceil': 0x9b,
  'f64.floor': 0x9c,
  'f64.add': 0xa0,
  'f64.div': 0xa3,
  'f64.min': 0xa4,
  'f64.max': 0xa5,
  'i32.wrap': 0xa7,
  'i64.extend_u': 0xad,
  'i64.trunc_f64': 0xb0,
  'f32.convert_i64': 0xb4,
  'f32.demote': 0xb6,
  'f64.convert_i64': 0xb9,
  'f64.promote': 0xbb,
} as const;

/** These follow a prefix. Those for floats are named by their element, so `f32.x.add` is `f32x4.add`. */
const VECTOR = {
  'v128.load': 0,
  'f32.x.load_splat': 9,
  'f64.x.load_splat': 10,
  'v128.store': 11,
  'v128.const': 12,
  'i8x16.shuffle': 13,
  'i32x4.splat': 17,
  'f32.x.splat': 19,
  'f64.x.splat': 20,
  'f64.x.extract_lane': 33,
  'i32x4.lt_s': 57,
  'i32x4.ge_s': 63,
  'f32.x.==': 65,
  'f32.x.!=': 66,
  'f32.x.<': 67,
  'f32.x.<=': 69,
  'f64.x.==': 71,
  'f64.x.!=': 72,
  'f64.x.<': 73,
  'f64.x.<=': 75,
  'v128.and': 78,
  'v128.or': 80,
  'v128.bitselect': 82,
  'v128.any_true': 83,
  'f32.x.store_lane': 90,
  'f64.x.store_lane': 91,
  'v128.load64_zero': 93,
  'f64.x.promote_low': 95,
  'f32.x.round': 106,
  'f64.x.round': 148,
  'f32.x.shl': 171,
  'f32.x.shr_u': 173,
  'f64.x.shl': 203,
  'f64.x.shr_u': 205,
  'f32.x.abs': 224,
  'f32.x.neg': 225,
  'f32.x.sqrt': 227,
  'f32.x.add': 228,
  'f32.x.sub': 229,
  'f32.x.mul': 230,
  'f32.x.div': 231,
  'f32.x.min': 232,
  'f32.x.max': 233,
  'f32.x.pmin': 234,
  'f32.x.pmax': 235,
  'f64.x.abs': 236,
  'f64.x.neg': 237,
  'f64.x.sqrt': 239,
  'f64.x.add': 240,
  'f64.x.sub': 241,
  'f64.x.mul': 242,
  'f64.x.div': 243,
  'f64.x.min': 244,
  'f64.x.max': 245,
  'f64.x.pmin': 246,
  'f64.x.pmax': 247,
} as const;

export type Opcode = keyof typeof PLAIN | keyof typeof VECTOR | 'memory.copy';

export function encode(opcode: Opcode): Bytes {
  if (opcode === 'memory.copy') return [0xfc, 10, 0, 0];
  return opcode in PLAIN
    ? [PLAIN[opcode as keyof typeof PLAIN]]
    : [0xfd, ...unsigned(VECTOR[opcode as keyof typeof VECTOR])];
}
