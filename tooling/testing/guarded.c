/* Runs the jobs on standard input, with each grid against a page that faults, and writes back the status and the grids. */
#define _DEFAULT_SOURCE
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

struct job {
  ptrdiff_t kernel, shape[3], stride[3], strided, steps /* -1 for the one-step entry */, threads, fields, bytes, at_end;
  double scalars[8];
};

/* Defines dispatch(job, stride, fields), which calls the job's kernel. */
#include "dispatch.h"

void omp_set_num_threads(int);

int main(void) {
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), guard = 64 * page;
  struct job job;
  while (fread(&job, sizeof job, 1, stdin) == 1) {
    const size_t bytes = (size_t)job.bytes, room = (bytes + page - 1) / page * page;
    char *maps[32];
    void *fields[32];
    for (ptrdiff_t f = 0; f < job.fields; f++) {
      maps[f] = mmap(NULL, room + 2 * guard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (maps[f] == MAP_FAILED || mprotect(maps[f] + guard, room, PROT_READ | PROT_WRITE) != 0) return 1;
      fields[f] = maps[f] + guard + (job.at_end ? room - bytes : 0);
      if (fread(fields[f], 1, bytes, stdin) != bytes) return 1;
    }
#ifdef _OPENMP
    omp_set_num_threads((int)job.threads);
#endif
    const int64_t status = dispatch(&job, job.strided ? job.stride : NULL, fields);
    fwrite(&status, sizeof status, 1, stdout);
    for (ptrdiff_t f = 0; f < job.fields; f++) {
      fwrite(fields[f], 1, bytes, stdout);
      munmap(maps[f], room + 2 * guard);
    }
    fflush(stdout);
  }
  return 0;
}
