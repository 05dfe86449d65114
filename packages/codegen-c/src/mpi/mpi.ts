import type { Kernel } from '@sm/ir';
import { comment } from '../syntax';
import { exchangeDefinitions } from './exchange';
import { mpiDeclarations } from './interface';
import { splitDefinitions } from './split';
import { stepsDefinitions } from './steps';

/** What follows a kernel's own source and header, to run it across MPI ranks. */
export function mpiAdditions(kernel: Kernel, name: string): { source: string; header: string } {
  const declarations = mpiDeclarations(kernel, name);
  const source = [
    comment('The same kernel across MPI ranks.'),
    '#include <limits.h>\n#include <mpi.h>\n#ifdef _OPENMP\n#include <omp.h>\n#endif',
    declarations,
    ...[splitDefinitions, exchangeDefinitions, stepsDefinitions].map((definitions) => definitions(kernel, name)),
  ];
  const header = [
    `#ifndef SM_KERNEL_${name}_MPI\n#define SM_KERNEL_${name}_MPI`,
    '#include <mpi.h>',
    '#ifdef __cplusplus\nextern "C" {\n#endif',
    declarations,
    '#ifdef __cplusplus\n}\n#endif',
    '#endif',
  ];
  return { source: `\n${source.join('\n\n')}\n`, header: `\n${header.join('\n\n')}\n` };
}
