// Integer and pointer expressions.
import { type Int, int, type Variable } from '@sm/ir';
import { ALL, type Context, registerOf, SCRATCH } from './context';
import {
  address,
  type Instruction,
  immediate,
  ins,
  keyword,
  lsl,
  RESULT,
  type Register,
  symbol,
  type Virtual,
  view,
  virtualsOf,
  withResult,
  XZR,
} from './instruction';
import { mask } from './vectors';

const CONDITIONS = { '<': ['lt', 'ge'], '<=': ['le', 'gt'], '==': ['eq', 'ne'], '!=': ['ne', 'eq'] } as const;

type Comparison = Extract<Int, { b: Int }> & { readonly op: keyof typeof CONDITIONS };

const isComparison = (value: Int): value is Comparison => typeof value !== 'number' && value.op in CONDITIONS;
const fitsImmediate = (value: Int): value is number => typeof value === 'number' && Math.abs(value) < 4096;

/** Instructions that put a constant in a register. */
export function moveImmediate(register: Register, value: number): Instruction[] {
  if (Math.abs(value) < 65536) return [ins('mov', register, immediate(value))];
  const bits = BigInt.asUintN(64, BigInt(value));
  const part = (shift: number): number => Number((bits >> BigInt(shift)) & 0xffffn);
  const upper = [16, 32, 48].filter(part).map((shift) => ins('movk', register, immediate(part(shift)), lsl(shift)));
  return [ins('mov', register, immediate(part(0))), ...upper];
}

export function addressOf(register: Register, name: string): Instruction[] {
  return [ins('adrp', register, symbol(name)), ins('add', register, register, { kind: 'symbol', name, low12: true })];
}

/** An operand where the zero register is allowed. */
export const operand = (context: Context, value: Int): Register => (value === 0 ? XZR : integer(context, value));

function compare(context: Context, a: Int, b: Int): Instruction {
  const left = integer(context, a);
  return fitsImmediate(b)
    ? ins(b < 0 ? 'cmn' : 'cmp', left, immediate(Math.abs(b)))
    : ins('cmp', left, integer(context, b));
}

/** An instruction that sets the flags, and the conditions under which the test holds and fails. */
function flags(context: Context, test: Int): [instruction: Instruction, holds: string, fails: string] {
  const { op, a, b } = isComparison(test) ? test : { op: '!=' as const, a: test, b: 0 };
  const [holds, fails] = CONDITIONS[op];
  return [compare(context, a, b), holds, fails];
}

/** log2 of the bytes of what a pointer of this type points at, and 0 for an integer. */
export function shiftOf({ file }: Context, type: Variable['type']): number {
  if (type === 'int') return 0;
  return type === 'pointer' || type === 'input' ? file.shift : 3;
}

/** Reads of memory and of masks, which are done where they stand and never shared. */
type Read = Extract<Int, { op: 'element' | 'entry' | 'cell' | 'any' }>;
const isRead = (value: Exclude<Int, number>): value is Read => ['element', 'entry', 'cell', 'any'].includes(value.op);

function read(context: Context, value: Read): Virtual {
  const { code, file } = context;
  const result = code.register('x');
  if (value.op === 'any') {
    code.emit([ins('ptest', ALL, view(mask(context, value.mask), 'b')), ins('cset', result, keyword('ne'))], {
      result,
    });
  } else if (value.op === 'cell') {
    const element = code.register('z');
    const scalar = view(element, file.type === 'd' ? 'double' : 'single');
    code.emit(ins('ldr', scalar, address(integer(context, value.from))), { result: element });
    // Below zero or NaN gives -1. So does a value too large for an index, by way of the largest integer and its top bits.
    code.emit(
      [
        ins(value.up ? 'fcvtps' : 'fcvtms', result, scalar),
        ins('fcmp', scalar, { kind: 'immediate', value: 0, float: true }),
        ins('csinv', result, result, XZR, keyword('ge')),
        ins('lsr', SCRATCH, result, immediate(62)),
        ins('cmp', SCRATCH, immediate(0)),
        ins('csinv', result, result, XZR, keyword('eq')),
      ],
      { result },
    );
  } else {
    const array = registerOf(context, value.array);
    const from =
      value.op === 'element'
        ? address(array, value.index * 8)
        : { ...address(array), index: integer(context, value.index), shift: 3 };
    code.emit(ins('ldr', result, from), { result });
  }
  return result;
}

