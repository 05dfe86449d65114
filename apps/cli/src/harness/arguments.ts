// The one place that knows the order of a kernel's arguments, for all the C that calls one.
import type { DType, Stencil } from '@sm/ir';

export const realType = (dtype: DType): string => (dtype === 'f32' ? 'float' : 'double');

/**
 * The arguments of an entry that follow its shape, stride and count of steps, as C. They name the caller's arrays `field`
 * and `scalar`. The entry `apply` takes its output first, and `steps` takes the grid first and then its scratch copy.
 */
export function kernelArguments({ fields, scalars }: Stencil, entry: 'apply' | 'steps'): string {
  const order = [...(entry === 'steps' ? [1, 0] : [0, 1]), ...[...fields.keys()].slice(2)];
  return [...order.map((n) => `field[${n}]`), ...scalars.map((_, n) => `scalar[${n}]`)].join(', ');
}
