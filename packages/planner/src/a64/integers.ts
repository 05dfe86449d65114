// Integer and pointer expressions.
import { type Int, int } from '@sm/ir';
import type { Register } from './code';
import { type Context, registerOf } from './context';

const CONDITIONS = { '<': ['lt', 'ge'], '<=': ['le', 'gt'], '==': ['eq', 'ne'], '!=': ['ne', 'eq'] } as const;

type Comparison = Extract<Int, { b: Int }> & { readonly op: keyof typeof CONDITIONS };

const isComparison = (value: Int): value is Comparison => typeof value !== 'number' && value.op in CONDITIONS;
const fitsImmediate = (value: Int): value is number => typeof value === 'number' && Math.abs(value) < 4096;

/** Instructions that put a constant in a register. */
export function moveImmediate(register: string, value: number): string[] {
  if (Math.abs(value) < 65536) return [`mov ${register}, #${value}`];
  const bits = BigInt.asUintN(64, BigInt(value));
  const part = (shift: number): bigint => (bits >> BigInt(shift)) & 0xffffn;
  const upper = [16, 32, 48].filter(part).map((shift) => `movk ${register}, #${part(shift)}, lsl #${shift}`);
  return [`mov ${register}, #${part(0)}`, ...upper];
}

export function addressOf(register: string, symbol: string): string[] {
  return [`adrp ${register}, ${symbol}`, `add ${register}, ${register}, :lo12:${symbol}`];
}

/** An operand where the zero register is allowed. */
export const operand = (context: Context, value: Int): string => (value === 0 ? 'xzr' : `${integer(context, value)}`);

function compare(context: Context, a: Int, b: Int): string {
  const left = integer(context, a);
  return fitsImmediate(b) ? `${b < 0 ? 'cmn' : 'cmp'} ${left}, #${Math.abs(b)}` : `cmp ${left}, ${integer(context, b)}`;
}

/** An instruction that sets the flags, and the conditions under which the test holds and fails. */
function flags(context: Context, test: Int): [instruction: string, holds: string, fails: string] {
  const { op, a, b } = isComparison(test) ? test : { op: '!=' as const, a: test, b: 0 };
  const [holds, fails] = CONDITIONS[op];
  return [compare(context, a, b), holds, fails];
}

function addition(context: Context, op: '+' | '-', a: Int, b: Int): string[] {
  const shift = int.typeOf(a) === 'int' ? 0 : context.unit.shift;
  const scaled = int.mul(b, 1 << shift);
  if (fitsImmediate(scaled)) {
    return [`${(op === '+') === scaled >= 0 ? 'add' : 'sub'} x@, ${integer(context, a)}, #${Math.abs(scaled)}`];
  }
  const tail = shift ? `, lsl #${shift}` : '';
  return [`${op === '+' ? 'add' : 'sub'} x@, ${operand(context, a)}, ${integer(context, b)}${tail}`];
}

/** The instructions for the top of an expression, with `@` for the result. Only the last reads after it writes. */
function instructions(context: Context, value: Exclude<Int, { op: 'variable' | 'element' | 'address' }>): string[] {
  if (typeof value === 'number') return moveImmediate('x@', value);
  const of = (inner: Int): string => operand(context, inner);
  switch (value.op) {
    case 'threads':
      return moveImmediate('x@', 1);
    case 'table':
      return addressOf('x@', context.unit.symbol(context.unit.kernel.tables[value.table].name));
    case '+':
    case '-':
      return addition(context, value.op, value.a, value.b);
    case '*': {
      const power = typeof value.a === 'number' ? Math.log2(value.a) : Number.NaN;
      return [Number.isInteger(power) ? `lsl x@, ${of(value.b)}, #${power}` : `mul x@, ${of(value.a)}, ${of(value.b)}`];
    }
    case '/':
      return [`sdiv x@, ${of(value.a)}, ${of(value.b)}`];
    case '%': {
      const power = typeof value.b === 'number' ? Math.log2(value.b) : Number.NaN;
      if (!Number.isInteger(power))
        return [`msub x@, ${of(int.div(value.a, value.b))}, ${of(value.b)}, ${of(value.a)}`];
      const low = (of: Int): Register => context.code.pure('x', `and x@, ${integer(context, of)}, #${2 ** power - 1}`);
      const negated = context.code.pure('x', `neg x@, ${low(int.sub(0, value.a))}`);
      return [compare(context, value.a, 0), `csel x@, ${low(value.a)}, ${negated}, ge`];
    }
    case 'min':
    case 'max':
      return [
        compare(context, value.a, value.b),
        `csel x@, ${of(value.a)}, ${of(value.b)}, ${value.op === 'min' ? 'lt' : 'gt'}`,
      ];
    case '&&':
    case '||':
      return [`${value.op === '&&' ? 'and' : 'orr'} x@, ${of(value.a)}, ${of(value.b)}`];
    default: {
      const [instruction, holds] = flags(context, value.op === 'choose' ? value.test : value);
      return [
        instruction,
        value.op === 'choose' ? `csel x@, ${of(value.a)}, ${of(value.b)}, ${holds}` : `cset x@, ${holds}`,
      ];
    }
  }
}

/** A register that holds the value. It is shared, and not to be written. */
export function integer(context: Context, value: Int): Register {
  if (typeof value === 'number') return context.code.pure('x', ...instructions(context, value));
  if (value.op === 'variable') return registerOf(context, value);
  if (value.op === 'address') return integer(context, value.a);
  if (value.op !== 'element') return context.code.pure('x', ...instructions(context, value));
  const result = context.code.register('x');
  context.code.emit(`ldr ${result}, [${registerOf(context, value.array)}, #${value.index * 8}]`, { result });
  return result;
}

export function assign(context: Context, result: Register, value: Int): void {
  if (typeof value !== 'number' && (value.op === 'variable' || value.op === 'element' || value.op === 'address')) {
    context.code.copy(result, integer(context, value));
    return;
  }
  const text = instructions(context, value).join('\n');
  const destructive = new RegExp(`%${result.id}\\b`).test(text);
  context.code.emit(text.replaceAll('@', `%${result.id}`), { result, destructive });
}

/** Jumps when the test has the given outcome. */
export function branch(context: Context, test: Int, outcome: boolean, label: string): void {
  if (typeof test !== 'number' && test.op === (outcome ? '||' : '&&')) {
    branch(context, test.a, outcome, label);
    // Nothing computed for the second test can be relied on afterwards, since the first may skip it.
    context.code.nested(false, () => branch(context, test.b, outcome, label));
    return;
  }
  const [instruction, holds, fails] = flags(context, test);
  context.code.emit(`${instruction}\nb.${outcome ? holds : fails} ${label}`);
}