function addition(context: Context, op: '+' | '-', a: Int, b: Int): Instruction {
  const shift = shiftOf(context, int.typeOf(a));
  const scaled = int.mul(b, 1 << shift);
  if (fitsImmediate(scaled)) {
    return ins(
      (op === '+') === scaled >= 0 ? 'add' : 'sub',
      RESULT.x,
      integer(context, a),
      immediate(Math.abs(scaled)),
    );
  }
  return ins(
    op === '+' ? 'add' : 'sub',
    RESULT.x,
    operand(context, a),
    integer(context, b),
    ...(shift ? [lsl(shift)] : []),
  );
}

/** The instructions for the top of an expression, which write `RESULT`. Only the last reads after it writes. */
function instructions(context: Context, value: Exclude<Int, { op: 'variable' | 'address' } | Read>): Instruction[] {
  const { code, file } = context;
  const result = RESULT.x;
  if (typeof value === 'number') return moveImmediate(result, value);
  const of = (inner: Int): Register => operand(context, inner);
  switch (value.op) {
    case 'threads':
      return moveImmediate(result, 1);
    case 'table':
      return addressOf(result, file.symbol(file.kernel.tables[value.table].name));
    case '+':
    case '-':
      return [addition(context, value.op, value.a, value.b)];
    case '*': {
      const power = typeof value.a === 'number' ? Math.log2(value.a) : Number.NaN;
      if (Number.isInteger(power)) return [ins('lsl', result, of(value.b), immediate(power))];
      return [ins('mul', result, of(value.a), of(value.b))];
    }
    case '/':
      return [ins('sdiv', result, of(value.a), of(value.b))];
    case '%': {
      const power = typeof value.b === 'number' ? Math.log2(value.b) : Number.NaN;
      if (!Number.isInteger(power))
        return [ins('msub', result, of(int.div(value.a, value.b)), of(value.b), of(value.a))];
      const low = (of: Int): Virtual =>
        code.pure('x', ins('and', result, integer(context, of), immediate(2 ** power - 1)));
      const negated = code.pure('x', ins('neg', result, low(int.sub(0, value.a))));
      return [compare(context, value.a, 0), ins('csel', result, low(value.a), negated, keyword('ge'))];
    }
    case 'min':
    case 'max':
      return [
        compare(context, value.a, value.b),
        ins('csel', result, of(value.a), of(value.b), keyword(value.op === 'min' ? 'lt' : 'gt')),
      ];
    case '&&':
    case '||':
      return [ins(value.op === '&&' ? 'and' : 'orr', result, of(value.a), of(value.b))];
    default: {
      const [instruction, holds] = flags(context, value.op === 'choose' ? value.test : value);
      if (value.op !== 'choose') return [instruction, ins('cset', result, keyword(holds))];
      return [instruction, ins('csel', result, of(value.a), of(value.b), keyword(holds))];
    }
  }
}

/** A register that holds the value. It is shared, and not to be written. */
export function integer(context: Context, value: Int): Virtual {
  if (typeof value === 'number') return context.code.pure('x', ...instructions(context, value));
  if (value.op === 'variable') return registerOf(context, value);
  if (value.op === 'address') return integer(context, value.a);
  return isRead(value) ? read(context, value) : context.code.pure('x', ...instructions(context, value));
}

export function assign(context: Context, result: Virtual, value: Int): void {
  if (typeof value !== 'number' && (value.op === 'variable' || value.op === 'address' || isRead(value))) {
    context.code.copy(result, integer(context, value));
    return;
  }
  const made = instructions(context, value);
  context.code.emit(withResult(made, result), { result, destructive: virtualsOf(made).includes(result) });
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
  context.code.emit([instruction, ins(`b.${outcome ? holds : fails}`, symbol(label))]);
}
