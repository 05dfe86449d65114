import type { Cpu } from '../state/cpu';

/** What a machine profile gives a unit, a latency and an occupancy. `float` is scalar and NEON; `vector` is SVE. */
export const TIMING_CLASSES = [
  'integer',
  'multiply',
  'divide',
  'branch',
  'load',
  'store',
  'prefetch',
  'floatMove',
  'float',
  'floatFma',
  'floatDivide',
  'predicate',
  'prefix',
  'vector',
  'permute',
  'vectorMultiply',
  'vectorCompare',
  'vectorFloat',
  'vectorFma',
  'vectorDivide',
  'reduce',
  'vectorLoad',
  'vectorStore',
  'outerProduct',
  'tileAdd',
  'tileMove',
  'tileZero',
  'modeSwitch',
] as const;

/** Classes that a profile may leave out. Each is then timed as the one that it names. */
export const FINER_CLASSES = {
  vectorMinMax: 'vectorFloat',
  groupStore: 'vectorStore',
  groupMove: 'tileMove',
  arrayFma: 'vectorFma',
} as const;

export type BasicClass = (typeof TIMING_CLASSES)[number];
export type TimingClass = BasicClass | keyof typeof FINER_CLASSES;

// Traits: what an instruction needs and touches, beyond the registers that its syntax shows.
export const STREAMING = 1;
export const NOT_STREAMING = 2;
export const NEEDS_ZA = 4;
export const SETS_FLAGS = 16;
export const READS_FLAGS = 32;
export const READS_TILE = 64;
export const WRITES_TILE = 128;
export const CALL = 256;
export const CONDITIONAL = 1024;
export const NON_TEMPORAL = 2048;

/** The letters that name fields. Registers in `d` and `e` are written, and the others read. */
export const FIELD_NAMES = ['d', 'e', 'n', 'm', 'a', 't', 'g', 'h', 'v', 'i', 'j', 'c', 's'] as const;
export type FieldName = (typeof FIELD_NAMES)[number];

/** A word's fields, as its operands decode them: immediates are signed and scaled, and SP is told from XZR. */
export type Fields = Readonly<Record<FieldName, number>>;

/** Executes one instruction at one address, on one CPU. */
export type Step = () => void;

/** Runs once for each address, so whatever can be worked out from the word belongs outside the step. */
export type Meaning = (cpu: Cpu, fields: Fields, address: number) => Step;

export interface Form {
  /** See `syntax.ts`. */
  readonly syntax: string;
  /** See `encoding.ts`. */
  readonly bits: string;
}

export interface Instruction extends Form {
  readonly timing: TimingClass;
  readonly meaning: Meaning;
  readonly traits: number;
}

/** What a family of instructions writes itself into. Where two forms fit a line or a word, the earlier one wins. */
export interface Table {
  op(syntax: string, bits: string, timing: TimingClass, meaning: Meaning, traits?: number): void;
  /** Another syntax for some words of an instruction, which the disassembler prefers. */
  alias(syntax: string, bits: string): void;
  /** Another syntax that only the assembler knows. */
  spelling(syntax: string, bits: string): void;
}

/** The same table, with `traits` added to each instruction. */
export function withTraits(table: Table, traits: number): Table {
  return {
    ...table,
    op: (syntax, bits, timing, meaning, more = 0) => table.op(syntax, bits, timing, meaning, traits | more),
  };
}

/** `value` as `width` binary digits. */
export function bin(value: number | boolean, width = 1): string {
  return (Number(value) + (1 << width)).toString(2).slice(1);
}

/** The five bits of a group's first register, which is a multiple of its size. */
export function groupField(letter: string, size: number): string {
  return letter.repeat(size === 4 ? 3 : 4).padEnd(5, '0');
}

export interface Element {
  /** The arrangement's letter, as in `z0.s`. */
  readonly T: string;
  /** The letter of a scalar register of this size, as in `<Sd>`. */
  readonly V: string;
  /** The general register that holds one. */
  readonly R: string;
  /** The mnemonic's letter, as in `ld1w`. */
  readonly M: string;
  readonly size: number;
  readonly log: number;
  /** The usual two-bit size field. */
  readonly ss: string;
}

export const [B, H, S, D, Q]: readonly Element[] = [...'bhsdq'].map((T, log) => ({
  T,
  V: T.toUpperCase(),
  R: log < 3 ? 'W' : 'X',
  M: 'bhwdq'[log],
  size: 1 << log,
  log,
  ss: bin(log & 3, 2),
}));
export const ELEMENTS: readonly Element[] = [B, H, S, D];
export const FLOATS: readonly Element[] = [H, S, D];

/** The two widths of a general register. */
export const WIDTHS = [
  { R: 'W', sf: '0', bits: 32, size: 4, wide: false },
  { R: 'X', sf: '1', bits: 64, size: 8, wide: true },
] as const;
export type Width = (typeof WIDTHS)[number];

/** The words of a list with their positions, which are their codes. `-` stands for a code that is left out. */
export function coded(names: string): [code: number, name: string][] {
  return [...names.split(' ').entries()].filter(([, name]) => name !== '-');
}

/** The size and amount of a shift by an immediate, as `width` bits: a leading 1 marks the size. */
export function shiftField({ log }: Element, width: number): string {
  return `1${'i'.repeat(log + 3)}`.padStart(width, '0');
}

export function shiftAmount({ size }: Element, left: boolean): string {
  return left ? '#<u:i>' : `#<u:i*-1+${8 * size}>`;
}

/** The size and number of a lane, as `width` bits: a trailing 1 marks the size. */
export function laneField({ log }: Element, width: number, letter = 'i'): string {
  return `1${'0'.repeat(log)}`.padStart(width, letter);
}
