// Vector and mask expressions.
import { type Int, int, type Mask, type Slice, type Vector } from '@sm/ir';
import { ALL, type Context, registerOf, SCRATCH, SLICE } from './context';
import {
  type Address,
  address,
  type Instruction,
  immediate,
  ins,
  list,
  type Operand,
  RESULT,
  type Register,
  type Virtual,
  view,
  XZR,
} from './instruction';
import { addressOf, integer, operand } from './integers';

const UNARY = { neg: 'fneg', abs: 'fabs', sqrt: 'fsqrt', round: 'frintn' };
const UNPREDICATED = { add: 'fadd', sub: 'fsub', mul: 'fmul' };
const DESTRUCTIVE = { div: 'fdiv', min: 'fmin', max: 'fmax' };
const COMPARISONS = { '<': 'fcmlt', '==': 'fcmeq', '!=': 'fcmne', '<=': 'fcmle' };
const FLOAT_ZERO: Operand = { kind: 'immediate', value: 0, float: true };

/** Offsets up to this many elements get an index register, which all pointers share. Larger ones are too many. */
const SHARED_OFFSET = 8;

export function splitOffset(pointer: Int): [base: Int, offset: number] {
  if (typeof pointer === 'number' || (pointer.op !== '+' && pointer.op !== '-') || typeof pointer.b !== 'number')
    return [pointer, 0];
  return [pointer.a, pointer.op === '+' ? pointer.b : -pointer.b];
}

/** `[base, index, lsl #n]`, or `[base]`: the only forms that a tile slice's load or store has. */
export function indexedAddress(context: Context, pointer: Int): Address {
  const [base, index] =
    typeof pointer !== 'number' && pointer.op === '+' ? [pointer.a, pointer.b] : splitOffset(pointer);
  const plain = address(integer(context, base));
  return index === 0 ? plain : { ...plain, index: integer(context, index), shift: context.file.shift };
}

/** The address of a vector's load or store, which may also be a base and -8 to 7 whole vectors. */
export function vectorAddress(context: Context, pointer: Int): Address {
  const { lanes } = context.file.kernel;
  const [base, offset] = splitOffset(pointer);
  if (offset === 0 || (offset % lanes !== 0 && Math.abs(offset) <= SHARED_OFFSET))
    return indexedAddress(context, pointer);
  const vectors = ((((Math.round(offset / lanes) + 8) % 16) + 16) % 16) - 8;
  return { ...address(integer(context, int.add(base, offset - vectors * lanes)), vectors), inVectors: true };
}

/** Loads the slice's index, and gives the operand. Nothing else may be lowered before its use. */
export function sliceOperand(context: Context, { tile, index, vertical }: Slice, listed: boolean): Operand {
  context.code.emit(ins('mov', view(SLICE, 'word'), view(integer(context, index), 'word')));
  return { kind: 'slice', tile, element: context.file.type, vertical, index: SLICE, listed };
}

/** A general register, as wide as one element. */
export const asElement = ({ file }: Context, register: Register): Operand =>
  file.type === 'd' ? register : view(register, 'word');

/** The predicate that governs an instruction, which has all lanes active when there is no mask. */
export const predicate = (context: Context, value: Mask | undefined): Register => (value ? mask(context, value) : ALL);

export function mask(context: Context, value: Mask): Virtual {
  const { code, file } = context;
  if (value.op === 'variable') return registerOf(context, value);
  if (value.op === 'lanes') {
    const first = (count: Int): Virtual =>
      code.pure('p', ins('whilelt', view(RESULT.p, file.type), XZR, operand(context, count)));
    if (value.from === 0) return first(value.to);
    const [to, from] = [first(value.to), first(value.from)];
    return code.pure('p', ins('bic', view(RESULT.p, 'b'), view(ALL, 'zeroing'), view(to, 'b'), view(from, 'b')));
  }
  if (value.op === 'columns') throw new Error('only a simd kernel has passes');
  const of = (side: Vector): Operand => view(vector(context, side), file.type);
  const withZero = value.b.op === 'constant' && value.b.value === 0;
  // FCMLT and FCMLE compare only with zero, so other comparisons swap their sides for FCMGT and FCMGE.
  const [name, a, b] =
    value.test.startsWith('<') && !withZero
      ? [value.test === '<' ? 'fcmgt' : 'fcmge', of(value.b), of(value.a)]
      : [COMPARISONS[value.test], of(value.a), withZero ? FLOAT_ZERO : of(value.b)];
  const result = code.register('p');
  code.emit(ins(name, view(result, file.type), view(ALL, 'zeroing'), a, b), { result });
  return result;
}

