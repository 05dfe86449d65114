/*
 * Checks and times one of several kernels, each of which has two fields.
 *
 *     arguments: kernel seconds element_bytes rank checked_extents... timed_extents...
 *     input:     the grid to check
 *     output:    that grid after one step; then two doubles, the best seconds for a step and the clock rate in hertz
 *     prelude:   EACH_KERNEL(CASE), which is CASE(number, entry, arguments...) for each kernel
 */
#include "common.h"
#include "prelude.h"

enum { STATUS_USAGE = 64, STATUS_FAILED = 65 };

static int run(ptrdiff_t kernel, const ptrdiff_t *shape, ptrdiff_t steps, void **field) {
#define CASE(number, entry, ...) if (kernel == number) return entry(shape, NULL, steps, __VA_ARGS__);
  EACH_KERNEL(CASE)
  return STATUS_USAGE;
}

static void allocate(void **field, size_t cells, size_t size) {
  for (int n = 0; n < 2; n++)
    if (!(field[n] = calloc(cells, size))) exit(STATUS_FAILED);
}

/* Each EOR of a chain takes one cycle on every core, and none can be folded away as an ADD of a constant can. */
static double hertz(void) {
  double best = 0;
  for (int round = 0; round < 5; round++) {
    unsigned long a = 1, b = 3;
    const double start = now();
    for (int turn = 0; turn < 20000; turn++) __asm__ volatile(".rept 100\n eor %0, %0, %1\n .endr" : "+r"(a) : "r"(b));
    const double rate = 2e6 / (now() - start);
    if (rate > best) best = rate;
  }
  return best;
}

int main(int argc, char **argv) {
  if (argc < 5) return STATUS_USAGE;
  follow_parent();
  char **arg = argv + 1;
  const ptrdiff_t kernel = next_integer(&arg);
  double left = next_number(&arg);
  const size_t size = (size_t)next_integer(&arg);
  const int rank = (int)next_integer(&arg);
  ptrdiff_t checked[3], timed[3];
  next_shape(&arg, checked, rank);
  next_shape(&arg, timed, rank);

  void *field[2];
  const size_t cells = cell_count(checked, rank);
  allocate(field, cells, size);
  if (fread(field[1], size, cells, stdin) != cells) return STATUS_FAILED;
  const int status = run(kernel, checked, 1, field);
  if (status) return status;
  fwrite(field[1], size, cells, stdout);

  /* Batches grow until the call's own cost vanishes. An even count of steps needs no copy at the end. */
  allocate(field, cell_count(timed, rank), size);
  double figures[2] = {1e9, hertz()};
  for (ptrdiff_t steps = 2; left > 0;) {
    const double start = now();
    if (run(kernel, timed, steps, field)) return STATUS_FAILED;
    const double took = now() - start;
    if (took / (double)steps < figures[0]) figures[0] = took / (double)steps;
    if (took < 0.005) steps *= 2;
    left -= took;
  }
  return fwrite(figures, sizeof figures, 1, stdout) != 1;
}
