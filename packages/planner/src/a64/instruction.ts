// A64 instructions as data. They become text only in `print.ts`, after every decision about them has been made.

/** General, vector and predicate registers. */
export type Bank = 'x' | 'z' | 'p';

/** A value that register allocation is still to give a number. */
export interface Virtual {
  readonly kind: 'virtual';
  readonly bank: Bank;
  readonly id: number;
  /** The depth of the scope that defines it. */
  readonly depth: number;
  /** It is set again after it is defined, so nothing computed from it may move. */
  readonly mutable: boolean;
  /** Instructions that make its value from nothing, and so can stand in for a spill and a reload. */
  remake?: readonly Item[];
  /** Allocation tries to give it the register of `like`, or the one after that of `after`. */
  like?: Virtual;
  after?: Virtual;
  /** SME2 wants a `group` in four registers from a multiple of 4, and a `factor` in z0 to z15. Neither is ever spilled. */
  role?: 'group' | 'factor';
  /** It is one of a group's registers, and has no life of its own. */
  readonly within?: { readonly group: Virtual; readonly index: number };
}

export interface Physical {
  readonly kind: 'physical';
  readonly bank: Bank;
  readonly number: number | 'zero' | 'stack';
}

/** Stands for the destination of instructions that are built before it is chosen. `withResult` fills it in. */
export interface Result {
  readonly kind: 'result';
  readonly bank: Bank;
}

export type Register = Virtual | Physical | Result;

/** The size of a vector's or a tile's elements: 8, 32 or 64 bits. */
export type Element = 'b' | 's' | 'd';

/**
 * A register, as an instruction sees it: as elements of one size, as the low `word` of a general register or the low
 * `double` or `single` of a vector, or as a predicate whose inactive lanes are zeroed or keep their values.
 */
export interface View {
  readonly kind: 'view';
  readonly register: Register;
  readonly as: Element | 'word' | 'double' | 'single' | 'zeroing' | 'merging';
}

export interface Address {
  readonly kind: 'address';
  readonly base: Register;
  /** In bytes, unless `inVectors` says that it counts whole vectors. */
  readonly offset?: number;
  readonly inVectors?: boolean;
  /** A register to add, shifted left by `shift`. */
  readonly index?: Register;
  readonly shift?: number;
  /** The base is moved to the address before the access. */
  readonly writeBack?: boolean;
}

export type Operand =
  | Register
  | View
  | Address
  /** A tuple of consecutive registers, or of one. */
  | { readonly kind: 'list'; readonly registers: readonly Register[]; readonly element: Element }
  | { readonly kind: 'immediate'; readonly value: number; readonly float?: boolean }
  /** Shifts the operand before it to the left. */
  | { readonly kind: 'shift'; readonly bits: number }
  /** The address of one of the routine's parameters, which is known only once the frame is. */
  | { readonly kind: 'argument'; readonly index: number }
  | { readonly kind: 'tile'; readonly tile: number; readonly element: Element }
  | { readonly kind: 'tiles'; readonly tiles: readonly number[]; readonly element: Element }
  /** A tile's row or column. It is in braces, as a list of one, in loads and stores. */
  | {
      readonly kind: 'slice';
      readonly tile: number;
      readonly element: Element;
      readonly vertical: boolean;
      readonly index: Register;
      readonly listed: boolean;
    }
  /** A predicate that SME2 reads as a count of active lanes, with the suffix that the instruction wants. */
  | { readonly kind: 'counter'; readonly number: number; readonly suffix: string }
  /** Four rows of ZA: those of a slot, which are spread over it, or four consecutive ones. */
  | { readonly kind: 'slot'; readonly index: Register; readonly slot: number; readonly element: Element }
  | { readonly kind: 'za-rows'; readonly index: Register; readonly first: number }
  /** A row of all ZA, whatever its tiles. */
  | { readonly kind: 'za-row'; readonly index: Register }
  /** A label or other symbol, or only the low 12 bits of its address. */
  | { readonly kind: 'symbol'; readonly name: string; readonly low12?: boolean }
  /** A condition, a system register or a kind of prefetch. */
  | { readonly kind: 'keyword'; readonly name: string };

