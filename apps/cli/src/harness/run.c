/*
 * Holds the grids and calls the kernel's `steps` entry. Grids come and go through pipes, so sm needs no copy of them and
 * there are no files to tidy away.
 *
 *     arguments: steps start first_batch largest_batch sources extents... strides... result_extents... scalars... list_lengths...
 *                array_sizes... fields_to_send... A recording's size is that of a row, and 0 if it is not wanted.
 *     input:     the values of each field whose letter in `sources` is r; c copies the field before, 0 is zeros, and
 *                - is null. Then those of each side array that is an input.
 *     output:    for each batch, the steps that it took and whether until was met, in 64 bits each, and its rows of each
 *                recording; then each field to send
 *     prelude:   real, RANK, FIELDS, SCALARS, LISTS, ARRAYS, ARRAY_ROLES, STEPS_ARGUMENTS, and the exit statuses
 */
#include "common.h"
#ifdef __linux__
#include <sys/mman.h>
#endif
#include "prelude.h"

enum { HUGE_PAGE = 1 << 21 };

/*
 * Each field starts at another place in its page, so that equal indices do not compete for one cache set. Fresh zeros take
 * no memory until they are touched, and a kernel that works in place never touches its scratch grid.
 */
static real *allocate(size_t cells, int index) {
  const size_t skew = (size_t)index * 17 * 64, bytes = cells * sizeof(real) + skew;
  const size_t alignment = bytes > HUGE_PAGE ? HUGE_PAGE : 4096;
  char *memory = calloc(bytes + alignment, 1);
  if (!memory) exit(STATUS_MEMORY);
  memory += -(uintptr_t)memory % alignment;
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return (real *)(memory + skew);
}

static void send(const void *data, size_t size, size_t count) {
  if (fwrite(data, size, count, stdout) != count || fflush(stdout)) exit(STATUS_PIPE);
}

/* Reads a grid from the input, or writes it to the output, without the gaps after its rows. */
static void transfer(real *grid, const ptrdiff_t *shape, const ptrdiff_t *stride, int writing) {
  const size_t columns = (size_t)shape[RANK - 1], rows = cell_count(shape, RANK - 1);
  for (size_t n = 0; n < rows; n++) {
    real *row = grid;
    size_t rest = n;
    for (int axis = RANK - 2; axis >= 0; rest /= (size_t)shape[axis--]) row += rest % (size_t)shape[axis] * (size_t)stride[axis];
    if ((writing ? fwrite(row, sizeof(real), columns, stdout) : fread(row, sizeof(real), columns, stdin)) != columns) exit(STATUS_PIPE);
  }
}

int main(int argc, char **argv) {
  follow_parent();
  static char buffers[2][1 << 16];
  setvbuf(stdin, buffers[0], _IOFBF, sizeof buffers[0]);
  setvbuf(stdout, buffers[1], _IOFBF, sizeof buffers[1]);
  char **arg = argv + 1;
  ptrdiff_t left = next_integer(&arg), start = next_integer(&arg), batch = next_integer(&arg), met = 0;
  const ptrdiff_t largest_batch = next_integer(&arg);
  const char *sources = *arg++;
  ptrdiff_t shape[RANK], stride[RANK], result[RANK], points[LISTS + 1], size[ARRAYS + 1];
  real scalar[SCALARS + 1], *field[FIELDS], *array[ARRAYS + 1];
  next_shape(&arg, shape, RANK);
  next_shape(&arg, stride, RANK);
  next_shape(&arg, result, RANK);
  for (int n = 0; n < SCALARS; n++) scalar[n] = (real)next_number(&arg);
  (void)scalar;
  next_shape(&arg, points, LISTS);
  next_shape(&arg, size, ARRAYS);

  const size_t cells = (size_t)shape[0] * (size_t)stride[0];
  for (int n = 0; n < FIELDS; n++) {
    field[n] = sources[n] == '-' ? NULL : allocate(cells, n);
    if (sources[n] == 'c') memcpy(field[n], field[n - 1], cells * sizeof(real));
    if (sources[n] == 'r') transfer(field[n], shape, stride, 0);
  }
  for (int n = 0; n < ARRAYS; n++) {
    const size_t values = (size_t)size[n] * (ARRAY_ROLES[n] == 'i' ? 1 : (size_t)largest_batch);
    array[n] = values > 0 ? calloc(values, sizeof(real)) : NULL;
    if (values > 0 && !array[n]) return STATUS_MEMORY;
    if (ARRAY_ROLES[n] == 'i' && fread(array[n], sizeof(real), values, stdin) != values) return STATUS_PIPE;
  }

  /* An empty batch. This write ends the process if sm had already gone before follow_parent. */
  send((int64_t[]){0, 0}, sizeof(int64_t), 2);

  /* Batches grow until each takes about half a second. */
  do {
    const ptrdiff_t count = left < batch ? left : batch;
    ptrdiff_t taken = count;
    const double started = now();
    const int status = kernel_steps(shape, stride, count, STEPS_ARGUMENTS);
    if (status) return STATUS_KERNEL + status;
    if (now() - started < 0.25) batch = 2 * batch < largest_batch ? 2 * batch : largest_batch;
    left -= taken, start += taken;
    send((int64_t[]){taken, met}, sizeof(int64_t), 2);
    for (int n = 0; n < ARRAYS; n++)
      if (ARRAY_ROLES[n] == 'o' && array[n]) send(array[n], sizeof(real), (size_t)(taken * size[n]));
  } while (left > 0 && !met);

  while (arg < argv + argc) transfer(field[next_integer(&arg)], result, stride, 1);
  return fflush(stdout) ? STATUS_PIPE : 0;
}
