import { type Kernel, stepReach } from '@sm/ir';
import { KERNEL_NAME, stepsArguments } from '../native/harness';

/**
 * A `main` for mpirun. Each rank reads its own cells from the files and writes its own back, so none holds a whole grid.
 * A file holds raw values from some offset on. A rank that fails says why and ends them all.
 *
 *     arguments: steps batch extents... scalars... (path offset) for each field, (field path offset) for each result
 *                A field that starts as zeros has - for its path.
 *     output:    from rank 0, a line with the steps done after each batch
 */
export function mpiHarnessSource({ stencil, boundary, dtype }: Kernel): string {
  const { below, above } = stepReach(stencil);
  const cropped = (reach: readonly number[]): string =>
    reach.map((cells, axis) => (boundary.modes[axis] === 'valid' ? cells : 0)).join(', ');
  return `#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif
#include "${KERNEL_NAME}.h"

typedef ${dtype === 'f32' ? 'float' : 'double'} real;
enum { RANK = ${stencil.axes.length}, FIELDS = ${stencil.fields.length}, SCALARS = ${stencil.scalars.length} };
static const ptrdiff_t below[RANK] = {${cropped(below)}}, above[RANK] = {${cropped(above)}};
static ${KERNEL_NAME}_mpi_part part;
static ptrdiff_t shape[RANK];
static int me;

static void fail(const char *what, const char *why) {
  fprintf(stderr, "rank %d: %s: %s\\n", me, what, why);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

/* Moves this rank's cells to or from a file that holds the grid as it is after so many steps' cropping. */
static void transfer(real *grid, const char *path, off_t offset, ptrdiff_t steps, int writing) {
  ptrdiff_t lo[RANK], size[RANK], kept[RANK], rows = 1;
  for (int a = 0; a < RANK; a++) {
    const ptrdiff_t first = steps * below[a], end = shape[a] - steps * above[a], own = part.start[a] + part.count[a];
    kept[a] = end - first;
    lo[a] = part.start[a] > first ? part.start[a] : first;
    size[a] = (own < end ? own : end) - lo[a];
    if (size[a] <= 0) return;
    if (a < RANK - 1) rows *= size[a];
  }
  const int file = open(path, writing ? O_WRONLY : O_RDONLY);
  if (file < 0) fail(path, strerror(errno));
  for (ptrdiff_t row = 0; row < rows; row++) {
    ptrdiff_t local = 0, global = 0, within = rows;
    for (int a = 0; a < RANK; a++) {
      const ptrdiff_t x = lo[a] + (a < RANK - 1 ? row / (within /= size[a]) % size[a] : 0);
      local = local * part.shape[a] + x - part.start[a] + part.first[a];
      global = global * kept[a] + x - steps * below[a];
    }
    char *bytes = (char *)(grid + local);
    off_t at = offset + (off_t)global * (off_t)sizeof(real);
    for (size_t left = (size_t)size[RANK - 1] * sizeof(real); left > 0;) {
      const ssize_t moved = writing ? pwrite(file, bytes, left, at) : pread(file, bytes, left, at);
      if (moved <= 0) fail(path, moved < 0 ? strerror(errno) : "the file ends too soon");
      bytes += moved, at += moved, left -= (size_t)moved;
    }
  }
  if (close(file) != 0) fail(path, strerror(errno));
}

int main(int argc, char **argv) {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL); /* No rank outlives its launcher. */
#endif
  int threading;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &me);
  char **arg = argv + 1;
  const ptrdiff_t steps = atoll(*arg++), batch = atoll(*arg++);
  real scalar[SCALARS + 1], *field[FIELDS];
  for (int a = 0; a < RANK; a++) shape[a] = atoll(*arg++);
  for (int n = 0; n < SCALARS; n++) scalar[n] = (real)strtod(*arg++, NULL);
  (void)scalar;
  if (${KERNEL_NAME}_mpi_split(MPI_COMM_WORLD, shape, &part) != SM_OK) fail("the grid", "an axis is too long for MPI");

  size_t cells = 1;
  for (int a = 0; a < RANK; a++) cells *= (size_t)part.shape[a];
  for (int n = 0; n < FIELDS; n++, arg += 2) {
    if (!(field[n] = calloc(cells + 1, sizeof(real)))) fail("the grids", "there is not enough memory");
    if (strcmp(arg[0], "-") != 0) transfer(field[n], arg[0], atoll(arg[1]), 0, 0);
  }
  for (ptrdiff_t done = 0; done < steps;) {
    const ptrdiff_t count = steps - done < batch ? steps - done : batch;
    const int status = ${KERNEL_NAME}_mpi_steps(&part, count, ${stepsArguments(stencil)});
    if (status != SM_OK) fail("the kernel", status == SM_ERROR_VECTOR_LENGTH ? "wrong vector length" : "cannot run here");
    done += count;
    if (me == 0 && printf("%td\\n", done) > 0) fflush(stdout);
  }
  for (; arg < argv + argc; arg += 3) transfer(field[atoi(arg[0])], arg[1], atoll(arg[2]), steps, 1);
  ${KERNEL_NAME}_mpi_free(&part);
  MPI_Finalize();
  return 0;
}
`;
}
