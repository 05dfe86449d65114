// Puts real registers into a routine's instructions, with loads and stores around those whose values are spilled.
import { type Allocation, CARRIERS, type Life, mentioned } from './allocate';
import { type Bank, type Code, REGISTER_PATTERN, type Register } from './code';
import { SCRATCH, SLICE } from './context';
import { moveImmediate } from './integers';

export interface Rewritten {
  readonly lines: string[];
  /** Where the spill slots end, in bytes from the stack pointer. */
  readonly top: number;
}

/** Gives each spilled value an offset from the stack pointer. Values that never meet share a slot. */
function spillSlots(
  { numbers, lives }: Allocation,
  base: number,
  bytes: Record<Bank, number>,
): [Map<Register, number>, number] {
  const offsets = new Map<Register, number>();
  let top = base;
  for (const bank of ['p', 'x', 'z'] as const) {
    const holders: Life[] = [];
    const first = Math.ceil(top / bytes[bank]) * bytes[bank];
    for (const life of lives.flatMap((life) => life ?? []).sort((a, b) => a.start - b.start)) {
      const { register } = life;
      if (register.bank !== bank || register.remake || numbers[register.id] !== undefined) continue;
      const free = holders.findIndex((holder) => holder.end < life.start);
      const slot = free < 0 ? holders.length : free;
      holders[slot] = life;
      offsets.set(register, first + slot * bytes[bank]);
    }
    if (holders.length > 0) top = first + holders.length * bytes[bank];
  }
  return [offsets, top];
}

function slotAccess(name: 'ldr' | 'str', bank: Bank, number: number, offset: number, bytes: number): string[] {
  const slots = offset / bytes;
  if (slots < (bank === 'x' ? 4096 : 256))
    return [`${name} ${bank}${number}, [sp, #${bank === 'x' ? offset : `${slots}, mul vl`}]`];
  return [
    ...moveImmediate(SCRATCH, offset),
    `add ${SCRATCH}, sp, ${SCRATCH}`,
    `${name} ${bank}${number}, [${SCRATCH}]`,
  ];
}

/** Joins a copy to the instruction that overwrites it, and drops moves of a slice index that is there already. */
function tidy(lines: readonly string[]): string[] {
  const result: string[] = [];
  let sliceFrom: string | undefined;
  for (const line of lines) {
    if (line.startsWith(`mov ${SLICE}, w`)) {
      if (sliceFrom === line.slice(line.lastIndexOf('w') + 1)) continue;
      sliceFrom = line.slice(line.lastIndexOf('w') + 1);
    } else if (line.endsWith(':') || /^\w+ [xw](\d+)/.exec(line)?.[1] === sliceFrom) sliceFrom = undefined;

    const [, to, from] = /^mov z(\d+)\.d, z(\d+)\.d$/.exec(result.at(-1) ?? '') ?? [];
    const [, name, target, other, rest] =
      /^(ext|fmla|fdiv|fmin|fmax|fscale) z(\d+)\..*z(\d+)\.\w(.*)$/.exec(line) ?? [];
    // MOVPRFX allows the destination as no other operand.
    const mentions = name ? line.split(`z${to}.`).length - 1 : 0;
    if (to === undefined || target !== to || mentions !== (name === 'fmla' ? 1 : 2)) result.push(line);
    else if (name === 'ext' && Number(other) === Number(from) + 1) {
      result.splice(-1, 1, `ext z${to}.b, {z${from}.b, z${other}.b}${rest}`);
    } else result.splice(-1, 1, `movprfx z${to}, z${from}`, line);
  }
  return result;
}

export function rewrite(code: Code, allocation: Allocation, base: number, vectorBytes: number): Rewritten {
  const bytes: Record<Bank, number> = { x: 8, z: vectorBytes, p: vectorBytes / 8 };
  const [offsets, top] = spillSlots(allocation, base, bytes);
  const lines: string[] = [];
  for (const { text, result, destructive, copyOf } of code.instructions) {
    if (text === '') continue;
    const isSpilled = (register: Register): boolean => allocation.numbers[register.id] === undefined;
    if (result?.remake && isSpilled(result)) continue;

    const spilled = mentioned(code, text).filter(isSpilled);
    const read = spilled.filter((register) => register !== result || destructive);
    const carried = new Map<number, number>();
    for (const register of read) {
      const taken = read.filter((other) => other.bank === register.bank).indexOf(register);
      carried.set(register.id, CARRIERS[register.bank][taken]);
    }
    if (result && isSpilled(result) && !destructive) carried.set(result.id, CARRIERS[result.bank][0]);
    const numberOf = (id: number): number => allocation.numbers[id] ?? (carried.get(id) as number);
    const fill = (template: string): string[] =>
      template.replace(REGISTER_PATTERN, (_, id: string) => String(numberOf(Number(id)))).split('\n');
    const access = (name: 'ldr' | 'str', register: Register): string[] =>
      slotAccess(name, register.bank, numberOf(register.id), offsets.get(register) as number, bytes[register.bank]);

    for (const register of read) lines.push(...(register.remake?.flatMap(fill) ?? access('ldr', register)));
    if (!(result && copyOf && numberOf(result.id) === numberOf(copyOf.id))) lines.push(...fill(text));
    if (result && isSpilled(result)) lines.push(...access('str', result));
  }
  return { lines: tidy(lines), top };
}
