/* Calls kernels with the arguments on standard input, each against a page that faults, and writes them back. */
#define _DEFAULT_SOURCE
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define MOST_ARGUMENTS 1024

/* Defines dispatch(kernel, arguments), which calls that kernel's entry for several steps. */
#include "dispatch.h"

void omp_set_num_threads(int);

int main(void) {
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), guard = 16 * page;
  struct {
    size_t kernel, threads, arguments, at_end;
  } job;
  while (fread(&job, sizeof job, 1, stdin) == 1) {
    void *arguments[MOST_ARGUMENTS];
    size_t bytes[MOST_ARGUMENTS];
    if (job.arguments > MOST_ARGUMENTS || fread(bytes, sizeof *bytes, job.arguments, stdin) != job.arguments) return 1;
    for (size_t n = 0; n < job.arguments; n++) {
      const size_t room = (bytes[n] + page - 1) / page * page;
      char *map = mmap(NULL, room + 2 * guard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (map == MAP_FAILED || (room > 0 && mprotect(map + guard, room, PROT_READ | PROT_WRITE) != 0)) return 1;
      arguments[n] = bytes[n] == 0 ? NULL : map + guard + (job.at_end ? room - bytes[n] : 0);
      if (arguments[n] && fread(arguments[n], 1, bytes[n], stdin) != bytes[n]) return 1;
    }
#ifdef _OPENMP
    omp_set_num_threads((int)job.threads);
#endif
    const int64_t status = dispatch(job.kernel, arguments);
    fwrite(&status, sizeof status, 1, stdout);
    for (size_t n = 0; n < job.arguments; n++)
      if (arguments[n]) fwrite(arguments[n], 1, bytes[n], stdout);
    fflush(stdout);
  }
  return 0;
}
