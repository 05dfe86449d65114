/*
 * Times two kernels for one wave in turn, and prints the best seconds of each. The second has a source and receivers.
 *
 *     prelude: SIDE, STEPS, ROUNDS, FIELDS, PLAIN_ARGUMENTS, SHOT_ARGUMENTS, and the side arrays in `array` and `points`
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include "prelude.h"

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(void) {
  const ptrdiff_t shape[] = {SIDE, SIDE}, start = 0;
  const size_t cells = (size_t)SIDE * SIDE;
  double *field[FIELDS], best[] = {1e9, 1e9};
  for (int n = 0; n < FIELDS; n++)
    if (!(field[n] = malloc(cells * sizeof(double)))) return 1;
  for (int turn = 0; turn < 2 * ROUNDS; turn++) {
    /* Each goes first in every other round. The values keep the wave stable, and none is subnormal. */
    const int shot = (turn + turn / 2) % 2;
    for (int n = 0; n < FIELDS; n++)
      for (size_t at = 0; at < cells; at++) field[n][at] = 0.1 + 1e-3 * (double)(at % 97);
    const double started = now();
    if (shot ? shot_steps(shape, NULL, STEPS, SHOT_ARGUMENTS) : plain_steps(shape, NULL, STEPS, PLAIN_ARGUMENTS)) return 1;
    const double took = now() - started;
    if (took < best[shot]) best[shot] = took;
  }
  printf("%g %g\n", best[0], best[1]);
  return 0;
}
