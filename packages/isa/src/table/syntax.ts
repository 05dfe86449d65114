/**
 * A syntax is the instruction as it is written, with its operands in angle brackets and optional parts in round ones.
 *
 *     <Xn> <Wn> <Zn> <Pn> <Vn> <Dn>   a register, from field n; number 31 of X and W is the zero register
 *     <Xn|sp> <Xm|nz>                 number 31 is SP, or is reserved
 *     <Zt+1> <Wv+12>                  the register that many further on
 *     <Ng+8>                          a predicate as a counter, from pn8 on
 *     <Zd*4.s> <Zn~2.d> <Zt/4.s>      a group of registers, of a `GroupKind`
 *     <Zd&> <Xn|sp!>                  a destination that is read too; a base that is written back
 *     <u:i> <s:i*8> <u:i*-1+64>       an unsigned or signed number, scaled and biased
 *     <cond:c> <mask64:i>             one of OPERAND_KINDS
 *
 * Fields `d` and `e` are written. They are read as well when they occur twice, or stand before a merging predicate.
 */
import { DISCARD, SP, ZERO } from '../state/cpu';
import { deposit, depositCopies, Encoding, extract } from './encoding';
import { FIELD_NAMES, type FieldName, type Fields, type Form } from './entry';
import { type GroupKind, groupOperand } from './groups';
import { linear, named, OPERAND_KINDS, type Operand, type Place } from './operands';

export interface RegisterUse {
  readonly file: 'general' | 'vector' | 'predicate';
  readonly reads: boolean;
  readonly writes: boolean;
  readonly writesBack: boolean;
  /** For a group: the numbers of its registers, given the first. */
  readonly members?: (first: number) => number[];
}

export interface Slot {
  readonly field: FieldName;
  readonly operand: Operand;
  readonly places: readonly number[];
  readonly copyPlaces: readonly number[];
  readonly register?: RegisterUse;
}

type Part = string | Slot | Part[];

const operands = new Map<string, Operand>();

function shared(key: string, make: () => Operand): Operand {
  const operand = operands.get(key) ?? make();
  operands.set(key, operand);
  return operand;
}

function registerOperand(letter: string, last: string, offset: number, written: boolean): Operand {
  const general = letter === 'X' || letter === 'W';
  const prefix = letter === 'N' ? 'pn' : letter.toLowerCase();
  const lastName = { '|sp': letter === 'X' ? 'sp' : 'wsp', '|nz': '' }[last] ?? `${prefix}zr`;
  const numbers = Array.from({ length: 32 }, (_, field) => (field + offset) % 32);
  const names = numbers.map((number) => (general && number === 31 ? lastName : prefix + number));
  if (general) numbers[31 - offset] = last === '|sp' ? SP : written ? DISCARD : ZERO;
  return {
    ...named(names, letter === 'X' ? { fp: 29, lr: 30 } : {}),
    pattern: general ? `${prefix}\\d+|${prefix}zr|w?sp|fp|lr` : `${prefix}\\d+`,
    decode: (field) => numbers[field],
  };
}

function parseSlot(text: string, syntax: string, encoding: Encoding): Slot {
  const slot = (field: string, operand: Operand, register?: RegisterUse): Slot => ({
    field: field as FieldName,
    operand,
    places: encoding.placesOf(field),
    copyPlaces: encoding.placesOf(field.toUpperCase()),
    register,
  });
  const register = /^([A-Z])([a-z])(\|sp|\|nz)?(\+\d+)?([&!])?$/.exec(text);
  if (register) {
    const [, letter, field, last = '', offset = '0', mark] = register;
    const writes = field === 'd' || field === 'e';
    const again = syntax.split(new RegExp(`<[A-Z]${field}>`)).length > 2 || syntax.includes('>/m');
    const key = `${letter}${last}${offset}${writes}`;
    return slot(
      field,
      shared(key, () => registerOperand(letter, last, Number(offset), writes)),
      {
        file: 'PN'.includes(letter) ? 'predicate' : 'XW'.includes(letter) ? 'general' : 'vector',
        reads: !writes || again || mark === '&',
        writes,
        writesBack: mark === '!',
      },
    );
  }
  const group = /^([ZP])([a-z])([*~/])([24])\.([a-z])(&?)$/.exec(text);
  if (group) {
    const [, letter, field, kind, size, T, mark] = group;
    const operand = groupOperand(letter === 'Z' ? 'z' : 'p', kind as GroupKind, Number(size), T);
    const reads = field !== 'd' || mark === '&' || syntax.split(`<${text}>`).length > 2;
    const file = letter === 'Z' ? 'vector' : 'predicate';
    return slot(field, operand, { file, reads, writes: field === 'd', writesBack: false, members: operand.members });
  }
  const match = /^([a-z]+)(\d*):([a-z])(?:\*(-?\d+))?([-+]\d+)?$/.exec(text);
  if (!match) throw new Error(`<${text}> in "${syntax}" is no operand`);
  const [, kind, amount, field, scale = '1', bias = '0'] = match;
  if (kind === 'u' || kind === 's') return slot(field, linear(kind === 's', Number(scale), Number(bias)));
  return slot(
    field,
    shared(kind + amount, () => OPERAND_KINDS[kind](Number(amount))),
  );
}

