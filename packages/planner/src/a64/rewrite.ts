// Puts real registers into a routine's instructions. A value that got none is spilled: it lives in a slot on the stack,
// and one of the reserved `CARRIERS` takes it to and from each bundle that names it.
import { type Allocation, CARRIERS, type Life } from './allocate';
import type { Bundle, Code } from './code';
import { SCRATCH } from './context';
import {
  address,
  type Bank,
  type Instruction,
  type Item,
  ins,
  mapRegisters,
  type Physical,
  physical,
  SP,
  type Virtual,
} from './instruction';
import { moveImmediate } from './integers';

export interface Rewritten {
  readonly items: Item[];
  /** Where the spill slots end, in bytes from the stack pointer. */
  readonly top: number;
}

/** How many slots from the stack pointer the immediate offset of LDR and STR reaches. */
const REACH: Readonly<Record<Bank, number>> = { x: 4096, z: 256, p: 256 };

/** The places of spilled values on the stack. Values of one bank whose lives never meet share a slot. */
class SpillSlots {
  /** Where the slots end, in bytes from the stack pointer. */
  readonly top: number;
  private readonly offsets = new Map<Virtual, number>();
  private readonly slotBytes: Readonly<Record<Bank, number>>;

  constructor({ numbers, lives }: Allocation, base: number, vectorBytes: number) {
    this.slotBytes = { x: 8, z: vectorBytes, p: vectorBytes / 8 };
    // A value that can be made again from nothing needs no slot.
    const spilled = lives
      .flatMap((life) => life ?? [])
      .filter(({ register }) => numbers[register.id] === undefined && !register.remake)
      .sort((a, b) => a.start - b.start);
    this.top = base;
    // Predicates have the shortest reach in bytes, so they come first.
    for (const bank of ['p', 'x', 'z'] as const) {
      const bytes = this.slotBytes[bank];
      const first = Math.ceil(this.top / bytes) * bytes;
      const holders: Life[] = [];
      for (const life of spilled.filter(({ register }) => register.bank === bank)) {
        const free = holders.findIndex((holder) => holder.end < life.start);
        const slot = free < 0 ? holders.length : free;
        holders[slot] = life;
        this.offsets.set(life.register, first + slot * bytes);
      }
      if (holders.length > 0) this.top = first + holders.length * bytes;
    }
  }

  /** Loads a spilled value into its carrier, or stores it from there. */
  access(mnemonic: 'ldr' | 'str', value: Virtual, carrier: Physical): Instruction[] {
    const offset = this.offsets.get(value) as number;
    const slots = offset / this.slotBytes[value.bank];
    if (slots >= REACH[value.bank]) {
      return [
        ...moveImmediate(SCRATCH, offset),
        ins('add', SCRATCH, SP, SCRATCH),
        ins(mnemonic, carrier, address(SCRATCH)),
      ];
    }
    return [
      ins(mnemonic, carrier, value.bank === 'x' ? address(SP, offset) : { ...address(SP, slots), inVectors: true }),
    ];
  }
}

/** A bundle on real registers, with the loads of the spilled values that it reads and the store of a spilled result. */
function rewriteBundle(
  { items, registers, result, destructive, copyOf }: Bundle,
  { numbers }: Allocation,
  slots: SpillSlots,
): Item[] {
  const isSpilled = (value: Virtual): boolean => numbers[value.id] === undefined;
  // Such a value is made where it is used, and not here.
  if (result?.remake && isSpilled(result)) return [];

  const reloaded = registers.filter((value) => isSpilled(value) && (value !== result || destructive));
  // Each value that is read has a carrier of its own. A result that is only written can reuse the first.
  const carrierOf = (value: Virtual): number => {
    const position = reloaded.filter(({ bank }) => bank === value.bank).indexOf(value);
    return CARRIERS[value.bank][Math.max(position, 0)];
  };
  const numberOf = (value: Virtual): number =>
    value.within ? numberOf(value.within.group) + value.within.index : (numbers[value.id] ?? carrierOf(value));
  const registerOf = (value: Virtual): Physical => physical(value.bank, numberOf(value));
  const assigned = (some: readonly Item[]): Item[] =>
    some.map((item) =>
      mapRegisters(item, (register) => (register.kind === 'virtual' ? registerOf(register) : register)),
    );

  const isIdleCopy = result && copyOf && registerOf(result).number === registerOf(copyOf).number;
  return [
    ...reloaded.flatMap((value) =>
      value.remake ? assigned(value.remake) : slots.access('ldr', value, registerOf(value)),
    ),
    ...(isIdleCopy ? [] : assigned(items)),
    ...(result && isSpilled(result) ? slots.access('str', result, registerOf(result)) : []),
  ];
}

/** The spill slots start `base` bytes above the stack pointer. */
export function rewrite(code: Code, allocation: Allocation, base: number, vectorBytes: number): Rewritten {
  const slots = new SpillSlots(allocation, base, vectorBytes);
  return { items: code.bundles.flatMap((bundle) => rewriteBundle(bundle, allocation, slots)), top: slots.top };
}
