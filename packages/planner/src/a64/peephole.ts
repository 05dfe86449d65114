// Small savings that show only once registers have their numbers.
import { SLICE } from './context';
import { type Instruction, type Item, ins, list, type Operand, type Physical, registersOf } from './instruction';

/** The register that an operand is, whichever way the instruction sees it. */
function physicalOf(operand: Operand | undefined): Physical | undefined {
  const register = operand?.kind === 'view' ? operand.register : operand;
  return register?.kind === 'physical' ? register : undefined;
}

function isRegister(operand: Operand | undefined, { bank, number }: Physical): boolean {
  const register = physicalOf(operand);
  return register?.bank === bank && register.number === number;
}

/** The two sides of a move from one register to another of its bank, if the item is one. */
function copyIn(item: Item | undefined): { to: Physical; from: Physical } | undefined {
  if (item?.kind !== 'instruction' || item.mnemonic !== 'mov' || item.operands.length !== 2) return undefined;
  const [to, from] = item.operands.map(physicalOf);
  return to && from && to.bank === from.bank ? { to, from } : undefined;
}

/** Every access to a tile slice moves its index into `SLICE`. This drops the moves of an index that is there already. */
function withoutRepeatedSliceMoves(items: readonly Item[]): Item[] {
  let source: Physical | undefined;
  return items.filter((item) => {
    const copy = copyIn(item);
    if (copy && isRegister(copy.to, SLICE)) {
      if (source && isRegister(copy.from, source)) return false;
      source = copy.from;
    } else if (item.kind === 'label') {
      // Another path may arrive here with another index.
      source = undefined;
    } else if (item.kind === 'instruction' && source && isRegister(item.operands[0], source)) {
      // An instruction that writes a general register names it first.
      source = undefined;
    }
    return true;
  });
}

/** Every access to a group with a count sets the same counter first. This drops what would set it to what it is. */
function withoutRepeatedCounts(items: readonly Item[]): Item[] {
  let count: Physical | undefined;
  return items.filter((item) => {
    if (item.kind === 'label') count = undefined;
    if (item.kind !== 'instruction') return true;
    if (item.mnemonic === 'whilelt' && item.operands[0].kind === 'counter') {
      if (count && isRegister(item.operands[2], count)) return false;
      count = physicalOf(item.operands[2]);
    } else if (count && isRegister(item.operands[0], count)) count = undefined;
    return true;
  });
}

/**
 * The instructions that may follow MOVPRFX, and how often each must name its destination. To name it more often is to
 * read it as another operand too, which MOVPRFX forbids.
 */
const PREFIXABLE: ReadonlyMap<string, number> = new Map([
  ['fmla', 1],
  ['ext', 2],
  ['fdiv', 2],
  ['fmin', 2],
  ['fmax', 2],
  ['fscale', 2],
]);

/** What can replace a copy of a vector and the instruction after it that overwrites the copy, if anything can. */
function joinedWithCopy(before: Item | undefined, item: Item): Instruction[] | undefined {
  const copy = copyIn(before);
  if (copy?.to.bank !== 'z' || item.kind !== 'instruction' || !isRegister(item.operands[0], copy.to)) return undefined;
  const mentions = registersOf([item]).filter((register) => isRegister(register, copy.to)).length;
  if (mentions !== PREFIXABLE.get(item.mnemonic)) return undefined;

  if (item.mnemonic === 'ext') {
    // EXT of two consecutive registers has a form that overwrites neither, and so needs no copy at all.
    const [destination, , second, bytes] = item.operands;
    const neighbour = { ...copy.from, number: Number(copy.from.number) + 1 };
    if (isRegister(second, neighbour)) return [ins('ext', destination, list('b', copy.from, neighbour), bytes)];
  }
  // A core can fuse MOVPRFX with the instruction after it, where a MOV would take a turn of its own.
  return [ins('movprfx', copy.to, copy.from), item];
}

export function peephole(items: readonly Item[]): Item[] {
  const result: Item[] = [];
  for (const item of withoutRepeatedCounts(withoutRepeatedSliceMoves(items))) {
    const joined = joinedWithCopy(result.at(-1), item);
    if (joined) result.splice(-1, 1, ...joined);
    else result.push(item);
  }
  return result;
}
