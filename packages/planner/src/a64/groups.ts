// SME2's groups of four vectors, and the slots of ZA that they are added to.
import { type Group, type Int, int, type Op, type Vector } from '@sm/ir';
import { ALL_LANES, type AssemblyFile, type Context, FIRST_SLOT, SLICE, SOME_LANES } from './context';
import {
  type Element,
  type Instruction,
  immediate,
  ins,
  keyword,
  list,
  type Operand,
  type Virtual,
  view,
  XZR,
} from './instruction';
import { integer } from './integers';
import { indexedAddress, vector } from './vectors';

const counter = (number: number, suffix: string): Operand => ({ kind: 'counter', number, suffix });
const slotOf = (slot: number, element: Element): Operand => ({ kind: 'slot', index: FIRST_SLOT, slot, element });

export function groupsPrologue({ type }: AssemblyFile): Instruction[] {
  return [ins('ptrue', counter(ALL_LANES, `.${type}`)), ins('mov', FIRST_SLOT, immediate(0))];
}

/** Sets the counter for an access, if it has a count, and returns its number. No other access may come between. */
function lanesOf(context: Context, count: Int | undefined): number {
  if (count === undefined) return ALL_LANES;
  const result = counter(SOME_LANES, `.${context.file.type}`);
  context.code.emit(ins('whilelt', result, XZR, integer(context, count), keyword('vlx4')));
  return SOME_LANES;
}

/** The four registers that hold the value. */
export function group(context: Context, value: Group): readonly Virtual[] {
  const { code, file } = context;
  if (value.op === 'variable') return context.groups.get(value) as readonly Virtual[];
  const members = code.group();
  const write = (name: string, element: Element, ...sources: Operand[]): void =>
    code.emit(ins(name, list(element, ...members), ...sources), { result: members[0] });
  if (value.op === 'join') {
    for (const [at, member] of members.entries()) code.copy(member, vector(context, value.vectors[at], member));
  } else if (value.op === 'load-group') {
    const from = indexedAddress(context, value.from);
    write(`ld1${file.size}`, file.type, counter(lanesOf(context, value.count), '/z'), from);
  } else if (value.op === 'slot') {
    write('mov', 'd', slotOf(value.slot, 'd'));
  } else {
    const row = integer(context, int.mul(1 << file.shift, value.index));
    code.emit(ins('mov', view(SLICE, 'word'), view(row, 'word')));
    write('mov', 'b', { kind: 'za-rows', index: SLICE, first: value.tile });
  }
  return members;
}

/** A variable is itself given a low register. Any other value is copied to one, since a constant lives too long for that. */
function factor(context: Context, value: Vector): Virtual {
  const register = value.op === 'variable' ? vector(context, value) : context.code.register('z');
  context.code.copy(register, vector(context, value, register));
  register.role = 'factor';
  return register;
}

export function lowerGroupOp(
  context: Context,
  op: Extract<Op, { op: 'store-group' | 'set-slot' | 'add-to-slot' }>,
): void {
  const { code, file } = context;
  const { type, size } = file;
  const members = group(context, op.value);
  if (op.op === 'set-slot') {
    code.emit(ins('mov', slotOf(op.slot, 'd'), list('d', ...members)));
  } else if (op.op === 'store-group') {
    const to = indexedAddress(context, op.to);
    const lanes = counter(lanesOf(context, op.count), '');
    code.emit(ins(`${op.streaming ? 'stnt1' : 'st1'}${size}`, list(type, ...members), lanes, to));
  } else {
    const by = op.factor
      ? view(factor(context, op.factor), type)
      : op.factors && list(type, ...group(context, op.factors));
    const [plus, minus] = by ? ['fmla', 'fmls'] : ['fadd', 'fsub'];
    code.emit(ins(op.minus ? minus : plus, slotOf(op.slot, type), list(type, ...members), ...(by ? [by] : [])));
  }
}
