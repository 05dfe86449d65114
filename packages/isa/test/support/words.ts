import { decode } from '../../src/table/decode';
import { deposit, depositCopies, Encoding, extract } from '../../src/table/encoding';
import type { Form } from '../../src/table/entry';
import { syntaxOf } from '../../src/table/syntax';

export type Random = () => number;

/** Seeded 32-bit words (Mulberry32). */
export function randomWords(seed: number): Random {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (mixed ^ (mixed >>> 14)) >>> 0;
  };
}

/** A random word of this form. Now and then a field is 0, all ones, or the same register as another. */
export function sampleWord(form: Form, random: Random, accept = (_word: number) => true): number | undefined {
  const encoding = new Encoding(form.bits);
  for (let attempt = 0; attempt < 20_000; attempt++) {
    let word = encoding.value;
    const shared = random();
    for (const [name, places] of encoding.fields) {
      if (name >= 'a') word |= deposit([0, -1, shared, shared][random() % 12] ?? random(), places);
    }
    for (const [name, places] of encoding.fields) {
      const original = encoding.placesOf(name.toLowerCase());
      if (name < 'a') word |= depositCopies(extract(word, original), original.length, places);
    }
    if (syntaxOf(form).covers(word) && decode(word) !== undefined && accept(word)) return word;
  }
  return undefined;
}

/** Whether the architecture says what the word does: a load may not write one register twice, nor a store its base. */
export function isPredictable(word: number): boolean {
  const instruction = decode(word);
  if (instruction === undefined || !['load', 'store'].includes(instruction.timing)) return true;
  if (instruction.syntax.includes('{')) return true;
  const registers = syntaxOf(instruction).slots.filter((slot) => slot.register && slot.field !== 'm');
  const writesBack = /^stl?xr/.test(instruction.syntax) || registers.some((slot) => slot.register?.writesBack);
  const numbers = registers
    .filter((slot) => writesBack || slot.register?.writes)
    .map((slot) => extract(word, slot.places));
  return new Set(numbers).size === numbers.length;
}

/** At 128 bits, a tile of doubles has too few slices for a group of four. */
export const exists = (syntax: string, svl: number): boolean =>
  svl > 128 || !/[hv]\.d\[<Wv\+12>, <u:i\*4>/.test(syntax);
