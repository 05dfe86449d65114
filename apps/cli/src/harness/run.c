/*
 * Holds the grids and calls the kernel's `steps` entry. Grids come and go through pipes, so sm needs no copy of them and
 * there are no files to tidy away.
 *
 *     arguments: steps batched result_cells sources extents... scalars... fields_to_send...
 *     input:     the values of each field whose letter in `sources` is r; c copies the field before, and 0 is zeros
 *     output:    64-bit counts of the steps done, ending with -1; then each field to send
 *     prelude:   real, RANK, FIELDS, SCALARS, STEPS_ARGUMENTS, and the exit statuses
 */
#include "common.h"
#ifdef __linux__
#include <sys/mman.h>
#endif
#include "prelude.h"

enum { HUGE_PAGE = 1 << 21 };

/* Each field starts at another place in its page, so that equal indices do not compete for one cache set. */
static real *allocate(size_t cells, int index) {
  size_t skew = (size_t)index * 17 * 256, bytes = cells * sizeof(real) + skew;
  void *memory;
  if (posix_memalign(&memory, bytes > HUGE_PAGE ? HUGE_PAGE : 4096, bytes)) exit(STATUS_MEMORY);
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return (real *)((char *)memory + skew);
}

static void send(const void *data, size_t size, size_t count) {
  if (fwrite(data, size, count, stdout) != count || fflush(stdout)) exit(STATUS_PIPE);
}

int main(int argc, char **argv) {
  follow_parent();
  char **arg = argv + 1;
  int64_t steps = next_integer(&arg), done = 0, end = -1;
  const int batched = next_integer(&arg) != 0;
  const size_t result_cells = (size_t)next_integer(&arg);
  const char *sources = *arg++;
  ptrdiff_t shape[RANK];
  real scalar[SCALARS + 1], *field[FIELDS];
  next_shape(&arg, shape, RANK);
  for (int n = 0; n < SCALARS; n++) scalar[n] = (real)next_number(&arg);
  (void)scalar;

  const size_t cells = cell_count(shape, RANK);
  for (int n = 0; n < FIELDS; n++) {
    field[n] = allocate(cells, n);
    if (sources[n] == '0') memset(field[n], 0, cells * sizeof(real));
    else if (sources[n] == 'c') memcpy(field[n], field[n - 1], cells * sizeof(real));
    else if (fread(field[n], sizeof(real), cells, stdin) != cells) return STATUS_PIPE;
  }

  send(&done, sizeof done, 1); /* This write ends the process if sm had already gone before follow_parent. */

  /* Batches grow until each takes about half a second. A multiple of 24 steps brings most chains full circle. */
  int64_t batch = batched ? 24 : steps;
  do {
    const ptrdiff_t count = (ptrdiff_t)(steps - done < batch ? steps - done : batch);
    const double started = now();
    const int status = kernel_steps(shape, NULL, count, STEPS_ARGUMENTS);
    if (status) return STATUS_KERNEL + status;
    if (now() - started < 0.25) batch *= 2;
    done += count;
    send(&done, sizeof done, 1);
  } while (done < steps);
  send(&end, sizeof end, 1);

  while (arg < argv + argc) send(field[next_integer(&arg)], sizeof(real), result_cells);
  return 0;
}
