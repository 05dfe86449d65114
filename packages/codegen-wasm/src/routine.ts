// A routine's operations.
import {
  type Int,
  int,
  type Kernel,
  type Mask,
  type Op,
  type Routine,
  STATUS_CODES,
  type Value,
  type Variable,
  type Vector,
} from '@sm/ir';
import { bytesOf, unsigned } from './binary';
import { Body } from './body';
import { TALLY_STARTS } from './helpers';
import { address, integer, pointer, test, variable } from './integers';
import { OrderKeeper } from './order';
import { type Linker, type Scope, shiftOf, typeOf } from './scope';
import { mask, store, vector } from './vectors';

interface RoutineScope extends Scope {
  readonly routine: Routine;
  /** The labels that leave the loops around the current operation, innermost last. */
  readonly exits: number[];
  /** A local that is read from the unused start of the memory. */
  readonly zero: number;
}

const hasStatus = ({ kind }: Routine): boolean => kind === 'entry' || kind === 'check';

function valueAs(scope: Scope, type: Variable['type'], value: Value): void {
  if (type === 'vector') vector(scope, value as Vector);
  else if (type === 'mask') mask(scope, value as Mask);
  else if (type === 'real') variable(scope, value as Variable);
  else (type === 'int' ? integer : pointer)(scope, value as Int);
}

function declare({ body, locals, kernel }: Scope, { name, type }: Variable): void {
  locals.set(name, body.keep(typeOf(kernel.dtype, type)));
}

function callNamed({ body, linker }: Scope, name: string): void {
  body.op('call', ...unsigned(linker.indexOf(name)));
}

function callHelper(scope: Scope, name: string, to: Int, from: Int, count: Int): void {
  pointer(scope, to);
  pointer(scope, from);
  pointer(scope, int.mul(int.max(count, 0), 2 ** shiftOf(scope.kernel.dtype, int.typeOf(from))));
  callNamed(scope, name);
}

function call(scope: RoutineScope, { routine: name, args }: Extract<Op, { op: 'call' }>): void {
  const { body, kernel } = scope;
  const callee = kernel.routines.find((routine) => routine.name === name) as Routine;
  for (const [at, { type }] of callee.parameters.entries()) valueAs(scope, type, args[at]);
  callNamed(scope, name);
  if (!hasStatus(callee)) return;
  const status = body.keep('i32');
  body.get(status).nested('if', () => body.get(status).op('return'));
}

function loop(scope: RoutineScope, { index, from, to, step, body: ops }: Extract<Op, { op: 'for' }>): void {
  const { body, locals, exits } = scope;
  integer(scope, from);
  declare(scope, index);
  body.while(
    () => test(scope, int.lt(index, to)),
    (exit) => {
      exits.push(exit);
      operations(scope, ops);
      exits.pop();
      integer(scope, int.add(index, step));
      body.set(locals.get(index.name) as number);
    },
  );
}

function allocate(scope: RoutineScope, { variable: target, count }: Extract<Op, { op: 'allocate' }>): void {
  const { body, kernel, linker, routine } = scope;
  const size = 2 ** shiftOf(kernel.dtype, target.type);
  if (routine.kind === 'vector') body.i32(linker.reserve(Number(count) * size));
  else {
    integer(scope, count);
    body.op('f64.convert_i64').i32(size);
    callNamed(scope, '.allocate');
  }
  declare(scope, target);
}

function tally(scope: Scope, op: Extract<Op, { op: 'tally-start' | 'tally' | 'tally-end' }>): void {
  const { body, kernel } = scope;
  if (op.op === 'tally') {
    callHelper(
      scope,
      `.${op.how}_${int.typeOf(op.from) === 'tallies' ? 'f64' : kernel.dtype}`,
      op.at,
      op.from,
      op.count,
    );
  } else if (op.op === 'tally-start') {
    pointer(scope, op.at);
    body.op('f64.const', ...bytesOf(Float64Array.of(TALLY_STARTS[op.how]))).access('f64.store');
  } else {
    pointer(scope, op.to);
    body.access('f64.load', address(scope, op.at));
    integer(scope, op.count);
    body.op('f64.convert_i64').op('f64.div');
    if (kernel.dtype === 'f32') body.op('f32.demote');
    body.access(`${kernel.dtype}.store`);
  }
}

function operations(scope: RoutineScope, ops: readonly Op[]): void {
  const order = new OrderKeeper(scope, scope.zero);
  for (const op of ops) {
    operation(scope, op);
    order.after(op);
  }
}

function operation(scope: RoutineScope, op: Op): void {
  const { body, kernel, locals } = scope;
  const block = (ops: readonly Op[]) => (): void => operations(scope, ops);
  switch (op.op) {
    case 'let':
    case 'set':
      valueAs(scope, op.variable.type, op.value);
      if (op.op === 'let') declare(scope, op.variable);
      else body.set(locals.get(op.variable.name) as number);
      break;
    case 'for':
      body.scope(() => loop(scope, op));
      break;
    case 'if':
      test(scope, op.test);
      body.either(undefined, block(op.body), block(op.otherwise));
      break;
    case 'break':
      body.branch('br', scope.exits[scope.exits.length - 1]);
      break;
    case 'call':
      body.scope(() => call(scope, op));
      break;
    case 'return':
      if (op.status) body.i32(STATUS_CODES[op.status]);
      body.op('return');
      break;
    case 'set-entry': {
      const offset = address(scope, int.add(op.array, op.index));
      integer(scope, op.value);
      body.access('i64.store', offset);
      break;
    }
    case 'copy':
      callHelper(scope, '.copy', op.to, op.from, op.count);
      break;
    case 'allocate':
      allocate(scope, op);
      break;
    case 'tally-start':
    case 'tally':
    case 'tally-end':
      tally(scope, op);
      break;
    case 'store':
      store(scope, op);
      break;
    case 'store-lane': {
      const offset = address(scope, op.to);
      vector(scope, op.value);
      body.access(`${kernel.dtype}.x.store_lane`, offset, op.lane);
      break;
    }
    // The caller takes all memory back after a call, and WebAssembly has no hints for the caches.
    case 'release':
    case 'prefetch':
    case 'fence':
    case 'comment':
    case 'require-cpu':
      break;
    default:
      throw new Error(`WebAssembly has no ${op.op}`);
  }
}

export function routineBody(kernel: Kernel, linker: Linker, routine: Routine): Body {
  const { parameters } = routine;
  const body = new Body(
    parameters.map(({ type }) => typeOf(kernel.dtype, type)),
    hasStatus(routine) ? 'i32' : undefined,
  );
  const locals = new Map(parameters.map(({ name }, at) => [name, at]));
  const zero = body.i32(0).access('i32.load').keep('i32');
  operations({ kernel, linker, body, locals, routine, exits: [], zero }, routine.body);
  if (hasStatus(routine)) body.i32(STATUS_CODES.ok);
  return body;
}
