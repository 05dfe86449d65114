import { emitC } from '@sm/codegen-c';
import type { DType, Kernel } from '@sm/ir';

export const realType = (dtype: DType): string => (dtype === 'f32' ? 'float' : 'double');

/** What a run-time scalar is worth in a benchmark. */
export const SCALAR_VALUE = 1.25;

/**
 * Everything that is timed has this entry. One step writes the outputs and leaves the inputs alone. More steps leave the
 * results in the fields that `Stencil.results` names, and may exchange the pointers in `field` to do so.
 */
export const contestantEntry = (name: string): string =>
  `int ${name}(const ptrdiff_t *shape, ptrdiff_t steps, void **field)`;

/** A kernel's C, with the entry of a contestant. */
export function kernelContestant(kernel: Kernel, name: string): string {
  const { fields, scalars } = kernel.stencil;
  const rest = [...fields.map((_, at) => `, field[${at}]`).slice(2), ...scalars.map(() => `, ${SCALAR_VALUE}`)].join(
    '',
  );
  return `${emitC(kernel, { name: `${name}_kernel` }).source}
${contestantEntry(name)} {
  if (steps == 1) return ${name}_kernel(shape, NULL, field[0], field[1]${rest});
  return ${name}_kernel_steps(shape, NULL, steps, field[1], field[0]${rest});
}
`;
}