export interface Instruction {
  readonly kind: 'instruction';
  readonly mnemonic: string;
  readonly operands: readonly Operand[];
}

/** One line of a routine's assembly. */
export type Item =
  Instruction | { readonly kind: 'label'; readonly name: string } | { readonly kind: 'comment'; readonly text: string };

export const ins = (mnemonic: string, ...operands: Operand[]): Instruction => ({
  kind: 'instruction',
  mnemonic,
  operands,
});
export const label = (name: string): Item => ({ kind: 'label', name });

export const physical = (bank: Bank, number: Physical['number']): Physical => ({ kind: 'physical', bank, number });
export const x = (number: number): Physical => physical('x', number);
export const XZR: Physical = physical('x', 'zero');
export const SP: Physical = physical('x', 'stack');
export const RESULT: Readonly<Record<Bank, Result>> = {
  x: { kind: 'result', bank: 'x' },
  z: { kind: 'result', bank: 'z' },
  p: { kind: 'result', bank: 'p' },
};

export const view = (register: Register, as: View['as']): View => ({ kind: 'view', register, as });
export const list = (element: Element, ...registers: Register[]): Operand => ({ kind: 'list', registers, element });
export const immediate = (value: number): Operand => ({ kind: 'immediate', value });
export const lsl = (bits: number): Operand => ({ kind: 'shift', bits });
export const address = (base: Register, offset?: number): Address => ({ kind: 'address', base, offset });
export const symbol = (name: string): Operand => ({ kind: 'symbol', name });
export const keyword = (name: string): Operand => ({ kind: 'keyword', name });

/** The one place that knows where each kind of operand keeps its registers. They are visited from left to right. */
function mapOperand(operand: Operand, change: (register: Register) => Register): Operand {
  switch (operand.kind) {
    case 'virtual':
    case 'physical':
    case 'result':
      return change(operand);
    case 'view':
      return view(change(operand.register), operand.as);
    case 'list':
      return { ...operand, registers: operand.registers.map(change) };
    case 'address':
      return { ...operand, base: change(operand.base), index: operand.index && change(operand.index) };
    case 'slice':
    case 'slot':
    case 'za-rows':
    case 'za-row':
      return { ...operand, index: change(operand.index) };
    case 'immediate':
    case 'shift':
    case 'counter':
    case 'argument':
    case 'tile':
    case 'tiles':
    case 'symbol':
    case 'keyword':
      return operand;
  }
}

/** The same item with each register replaced by what `change` makes of it. */
export function mapRegisters(item: Item, change: (register: Register) => Register): Item {
  if (item.kind !== 'instruction') return item;
  return ins(item.mnemonic, ...item.operands.map((operand) => mapOperand(operand, change)));
}

/** The registers that the items name, in order, and as often as they name them. */
export function registersOf(items: readonly Item[]): Register[] {
  const registers: Register[] = [];
  const note = (register: Register): Register => {
    registers.push(register);
    return register;
  };
  for (const item of items) {
    if (item.kind === 'instruction') for (const operand of item.operands) mapOperand(operand, note);
  }
  return registers;
}

/** The value that a register is, or that it is a part of. */
export const ownerOf = (register: Virtual): Virtual => register.within?.group ?? register;

/** The virtual registers that the items name, each once. A group stands for its members. */
export function virtualsOf(items: readonly Item[]): Virtual[] {
  return [
    ...new Set(
      registersOf(items)
        .filter((register) => register.kind === 'virtual')
        .map(ownerOf),
    ),
  ];
}

export function withResult(instructions: readonly Instruction[], result: Virtual): Item[] {
  return instructions.map((one) => mapRegisters(one, (register) => (register.kind === 'result' ? result : register)));
}
