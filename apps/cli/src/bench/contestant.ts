import { emitC } from '@sm/codegen-c';
import type { Kernel } from '@sm/ir';
import { kernelArguments, realType } from '../harness/arguments';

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
  const { stencil, dtype } = kernel;
  const values = stencil.scalars.map(() => SCALAR_VALUE).join(', ');
  return `${emitC(kernel, { name: `${name}_kernel` }).source}
${contestantEntry(name)} {
  ${values && `const ${realType(dtype)} scalar[] = {${values}};`}
  if (steps == 1) return ${name}_kernel(shape, NULL, ${kernelArguments(stencil, 'apply')});
  return ${name}_kernel_steps(shape, NULL, steps, ${kernelArguments(stencil, 'steps')});
}
`;
}