function constant({ code, file }: Context, value: number): Virtual {
  if (Object.is(value, 0)) return code.pure('z', ins('mov', view(RESULT.z, file.type), immediate(0)));
  return code.pure(
    'z',
    ...addressOf(SCRATCH, file.constant(value)),
    ins(`ld1r${file.size}`, list(file.type, RESULT.z), view(ALL, 'zeroing'), address(SCRATCH)),
  );
}

/** A register that holds the value. It is `into` where that takes no copy, and otherwise is not to be written. */
export function vector(context: Context, value: Vector, into?: Virtual): Virtual {
  const { code, file } = context;
  const { type, size } = file;
  const of = (inner: Vector): Virtual => vector(context, inner);
  const lanes = (register: Virtual): Operand => view(register, type);
  const merging = view(ALL, 'merging');
  /** An instruction that only writes its destination. */
  const writing = (make: (result: Virtual) => Instruction): Virtual => {
    const result = into ?? code.register('z');
    code.emit(make(result), { result });
    return result;
  };
  const plain = (name: string, ...operands: Operand[]): Virtual => writing((d) => ins(name, lanes(d), ...operands));
  const load = (name: string, active: Register, from: Address): Virtual =>
    writing((d) => ins(name, list(type, d), view(active, 'zeroing'), from));
  /** An instruction that overwrites `first`, so that must be copied unless it is the destination. */
  const overwriting = (first: Virtual, others: Virtual[], make: (result: Virtual) => Instruction): Virtual => {
    const result = into && (into === first || !others.includes(into)) ? into : code.register('z');
    code.copy(result, first);
    code.emit(make(result), { result, destructive: true });
    return result;
  };
  const binary = (name: string, a: Virtual, b: Virtual): Virtual =>
    overwriting(a, [b], (d) => ins(name, lanes(d), merging, lanes(d), lanes(b)));
  /** Merging keeps the old lanes, so it would wait for whatever last wrote the destination. */
  const unary = (name: string, a: Virtual): Virtual =>
    overwriting(a, [], (d) => ins(name, lanes(d), merging, lanes(d)));

  switch (value.op) {
    case 'variable':
      return registerOf(context, value);
    case 'member':
      return (context.groups.get(value.group) as readonly Virtual[])[value.index];
    case 'constant':
      return constant(context, value.value);
    case 'splat':
      return code.pure('z', ins('mov', view(RESULT.z, type), asElement(context, registerOf(context, value.scalar))));
    case 'real': {
      const whole = integer(context, value.value);
      const converted = code.register('z');
      code.emit(ins('scvtf', view(converted, type === 'd' ? 'double' : 'single'), whole), { result: converted });
      const bits = code.register('x');
      code.emit(ins('fmov', asElement(context, bits), view(converted, type === 'd' ? 'double' : 'single')), {
        result: bits,
      });
      return plain('mov', asElement(context, bits));
    }
    case 'load':
      return load(`ld1${size}`, predicate(context, value.mask), vectorAddress(context, value.from));
    case 'broadcast': {
      const [base, offset] = splitOffset(value.from);
      const near = offset >= 0 && offset < 64;
      return load(
        `ld1r${size}`,
        ALL,
        address(integer(context, near ? base : value.from), near ? offset << file.shift : 0),
      );
    }
    case 'slice':
      return plain('mov', merging, sliceOperand(context, value.slice, false));
    case 'ext': {
      const [a, b] = [of(value.a), of(value.b)];
      if (b.id > a.id) b.after ??= a;
      const bytes = immediate(value.shift << file.shift);
      return overwriting(a, [b], (d) => ins('ext', view(d, 'b'), view(d, 'b'), view(b, 'b'), bytes));
    }
    case 'fma': {
      const [a, b, c] = [of(value.a), of(value.b), of(value.c)];
      return overwriting(c, [a, b], (d) => ins('fmla', lanes(d), merging, lanes(a), lanes(b)));
    }
    case 'select': {
      const [a, b] = [of(value.a), of(value.b)];
      return plain('sel', mask(context, value.mask), lanes(a), lanes(b));
    }
    case 'reverse':
      return plain('rev', lanes(of(value.a)));
    case 'exponent':
      return unary('scvtf', unary('flogb', of(value.a)));
    case 'scale': {
      const [a, b] = [of(value.a), of(value.b)];
      const power = code.register('z');
      code.copy(power, b);
      code.emit(ins('fcvtzs', lanes(power), merging, lanes(power)), { result: power, destructive: true });
      return binary('fscale', a, power);
    }
    case 'add':
    case 'sub':
    case 'mul':
      return plain(UNPREDICATED[value.op], lanes(of(value.a)), lanes(of(value.b)));
    case 'div':
    case 'min':
    case 'max':
      return binary(DESTRUCTIVE[value.op], of(value.a), of(value.b));
    default:
      return unary(UNARY[value.op], of(value.a));
  }
}
