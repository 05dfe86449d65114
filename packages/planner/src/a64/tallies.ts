// Tallies, in the scalar floating-point registers. They are taken outside streaming mode, where Apple's chips have no SVE.
import { int, type Op } from '@sm/ir';
import type { Context } from './context';
import { address, immediate, ins, label, type Operand, symbol, type Virtual, view } from './instruction';
import { assign, integer, moveImmediate, shiftOf } from './integers';

type TallyOp = Extract<Op, { op: 'tally-start' | 'tally' | 'tally-end' }>;

const MNEMONICS = { sum: 'fadd', max: 'fmax', min: 'fmin' } as const;
/** The bits of 0, of minus infinity and of infinity. */
const STARTS = { sum: 0, max: -(2 ** 52), min: 2 ** 63 - 2 ** 52 } as const;

const double = (register: Virtual): Operand => view(register, 'double');

function take(context: Context, { how, at, from, count }: Extract<TallyOp, { op: 'tally' }>): void {
  const { code, file } = context;
  const [top, end] = [file.label(), file.label()];
  const [pointer, left] = [from, count].map((value) => {
    const register = code.register('x', true);
    assign(context, register, value);
    return register;
  });
  const bytes = 1 << shiftOf(context, int.typeOf(from));
  const [total, place] = [code.register('z', true), address(integer(context, at))];
  code.emit(ins('ldr', double(total), place), { result: total });
  code.emit([ins('cmp', left, immediate(0)), ins('b.le', symbol(end))]);
  code.nested(true, () => {
    code.emit(label(top));
    const value = code.register('z');
    const single = view(value, 'single');
    const load =
      bytes === 8
        ? [ins('ldr', double(value), address(pointer))]
        : [ins('ldr', single, address(pointer)), ins('fcvt', double(value), single)];
    code.emit(load, { result: value });
    code.emit(ins(MNEMONICS[how], double(total), double(total), double(value)), { result: total, destructive: true });
    code.emit(ins('add', pointer, pointer, immediate(bytes)), { result: pointer, destructive: true });
    code.emit([ins('subs', left, left, immediate(1))], { result: left, destructive: true });
    code.emit(ins('b.gt', symbol(top)));
  });
  code.emit(label(end));
  code.emit(ins('str', double(total), place));
}

export function tally(context: Context, op: TallyOp): void {
  const { code, file } = context;
  if (op.op === 'tally') take(context, op);
  else if (op.op === 'tally-start') {
    const bits = code.register('x');
    code.emit(moveImmediate(bits, STARTS[op.how]), { result: bits });
    code.emit(ins('str', bits, address(integer(context, op.at))));
  } else {
    const [count, to] = [integer(context, op.count), integer(context, op.to)];
    const [total, divisor] = [code.register('z'), code.register('z')];
    code.emit(ins('ldr', double(total), address(integer(context, op.at))), { result: total });
    code.emit(ins('scvtf', double(divisor), count), { result: divisor });
    const element = view(total, file.type === 'd' ? 'double' : 'single');
    const narrowed = file.type === 'd' ? [] : [ins('fcvt', element, double(total))];
    code.emit([ins('fdiv', double(total), double(total), double(divisor)), ...narrowed], {
      result: total,
      destructive: true,
    });
    code.emit(ins('str', element, address(to)));
  }
}
