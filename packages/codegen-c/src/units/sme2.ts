// The Arm C Language Extensions for SME2: groups of four vectors, and ZA as an array of slots.
import { type Int, int, type Kernel } from '@sm/ir';
import type { Helpers } from '../helpers';
import { atom, type Code, call, infix, prefix } from '../syntax';
import type { GroupOp, Print, UnitValue } from './spelling';
import { elementBits } from './sve';

function counter(kernel: Kernel, count: Int | undefined, print: Print): Code {
  const bits = elementBits(kernel);
  return count === undefined ? call(`svptrue_c${bits}`) : call(`svwhilelt_c${bits}_s64`, 0, print(count), 4);
}

const slotIndex = (slot: number): Code => (slot === 0 ? atom('slice0') : infix(atom('slice0'), '+', atom(`${slot}`)));

/** A group or a member of one, or nothing for any other value. */
export function groupValue(kernel: Kernel, helpers: Helpers, node: UnitValue, print: Print): Code | undefined {
  const bits = elementBits(kernel);
  switch (node.op) {
    case 'member':
      return call('svget4', print(node.group), node.index);
    case 'join':
      return call('svcreate4', ...node.vectors.map(print));
    case 'load-group':
      return call('svld1_x4', counter(kernel, node.count, print), print(node.from));
    case 'slot':
      return call(`svread_za${bits}_${kernel.dtype}_vg1x4`, slotIndex(node.slot));
    case 'tile-rows': {
      const first = print(int.add(int.mul(bits / 8, node.index), node.tile));
      return helpers.call('tilerows', infix(atom('slice0'), '+', prefix('(uint32_t)', first)));
    }
    default:
      return undefined;
  }
}

export function groupOperation(kernel: Kernel, op: GroupOp, print: Print): Code {
  const za = `za${elementBits(kernel)}`;
  if (op.op === 'store-group') {
    return call(op.streaming ? 'svstnt1' : 'svst1', counter(kernel, op.count, print), print(op.to), print(op.value));
  }
  if (op.op === 'set-slot') return call(`svwrite_${za}_vg1x4`, slotIndex(op.slot), print(op.value));
  const by = op.factor ?? op.factors;
  if (!by) return call(`sv${op.minus ? 'sub' : 'add'}_${za}_vg1x4`, slotIndex(op.slot), print(op.value));
  return call(`sv${op.minus ? 'mls' : 'mla'}_${za}_vg1x4`, slotIndex(op.slot), print(op.value), print(by));
}
