import { bitmask, bitmaskField, CONDITIONS, floatImmediate, wideField } from './immediates';

/** Where a line stands, for operands that name a label. */
export interface Place {
  readonly address: number;
  resolve(symbol: string): number;
}

/** How one field is written. `width` is the field's, in bits. */
export interface Operand {
  /** A regular expression without groups, for text that has lost its spaces and `#` signs. */
  readonly pattern: string;
  /** The field's value where an optional part is left out, if that is not 0. */
  readonly omitted?: number;
  /** Undefined for a value that is reserved, or that this form does not cover. */
  print(field: number, width: number): string | undefined;
  parse(text: string, width: number, place: Place): number | undefined;
  /** What the instruction's meaning is given, if that is not the field itself. */
  decode?(field: number, width: number): number;
}

const INTEGER = '[-+]?(?:0x[0-9a-f]+|\\d+)';
const SYMBOL = `[a-z_.$][\\w.$]*(?:[-+](?:0x[0-9a-f]+|\\d+))?`;

export function parseInteger(text: string): bigint {
  const digits = text.replace(/^[-+]/, '');
  const magnitude = BigInt(/^0[0-7]+$/.test(digits) ? `0o${digits}` : digits);
  return text[0] === '-' ? -magnitude : magnitude;
}

function parseNumber(text: string): number {
  const plain = text.length < 10 && (text.length === 1 || !/^[-+]?0/.test(text));
  return plain ? Number(text) : Number(BigInt.asIntN(64, parseInteger(text)));
}

/** One of a list of words. An empty one is reserved. */
export function named(names: readonly string[], synonyms: Record<string, number> = {}, omitted = 0): Operand {
  const values = new Map([...names.map((name, value) => [name, value] as const), ...Object.entries(synonyms)]);
  values.delete('');
  return {
    pattern: [...values.keys()].join('|'),
    omitted,
    print: (field) => names[field] || undefined,
    parse: (text) => values.get(text) ?? values.get(text.toLowerCase()),
  };
}

/** The number `field * scale + bias`. */
export function linear(signed: boolean, scale: number, bias: number): Operand {
  const decode = (field: number, width: number): number =>
    ((signed ? (field << (32 - width)) >> (32 - width) : field) * scale + bias) | 0;
  return {
    pattern: INTEGER,
    decode,
    print: (field, width) => String(decode(field, width)),
    parse: (text, width) => fit((parseNumber(text) - bias) / scale, signed, width),
  };
}

function fit(value: number, signed: boolean, width: number): number | undefined {
  const lowest = signed ? -(1 << (width - 1)) : 0;
  const fits = Number.isInteger(value) && value >= lowest && value < lowest + (1 << width);
  return fits ? value & ((1 << width) - 1) : undefined;
}

/** A label, or a distance in bytes. The field counts `unit` bytes; ADR and ADRP keep its two low bits on top. */
function relative(unit: number, lowBitsFirst: boolean): Operand {
  const decode = (field: number, width: number): number => {
    const units = lowBitsFirst ? (field << 2) | (field >> 19) : field;
    return ((units << (32 - width)) >> (32 - width)) * unit;
  };
  return {
    pattern: `${INTEGER}|${SYMBOL}`,
    decode,
    print: (field, width) => `#${decode(field, width)}`,
    parse(text, width, place) {
      const units = /^[-+\d]/.test(text)
        ? parseNumber(text) / unit
        : Math.floor(place.resolve(text) / unit) - Math.floor(place.address / unit);
      const field = fit(units, true, width);
      return field !== undefined && lowBitsFirst ? (field >> 2) | ((field & 3) << 19) : field;
    },
  };
}

function lowTwelve(scale: number): Operand {
  return {
    pattern: `:lo12:${SYMBOL}`,
    print: () => undefined,
    parse: (text, width, place) => fit((place.resolve(text.slice(6)) % 4096) / scale, false, width),
  };
}

