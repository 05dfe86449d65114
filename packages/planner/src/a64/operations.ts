// A routine's operations, on virtual registers.
import {
  type Group,
  type Int,
  int,
  type Mask,
  type Op,
  type Routine,
  STATUS_CODES,
  type Variable,
  type Vector,
  vec,
  walk,
} from '@sm/ir';
import { Code } from './code';
import { type AssemblyFile, type Context, registerOf, SCRATCH } from './context';
import { requireCpu } from './cpu';
import { group, lowerGroupOp } from './groups';
import {
  address,
  type Bank,
  immediate,
  ins,
  keyword,
  label,
  list,
  type Operand,
  RESULT,
  SP,
  symbol,
  type Virtual,
  view,
  x,
} from './instruction';
import { assign, branch, integer, operand, shiftOf } from './integers';
import { tally } from './tallies';
import {
  asElement,
  indexedAddress,
  mask,
  predicate,
  sliceOperand,
  splitOffset,
  vector,
  vectorAddress,
} from './vectors';

/** A routine before register allocation. Its parameters wait in memory, where `argument` operands point. */
export interface Lowered {
  readonly code: Code;
  /** The most arguments that it passes in one call. They go at the bottom of its frame. */
  readonly outgoing: number;
}

interface RoutineContext extends Context {
  readonly exit: string;
  /** The labels after the loops that are being lowered, innermost last. */
  readonly loopEnds: string[];
  readonly mutable: ReadonlySet<Variable>;
}

const bankOf = ({ type }: Variable): Bank => (type === 'vector' ? 'z' : type === 'mask' ? 'p' : 'x');

function set(context: Context, result: Virtual, value: Int | Vector | Mask): void {
  if (result.bank === 'x') assign(context, result, value as Int);
  else if (result.bank === 'z') context.code.copy(result, vector(context, value as Vector, result));
  else context.code.copy(result, mask(context, value as Mask));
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
        : mask(context, value as Mask);
  const register = source.mutable ? code.register(bank) : source;
  code.copy(register, source);
  variables.set(variable, register);
}

function loop(context: RoutineContext, { index, from, to, step, body }: Extract<Op, { op: 'for' }>): void {
  const { code, file } = context;
  const [top, end] = [file.label(), file.label()];
  // Within one turn the index is a constant, so what depends only on it can leave the inner loops.
  const counter = code.register('x', false, code.depth + 1);
  assign(context, counter, from);
  context.variables.set(index, counter);
  const known = typeof from === 'number' && typeof to === 'number';
  const guard = known ? [] : [ins('cmp', counter, operand(context, to)), ins('b.ge', symbol(end))];
  code.nested(
    true,
    () => {
      code.emit(label(top));
      context.loopEnds.push(end);
      lowerOps(context, body);
      context.loopEnds.pop();
      assign(context, counter, int.add(index, step));
      branch(context, int.lt(index, to), true, top);
    },
    guard,
  );
  code.emit(label(end));
}

function conditional(context: RoutineContext, { test, body, otherwise }: Extract<Op, { op: 'if' }>): void {
  const { code, file } = context;
  const [other, end] = [file.label(), file.label()];
  branch(context, test, false, other);
  code.nested(false, () => lowerOps(context, body));
  if (otherwise.length > 0) code.emit(ins('b', symbol(end)));
  code.emit(label(other));
  if (otherwise.length === 0) return;
  code.nested(false, () => lowerOps(context, otherwise));
  code.emit(label(end));
}

function call(context: RoutineContext, { routine, args }: Extract<Op, { op: 'call' }>): void {
  const { code, file } = context;
  for (const [at, arg] of args.entries()) code.emit(ins('str', operand(context, arg), address(SP, at * 8)));
  const checked = file.kernel.routines.some(({ name, kind }) => name === routine && kind === 'check');
  const passOnStatus = checked ? [ins('cbnz', x(0), symbol(context.exit))] : [];
  code.emit([ins('bl', symbol(`${file.name}.${routine}`)), ...passOnStatus], { mark: 'call' });
}

function copy(context: RoutineContext, op: Extract<Op, { op: 'copy' }>): void {
  const { code, file } = context;
  const [top, end] = [file.label(), file.label()];
  const [to, from, left] = [op.to, op.from, op.count].map((value) => {
    const register = code.register('x', true);
    assign(context, register, value);
    return register;
  });
  const bytes = 1 << file.shift;
  code.emit([ins('cmp', left, immediate(0)), ins('b.le', symbol(end))]);
  code.nested(true, () => {
    code.emit(label(top));
    const cell = code.register('x');
    code.emit(ins('ldr', asElement(context, cell), address(from)), { result: cell });
    code.emit(ins('str', asElement(context, cell), address(to)));
    for (const pointer of [from, to])
      code.emit(ins('add', pointer, pointer, immediate(bytes)), { result: pointer, destructive: true });
    code.emit(ins('subs', left, left, immediate(1)), { result: left, destructive: true });
    code.emit(ins('b.gt', symbol(top)));
  });
  code.emit(label(end));
}

