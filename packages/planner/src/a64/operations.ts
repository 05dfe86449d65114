// A routine's operations, on virtual registers.
import { type Int, int, type Mask, type Op, type Routine, STATUS_CODES, type Variable, type Vector, vec } from '@sm/ir';
import { type Bank, Code, type Register } from './code';
import { type Context, registerOf, SCRATCH, type Unit } from './context';
import { requireCpu } from './cpu';
import { assign, branch, integer, operand } from './integers';
import { indexedAddress, mask, sliceOperand, splitOffset, vector, vectorAddress } from './vectors';

/** A routine before register allocation. Its parameters wait in memory, at `[sp, #ARGUMENT<n>]`. */
export interface Lowered {
  readonly code: Code;
  /** The most arguments that it passes in one call. They go at the bottom of its frame. */
  readonly outgoing: number;
}

interface RoutineContext extends Context {
  readonly exit: string;
  readonly mutable: ReadonlySet<Variable>;
}

function everyOp(ops: readonly Op[]): Op[] {
  return ops.flatMap((op) => [
    op,
    ...('body' in op ? everyOp(op.body) : []),
    ...(op.op === 'if' ? everyOp(op.otherwise) : []),
  ]);
}

const bankOf = ({ type }: Variable): Bank => (type === 'vector' ? 'z' : type === 'mask' ? 'p' : 'x');

function set(context: Context, result: Register, value: Int | Vector | Mask): void {
  if (result.bank === 'x') assign(context, result, value as Int);
  else if (result.bank === 'z') context.code.copy(result, vector(context, value as Vector, result));
  else context.code.copy(result, mask(context, value as Mask) as Register);
}

function declare(context: RoutineContext, variable: Variable, value: Int | Vector | Mask): void {
  const { code, variables } = context;
  const bank = bankOf(variable);
  if (context.mutable.has(variable)) {
    const register = code.register(bank, true);
    set(context, register, value);
    variables.set(variable, register);
    return;
  }
  const source =
    bank === 'x'
      ? integer(context, value as Int)
      : bank === 'z'
        ? vector(context, value as Vector)
        : (mask(context, value as Mask) as Register);
  const register = source.mutable ? code.register(bank) : source;
  code.copy(register, source);
  variables.set(variable, register);
}

function loop(context: RoutineContext, { index, from, to, step, body }: Extract<Op, { op: 'for' }>): void {
  const { code, unit } = context;
  const [top, end] = [unit.label(), unit.label()];
  // Within one turn the index is a constant, so what depends only on it can leave the inner loops.
  const counter = code.register('x', false, code.depth + 1);
  assign(context, counter, from);
  context.variables.set(index, counter);
  const known = typeof from === 'number' && typeof to === 'number';
  const guard = known ? '' : `cmp ${counter}, ${operand(context, to)}\nb.ge ${end}`;
  code.nested(
    true,
    () => {
      code.emit(`${top}:`);
      lowerOps(context, body);
      assign(context, counter, int.add(index, step));
      branch(context, int.lt(index, to), true, top);
    },
    guard,
  );
  code.emit(`${end}:`);
}

function conditional(context: RoutineContext, { test, body, otherwise }: Extract<Op, { op: 'if' }>): void {
  const { code, unit } = context;
  const [other, end] = [unit.label(), unit.label()];
  branch(context, test, false, other);
  code.nested(false, () => lowerOps(context, body));
  if (otherwise.length > 0) code.emit(`b ${end}`);
  code.emit(`${other}:`);
  if (otherwise.length === 0) return;
  code.nested(false, () => lowerOps(context, otherwise));
  code.emit(`${end}:`);
}

function call(context: RoutineContext, { routine, args }: Extract<Op, { op: 'call' }>): void {
  const { code, unit } = context;
  for (const [at, arg] of args.entries()) code.emit(`str ${operand(context, arg)}, [sp, #${at * 8}]`);
  const checked = unit.kernel.routines.some(({ name, kind }) => name === routine && kind === 'check');
  code.emit(`bl ${unit.name}.${routine}${checked ? `\ncbnz x0, ${context.exit}` : ''}`, { mark: 'call' });
}

function copy(context: RoutineContext, op: Extract<Op, { op: 'copy' }>): void {
  const { code, unit } = context;
  const [top, end] = [unit.label(), unit.label()];
  const [to, from, left] = [op.to, op.from, op.count].map((value) => {
    const register = code.register('x', true);
    assign(context, register, value);
    return register;
  });
  const bytes = 1 << unit.shift;
  code.emit(`cmp ${left}, #0\nb.le ${end}`);
  code.nested(true, () => {
    code.emit(`${top}:`);
    const cell = code.register('x');
    const name = cell.as(unit.type === 'd' ? 'x' : 'w');
    code.emit(`ldr ${name}, [${from}]`, { result: cell });
    code.emit(`str ${name}, [${to}]`);
    for (const pointer of [from, to])
      code.emit(`add ${pointer}, ${pointer}, #${bytes}`, { result: pointer, destructive: true });
    code.emit(`subs ${left}, ${left}, #1`, { result: left, destructive: true });
    code.emit(`b.gt ${top}`);
  });
  code.emit(`${end}:`);
}

