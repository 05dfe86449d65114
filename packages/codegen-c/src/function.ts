import type { Kernel, Variable } from '@sm/ir';
import { elementType, wrapLine } from './syntax';
import type { CFunction } from './units/spelling';

/** The type of anything but a vector or a mask, ready to have a name appended. */
export function scalarType(kernel: Kernel, type: Variable['type']): string {
  const real = elementType(kernel.dtype);
  if (type === 'pointer' || type === 'input') return `${type === 'input' ? 'const ' : ''}${real} *`;
  if (type === 'ranks') return 'sm_ranks *';
  if (type === 'indices' || type === 'tallies') return type === 'indices' ? 'ptrdiff_t *' : 'double *';
  return type === 'ints' ? 'const ptrdiff_t *' : type === 'real' ? `${real} ` : 'ptrdiff_t ';
}

export function signature(head: string, { name, parameters }: Omit<CFunction, 'body'>): string {
  return `${head} ${name}(${parameters.map(([type, parameter]) => type + parameter).join(', ') || 'void'})`;
}

export function definition(head: string, routine: CFunction): string[] {
  return [...wrapLine(`${signature(head, routine)} {`), ...routine.body, '}'];
}
