/* What every harness shares. A harness includes this first, and its generated prelude.h after it. */
#define _GNU_SOURCE
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

/* Leaves it to the parent whether a hang-up ends the run. On Linux, a parent that is killed takes this process along. */
static inline void follow_parent(void) {
  signal(SIGHUP, SIG_IGN);
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
}

/* The seconds since some fixed moment. */
static inline double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static inline size_t cell_count(const ptrdiff_t *shape, int rank) {
  size_t cells = 1;
  for (int axis = 0; axis < rank; axis++) cells *= (size_t)shape[axis];
  return cells;
}

/* These read the next command-line arguments, and move `arg` past them. */
static inline ptrdiff_t next_integer(char ***arg) { return (ptrdiff_t)atoll(*(*arg)++); }
static inline double next_number(char ***arg) { return strtod(*(*arg)++, NULL); }
static inline void next_shape(char ***arg, ptrdiff_t *shape, int rank) {
  for (int axis = 0; axis < rank; axis++) shape[axis] = next_integer(arg);
}
