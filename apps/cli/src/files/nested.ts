import { type Grid, InputError } from '@sm/ir';
import { parseNumber } from './number';

/** Blanks and comments; or a string, a bracket or separator, or any other word. */
const TOKEN = /\s+|(?:#|\/\/).*|\/\*[\s\S]*?(?:\*\/|$)|("[^"\n]*"|'[^'\n]*'|[[\]{},:;]|[^\s[\]{},:;]+)/y;
const BOOLEANS: ReadonlyMap<string, number> = new Map([
  ['true', 1],
  ['false', 0],
]);

/**
 * Reads nested lists of numbers: JSON, and what people take for it, with comments, trailing commas, fractions, NaN, or
 * no commas at all, as NumPy prints. JSON.parse would refuse those, and could not say where a row is short.
 */
class ListReader {
  private readonly text: string;
  private readonly path: string;
  private readonly mostAxes: number;
  private readonly shape: number[] = [];
  private readonly values: number[] = [];
  /** The depth at which the numbers are. */
  private rank: number | undefined;
  private token = '';
  private start = 0;
  private end = 0;

  constructor(text: string, path: string, mostAxes: number) {
    this.text = text;
    this.path = path;
    this.mostAxes = mostAxes;
    this.advance();
  }

  grid(): Grid {
    if (this.token === '{') this.object();
    else this.list(0);
    if (this.token === ';') this.advance();
    if (this.token !== '') this.refuse(`'${this.token.slice(0, 40)}' follows the end of the array. Remove it.`);
    return { shape: this.shape, data: Float64Array.from(this.values) };
  }

  /** An object with one array among its entries, such as {"name": "blur", "weights": [...]}. */
  private object(): void {
    const one = 'An object must hold exactly one array, and no other object. Save the array alone.';
    for (this.advance(); this.token !== '}'; ) {
      const key = this.token;
      this.advance();
      if (!this.accept(':')) this.refuse("expected ':' after a key.");
      if (this.token === '{' || (this.token === '[' && this.rank !== undefined)) this.refuse(one);
      if (this.token === '[') this.list(0);
      else if (parseNumber(this.token) === undefined) this.advance();
      else this.refuse(`the number under ${key.slice(0, 40)} would be ignored. Apply it, or save the array alone.`);
      this.accept(',');
    }
    if (this.rank === undefined) this.refuse(one);
    this.advance();
  }

  private list(depth: number): void {
    const opener = this.start;
    if (depth === this.mostAxes) this.refuse(`the array has more than ${depth === 3 ? 'three' : depth} dimensions.`);
    if (!this.accept('[')) this.refuse("expected an array of numbers, which starts with '['.");
    let [count, commas] = [0, 0];
    for (; !this.accept(']'); count++) {
      if (this.token === '') this.refuse("this '[' is never closed. The file may be cut short.", opener);
      const isList = this.token === '[';
      if (this.rank !== undefined && isList !== depth + 1 < this.rank) {
        this.refuse('numbers and lists are mixed at one depth. Every row must be a list of numbers.');
      }
      // [0,25 0,5] has decimal commas, and [1 2\n3 4] has rows: taking either as one flat list would be wrong.
      if (!isList && commas !== 0 && commas !== count) this.refuse('a comma is missing. Write decimals with a point.');
      if (isList) this.list(depth + 1);
      else this.number(depth);
      if (this.accept(',')) commas++;
      else if (depth === 0 && !isList && this.startsRow()) this.refuse('put each row in brackets of its own.');
    }
    if (count === 0) this.refuse('this list is empty.', opener);
    this.shape[depth] ??= count;
    if (count !== this.shape[depth]) {
      this.refuse(`this list has ${count} entries, but the first has ${this.shape[depth]}. Make them equal.`, opener);
    }
  }

  private number(depth: number): void {
    const word = this.token.replace(/^["'](.*)["']$/, '$1').trim();
    const value = parseNumber(word) ?? BOOLEANS.get(word.toLowerCase());
    if (value === undefined) this.refuse(`'${this.token.slice(0, 40)}' is not a number such as 0.25, 1e-3 or "1/3".`);
    this.rank = depth + 1;
    this.values.push(value);
    this.advance();
  }

  private startsRow(): boolean {
    let at = this.start - 1;
    while (this.text[at] === ' ' || this.text[at] === '\t') at--;
    return this.token === ';' || (this.text[at] === '\n' && this.token !== ']' && this.token !== '');
  }

  private accept(token: string): boolean {
    const found = this.token === token;
    if (found) this.advance();
    return found;
  }

  private advance(): void {
    for (this.token = ''; this.token === '' && this.end < this.text.length; this.end = TOKEN.lastIndex) {
      this.start = TOKEN.lastIndex = this.end;
      this.token = TOKEN.exec(this.text)?.[1] ?? '';
    }
  }

  private refuse(reason: string, at: number = this.start): never {
    const lines = this.text.slice(0, at).split('\n');
    throw new InputError(`${this.path}:${lines.length}:${lines[lines.length - 1].length + 1}: ${reason}`);
  }
}

export function parseNested(text: string, path: string, mostAxes: number): Grid {
  return new ListReader(text, path, mostAxes).grid();
}
