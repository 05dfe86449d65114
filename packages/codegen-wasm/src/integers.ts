// Integers, pointers and tests. Each function leaves one value on the stack.
import { type Int, int, type Variable } from '@sm/ir';
import { bytesOf } from './binary';
import { FIRST_ADDRESS, type Scope, shiftOf } from './scope';
import { mask } from './vectors';

const ARITHMETIC = { '+': 'i64.add', '-': 'i64.sub', '*': 'i64.mul', '/': 'i64.div_s', '%': 'i64.rem_s' } as const;
const COMPARISONS = { '<': 'i64.lt_s', '<=': 'i64.le_s', '==': 'i64.eq', '!=': 'i64.ne' } as const;

const isSimple = (value: Int): boolean => typeof value === 'number' || value.op === 'variable';

export function variable({ body, locals }: Scope, { name }: Variable): void {
  body.get(locals.get(name) as number);
}

/** The side that is not chosen may divide by zero, or read outside the memory. */
function choice(scope: Scope, { test: which, a, b }: Extract<Int, { op: 'choose' }>, type: 'i32' | 'i64'): void {
  const side = (value: Int) => (): void => (type === 'i32' ? pointer : integer)(scope, value);
  if (isSimple(a) && isSimple(b)) {
    side(a)();
    side(b)();
    test(scope, which);
    scope.body.op('select');
    return;
  }
  test(scope, which);
  scope.body.either(type, side(a), side(b));
}

/** An i32 that is not 0 if the value is not. */
export function test(scope: Scope, value: Int): void {
  const { body } = scope;
  if (typeof value === 'number') body.i32(Number(value !== 0));
  else if (value.op === '&&' || value.op === '||') {
    const [second, settled] = [(): void => test(scope, value.b), (): void => void body.i32(Number(value.op === '||'))];
    test(scope, value.a);
    body.either('i32', value.op === '&&' ? second : settled, value.op === '&&' ? settled : second);
  } else if (value.op === 'any') {
    mask(scope, value.mask);
    body.op('v128.any_true');
  } else if (value.op === '<' || value.op === '<=' || value.op === '==' || value.op === '!=') {
    integer(scope, value.a);
    integer(scope, value.b);
    body.op(COMPARISONS[value.op]);
  } else test(scope, { op: '!=', a: value, b: 0 });
}

/** An i32. */
export function pointer(scope: Scope, value: Int): void {
  const { body, kernel, linker } = scope;
  const type = int.typeOf(value);
  if (typeof value === 'number') body.i32(value);
  else if (value.op === 'choose') choice(scope, value, 'i32');
  else if (type === 'int') {
    integer(scope, value);
    body.op('i32.wrap');
  } else if (value.op === 'variable') variable(scope, value);
  else if (value.op === 'table') body.i32(linker.tables[value.table]);
  else if (value.op === '+' || value.op === '-') {
    const shift = shiftOf(kernel.dtype, type);
    pointer(scope, value.a);
    if (typeof value.b === 'number') body.i32(value.b * 2 ** shift);
    else {
      pointer(scope, value.b);
      body.i32(shift).op('i32.shl');
    }
    body.op(value.op === '+' ? 'i32.add' : 'i32.sub');
  }
}

/** Leaves a pointer's base, and returns the bytes that the access itself is to add. */
export function address(scope: Scope, value: Int): number {
  if (typeof value !== 'number' && value.op === '+' && typeof value.b === 'number') {
    const offset = value.b * 2 ** shiftOf(scope.kernel.dtype, int.typeOf(value));
    if (offset >= 0 && offset < FIRST_ADDRESS / 2) {
      pointer(scope, value.a);
      return offset;
    }
  }
  pointer(scope, value);
  return 0;
}

/** An element of memory, as an f64. */
export function element(scope: Scope, from: Int): void {
  const { body, kernel } = scope;
  body.access(`${kernel.dtype}.load`, address(scope, from));
  if (kernel.dtype === 'f32') body.op('f64.promote');
}

function cell(scope: Scope, { from, up }: Extract<Int, { op: 'cell' }>): void {
  const { body } = scope;
  const constant = (value: number): number[] => bytesOf(Float64Array.of(value));
  element(scope, from);
  const value = body.keep('f64');
  body
    .get(value)
    .op('f64.const', ...constant(0))
    .op('f64.ge');
  body
    .get(value)
    .op('f64.const', ...constant(2 ** 62))
    .op('f64.lt');
  body.op('i32.and').either(
    'i64',
    () =>
      body
        .get(value)
        .op(up ? 'f64.ceil' : 'f64.floor')
        .op('i64.trunc_f64'),
    () => body.i64(-1),
  );
}

/** An i64. A pointer gives its address. */
export function integer(scope: Scope, value: Int): void {
  const { body } = scope;
  if (typeof value === 'number') body.i64(value);
  else if (int.typeOf(value) !== 'int') {
    pointer(scope, value);
    body.op('i64.extend_u');
  } else body.scope(() => compute(scope, value));
}

function compute(scope: Scope, value: Exclude<Int, number>): void {
  const { body } = scope;
  switch (value.op) {
    case 'variable':
      variable(scope, value);
      break;
    case 'threads':
      body.i64(1);
      break;
    case 'address':
      integer(scope, value.a);
      break;
    case 'choose':
      choice(scope, value, 'i64');
      break;
    case 'cell':
      cell(scope, value);
      break;
    case 'element':
    case 'entry':
      body.access('i64.load', address(scope, int.add(value.array, value.index)));
      break;
    case 'min':
    case 'max': {
      const [a, b] = [value.a, value.b].map((side) => {
        integer(scope, side);
        return body.keep('i64');
      });
      body.get(a).get(b).get(a).get(b);
      body.op(value.op === 'min' ? 'i64.lt_s' : 'i64.gt_s').op('select');
      break;
    }
    case '+':
    case '-':
    case '*':
    case '/':
    case '%':
      integer(scope, value.a);
      integer(scope, value.b);
      body.op(ARITHMETIC[value.op]);
      break;
    default:
      test(scope, value);
      body.op('i64.extend_u');
  }
}
