/*
 * Times contestants in turn, round after round, so that whatever else the machine does falls on all alike.
 *
 *     arguments: steps fewest_rounds most_rounds seconds extents... start list_lengths... array_sizes...
 *     input:     the values of each side array that is an input
 *     output:    for each round a line of seconds for each call; before them, a line with the steps that a call takes, and
 *                each contestant's largest difference from the first one's results, as a share of the largest result
 *     prelude:   real, RANK, FIELDS, LISTS, ARRAYS, ARRAY_ROLES, CONTESTANTS, CONTESTANT_NAMES, RESULT_FIELDS, TOLERANCE,
 *                OUTLIERS
 */
#include "common.h"
#include <math.h>
#include "prelude.h"

typedef int entry(const ptrdiff_t *shape, ptrdiff_t steps, void **field);
extern entry CONTESTANT_NAMES;
static entry *const contestant[CONTESTANTS] = {CONTESTANT_NAMES};
static const int result[] = {RESULT_FIELDS};

/* The numbers are the steps taken, the first value of t, and the length of each list. */
static ptrdiff_t shape[RANK], steps, numbers[2 + LISTS], size[ARRAYS + 1];
static size_t cells;
static void *buffer[FIELDS], *field[FIELDS + ARRAYS + 1];

static void *allocate(size_t count) {
  void *memory = malloc(count * sizeof(real));
  if (!memory) fputs("There is not enough memory for the grids.", stderr), exit(1);
  return memory;
}

static void fill(void) {
  uint64_t state = 1;
  for (int f = 0; f < FIELDS; f++) {
    real *grid = field[f] = buffer[f];
    for (size_t at = 0; at < cells; at++) grid[at] = (real)((state = state * 6364136223846793005u + 1) >> 40) / (1 << 24);
  }
  for (int n = 0; n < ARRAYS; n++)
    if (ARRAY_ROLES[n] == 'o') memset(field[FIELDS + n], 0, (size_t)size[n] * sizeof(real));
  numbers[0] = steps;
}

static double seconds(int who, long calls) {
  double started = now();
  for (long call = 0; call < calls; call++) {
    int status = contestant[who](shape, steps, field);
    if (status) fprintf(stderr, "A kernel returned the error code %d.", status), exit(1);
  }
  return (now() - started) / (double)calls;
}

/* The largest difference, as a share of the largest value or of `scale`. The first contestant sets what is expected. */
static double gap_between(int who, real *expected, const real *actual, size_t count, double scale) {
  if (who == 0) memcpy(expected, actual, count * sizeof(real));
  for (size_t at = 0; at < count; at++)
    if (isfinite(expected[at])) scale = fmax(scale, fabs(expected[at]));
  double worst = 0, outliers = 0;
  for (size_t at = 0; at < count; at++) {
    if (!isfinite(expected[at])) continue;
    const double gap = isfinite(actual[at]) ? fabs(actual[at] - expected[at]) : INFINITY;
    if (gap > TOLERANCE * scale && ++outliers <= OUTLIERS * (double)count) continue;
    worst = fmax(worst, gap);
  }
  return worst > 0 ? fmin(worst / scale, 1) : 0;
}

/* One step's result is its last output. A recorded sum may cancel, so it is held against the size of the inputs, 1. */
static double difference(int who, real *expected) {
  double worst = 0;
  for (size_t r = 0; r < (steps == 1 ? 1 : sizeof result / sizeof *result); r++, expected += cells)
    worst = fmax(worst, gap_between(who, expected, field[steps == 1 ? 0 : result[r]], cells, 0));
  for (int n = 0; n < ARRAYS; n++) {
    if (ARRAY_ROLES[n] == 'i') continue;
    worst = fmax(worst, gap_between(who, expected, field[FIELDS + n], (size_t)size[n], 1));
    expected += size[n];
  }
  return worst;
}

int main(int argc, char **argv) {
  if (argc != 6 + RANK + LISTS + ARRAYS) return 1;
  follow_parent();
  char **arg = argv + 1;
  steps = next_integer(&arg);
  const ptrdiff_t fewest_rounds = next_integer(&arg), most_rounds = next_integer(&arg);
  const double duration = next_number(&arg);
  next_shape(&arg, shape, RANK);
  cells = cell_count(shape, RANK);
  for (int f = 0; f < FIELDS; f++) buffer[f] = allocate(cells);
  next_shape(&arg, numbers + 1, 1 + LISTS);
  next_shape(&arg, size, ARRAYS);
  size_t compared = cells * (sizeof result / sizeof *result);
  for (int n = 0; n < ARRAYS; n++) {
    field[FIELDS + n] = allocate((size_t)size[n]);
    if (ARRAY_ROLES[n] == 'o') compared += (size_t)size[n];
    else if (fread(field[FIELDS + n], sizeof(real), (size_t)size[n], stdin) != (size_t)size[n]) return 1;
  }
  field[FIELDS + ARRAYS] = numbers;
  real *expected = allocate(compared);
  ptrdiff_t taken = 0;
  long calls[CONTESTANTS];
  for (int who = 0; who < CONTESTANTS; who++) {
    fill();
    seconds(who, 1);
    if (who == 0) printf("%td ", taken = numbers[0]);
    printf("%g%c", numbers[0] == taken ? difference(who, expected) : 1, who < CONTESTANTS - 1 ? ' ' : '\n');
    /* Each timing lasts about half a millisecond. Several steps start from fresh values, which do not decay or blow up. */
    calls[who] = steps == 1 ? 1 + (long)(5e-4 / (seconds(who, 2) + 1e-8)) : 1;
  }
  double end = now() + duration;
  for (int round = 0; round < (now() < end ? most_rounds : fewest_rounds) && !fflush(stdout); round++) {
    for (int who = 0; who < CONTESTANTS; who++) {
      /* The caches hold what this contestant leaves in them, not what the one before did. */
      if (steps == 1) seconds(who, 1);
      else fill();
      printf("%g%c", seconds(who, calls[who]), who < CONTESTANTS - 1 ? ' ' : '\n');
    }
  }
  return 0;
}
