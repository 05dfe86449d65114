// Stack frames. Between our own routines, arguments pass in memory and no register survives a call, so only the entry
// points follow AAPCS64.
import type { Routine } from '@sm/ir';
import { allocate } from './allocate';
import { ALL, type Unit } from './context';
import { lowerRoutine } from './operations';
import { rewrite } from './rewrite';

const REGISTER_ARGUMENTS = 8;

/** Saved in pairs. Entering streaming mode clears d8 to d15. */
const CALLEE_SAVED = [
  'x19',
  'x20',
  'x21',
  'x22',
  'x23',
  'x24',
  'x25',
  'x26',
  'x27',
  'x28',
  'd8',
  'd9',
  'd10',
  'd11',
  'd12',
  'd13',
  'd14',
  'd15',
];

function moveStack(name: 'add' | 'sub', bytes: number): string[] {
  const [high, low] = [bytes >> 12, bytes & 0xfff];
  return [...(high ? [`${name} sp, sp, #${high}, lsl #12`] : []), ...(low ? [`${name} sp, sp, #${low}`] : [])];
}

/** The register in which AAPCS64 passes each parameter, or nothing for those on the stack. */
function argumentRegisters({ parameters }: Routine): (string | undefined)[] {
  const used = { x: 0, d: 0 };
  return parameters.map(({ type }) => {
    const bank = type === 'real' ? 'd' : 'x';
    return used[bank] < REGISTER_ARGUMENTS ? `${bank}${used[bank]++}` : undefined;
  });
}

/** A routine's instructions, from its first to its `ret`. */
export function routineLines(unit: Unit, routine: Routine): string[] {
  const exit = unit.label();
  const { code, outgoing } = lowerRoutine(unit, routine, exit);
  const { lines, top } = rewrite(code, allocate(code), outgoing * 8, unit.vectorBytes);

  // From the stack pointer up: outgoing arguments, spills, register arguments, the frame record, saved registers.
  const entry = routine.kind === 'entry';
  const registers = entry ? argumentRegisters(routine) : routine.parameters.map(() => undefined);
  const homes = Math.ceil(top / 8) * 8;
  const local = Math.ceil((homes + registers.filter(Boolean).length * 8) / 16) * 16;
  const saved = entry ? CALLEE_SAVED : [];
  const record = 16 + saved.length * 8;
  const next = { home: homes, stack: local + record };
  const offsets = registers.map((register) => {
    const place = register ? 'home' : 'stack';
    next[place] += 8;
    return next[place] - 8;
  });
  const pairs = (name: string): string[] =>
    saved.flatMap((first, at) => (at % 2 ? [] : [`${name} ${first}, ${saved[at + 1]}, [sp, #${16 + at * 8}]`]));
  const streaming = routine.kind === 'vector' && unit.kernel.unit === 'sme';

  return [
    `stp x29, x30, [sp, #-${record}]!`,
    'mov x29, sp',
    ...pairs('stp'),
    ...moveStack('sub', local),
    ...registers.flatMap((register, at) => (register ? [`str ${register}, [sp, #${offsets[at]}]`] : [])),
    ...(streaming ? ['smstart'] : []),
    ...(routine.kind === 'vector' ? [`ptrue ${ALL}.b`] : []),
    ...lines.map((line) => line.replace(/ARGUMENT(\d+)/, (_, at: string) => String(offsets[Number(at)]))),
    `${exit}:`,
    ...(streaming ? ['smstop'] : []),
    ...moveStack('add', local),
    ...pairs('ldp'),
    `ldp x29, x30, [sp], #${record}`,
    'ret',
  ];
}
