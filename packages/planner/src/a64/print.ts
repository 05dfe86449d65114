// Instructions in the assembler's syntax. What is not yet allocated prints too: `x%7` is a virtual register.
import type { Address, Item, Operand, Register, View } from './instruction';

function registerText(register: Register, prefix: string = register.bank): string {
  if (register.kind === 'virtual') return `${prefix}%${register.id}`;
  if (register.kind === 'result') return `${prefix}%result`;
  if (register.number === 'stack') return 'sp';
  return `${prefix}${register.number === 'zero' ? 'zr' : register.number}`;
}

function viewText({ register, as }: View): string {
  if (as === 'word' || as === 'double' || as === 'single') return registerText(register, as[0]);
  if (as === 'zeroing' || as === 'merging') return `${registerText(register)}/${as === 'zeroing' ? 'z' : 'm'}`;
  return `${registerText(register)}.${as}`;
}

function addressText({ base, offset, inVectors, index, shift, writeBack }: Address): string {
  const parts = [registerText(base)];
  if (offset !== undefined) parts.push(`#${offset}`);
  if (inVectors) parts.push('mul vl');
  if (index) parts.push(registerText(index));
  if (shift) parts.push(`lsl #${shift}`);
  return `[${parts.join(', ')}]${writeBack ? '!' : ''}`;
}

function operandText(operand: Operand): string {
  switch (operand.kind) {
    case 'virtual':
    case 'physical':
    case 'result':
      return registerText(operand);
    case 'view':
      return viewText(operand);
    case 'address':
      return addressText(operand);
    case 'list':
      return `{${operand.registers.map((register) => `${registerText(register)}.${operand.element}`).join(', ')}}`;
    case 'immediate':
      return `#${operand.float ? operand.value.toFixed(1) : operand.value}`;
    case 'shift':
      return `lsl #${operand.bits}`;
    case 'argument':
      return `[argument ${operand.index}]`;
    case 'tile':
      return `za${operand.tile}.${operand.element}`;
    case 'tiles':
      return `{${operand.tiles.map((tile) => `za${tile}.${operand.element}`).join(', ')}}`;
    case 'slice': {
      const { tile, vertical, element, index, listed } = operand;
      const slice = `za${tile}${vertical ? 'v' : 'h'}.${element}[${registerText(index, 'w')}, 0]`;
      return listed ? `{${slice}}` : slice;
    }
    case 'counter':
      return `pn${operand.number}${operand.suffix}`;
    case 'slot':
      return `za.${operand.element}[${registerText(operand.index, 'w')}, ${operand.slot}, vgx4]`;
    case 'za-rows':
      return `za0h.b[${registerText(operand.index, 'w')}, ${operand.first}:${operand.first + 3}]`;
    case 'za-row':
      return `za[${registerText(operand.index, 'w')}, 0]`;
    case 'symbol':
      return `${operand.low12 ? ':lo12:' : ''}${operand.name}`;
    case 'keyword':
      return operand.name;
  }
}

export function printItem(item: Item): string {
  if (item.kind === 'label') return `${item.name}:`;
  if (item.kind === 'comment') return `// ${item.text}`;
  return item.operands.length > 0 ? `${item.mnemonic} ${item.operands.map(operandText).join(', ')}` : item.mnemonic;
}