/** Spaces and `#` signs say nothing, so matching goes without them. */
export function squeeze(text: string): string {
  return text.replace(/[\s#]+/g, '');
}

function patternOf(part: Part): string {
  if (typeof part === 'string') return squeeze(part).replace(/[.[\]{}]/g, '\\$&');
  return Array.isArray(part) ? `(?:${part.map(patternOf).join('')})?` : `(${part.operand.pattern})`;
}

function isOmitted(part: Part, word: number): boolean {
  if (typeof part === 'string') return true;
  if (Array.isArray(part)) return part.every((inner) => isOmitted(inner, word));
  return extract(word, part.places) === (part.operand.omitted ?? 0);
}

function printPart(part: Part, word: number): string | undefined {
  if (typeof part === 'string') return part;
  if (Array.isArray(part)) return isOmitted(part, word) ? '' : part.map((inner) => printPart(inner, word)).join('');
  return part.operand.print(extract(word, part.places), part.places.length);
}

/** Turns one form's text into its word and back. */
export class Syntax {
  readonly slots: Slot[] = [];
  private readonly mnemonic: string;
  private readonly parts: Part[] = [];
  private readonly fixed: number;
  private expression: RegExp | undefined;

  constructor({ syntax, bits }: Form) {
    const encoding = new Encoding(bits);
    this.fixed = encoding.value;
    this.mnemonic = mnemonicOf(syntax);
    const open: Part[][] = [this.parts];
    for (const [token] of syntax.slice(this.mnemonic.length).matchAll(/<[^>]+>|[()]|[^<()]+/g)) {
      if (token === ')') {
        open.pop();
        continue;
      }
      const part = token === '(' ? [] : token[0] === '<' ? parseSlot(token.slice(1, -1), syntax, encoding) : token;
      open[open.length - 1].push(part);
      if (Array.isArray(part)) open.push(part);
      else if (typeof part !== 'string') this.slots.push(part);
    }
  }

  /** The word for these squeezed operands, if they fit this form. */
  encode(text: string, place: Place): number | undefined {
    this.expression ??= new RegExp(`^${this.parts.map(patternOf).join('')}$`, 'i');
    const match = this.expression.exec(text);
    if (match === null) return undefined;
    let word = this.fixed;
    let filled = 0;
    for (let i = 0; i < this.slots.length; i++) {
      const { operand, places, copyPlaces } = this.slots[i];
      const written: string | undefined = match[i + 1];
      const field = written === undefined ? (operand.omitted ?? 0) : operand.parse(written, places.length, place);
      if (field === undefined || field >>> places.length !== 0) return undefined;
      const mask = deposit(-1, places);
      const bits = deposit(field, places);
      if ((filled & mask) !== 0 && (word & mask) !== bits) return undefined;
      filled |= mask;
      word |= bits | depositCopies(field, places.length, copyPlaces);
    }
    return word;
  }

  /** Whether no field of the word holds a reserved value. */
  covers(word: number): boolean {
    return this.slots.every((slot) => printPart(slot, word) !== undefined);
  }

  print(word: number): string {
    return this.mnemonic + this.parts.map((part) => printPart(part, word)).join('');
  }

  decode(word: number): Fields {
    const fields = { ...NO_FIELDS };
    // Backwards, so that of `<Zt>, <Zt+1>` the first one stays.
    for (let i = this.slots.length - 1; i >= 0; i--) fields[this.slots[i].field] = slotValue(this.slots[i], word);
    return fields;
  }
}

const NO_FIELDS = Object.fromEntries(FIELD_NAMES.map((name) => [name, 0])) as Record<FieldName, number>;

export function slotValue({ operand, places }: Slot, word: number): number {
  const field = extract(word, places);
  return operand.decode ? operand.decode(field, places.length) : field;
}

export function mnemonicOf(syntax: string): string {
  const end = syntax.search(/[ (]/);
  return end < 0 ? syntax : syntax.slice(0, end);
}

const compiled = new WeakMap<Form, Syntax>();

/** A program uses few of the thousands of forms, so each is compiled when it is first needed. */
export function syntaxOf(form: Form): Syntax {
  let syntax = compiled.get(form);
  if (syntax === undefined) {
    syntax = new Syntax(form);
    compiled.set(form, syntax);
  }
  return syntax;
}
