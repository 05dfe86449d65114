// Vector and mask expressions.
import { type Int, int, type Mask, type Slice, type Vector } from '@sm/ir';
import type { Register } from './code';
import { ALL, type Context, registerOf, SCRATCH, SLICE } from './context';
import { addressOf, integer, operand } from './integers';

const UNARY = { neg: 'fneg', abs: 'fabs', sqrt: 'fsqrt', round: 'frintn' };
const UNPREDICATED = { add: 'fadd', sub: 'fsub', mul: 'fmul' };
const DESTRUCTIVE = { div: 'fdiv', min: 'fmin', max: 'fmax' };

/** Offsets up to this many elements get an index register, which all pointers share. Larger ones are too many. */
const SHARED_OFFSET = 8;

export function splitOffset(address: Int): [base: Int, offset: number] {
  if (typeof address === 'number' || (address.op !== '+' && address.op !== '-') || typeof address.b !== 'number')
    return [address, 0];
  return [address.a, address.op === '+' ? address.b : -address.b];
}

/** `[base, index, lsl #n]`, or `[base]`: the only forms that a tile slice's load or store has. */
export function indexedAddress(context: Context, address: Int): string {
  const [pointer, index] =
    typeof address !== 'number' && address.op === '+' ? [address.a, address.b] : splitOffset(address);
  if (index === 0) return `[${integer(context, pointer)}]`;
  return `[${integer(context, pointer)}, ${integer(context, index)}, lsl #${context.unit.shift}]`;
}

/** The address of a vector's load or store, which may also be a base and -8 to 7 whole vectors. */
export function vectorAddress(context: Context, address: Int): string {
  const { lanes } = context.unit.kernel;
  const [base, offset] = splitOffset(address);
  if (offset === 0 || (offset % lanes !== 0 && Math.abs(offset) <= SHARED_OFFSET))
    return indexedAddress(context, address);
  const vectors = ((((Math.round(offset / lanes) + 8) % 16) + 16) % 16) - 8;
  return `[${integer(context, int.add(base, offset - vectors * lanes))}, #${vectors}, mul vl]`;
}

/** Loads the slice's index, and gives its spelling. Nothing else may be lowered before its use. */
export function sliceOperand(context: Context, { tile, index, vertical }: Slice): string {
  context.code.emit(`mov ${SLICE}, ${integer(context, index).as('w')}`);
  return `za${tile}${vertical ? 'v' : 'h'}.${context.unit.type}[${SLICE}, 0]`;
}

export function mask(context: Context, value: Mask | undefined): Register | string {
  const { code, unit } = context;
  if (!value) return ALL;
  if (value.op === 'variable') return registerOf(context, value);
  if (value.op === 'lanes') {
    const first = (count: Int): Register => code.pure('p', `whilelt p@.${unit.type}, xzr, ${operand(context, count)}`);
    return value.from === 0
      ? first(value.to)
      : code.pure('p', `bic p@.b, ${ALL}/z, ${first(value.to)}.b, ${first(value.from)}.b`);
  }
  const of = (side: Vector): string => `${vector(context, side)}.${unit.type}`;
  const withZero = value.b.op === 'constant' && value.b.value === 0;
  const [name, a, b] =
    value.test === '<' && !withZero
      ? ['fcmgt', of(value.b), of(value.a)]
      : [{ '<': 'fcmlt', '==': 'fcmeq', '!=': 'fcmne' }[value.test], of(value.a), withZero ? '#0.0' : of(value.b)];
  const result = code.register('p');
  code.emit(`${name} ${result}.${unit.type}, ${ALL}/z, ${a}, ${b}`, { result });
  return result;
}

function constant({ code, unit }: Context, value: number): Register {
  if (Object.is(value, 0)) return code.pure('z', `mov z@.${unit.type}, #0`);
  return code.pure(
    'z',
    ...addressOf(SCRATCH, unit.constant(value)),
    `ld1r${unit.size} {z@.${unit.type}}, ${ALL}/z, [${SCRATCH}]`,
  );
}

