// What `--mpi` adds to a header.
import type { Kernel } from '@sm/ir';
import { localName } from '../names';
import { comment, elementType, fold } from '../syntax';

/** The fields in the order of `NAME_steps`. */
export const fieldOrder = ({ stencil }: Kernel): number[] => [1, 0, ...[...stencil.fields.keys()].slice(2)];

/** `NAME_mpi_steps`, with these names for the grids and then the scalars. Every grid is writable, for its halo. */
export function stepsSignature(kernel: Kernel, name: string, names: readonly string[]): string {
  const grids = kernel.stencil.fields.length;
  const rest = names.map((parameter, at) => `${elementType(kernel.dtype)} ${at < grids ? '*' : ''}${parameter}`);
  return fold(`int ${name}_mpi_steps(const ${name}_mpi_part *part, ptrdiff_t steps, ${rest.join(', ')})`).join('\n');
}

export function mpiDeclarations(kernel: Kernel, name: string): string {
  const rank = kernel.stencil.axes.length;
  const parameters = kernel.routines[kernel.routines.length - 1].parameters.slice(3);
  const steps = [
    `${name}_steps for the whole grid, called by all ranks together, which all get the same status. Each grid is this`,
    "rank's dense array of part->shape. Only its own cells need values, and only they have values afterwards.",
    ...(kernel.boundary.modes.includes('valid') ? ['Nothing is cropped: leave out the cells that valid would.'] : []),
  ];
  return `/* One rank's share of a grid. On a grid too small for them all, the ranks that are left over have no cells. */
typedef struct {
  MPI_Comm all;       /* Every rank. */
  MPI_Comm cartesian; /* The ranks that have cells, and MPI_COMM_NULL on the others. */
  int ranks[${rank}];       /* How many of them lie along each axis. */
  ptrdiff_t start[${rank}]; /* Its first own cell, in the whole grid. */
  ptrdiff_t count[${rank}]; /* How many own cells it has on each axis. */
  ptrdiff_t first[${rank}]; /* Its first own cell, in its arrays: the halo comes before. */
  ptrdiff_t shape[${rank}]; /* Its arrays' extents, halos included. */
} ${name}_mpi_part;

/* Shares a grid of this shape among the ranks of comm, with the least halo. All of them call it together. */
int ${name}_mpi_split(MPI_Comm comm, const ptrdiff_t *shape, ${name}_mpi_part *part);

${comment(steps.join('\n'))}
${stepsSignature(
  kernel,
  name,
  parameters.map((parameter) => localName(parameter.name, new Set())),
)};

/* Frees the part's communicators. All ranks call it together. */
void ${name}_mpi_free(${name}_mpi_part *part);`;
}
