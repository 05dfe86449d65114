// Stack frames. Between our own routines, arguments pass in memory and no register survives a call, so only the entry
// points follow AAPCS64.
import type { Routine } from '@sm/ir';
import { allocate } from './allocate';
import { ALL, type AssemblyFile, FIRST_SLOT, SCRATCH } from './context';
import { groupsPrologue } from './groups';
import {
  address,
  type Instruction,
  type Item,
  immediate,
  ins,
  keyword,
  label,
  lsl,
  type Operand,
  physical,
  SP,
  view,
  x,
} from './instruction';
import { lowerRoutine } from './operations';
import { peephole } from './peephole';
import { rewrite } from './rewrite';

const REGISTER_ARGUMENTS = 8;
const [FRAME_POINTER, LINK] = [x(29), x(30)];
const FPSR = keyword('fpsr');

const d = (number: number): Operand => view(physical('z', number), 'double');

/** Saved in pairs. Entering streaming mode clears d8 to d15. */
const CALLEE_SAVED: readonly Operand[] = [
  ...[19, 20, 21, 22, 23, 24, 25, 26, 27, 28].map(x),
  ...[8, 9, 10, 11, 12, 13, 14, 15].map(d),
];

function moveStack(name: 'add' | 'sub', bytes: number): Instruction[] {
  const [high, low] = [bytes >> 12, bytes & 0xfff];
  return [
    ...(high ? [ins(name, SP, SP, immediate(high), lsl(12))] : []),
    ...(low ? [ins(name, SP, SP, immediate(low))] : []),
  ];
}

/** The register in which AAPCS64 passes each parameter, or nothing for those on the stack. */
function argumentRegisters({ parameters }: Routine): (Operand | undefined)[] {
  let [integers, reals] = [0, 0];
  return parameters.map(({ type }) => {
    if (type === 'real') return reals < REGISTER_ARGUMENTS ? d(reals++) : undefined;
    return integers < REGISTER_ARGUMENTS ? x(integers++) : undefined;
  });
}

/** The item with its parameters' addresses filled in, given their offsets from the stack pointer. */
function withArguments(item: Item, offsets: readonly number[]): Item {
  if (item.kind !== 'instruction' || !item.operands.some(({ kind }) => kind === 'argument')) return item;
  const place = (operand: Operand): Operand =>
    operand.kind === 'argument' ? address(SP, offsets[operand.index]) : operand;
  return ins(item.mnemonic, ...item.operands.map(place));
}

/** A routine's instructions, from its first to its `ret`. */
export function routineItems(file: AssemblyFile, routine: Routine): Item[] {
  const exit = file.label();
  const { code, outgoing } = lowerRoutine(file, routine, exit);
  const hasGroups = routine.kind === 'vector' && file.kernel.sme === 2;
  const { items, top } = rewrite(code, allocate(code, hasGroups ? [FIRST_SLOT] : []), outgoing * 8, file.vectorBytes);

  // From the stack pointer up: outgoing arguments, spills, FPSR, register arguments, the frame record, saved registers.
  const entry = routine.kind === 'entry';
  const registers = entry ? argumentRegisters(routine) : routine.parameters.map(() => undefined);
  // SMSTART and SMSTOP set every exception flag. Assembly has one thread, so an entry point can put the caller's back.
  const keepsFlags = entry && file.kernel.unit === 'sme';
  const flagsAt = Math.ceil(top / 8) * 8;
  const homes = flagsAt + (keepsFlags ? 8 : 0);
  const local = Math.ceil((homes + registers.filter(Boolean).length * 8) / 16) * 16;
  const saved = entry ? CALLEE_SAVED : [];
  const record = 16 + saved.length * 8;
  const next = { home: homes, stack: local + record };
  const offsets = registers.map((register) => {
    const place = register ? 'home' : 'stack';
    next[place] += 8;
    return next[place] - 8;
  });
  const pairs = (name: string): Instruction[] =>
    saved.flatMap((first, at) => (at % 2 ? [] : [ins(name, first, saved[at + 1], address(SP, 16 + at * 8))]));
  const streaming = routine.kind === 'vector' && file.kernel.unit === 'sme';

  return [
    ins('stp', FRAME_POINTER, LINK, { ...address(SP, -record), writeBack: true }),
    ins('mov', FRAME_POINTER, SP),
    ...pairs('stp'),
    ...moveStack('sub', local),
    ...registers.flatMap((register, at) => (register ? [ins('str', register, address(SP, offsets[at]))] : [])),
    ...(keepsFlags ? [ins('mrs', SCRATCH, FPSR), ins('str', SCRATCH, address(SP, flagsAt))] : []),
    ...(streaming ? [ins('smstart')] : []),
    ...(routine.kind === 'vector' ? [ins('ptrue', view(ALL, 'b'))] : []),
    ...(hasGroups ? groupsPrologue(file) : []),
    ...peephole(items).map((item) => withArguments(item, offsets)),
    label(exit),
    ...(streaming ? [ins('smstop')] : []),
    ...(keepsFlags ? [ins('ldr', SCRATCH, address(SP, flagsAt)), ins('msr', FPSR, SCRATCH)] : []),
    ...moveStack('add', local),
    ...pairs('ldp'),
    ins('ldp', FRAME_POINTER, LINK, address(SP), immediate(record)),
    ins('ret'),
  ];
}
