/* What the benchmark needs in C: a loop around a contestant, and the two limits that no kernel can pass. */
#include <stddef.h>
#include <string.h>
#ifdef __AVX__
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define BYTES 64
#elif defined(__AVX__)
#define BYTES 32
#else
#define BYTES 16
#endif
typedef double vec __attribute__((vector_size(BYTES)));

/* Calls from Python would cost a tenth of a small grid's step. */
int repeat(int (*run)(const ptrdiff_t *, ptrdiff_t, void **), long calls, const ptrdiff_t *shape, ptrdiff_t steps, void **field) {
  int status = 0;
  while (calls-- > 0) status |= run(shape, steps, field);
  return status;
}

/* Runs independent chains of multiply-adds in registers, and returns how many it did, lane by lane. */
double multiply_adds(long turns) {
  enum { CHAINS = BYTES == 32 ? 12 : 24 };
  static volatile vec seed[CHAINS + 2];
  vec sum[CHAINS], a = seed[CHAINS], b = seed[CHAINS + 1];
  for (int c = 0; c < CHAINS; c++) sum[c] = seed[c];
  for (long turn = 0; turn < turns; turn++) {
#pragma GCC unroll 24
    for (int c = 0; c < CHAINS; c++) sum[c] = sum[c] * a + b;
  }
  for (int c = 0; c < CHAINS; c++) seed[c] = sum[c];
  return (double)turns * CHAINS * (BYTES / 8);
}

/* Copies with stores that bypass the caches, where there are such. `to` is aligned, and `cells` a multiple of 8. */
void stream_copy(double *to, const double *from, size_t cells) {
#ifdef __AVX__
  for (size_t at = 0; at < cells; at += 4) _mm256_stream_pd(to + at, _mm256_loadu_pd(from + at));
  _mm_sfence();
#else
  memcpy(to, from, cells * sizeof(double));
#endif
}
