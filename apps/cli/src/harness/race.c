/*
 * Times contestants in turn, round after round, so that whatever else the machine does falls on all alike.
 *
 *     arguments: steps fewest_rounds most_rounds seconds extents...
 *     output:    for each round a line of seconds for each call; before them, a line with each contestant's largest
 *                difference from the first one's results, as a share of the largest result
 *     prelude:   real, RANK, FIELDS, CONTESTANTS, CONTESTANT_NAMES, RESULT_FIELDS
 */
#include "common.h"
#include <math.h>
#include "prelude.h"

typedef int entry(const ptrdiff_t *shape, ptrdiff_t steps, void **field);
extern entry CONTESTANT_NAMES;
static entry *const contestant[CONTESTANTS] = {CONTESTANT_NAMES};
static const int result[] = {RESULT_FIELDS};

static ptrdiff_t shape[RANK], steps;
static size_t cells;
static void *buffer[FIELDS], *field[FIELDS];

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
}

static double seconds(int who, long calls) {
  double started = now();
  for (long call = 0; call < calls; call++) {
    int status = contestant[who](shape, steps, field);
    if (status) fprintf(stderr, "A kernel returned the error code %d.", status), exit(1);
  }
  return (now() - started) / (double)calls;
}

/* How far the results are from those expected, which the first contestant sets. One step's result is its last output. */
static double difference(int who, real *expected) {
  double worst = 0;
  for (size_t r = 0; r < (steps == 1 ? 1 : sizeof result / sizeof *result); r++, expected += cells) {
    const real *actual = field[steps == 1 ? 0 : result[r]];
    double gap = 0, largest = 0;
    if (who == 0) memcpy(expected, actual, cells * sizeof(real));
    for (size_t at = 0; at < cells; at++) {
      if (!isfinite(expected[at])) continue;
      gap = fmax(gap, isfinite(actual[at]) ? fabs(actual[at] - expected[at]) : INFINITY);
      largest = fmax(largest, fabs(expected[at]));
    }
    if (gap > 0) worst = fmax(worst, fmin(gap / largest, 1));
  }
  return worst;
}

int main(int argc, char **argv) {
  if (argc != 5 + RANK) return 1;
  follow_parent();
  char **arg = argv + 1;
  steps = next_integer(&arg);
  const ptrdiff_t fewest_rounds = next_integer(&arg), most_rounds = next_integer(&arg);
  const double duration = next_number(&arg);
  next_shape(&arg, shape, RANK);
  cells = cell_count(shape, RANK);
  for (int f = 0; f < FIELDS; f++) buffer[f] = allocate(cells);
  real *expected = allocate(cells * (sizeof result / sizeof *result));
  long calls[CONTESTANTS];
  for (int who = 0; who < CONTESTANTS; who++) {
    fill();
    seconds(who, 1);
    printf("%g%c", difference(who, expected), who < CONTESTANTS - 1 ? ' ' : '\n');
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
