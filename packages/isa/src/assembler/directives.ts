import { FormatError } from '../errors';
import { parseInteger } from '../table/operands';

export type SectionName = 'text' | 'rodata' | 'data';

export type Directive =
  | { readonly kind: 'ignored' }
  | { readonly kind: 'section'; readonly name: SectionName }
  | { readonly kind: 'align'; readonly bytes: number }
  | { readonly kind: 'space'; readonly bytes: number }
  /** Integers or labels, of `size` bytes each. */
  | { readonly kind: 'values'; readonly size: number; readonly values: readonly string[] };

const IGNORED =
  /^\.(arch|arch_extension|cpu|globl|global|local|hidden|weak|type|size|file|ident|variant_pcs|addrsig|addrsig_sym|cfi_\w+)$/;
const SIZES = new Map(
  Object.entries({ byte: 1, hword: 2, short: 2, word: 4, long: 4, inst: 4, quad: 8, xword: 8, dword: 8 }),
);
const LARGEST_SPACE = 2 ** 28;

export function isInteger(text: string): boolean {
  return /^[-+]?(0x[0-9a-f]+|\d+)$/i.test(text);
}

function count(text: string, most: number): number {
  const value = isInteger(text) ? Number(parseInteger(text)) : -1;
  if (value < 0 || value > most) throw new FormatError(`expected a number from 0 to ${most}`);
  return value;
}

function section(name: string): Directive {
  if (/^\.(note|comment)/.test(name)) return { kind: 'section', name: 'rodata' };
  const match = /^\.(text|rodata|data|bss)(\.|$)/.exec(name);
  if (!match) throw new FormatError(`unknown section ${name}; there are .text, .rodata, .data and .bss`);
  return { kind: 'section', name: match[1] === 'bss' ? 'data' : (match[1] as SectionName) };
}

export function parseDirective(name: string, rest: string): Directive {
  if (IGNORED.test(name)) return { kind: 'ignored' };
  const values = rest.split(',').map((value) => value.replace(/\s+/g, ''));
  const size = SIZES.get(name.slice(1));
  if (size !== undefined) return { kind: 'values', size, values };
  switch (name) {
    case '.text':
    case '.data':
    case '.bss':
      return section(name);
    case '.section':
      return section(values[0].replaceAll('"', ''));
    case '.p2align':
    case '.align':
      if (values.length > 1) break;
      return { kind: 'align', bytes: 2 ** count(values[0], 12) };
    case '.zero':
    case '.space':
      if (values.length > 1) break;
      return { kind: 'space', bytes: count(values[0], LARGEST_SPACE) };
    default:
      throw new FormatError(`unknown directive ${name}`);
  }
  throw new FormatError(`${name} takes one number here`);
}
