/*
 * The program that mpirun starts. Each rank reads its own cells from the files and writes its own back, so none holds a
 * whole grid. A file holds raw values from some offset on. A rank that fails says why and ends them all.
 *
 *     arguments: threads steps start batch outcome_path extents... scalars... list_lengths... (path offset) for each
 *                field, (size path offset) for each side array, (field path offset) for each result. A field that starts
 *                as zeros has - for its path, and one that is null has +. A recording's size is that of a row, and 0 if it is not wanted.
 *     output:    from rank 0, a line with the steps done after each batch. It also writes the recordings, and unless
 *                outcome_path is -, the steps taken and whether until was met, as two doubles.
 *     prelude:   real, RANK, FIELDS, SCALARS, LISTS, ARRAYS, ARRAY_ROLES, STEPS_ARGUMENTS, CROPPED_BELOW, CROPPED_ABOVE,
 *                STATUS_MEMORY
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

static void move(int file, const char *path, void *data, size_t left, off_t at, int writing) {
  for (char *bytes = data; left > 0;) {
    const ssize_t moved = writing ? pwrite(file, bytes, left, at) : pread(file, bytes, left, at);
    if (moved <= 0) fail(path, moved < 0 ? strerror(errno) : "the file ends too soon");
    bytes += moved, at += moved, left -= (size_t)moved;
  }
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
    const off_t at = offset + (off_t)global * (off_t)sizeof(real);
    move(file, path, grid + local, (size_t)size[RANK - 1] * sizeof(real), at, writing);
  }
  if (close(file) != 0) fail(path, strerror(errno));
}

/* Moves bytes that are not shared among the ranks. */
static void transfer_whole(void *data, size_t bytes, const char *path, off_t offset, int writing) {
  const int file = open(path, writing ? O_WRONLY : O_RDONLY);
  if (file < 0) fail(path, strerror(errno));
  move(file, path, data, bytes, offset, writing);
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
  const ptrdiff_t steps = next_integer(&arg), first = next_integer(&arg), batch = next_integer(&arg);
  const char *outcome_path = *arg++;
  ptrdiff_t points[LISTS + 1], done = 0, met = 0;
  real scalar[SCALARS + 1], *field[FIELDS], *array[ARRAYS + 1];
  next_shape(&arg, shape, RANK);
  for (int n = 0; n < SCALARS; n++) scalar[n] = (real)next_number(&arg);
  (void)scalar;
  next_shape(&arg, points, LISTS);
  if (kernel_mpi_split(MPI_COMM_WORLD, shape, &part) != SM_OK) fail("the grid", "an axis is too long for MPI");

  const size_t cells = cell_count(part.shape, RANK);
  for (int n = 0; n < FIELDS; n++, arg += 2) {
    if (strcmp(arg[0], "+") == 0) {
      field[n] = NULL;
      continue;
    }
    if (!(field[n] = calloc(cells + 1, sizeof(real)))) fail("the grids", "there is not enough memory");
    if (strcmp(arg[0], "-") != 0) transfer(field[n], arg[0], atoll(arg[1]), 0, 0);
  }
  char **const side = arg;
  for (int n = 0; n < ARRAYS; n++, arg += 3) {
    const size_t values = (size_t)atoll(arg[0]) * (ARRAY_ROLES[n] == 'i' ? 1 : (size_t)batch);
    array[n] = values > 0 ? calloc(values, sizeof(real)) : NULL;
    if (values > 0 && !array[n]) fail("the side arrays", "there is not enough memory");
    if (ARRAY_ROLES[n] == 'i') transfer_whole(array[n], values * sizeof(real), arg[1], atoll(arg[2]), 0);
  }
  while (done < steps && !met) {
    const ptrdiff_t count = steps - done < batch ? steps - done : batch, start = first + done;
    ptrdiff_t taken = count;
    (void)start;
    const int status = kernel_mpi_steps(&part, count, STEPS_ARGUMENTS);
    if (status == STATUS_MEMORY) fail("the kernel's work space", "there is not enough memory");
    if (status != SM_OK) fail("the kernel", status == SM_ERROR_VECTOR_LENGTH ? "wrong vector length" : "cannot run here");
    for (int n = 0; n < ARRAYS && me == 0; n++) {
      if (ARRAY_ROLES[n] == 'i' || !array[n]) continue;
      const off_t row = (off_t)atoll(side[3 * n]) * (off_t)sizeof(real);
      transfer_whole(array[n], (size_t)(taken * row), side[3 * n + 1], atoll(side[3 * n + 2]) + done * row, 1);
    }
    done += taken;
    if (me == 0 && printf("%td\n", done) > 0) fflush(stdout);
  }
  double outcome[] = {(double)done, (double)met};
  if (me == 0 && strcmp(outcome_path, "-") != 0) transfer_whole(outcome, sizeof outcome, outcome_path, 0, 1);
  for (; arg < argv + argc; arg += 3) transfer(field[atoi(arg[0])], arg[1], atoll(arg[2]), steps, 1);
  kernel_mpi_free(&part);
  MPI_Finalize();
  return 0;
}
