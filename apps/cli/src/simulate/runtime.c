/* The little of a C library that a solver's entry point calls, for the timing model. HEAP_BYTES is defined. */
#include <stddef.h>

#define NO_BUILTIN __attribute__((no_builtin))

typedef unsigned char block __attribute__((vector_size(32), aligned(1), may_alias));

static _Alignas(64) char heap[HEAP_BYTES];
static size_t used;

/* The model's CPU has every feature. */
unsigned long getauxval(unsigned long type) { return (void)type, ~0ul; }

/* A kernel asks for multiples of 64 bytes, and frees in the reverse order. */
void *aligned_alloc(size_t alignment, size_t bytes) {
  (void)alignment;
  return bytes > sizeof heap - used ? NULL : heap + (used += bytes) - bytes;
}

void free(void *memory) {
  if (memory) used = (size_t)((char *)memory - heap);
}

NO_BUILTIN void *memmove(void *to, const void *from, size_t bytes) {
  char *out = to;
  const char *in = from;
  if (out > in && out < in + bytes) {
    while (bytes--) out[bytes] = in[bytes];
    return to;
  }
  for (; bytes >= sizeof(block); bytes -= sizeof(block), in += sizeof(block), out += sizeof(block))
    *(block *)out = *(const block *)in;
  while (bytes--) *out++ = *in++;
  return to;
}

NO_BUILTIN void *memcpy(void *to, const void *from, size_t bytes) { return memmove(to, from, bytes); }

NO_BUILTIN void *memset(void *to, int value, size_t bytes) {
  char *out = to;
  for (; bytes >= sizeof(block); bytes -= sizeof(block), out += sizeof(block))
    *(block *)out = (block){0} + (unsigned char)value;
  while (bytes--) *out++ = (char)value;
  return to;
}
