/*
 * The program that mpirun starts. Each rank reads its own cells from the files and writes its own back, so none holds a
 * whole grid. A file holds raw values from some offset on. A rank that fails says why and ends them all.
 *
 *     arguments: threads steps batch extents... scalars... (path offset) for each field, (field path offset) for each
 *                result. A field that starts as zeros has - for its path.
 *     output:    from rank 0, a line with the steps done after each batch
 *     prelude:   real, RANK, FIELDS, SCALARS, STEPS_ARGUMENTS, CROPPED_BELOW, CROPPED_ABOVE
 */
#include "common.h"
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#ifdef _OPENMP
#include <omp.h>
#endif
#include "prelude.h"

static const ptrdiff_t below[RANK] = {CROPPED_BELOW}, above[RANK] = {CROPPED_ABOVE};
static kernel_mpi_part part;
static ptrdiff_t shape[RANK];
static int me;

static void fail(const char *what, const char *why) {
  fprintf(stderr, "rank %d: %s: %s\n", me, what, why);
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
  follow_parent();
  int threading;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &me);
  char **arg = argv + 1;
  /* A launcher need not pass OMP_NUM_THREADS on to other nodes, so the count is an argument. */
  const int threads = (int)next_integer(&arg);
#ifdef _OPENMP
  omp_set_num_threads(threads);
#endif
  (void)threads;
  const ptrdiff_t steps = next_integer(&arg), batch = next_integer(&arg);
  real scalar[SCALARS + 1], *field[FIELDS];
  next_shape(&arg, shape, RANK);
  for (int n = 0; n < SCALARS; n++) scalar[n] = (real)next_number(&arg);
  (void)scalar;
  if (kernel_mpi_split(MPI_COMM_WORLD, shape, &part) != SM_OK) fail("the grid", "an axis is too long for MPI");

  const size_t cells = cell_count(part.shape, RANK);
  for (int n = 0; n < FIELDS; n++, arg += 2) {
    if (!(field[n] = calloc(cells + 1, sizeof(real)))) fail("the grids", "there is not enough memory");
    if (strcmp(arg[0], "-") != 0) transfer(field[n], arg[0], atoll(arg[1]), 0, 0);
  }
  for (ptrdiff_t done = 0; done < steps;) {
    const ptrdiff_t count = steps - done < batch ? steps - done : batch;
    const int status = kernel_mpi_steps(&part, count, STEPS_ARGUMENTS);
    if (status != SM_OK) fail("the kernel", status == SM_ERROR_VECTOR_LENGTH ? "wrong vector length" : "cannot run here");
    done += count;
    if (me == 0 && printf("%td\n", done) > 0) fflush(stdout);
  }
  for (; arg < argv + argc; arg += 3) transfer(field[atoi(arg[0])], arg[1], atoll(arg[2]), steps, 1);
  kernel_mpi_free(&part);
  MPI_Finalize();
  return 0;
}
