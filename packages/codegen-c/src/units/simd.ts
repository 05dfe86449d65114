// The vector extensions of GCC and clang.
import type { Int, Kernel, Op } from '@sm/ir';
import { definition } from '../function';
import { Helpers } from '../helpers';
import { atom, type Code, elementType, infix, literal, prefix } from '../syntax';
import { simdHelpers, simdTypes } from './simd-helpers';
import type { Print, Spelling, UnitOp, UnitValue } from './spelling';

const OPERATORS = { add: '+', sub: '-', mul: '*', div: '/' } as const;
const COMPARISONS = { '<': 'vless', '<=': 'vatmost', '==': 'vequal', '!=': 'vunequal' } as const;
const PINS: Readonly<Record<string, string>> = { vector: 'vpin', input: 'pinfrom', pointer: 'pinto', int: 'pinat' };

export function simdSpelling({ dtype, lanes }: Kernel): Spelling {
  const helpers = new Helpers(simdHelpers(dtype, lanes));

  const isInside = (lane: Int): lane is number => typeof lane === 'number' && lane >= 0 && lane <= lanes;

  function value(node: UnitValue, print: Print): Code {
    switch (node.op) {
      case 'constant':
        return helpers.call('vsplat', literal(node.value, dtype));
      case 'splat':
        return helpers.call('vsplat', print(node.scalar));
      case 'real':
        return helpers.call('vsplat', prefix(`(${elementType(dtype)})`, print(node.value)));
      case 'any':
        return helpers.call('vany', print(node.mask));
      case 'broadcast':
        return helpers.call('vsplat', prefix('*', print(node.from)));
      case 'load':
        if (node.mask) return helpers.call('vloadif', print(node.from), print(node.mask));
        return helpers.call('vload', print(node.from));
      case 'ext':
        return helpers.call('VEXT', print(node.a), print(node.b), node.shift);
      case 'neg':
        return prefix('-', print(node.a));
      case 'abs':
      case 'sqrt':
      case 'round':
      case 'exponent':
      case 'reverse':
        return helpers.call(`v${node.op}`, print(node.a));
      case 'add':
      case 'sub':
      case 'mul':
      case 'div':
        return infix(print(node.a), OPERATORS[node.op], print(node.b));
      case 'min':
      case 'max':
      case 'scale':
        return helpers.call(`v${node.op}`, print(node.a), print(node.b));
      case 'fma':
        return helpers.call('vfma', print(node.a), print(node.b), print(node.c));
      case 'select':
        return helpers.call('vselect', print(node.mask), print(node.a), print(node.b));
      case 'lanes':
        return helpers.call('vlanes', print(node.from), print(node.to));
      case 'columns':
        return helpers.call('vcolumns', ...[node.first, node.by, node.from, node.to, node.when].map(print));
      case 'compare':
        return helpers.call(COMPARISONS[node.test], print(node.a), print(node.b));
      default:
        throw new Error('a simd kernel has no tiles');
    }
  }

  function operation(op: UnitOp, print: Print): Code {
    switch (op.op) {
      case 'store':
        if (op.mask?.op === 'lanes' && isInside(op.mask.from) && isInside(op.mask.to) && op.mask.from < op.mask.to)
          return helpers.call('vstorepart', print(op.to), print(op.value), op.mask.from, op.mask.to);
        if (op.mask) return helpers.call('vstoreif', print(op.to), print(op.value), print(op.mask));
        return helpers.call(op.streaming ? 'vstream' : 'vstore', print(op.to), print(op.value));
      case 'store-lane':
        return atom(`${prefix('*', print(op.to)).text} = ${prefix('', print(op.value)).text}[${op.lane}]`);
      case 'fence':
        return helpers.call('vfence');
      default:
        throw new Error('a simd kernel has no tiles');
    }
  }

  function pinned({ variable, value }: Extract<Op, { op: 'let' }>, print: Print): Code | undefined {
    if (typeof value !== 'number' && value.op === 'broadcast') return helpers.call('vbroadcast', print(value.from));
    const helper = PINS[variable.type];
    return helper ? helpers.call(helper, print(value)) : undefined;
  }

  return {
    helpers,
    preamble: simdTypes(dtype, lanes),
    types: { vector: 'vec', mask: 'vmask' },
    value,
    operation,
    pinned,
    // Inlined, its loops would share registers with the driver's.
    vectorRoutine: (routine) => definition('SM_ROUTINE static void', routine),
  };
}