/** A register that holds the value. It is `into` where that takes no copy, and otherwise is not to be written. */
export function vector(context: Context, value: Vector, into?: Register): Register {
  const { code, unit } = context;
  const { type, size } = unit;
  const of = (inner: Vector): Register => vector(context, inner);
  const plain = (name: string, operands: string): Register => {
    const result = into ?? code.register('z');
    code.emit(`${name} ${name.startsWith('ld1') ? `{${result}.${type}}` : `${result}.${type}`}, ${operands}`, {
      result,
    });
    return result;
  };
  /** An instruction that overwrites `first`, so that must be copied unless it is the destination. */
  const overwriting = (first: Register, others: Register[], text: (result: Register) => string): Register => {
    const result = into && (into === first || !others.includes(into)) ? into : code.register('z');
    code.copy(result, first);
    code.emit(text(result), { result, destructive: true });
    return result;
  };
  const binary = (name: string, a: Register, b: Register): Register =>
    overwriting(a, [b], (d) => `${name} ${d}.${type}, ${ALL}/m, ${d}.${type}, ${b}.${type}`);
  /** Merging keeps the old lanes, so it would wait for whatever last wrote the destination. */
  const unary = (name: string, a: Register): Register =>
    overwriting(a, [], (d) => `${name} ${d}.${type}, ${ALL}/m, ${d}.${type}`);

  switch (value.op) {
    case 'variable':
      return registerOf(context, value);
    case 'constant':
      return constant(context, value.value);
    case 'splat':
      return code.pure('z', `mov z@.${type}, ${registerOf(context, value.scalar).as(type === 'd' ? 'x' : 'w')}`);
    case 'load':
      return plain(`ld1${size}`, `${mask(context, value.mask)}/z, ${vectorAddress(context, value.from)}`);
    case 'broadcast': {
      const [base, offset] = splitOffset(value.from);
      const near = offset >= 0 && offset < 64;
      return plain(
        `ld1r${size}`,
        `${ALL}/z, [${integer(context, near ? base : value.from)}, #${near ? offset << unit.shift : 0}]`,
      );
    }
    case 'slice':
      return plain('mov', `${ALL}/m, ${sliceOperand(context, value.slice)}`);
    case 'ext': {
      const [a, b] = [of(value.a), of(value.b)];
      if (b.id > a.id) b.after ??= a;
      return overwriting(a, [b], (d) => `ext ${d}.b, ${d}.b, ${b}.b, #${value.shift << unit.shift}`);
    }
    case 'fma': {
      const [a, b, c] = [of(value.a), of(value.b), of(value.c)];
      return overwriting(c, [a, b], (d) => `fmla ${d}.${type}, ${ALL}/m, ${a}.${type}, ${b}.${type}`);
    }
    case 'select': {
      const [a, b] = [of(value.a), of(value.b)];
      return plain('sel', `${mask(context, value.mask)}, ${a}.${type}, ${b}.${type}`);
    }
    case 'exponent':
      return unary('scvtf', unary('flogb', of(value.a)));
    case 'scale': {
      const [a, b] = [of(value.a), of(value.b)];
      const power = code.register('z');
      code.copy(power, b);
      code.emit(`fcvtzs ${power}.${type}, ${ALL}/m, ${power}.${type}`, { result: power, destructive: true });
      return binary('fscale', a, power);
    }
    case 'add':
    case 'sub':
    case 'mul':
      return plain(UNPREDICATED[value.op], `${of(value.a)}.${type}, ${of(value.b)}.${type}`);
    case 'div':
    case 'min':
    case 'max':
      return binary(DESTRUCTIVE[value.op], of(value.a), of(value.b));
    default:
      return unary(UNARY[value.op], of(value.a));
  }
}
