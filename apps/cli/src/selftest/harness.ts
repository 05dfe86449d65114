import type { Case } from './cases';

export const kernelName = (at: number): string => `kernel${at}`;

/**
 * A `main` that takes one case's number and the seconds to time it for. It reads the grid to check and writes it back
 * after one step, and then writes two doubles: the best seconds for a step, and the clock rate in hertz.
 */
export function selftestSource(cases: readonly Case[]): string {
  const entries = cases.map(
    ({ kernel, checked, timed }) =>
      `  {${kernel.dtype === 'f64' ? 8 : 4}, ${checked.length}, {${checked}}, {${timed}}},`,
  );
  const calls = cases.map(
    (_, at) => `  if (at == ${at}) return ${kernelName(at)}_steps(shape, NULL, steps, grid, scratch);`,
  );
  return `#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
${cases.map((_, at) => `#include "${kernelName(at)}.h"`).join('\n')}

static const struct { size_t size; int rank; ptrdiff_t checked[3], timed[3]; } cases[] = {
${entries.join('\n')}
};

static int run(int at, const ptrdiff_t *shape, ptrdiff_t steps, void *grid, void *scratch) {
${calls.join('\n')}
  return -1;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Each EOR of a chain takes one cycle on every core, and none can be folded away as an ADD of a constant can. */
static double hertz(void) {
  double best = 0;
  for (int round = 0; round < 5; round++) {
    unsigned long a = 1, b = 3;
    const double start = now();
    for (int turn = 0; turn < 20000; turn++) __asm__ volatile(".rept 100\\n eor %0, %0, %1\\n .endr" : "+r"(a) : "r"(b));
    const double rate = 2e6 / (now() - start);
    if (rate > best) best = rate;
  }
  return best;
}

int main(int argc, char **argv) {
  if (argc != 3) return 64;
  const int at = atoi(argv[1]);
  size_t checked = 1, timed = 1;
  for (int axis = 0; axis < cases[at].rank; axis++) checked *= (size_t)cases[at].checked[axis], timed *= (size_t)cases[at].timed[axis];
  void *grid = calloc(checked, cases[at].size), *scratch = calloc(checked, cases[at].size);
  if (!grid || !scratch || fread(grid, cases[at].size, checked, stdin) != checked) return 65;
  const int status = run(at, cases[at].checked, 1, grid, scratch);
  if (status) return status;
  fwrite(grid, cases[at].size, checked, stdout);

  /* Batches grow until the call's own cost vanishes. An even count of steps needs no copy at the end. */
  grid = calloc(timed, cases[at].size), scratch = calloc(timed, cases[at].size);
  double figures[2] = {1e9, hertz()}, left = atof(argv[2]);
  for (ptrdiff_t steps = 2; left > 0;) {
    const double start = now();
    if (run(at, cases[at].timed, steps, grid, scratch)) return 65;
    const double took = now() - start;
    if (took / (double)steps < figures[0]) figures[0] = took / (double)steps;
    if (took < 0.005) steps *= 2;
    left -= took;
  }
  return fwrite(figures, sizeof figures, 1, stdout) != 1;
}
`;
}
