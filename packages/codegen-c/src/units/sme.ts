// The Arm C Language Extensions for SME: tiles, on top of SVE in streaming mode.
import type { Kernel, Slice } from '@sm/ir';
import { definition } from '../function';
import { Helpers } from '../helpers';
import { atom, type Code, call, infix, prefix, wrapLine } from '../syntax';
import { smeHelpers } from './sme-helpers';
import { groupOperation, groupValue } from './sme2';
import type { CFunction, Print, Spelling, UnitOp, UnitValue } from './spelling';
import { elementBits, mentions, predicate, sveHelpers, sveOperation, sveTypes, sveValue, withAllLanes } from './sve';

const HIDDEN_ZERO = [
  '  /* Slices count from a zero that the compiler cannot see, since clang 22 miscompiles constant ones. */',
  '  uint32_t slice0 = 0;',
  '  __asm__("" : "+r"(slice0));',
];

function sliceArguments({ tile, index }: Slice, print: Print): [number, Code] {
  if (index === 0) return [tile, atom('slice0')];
  if (typeof index === 'number') return [tile, infix(atom('slice0'), '+', print(index))];
  // The constant stays outermost, where the instruction can take it as its offset.
  const [base, offset] = index.op === '+' && typeof index.b === 'number' ? [index.a, index.b] : [index, 0];
  const sum = infix(atom('slice0'), '+', prefix('(uint32_t)', print(base)));
  return [tile, offset === 0 ? sum : infix(sum, '+', print(offset))];
}

export function smeSpelling(kernel: Kernel): Spelling {
  const helpers = new Helpers({ ...smeHelpers(kernel), ...sveHelpers(kernel) });
  const za = `za${elementBits(kernel)}`;
  const direction = (slice: Slice): string => `${slice.vertical ? 'ver' : 'hor'}_${za}`;

  function value(node: UnitValue, print: Print): Code {
    if (node.op !== 'slice') return groupValue(kernel, helpers, node, print) ?? sveValue(kernel, helpers, node, print);
    // The instruction merges into its destination. Were that undefined, each read would wait for the one before.
    const unused = call(`svdup_${kernel.dtype}`, 0);
    return call(`svread_${direction(node.slice)}_m`, unused, 'all', ...sliceArguments(node.slice, print));
  }

  function operation(op: UnitOp, print: Print): Code | undefined {
    switch (op.op) {
      case 'zero': {
        // The mask counts 64-bit tiles, and a 32-bit tile is two of them.
        const mask = op.tiles.reduce((bits, tile) => bits | ((kernel.dtype === 'f64' ? 0x01 : 0x11) << tile), 0);
        return call('svzero_mask_za', `0x${mask.toString(16)}`);
      }
      case 'outer': {
        const masks = [predicate(op.rows, print), predicate(op.columns, print)];
        return call(`svmopa_${za}_m`, op.tile, ...masks, print(op.column), print(op.row));
      }
      case 'load-slice':
      case 'store-slice': {
        const [name, at] = op.op === 'load-slice' ? ['svld1', op.from] : ['svst1', op.to];
        const slice = sliceArguments(op.slice, print);
        return call(`${name}_${direction(op.slice)}`, ...slice, predicate(op.mask, print), print(at));
      }
      case 'set-slice':
        return call(`svwrite_${direction(op.slice)}_m`, ...sliceArguments(op.slice, print), 'all', print(op.value));
      case 'store-group':
      case 'set-slot':
      case 'add-to-slot':
        return groupOperation(kernel, op, print);
      default:
        return sveOperation(kernel, op, print);
    }
  }

  /** A streaming body, and the ordinary function that calls it. */
  function vectorRoutine(routine: CFunction): string[] {
    const { name, parameters } = routine;
    const record = `struct ${name}_arguments`;
    const { body } = withAllLanes(kernel, routine);
    const enter = helpers.call('streaming', `(uintptr_t)${name}_streaming`, '&arguments');
    return [
      `${record} {`,
      ...parameters.map(([type, parameter]) => `  ${type}${parameter};`),
      '};',
      '',
      `static void ${name}_streaming(const ${record} *arguments) __arm_streaming __arm_inout("za") {`,
      ...parameters.map(([type, parameter]) => `  ${type}${parameter} = arguments->${parameter};`),
      ...(mentions(body, 'slice0') ? HIDDEN_ZERO : []),
      ...body,
      '}',
      '',
      ...definition('static void', {
        name,
        parameters,
        body: [
          ...wrapLine(`  const ${record} arguments = {${parameters.map(([, parameter]) => parameter).join(', ')}};`),
          `  ${enter.text};`,
        ],
      }),
    ];
  }

  return {
    helpers,
    preamble: '#include <arm_sme.h>',
    types: sveTypes(kernel),
    value,
    operation,
    moved: (pointer) => helpers.call('SM_MOVED', pointer),
    cpuStatus: () => helpers.call('cpustatus'),
    vectorRoutine,
  };
}