function prefetch(context: Context, { at, write, level }: Extract<Op, { op: 'prefetch' }>): void {
  const [base, offset] = splitOffset(at);
  const bytes = offset << context.unit.shift;
  // The offset counts in eights. Rounding it down stays within the line or next to it, which a hint can afford.
  const near = bytes >= 0 && bytes < 32768;
  const address = `[${integer(context, near ? base : at)}, #${near ? bytes & ~7 : 0}]`;
  context.code.emit(`prfm p${write ? 'st' : 'ld'}l${level}keep, ${address}`);
}

function lowerOp(context: RoutineContext, op: Op): void {
  const { code, unit } = context;
  const { type, size } = unit;
  switch (op.op) {
    case 'comment':
      code.emit(`// ${op.text}`);
      break;
    case 'let':
      declare(context, op.variable, op.value);
      break;
    case 'set':
      set(context, registerOf(context, op.variable), op.value);
      break;
    case 'for':
      loop(context, op);
      break;
    case 'if':
      conditional(context, op);
      break;
    case 'call':
      call(context, op);
      break;
    case 'return':
      code.emit(`${op.status ? `mov x0, #${STATUS_CODES[op.status]}\n` : ''}b ${context.exit}`);
      break;
    case 'require-cpu':
      code.emit(requireCpu(unit, context.exit).join('\n'), { mark: 'call' });
      break;
    case 'copy':
      copy(context, op);
      break;
    case 'allocate': {
      const bytes = int.mul(int.div(int.add(int.mul(op.count, 1 << unit.shift), 63), 64), 64);
      code.emit(`mov x1, ${integer(context, bytes)}\nmov x0, #64\nbl aligned_alloc\nmov ${SCRATCH}, x0`, {
        mark: 'call',
      });
      const result = code.register('x', context.mutable.has(op.variable));
      context.variables.set(op.variable, result);
      code.emit(`mov ${result}, ${SCRATCH}`, { result });
      break;
    }
    case 'release':
      code.emit(`mov x0, ${registerOf(context, op.variable)}\nbl free`, { mark: 'call' });
      break;
    case 'store': {
      const value = vector(context, op.value);
      code.emit(
        `${op.streaming ? 'stnt1' : 'st1'}${size} {${value}.${type}}, ${mask(context, op.mask)}, ${vectorAddress(context, op.to)}`,
      );
      break;
    }
    case 'fence':
      break;
    case 'store-lane':
      lowerOp(context, {
        op: 'store',
        to: int.sub(op.to, op.lane),
        value: op.value,
        mask: vec.lanes(op.lane, op.lane + 1),
      });
      break;
    case 'prefetch':
      prefetch(context, op);
      break;
    case 'zero':
      code.emit(`zero {${op.tiles.map((tile) => `za${tile}.${type}`).join(', ')}}`);
      break;
    case 'outer': {
      const [column, row] = [vector(context, op.column), vector(context, op.row)];
      const masks = `${mask(context, op.rows)}/m, ${mask(context, op.columns)}/m`;
      code.emit(`fmopa za${op.tile}.${type}, ${masks}, ${column}.${type}, ${row}.${type}`);
      break;
    }
    case 'load-slice': {
      const source = `${mask(context, op.mask)}/z, ${indexedAddress(context, op.from)}`;
      code.emit(`ld1${size} {${sliceOperand(context, op.slice)}}, ${source}`);
      break;
    }
    case 'store-slice': {
      const target = `${mask(context, op.mask)}, ${indexedAddress(context, op.to)}`;
      code.emit(`st1${size} {${sliceOperand(context, op.slice)}}, ${target}`);
      break;
    }
  }
}

function lowerOps(context: RoutineContext, ops: readonly Op[]): void {
  for (const op of ops) lowerOp(context, op);
}

export function lowerRoutine(unit: Unit, routine: Routine, exit: string): Lowered {
  const ops = everyOp(routine.body);
  const mutable = new Set(ops.flatMap((op) => (op.op === 'set' ? [op.variable] : [])));
  const context: RoutineContext = { unit, code: new Code(), variables: new Map(), exit, mutable };
  routine.parameters.forEach((parameter, at) => {
    const argument = context.code.pure('x', `ldr x@, [sp, #ARGUMENT${at}]`);
    const register = mutable.has(parameter) ? context.code.register('x', true) : argument;
    context.code.copy(register, argument);
    context.variables.set(parameter, register);
  });
  lowerOps(context, routine.body);
  return { code: context.code, outgoing: Math.max(0, ...ops.map((op) => (op.op === 'call' ? op.args.length : 0))) };
}