function prefetch(context: Context, { at, write, level }: Extract<Op, { op: 'prefetch' }>): void {
  const [base, offset] = splitOffset(at);
  const bytes = offset << context.file.shift;
  // The offset counts in eights. Rounding it down stays within the cache line or next to it, which a hint can afford.
  const near = bytes >= 0 && bytes < 32768;
  const place = address(integer(context, near ? base : at), near ? bytes & ~7 : 0);
  context.code.emit(ins('prfm', keyword(`p${write ? 'st' : 'ld'}l${level}keep`), place));
}

function lowerOp(context: RoutineContext, op: Op): void {
  const { code, file } = context;
  const { type, size } = file;
  switch (op.op) {
    case 'comment':
      code.emit({ kind: 'comment', text: op.text });
      break;
    case 'let':
      if (op.variable.type === 'group') context.groups.set(op.variable, group(context, op.value as Group));
      else declare(context, op.variable, op.value as Int | Vector | Mask);
      break;
    case 'set':
      set(context, registerOf(context, op.variable), op.value as Int | Vector | Mask);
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
      code.emit([
        ...(op.status ? [ins('mov', x(0), immediate(STATUS_CODES[op.status]))] : []),
        ins('b', symbol(context.exit)),
      ]);
      break;
    case 'break':
      code.emit(ins('b', symbol(context.loopEnds[context.loopEnds.length - 1])));
      break;
    case 'set-entry': {
      const place = { ...address(registerOf(context, op.array)), index: integer(context, op.index), shift: 3 };
      code.emit(ins('str', operand(context, op.value), place));
      break;
    }
    case 'tally-start':
    case 'tally':
    case 'tally-end':
      tally(context, op);
      break;
    case 'exchange':
    case 'progress':
    case 'tally-ranks':
    case 'merge-ranks':
    case 'agree':
      throw new Error('a run across ranks has no assembly form');
    case 'require-cpu':
      code.emit(requireCpu(file, context.exit), { mark: 'call' });
      break;
    case 'copy':
      copy(context, op);
      break;
    case 'allocate': {
      const bytes = int.mul(int.div(int.add(int.mul(op.count, 1 << shiftOf(context, op.variable.type)), 63), 64), 64);
      const request = [ins('mov', x(1), integer(context, bytes)), ins('mov', x(0), immediate(64))];
      code.emit([...request, ins('bl', symbol('aligned_alloc')), ins('mov', SCRATCH, x(0))], { mark: 'call' });
      const result = code.register('x', context.mutable.has(op.variable));
      context.variables.set(op.variable, result);
      code.emit(ins('mov', result, SCRATCH), { result });
      break;
    }
    case 'release':
      code.emit([ins('mov', x(0), registerOf(context, op.variable)), ins('bl', symbol('free'))], { mark: 'call' });
      break;
    case 'store': {
      const value = list(type, vector(context, op.value));
      const mnemonic = `${op.streaming ? 'stnt1' : 'st1'}${size}`;
      code.emit(ins(mnemonic, value, predicate(context, op.mask), vectorAddress(context, op.to)));
      break;
    }
    case 'store-group':
    case 'set-slot':
    case 'add-to-slot':
      lowerGroupOp(context, op);
      break;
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
      code.emit(ins('zero', { kind: 'tiles', tiles: op.tiles, element: type }));
      break;
    case 'outer': {
      const tile: Operand = { kind: 'tile', tile: op.tile, element: type };
      const vectors = [op.column, op.row].map((value) => view(vector(context, value), type));
      const masks = [op.rows, op.columns].map((value) => view(predicate(context, value), 'merging'));
      code.emit(ins('fmopa', tile, ...masks, ...vectors));
      break;
    }
    case 'load-slice': {
      const source = [view(predicate(context, op.mask), 'zeroing'), indexedAddress(context, op.from)];
      code.emit(ins(`ld1${size}`, sliceOperand(context, op.slice, true), ...source));
      break;
    }
    case 'set-slice': {
      const value = view(vector(context, op.value), type);
      code.emit(
        ins('mov', sliceOperand(context, op.slice, false), view(predicate(context, undefined), 'merging'), value),
      );
      break;
    }
    case 'store-slice': {
      const destination = [predicate(context, op.mask), indexedAddress(context, op.to)];
      code.emit(ins(`st1${size}`, sliceOperand(context, op.slice, true), ...destination));
      break;
    }
  }
}

function lowerOps(context: RoutineContext, ops: readonly Op[]): void {
  for (const op of ops) lowerOp(context, op);
}

export function lowerRoutine(file: AssemblyFile, routine: Routine, exit: string): Lowered {
  const mutable = new Set<Variable>();
  let outgoing = 0;
  walk(routine.body, (node) => {
    if (node.op === 'set') mutable.add(node.variable);
    if (node.op === 'call') outgoing = Math.max(outgoing, node.args.length);
  });
  const context: RoutineContext = {
    file,
    code: new Code(),
    variables: new Map(),
    groups: new Map(),
    exit,
    mutable,
    loopEnds: [],
  };
  routine.parameters.forEach((parameter, at) => {
    const argument = context.code.pure('x', ins('ldr', RESULT.x, { kind: 'argument', index: at }));
    const register = mutable.has(parameter) ? context.code.register('x', true) : argument;
    context.code.copy(register, argument);
    context.variables.set(parameter, register);
  });
  lowerOps(context, routine.body);
  return { code: context.code, outgoing };
}
