import type { Kernel, Stencil } from '@sm/ir';

/** The name that the harness expects its kernel to have. */
export const KERNEL_NAME = 'kernel';

/** The harness's exit statuses. A kernel's error code is added to `kernel`. */
export const HARNESS_EXITS = { memory: 70, pipe: 71, kernel: 80 } as const;

/** The grids and scalars of a call of `steps`, from a harness's arrays `field` and `scalar`. */
export function stepsArguments(stencil: Stencil): string {
  const grids = [1, 0, ...[...stencil.fields.keys()].slice(2)].map((field) => `field[${field}]`);
  return [...grids, ...stencil.scalars.map((_, n) => `scalar[${n}]`)].join(', ');
}

/**
 * A `main` that holds the grids and calls the kernel's `steps` entry. Grids come and go through pipes, so `sm` needs no
 * copy of them and there are no files to tidy away.
 *
 *     arguments: steps batched result_cells sources extents... scalars... fields_to_send...
 *     input:     the values of each field whose letter in `sources` is r; c copies the field before, and 0 is zeros
 *     output:    64-bit counts of the steps done, ending with -1; then each field to send
 */
export function harnessSource({ stencil, dtype }: Kernel): string {
  return `#define _GNU_SOURCE
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef __linux__
#include <sys/mman.h>
#include <sys/prctl.h>
#endif
#include "${KERNEL_NAME}.h"

typedef ${dtype === 'f32' ? 'float' : 'double'} real;
enum { RANK = ${stencil.axes.length}, FIELDS = ${stencil.fields.length}, SCALARS = ${stencil.scalars.length}, HUGE_PAGE = 1 << 21 };

/* Each field starts at another place in its page, so that equal indices do not compete for one cache set. */
static real *allocate(size_t cells, int index) {
  size_t skew = (size_t)index * 17 * 256, bytes = cells * sizeof(real) + skew;
  void *memory;
  if (posix_memalign(&memory, bytes > HUGE_PAGE ? HUGE_PAGE : 4096, bytes)) exit(${HARNESS_EXITS.memory});
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return (real *)((char *)memory + skew);
}

static void send(const void *data, size_t size, size_t count) {
  if (fwrite(data, size, count, stdout) != count || fflush(stdout)) exit(${HARNESS_EXITS.pipe});
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int main(int argc, char **argv) {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL); /* Even when sm is killed outright, this does not go on alone. */
#endif
  char **arg = argv + 1;
  int64_t steps = atoll(*arg++), done = 0, end = -1;
  int batched = atoi(*arg++);
  size_t result_cells = (size_t)atoll(*arg++), cells = 1;
  const char *sources = *arg++;
  ptrdiff_t shape[RANK];
  real scalar[SCALARS + 1], *field[FIELDS];
  for (int n = 0; n < RANK; n++) cells *= (size_t)(shape[n] = (ptrdiff_t)atoll(*arg++));
  for (int n = 0; n < SCALARS; n++) scalar[n] = (real)strtod(*arg++, NULL);
  (void)scalar;

  for (int n = 0; n < FIELDS; n++) {
    field[n] = allocate(cells, n);
    if (sources[n] == '0') memset(field[n], 0, cells * sizeof(real));
    else if (sources[n] == 'c') memcpy(field[n], field[n - 1], cells * sizeof(real));
    else if (fread(field[n], sizeof(real), cells, stdin) != cells) return ${HARNESS_EXITS.pipe};
  }

  send(&done, sizeof done, 1); /* This ends it if sm had gone before it could ask to follow. */

  /* Batches grow until each takes about half a second. A multiple of 24 steps brings most chains full circle. */
  int64_t batch = batched ? 24 : steps;
  do {
    ptrdiff_t count = (ptrdiff_t)(steps - done < batch ? steps - done : batch);
    double started = seconds();
    int status = ${KERNEL_NAME}_steps(shape, NULL, count, ${stepsArguments(stencil)});
    if (status) return ${HARNESS_EXITS.kernel} + status;
    if (seconds() - started < 0.25) batch *= 2;
    done += count;
    send(&done, sizeof done, 1);
  } while (done < steps);
  send(&end, sizeof end, 1);

  for (; arg < argv + argc; arg++) send(field[atoi(*arg)], sizeof(real), result_cells);
  return 0;
}
`;
}
