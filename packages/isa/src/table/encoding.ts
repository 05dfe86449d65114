/**
 * An encoding is 32 characters, highest bit first, with spaces at will. `0` and `1` are fixed, and a letter is a bit of
 * the field of that name, which may be split. A capital letter repeats a field, as in `mov z0.d, z1.d`, which is an ORR
 * of one register with itself.
 */
export class Encoding {
  readonly mask: number;
  readonly value: number;
  private readonly bits: string;
  private places: Map<string, number[]> | undefined;

  constructor(bits: string) {
    let mask = 0;
    let value = 0;
    let length = 0;
    for (let i = 0; i < bits.length; i++) {
      const code = bits.charCodeAt(i);
      if (code === 32) continue;
      mask = (mask << 1) | (code <= 49 ? 1 : 0);
      value = (value << 1) | (code === 49 ? 1 : 0);
      length++;
    }
    if (length !== 32) throw new Error(`the encoding "${bits}" has ${length} bits`);
    this.bits = bits;
    this.mask = mask;
    this.value = value;
  }

  /** Each field's bit positions, lowest first. */
  get fields(): ReadonlyMap<string, readonly number[]> {
    if (this.places === undefined) {
      this.places = new Map();
      for (const [position, name] of [...this.bits.replaceAll(' ', '')].reverse().entries()) {
        if (name > '1') this.places.set(name, [...(this.places.get(name) ?? []), position]);
      }
    }
    return this.places;
  }

  matches(word: number): boolean {
    if ((word & this.mask) !== this.value) return false;
    for (const [name, places] of this.fields) {
      if (name >= 'a') continue;
      const original = this.placesOf(name.toLowerCase());
      const copies = depositCopies(extract(word, original), original.length, places);
      if ((word & deposit(-1, places)) !== copies) return false;
    }
    return true;
  }

  placesOf(field: string): readonly number[] {
    return this.fields.get(field) ?? [];
  }
}

export function extract(word: number, places: readonly number[]): number {
  let value = 0;
  for (let i = 0; i < places.length; i++) value |= ((word >>> places[i]) & 1) << i;
  return value;
}

export function deposit(value: number, places: readonly number[]): number {
  let word = 0;
  for (let i = 0; i < places.length; i++) word |= ((value >>> i) & 1) << places[i];
  return word;
}

/** Fills the places of a capital letter, which may stand for its field once or twice. */
export function depositCopies(value: number, width: number, places: readonly number[]): number {
  return deposit(value | (value << width), places);
}