/** A constant of `bits` bits, written signed or unsigned, that only some fields can make. */
function constant(
  bits: number,
  value: (field: number) => bigint | undefined,
  field: (value: bigint) => number | undefined,
): Operand {
  return {
    pattern: INTEGER,
    print(raw) {
      const whole = value(raw);
      if (whole === undefined) return undefined;
      const signed = BigInt.asIntN(bits, whole);
      return signed >= -4096 && signed <= 4096 ? String(signed) : `0x${BigInt.asUintN(bits, whole).toString(16)}`;
    },
    parse(text) {
      const whole = parseInteger(text);
      return whole >> BigInt(bits) === 0n || whole >> BigInt(bits) === -1n ? field(whole) : undefined;
    },
  };
}

/** The constant of a MOV, which is a MOVZ if it can be, else a MOVN, else an ORR. */
function moved(bits: number, by: 'movz' | 'movn' | 'orr'): Operand {
  const field = (value: bigint): number | undefined => {
    const [movz, movn] = [wideField(value, bits), wideField(~value, bits)];
    if (by === 'movz' || movz !== undefined) return by === 'movz' ? movz : undefined;
    if (by === 'movn' || movn !== undefined) return by === 'movn' ? movn : undefined;
    return bitmaskField(value, bits);
  };
  const value = (raw: number): bigint | undefined => {
    const shifted = BigInt(raw & 0xffff) << BigInt(16 * (raw >> 16));
    const whole = by === 'orr' ? bitmask(raw) : by === 'movn' ? ~shifted : shifted;
    return whole !== undefined && field(whole) === raw ? whole : undefined;
  };
  return constant(bits, value, field);
}

/** A logical immediate whose pattern repeats within `bits`. */
function logical(bits: number, invert: boolean): Operand {
  const value = (field: number): bigint | undefined => {
    const mask = bitmask(field);
    const repeats = mask !== undefined && mask >> BigInt(bits) === BigInt.asUintN(64 - bits, mask);
    if (!repeats || (bits < 64 && field >= 4096)) return undefined;
    return invert ? ~mask : mask;
  };
  return constant(bits, value, (whole) => bitmaskField(invert ? ~whole : whole, bits));
}

/** The operands of the aliases of the bitfield moves, in a field that holds immr:imms. */
function bitfield(bits: number, kind: 'lsl' | 'extract' | 'insert'): Operand {
  return {
    pattern: kind === 'lsl' ? INTEGER : `${INTEGER},${INTEGER}`,
    print(field) {
      const [r, s] = [Math.floor(field / bits), field % bits];
      if (kind === 'lsl') return s + 1 === r ? String(bits - r) : undefined;
      if (kind === 'extract') return s >= r ? `${r}, #${s - r + 1}` : undefined;
      return s < r ? `${bits - r}, #${s + 1}` : undefined;
    },
    parse(text) {
      const [low, length = bits - low] = text.split(',').map(parseNumber);
      if (low < 0 || length < 1 || low + length > bits) return undefined;
      return kind === 'extract' ? low * bits + low + length - 1 : ((bits - low) % bits) * bits + length - 1;
    },
  };
}

/** One of a list of floating-point numbers. */
function real(values: readonly number[]): Operand {
  return {
    pattern: '[-+]?\\d+(?:\\.\\d*)?(?:e[-+]?\\d+)?',
    decode: (field) => values[field],
    print: (field) => (Number.isInteger(values[field]) ? values[field].toFixed(1) : String(values[field])),
    parse(text) {
      const field = values.findIndex((value) => Object.is(value, Number(text)));
      return field < 0 ? undefined : field;
    },
  };
}

/** The list of ZERO, whose field has a bit for each of the eight f64 tiles. */
const tileList: Operand = {
  pattern: '[a-z0-9.,]*',
  print: (field) =>
    field === 255 ? 'za' : [0, 1, 2, 3, 4, 5, 6, 7].flatMap((t) => ((field >> t) & 1 ? `za${t}.d` : [])).join(', '),
  parse(text) {
    let field = 0;
    for (const name of text === '' ? [] : text.toLowerCase().split(',')) {
      const match = /^za(\d)\.([bhsd])$/.exec(name === 'za' ? 'za0.b' : name);
      const log = match ? 'bhsd'.indexOf(match[2]) : 0;
      if (!match || Number(match[1]) >= 1 << log) return undefined;
      field |= [0xff, 0x55, 0x11, 0x01][log] << Number(match[1]);
    }
    return field;
  },
};

