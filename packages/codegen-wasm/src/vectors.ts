// Vectors and masks, which are both v128. A mask's lanes are all ones or all zeros.
import { type Int, int, type Mask, type Op, type Vector, vec } from '@sm/ir';
import { bytesOf } from './binary';
import { address, integer, pointer, variable } from './integers';
import type { Scope } from './scope';

const FORMATS = { f64: { fraction: 52, bias: 1023 }, f32: { fraction: 23, bias: 127 } };

/** The lanes before `end`, or those from it on. */
function side(scope: Scope, end: Int, comparison: 'i32x4.lt_s' | 'i32x4.ge_s'): void {
  const { body, kernel } = scope;
  body.op('v128.const', ...bytesOf(Int32Array.from([0, 1, 2, 3], (word) => (word * kernel.lanes) >> 2)));
  pointer(scope, int.max(int.min(end, kernel.lanes), 0));
  body.op('i32x4.splat').op(comparison);
}

export function mask(scope: Scope, value: Mask): void {
  const { body, kernel } = scope;
  if (value.op === 'variable') variable(scope, value);
  else if (value.op === 'columns') {
    const from = (bound: Int): Int => int.sub(bound, int.add(value.first, value.by));
    mask(scope, vec.lanes(from(value.from), int.choose(value.when, from(value.to), 0)));
  } else if (value.op === 'lanes') {
    side(scope, value.to, 'i32x4.lt_s');
    if (value.from === 0) return;
    side(scope, value.from, 'i32x4.ge_s');
    body.op('v128.and');
  } else {
    vector(scope, value.a);
    vector(scope, value.b);
    body.op(`${kernel.dtype}.x.${value.test}`);
  }
}

/** With an active lane, a whole vector lies within the memory, since there is room around every array. */
function ifAny(scope: Scope, active: Mask): number {
  mask(scope, active);
  const lanes = scope.body.keep('v128');
  scope.body.get(lanes).op('v128.any_true');
  return lanes;
}

function load(scope: Scope, { from, mask: active }: Extract<Vector, { op: 'load' }>): void {
  const { body } = scope;
  if (!active) {
    body.access('v128.load', address(scope, from));
    return;
  }
  body.scope(() => {
    const lanes = ifAny(scope, active);
    body.either(
      'v128',
      () => body.access('v128.load', address(scope, from)).get(lanes).op('v128.and'),
      () => body.get(lanes),
    );
  });
}

/** The lanes outside a mask are written back as they were, which no other thread can notice. */
export function store(scope: Scope, { to, value, mask: active }: Extract<Op, { op: 'store' }>): void {
  const { body } = scope;
  const write = (lanes?: number): void => {
    const offset = address(scope, to);
    vector(scope, value);
    if (lanes !== undefined) body.access('v128.load', address(scope, to)).get(lanes).op('v128.bitselect');
    body.access('v128.store', offset);
  };
  body.scope(() => {
    const lanes = active && ifAny(scope, active);
    if (lanes === undefined) write();
    else body.nested('if', () => write(lanes));
  });
}

function shuffle(scope: Scope, a: Vector, b: Vector, laneAt: (lane: number) => number): void {
  const size = 16 / scope.kernel.lanes;
  vector(scope, a);
  vector(scope, b);
  scope.body.op(
    'i8x16.shuffle',
    ...Array.from({ length: 16 }, (_, at) => laneAt(Math.floor(at / size)) * size + (at % size)),
  );
}

/** The instructions that pass NaN on are slow on x86. This one gives its first operand for NaN, and ones are NaN too. */
function extreme(scope: Scope, { op, a, b }: Extract<Vector, { b: Vector }>): void {
  const { body, kernel } = scope;
  body.scope(() => {
    vector(scope, a);
    vector(scope, b);
    const second = body.keep('v128');
    body.get(second).op(`${kernel.dtype}.x.${op === 'min' ? 'pmin' : 'pmax'}`);
    body.get(second).get(second).op(`${kernel.dtype}.x.!=`).op('v128.or');
  });
}

export function vector(scope: Scope, value: Vector): void {
  const { body, kernel } = scope;
  const { dtype, lanes } = kernel;
  const { fraction, bias } = FORMATS[dtype];
  // Adding this leaves a small integer in the low bits of the fraction.
  const magic = 2 ** fraction;
  switch (value.op) {
    case 'variable':
      variable(scope, value);
      break;
    case 'constant':
      body.op('v128.const', ...bytesOf(new (dtype === 'f64' ? Float64Array : Float32Array)(lanes).fill(value.value)));
      break;
    case 'splat':
      variable(scope, value.scalar);
      body.op(`${dtype}.x.splat`);
      break;
    case 'real':
      integer(scope, value.value);
      body.op(`${dtype}.convert_i64`).op(`${dtype}.x.splat`);
      break;
    case 'load':
      load(scope, value);
      break;
    case 'broadcast':
      body.access(`${dtype}.x.load_splat`, address(scope, value.from));
      break;
    case 'ext':
      shuffle(scope, value.a, value.b, (lane) => lane + value.shift);
      break;
    case 'reverse':
      shuffle(scope, value.a, vec.constant(0), (lane) => lanes - 1 - lane);
      break;
    case 'neg':
    case 'abs':
    case 'sqrt':
    case 'round':
      vector(scope, value.a);
      body.op(`${dtype}.x.${value.op}`);
      break;
    case 'exponent':
      vector(scope, value.a);
      body.i32(fraction).op(`${dtype}.x.shr_u`);
      vector(scope, vec.constant(magic));
      body.op('v128.or');
      vector(scope, vec.constant(magic + bias));
      body.op(`${dtype}.x.sub`);
      break;
    case 'scale':
      vector(scope, value.a);
      vector(scope, vec.add(value.b, vec.constant(magic + bias)));
      body.i32(fraction).op(`${dtype}.x.shl`).op(`${dtype}.x.mul`);
      break;
    case 'min':
    case 'max':
      extreme(scope, value);
      break;
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
      vector(scope, value.a);
      vector(scope, value.b);
      body.op(`${dtype}.x.${value.op}`);
      break;
    case 'fma':
      vector(scope, vec.add(value.c, vec.mul(value.a, value.b)));
      break;
    case 'select':
      vector(scope, value.a);
      vector(scope, value.b);
      mask(scope, value.mask);
      body.op('v128.bitselect');
      break;
    default:
      throw new Error('a simd kernel has no tiles');
  }
}
