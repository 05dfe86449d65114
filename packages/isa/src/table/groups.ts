import type { Operand } from './operands';

/** Where a group may start: `*` at a multiple of its size, `~` anywhere, and `/` so that it spreads over 16 registers. */
export type GroupKind = '*' | '~' | '/';

export interface Group extends Operand {
  /** The numbers of its registers, given the first. */
  members(first: number): number[];
}

/** Two or four vectors or predicates in braces. Consecutive ones may be written as a range. */
export function groupOperand(letter: 'z' | 'p', kind: GroupKind, size: number, T: string): Group {
  const [count, step] = [letter === 'z' ? 32 : 16, kind === '/' ? 16 / size : 1];
  const decode = (field: number): number =>
    kind === '/' ? 16 * Math.floor(field / step) + (field % step) : kind === '*' ? field * size : field;
  const members = (first: number): number[] => Array.from({ length: size }, (_, n) => (first + n * step) % count);
  const names = (field: number): string[] => members(decode(field)).map((number) => `${letter}${number}.${T}`);
  const range = (field: number): string => `${names(field)[0]}-${names(field)[size - 1]}`;
  const one = `${letter}\\d+\\.${T}`;
  return {
    pattern: `\\{${one}(?:[-,]${one})+\\}`,
    decode,
    members,
    print: (field) => `{${size > 2 && step === 1 ? range(field) : names(field).join(', ')}}`,
    parse(text, width) {
      const inner = text.slice(1, -1).toLowerCase();
      const fields = Array.from({ length: 1 << width }, (_, field) => field);
      const first = Number.parseInt(inner.slice(1), 10);
      const field = fields.find((one) => decode(one) === first);
      return field !== undefined && (inner === names(field).join() || (step === 1 && inner === range(field)))
        ? field
        : undefined;
    },
  };
}
