import { emitC } from '@sm/codegen-c';
import { type Kernel, nodesOf, type Stencil } from '@sm/ir';
import { kernelArguments, optionalFields, realType } from '../harness/arguments';
import { sideArrays } from '../solver';

/** What a run-time scalar is worth in a benchmark. */
export const SCALAR_VALUE = 1.25;
/** The same for one that picks a cell or counts turns. */
const WHOLE_VALUE = 4;

export function scalarValues({ scalars, solver }: Stencil): number[] {
  const inPositions = solver?.positions.flatMap(({ value }) => nodesOf(value)) ?? [];
  const isWhole = (n: number): boolean => inPositions.some((node) => node.kind === 'scalar' && node.scalar === n);
  return scalars.map((_, n) => (isWhole(n) ? WHOLE_VALUE : SCALAR_VALUE));
}

/**
 * Everything that is timed has this entry. One step writes the outputs and leaves the inputs alone. More steps leave the
 * results in the fields that `Stencil.results` names, and may exchange the pointers in `field` to do so.
 *
 * For a program with a `solver`, the side arrays follow the fields, and then a pointer to whole numbers: the steps taken,
 * which the entry sets, the first value of `t`, and the length of each list.
 */
export const contestantEntry = (name: string): string =>
  `int ${name}(const ptrdiff_t *shape, ptrdiff_t steps, void **field)`;

/** Declares `array`, `steps_taken`, `start` and `points` in an entry. */
export function solverVariables(stencil: Stencil): string[] {
  const numbers = stencil.solver ? `array[${sideArrays(stencil).length}]` : '(ptrdiff_t[2]){0}';
  return [
    `void *const *array = field + ${stencil.fields.length};`,
    `ptrdiff_t *steps_taken = ${numbers}, start = steps_taken[1], *points = steps_taken + 2;`,
  ];
}

/** A kernel's C, with the entry of a contestant. As in `sm run`, it is not asked for its intermediates. */
export function kernelContestant(kernel: Kernel, name: string): string {
  const { stencil, dtype } = kernel;
  const skipped = optionalFields(stencil);
  return `${emitC(kernel, { name: `${name}_kernel` }).source}
${contestantEntry(name)} {
  const ${realType(dtype)} scalar[] = {${[...scalarValues(stencil), 0].join(', ')}};
  ${solverVariables(stencil).join('\n  ')}
  ptrdiff_t taken = steps, met = 0;
  const int status = steps == 1 ? ${name}_kernel(shape, NULL, ${kernelArguments(stencil, 'apply', skipped)})
                                : ${name}_kernel_steps(shape, NULL, steps, ${kernelArguments(stencil, 'steps', skipped)});
  *steps_taken = taken;
  return status;
}
`;
}