/** NEON keeps the highest bit of a lane's number lowest in the word. */
const laneNumber: Operand = {
  pattern: INTEGER,
  decode: (field, width) => (field >> 1) | ((field & 1) << (width - 1)),
  print: (field, width) => String(laneNumber.decode?.(field, width)),
  parse(text, width) {
    const lane = fit(parseNumber(text), false, width);
    return lane === undefined ? undefined : ((lane << 1) | (lane >> (width - 1))) & ((1 << width) - 1);
  },
};

function prefetchNames(kinds: readonly string[]): string[] {
  const levels = ['l1keep', 'l1strm', 'l2keep', 'l2strm', 'l3keep', 'l3strm'];
  return kinds.flatMap((kind) => [...levels.map((level) => kind + level), '', '']);
}

const PATTERNS = [
  'pow2',
  ...[1, 2, 3, 4, 5, 6, 7, 8, 16, 32, 64, 128, 256].map((count) => `vl${count}`),
  ...new Array<string>(15).fill(''),
  'mul4',
  'mul3',
  'all',
];

/** The operands that a syntax may name, as `<kind:field>` or, with a number of bits or bytes, `<kind64:field>`. */
export const OPERAND_KINDS: Readonly<Record<string, (amount: number) => Operand>> = {
  cond: () => named(CONDITIONS, { cs: 2, cc: 3 }),
  inverse: () =>
    named(
      CONDITIONS.slice(0, 14).map((_, value) => CONDITIONS[value ^ 1]),
      { cs: 3, cc: 2 },
    ),
  shift: () => named(['lsl', 'lsr', 'asr']),
  rotate: () => named(['lsl', 'lsr', 'asr', 'ror']),
  pattern: () => named(PATTERNS, {}, 31),
  prefetch: () => named(prefetchNames(['pld', 'pli', 'pst'])),
  rangeprefetch: () => named(['pldkeep', 'pstkeep', '', '', 'pldstrm', 'pststrm']),
  sveprefetch: () => named(prefetchNames(['pld', 'pst'])),
  barrier: () => named(',oshld,oshst,osh,,nshld,nshst,nsh,,ishld,ishst,ish,,ld,st,sy'.split(',')),
  label: () => relative(4, false),
  byte: () => relative(1, true),
  page: () => relative(4096, true),
  low: lowTwelve,
  movz: (bits) => moved(bits, 'movz'),
  movn: (bits) => moved(bits, 'movn'),
  movmask: (bits) => moved(bits, 'orr'),
  mask: (bits) => logical(bits, false),
  notmask: (bits) => logical(bits, true),
  lsl: (bits) => bitfield(bits, 'lsl'),
  extract: (bits) => bitfield(bits, 'extract'),
  insert: (bits) => bitfield(bits, 'insert'),
  float: () => real(Array.from({ length: 256 }, (_, field) => floatImmediate(field))),
  zero: () => real([0]),
  halfone: () => real([0.5, 1]),
  halftwo: () => real([0.5, 2]),
  zeroone: () => real([0, 1]),
  tiles: () => tileList,
  lane: () => laneNumber,
  bytemask: () => {
    const masks = Array.from({ length: 256 }, (_, field) => byteMask(field));
    return constant(64, byteMask, (value) => fit(masks.indexOf(BigInt.asUintN(64, value)), false, 8));
  },
};

/** Each bit of the field, widened to a byte. */
export function byteMask(field: number): bigint {
  let mask = 0n;
  for (let bit = 7; bit >= 0; bit--) mask = (mask << 8n) | ((field >> bit) & 1 ? 255n : 0n);
  return mask;
}
