import { Encoding } from './encoding';
import type { Form, Instruction } from './entry';
import { syntaxOf } from './syntax';
import { instructionSet } from './table';

/** Finds a word's form among those that agree with its top eleven bits. */
class Decoder<T extends Form> {
  private readonly rows: readonly { readonly form: T; readonly encoding: Encoding }[];
  private readonly buckets = new Map<number, Decoder<T>['rows']>();

  constructor(forms: readonly T[]) {
    this.rows = forms.map((form) => ({ form, encoding: new Encoding(form.bits) }));
  }

  find(word: number): T | undefined {
    let bucket = this.buckets.get(word >>> 21);
    if (bucket === undefined) {
      bucket = this.rows.filter(({ encoding }) => ((word & encoding.mask) ^ encoding.value) >>> 21 === 0);
      this.buckets.set(word >>> 21, bucket);
    }
    return bucket.find(({ form, encoding }) => encoding.matches(word) && syntaxOf(form).covers(word))?.form;
  }
}

let instructions: Decoder<Instruction> | undefined;
let aliases: Decoder<Form> | undefined;

export function decode(word: number): Instruction | undefined {
  instructions ??= new Decoder(instructionSet().instructions);
  return instructions.find(word | 0);
}

/** A word as assembly text, with a branch's target as a distance in bytes. Undefined for an unknown word. */
export function disassemble(word: number): string | undefined {
  const instruction = decode(word);
  if (instruction === undefined) return undefined;
  aliases ??= new Decoder(instructionSet().aliases);
  return syntaxOf(aliases.find(word | 0) ?? instruction).print(word | 0);
}
