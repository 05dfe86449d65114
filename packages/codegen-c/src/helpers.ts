import { type Code, call } from './syntax';

/** Definitions by name. One may mention those before it. */
export type Definitions = Readonly<Record<string, string>>;

/** The small functions that the printed routines call. Only those that are used are printed. */
export class Helpers {
  private readonly used = new Set<string>();

  constructor(private readonly definitions: Definitions) {}

  use(name: string): string {
    if (this.used.has(name)) return name;
    this.used.add(name);
    const mentioned = this.definitions[name].replace(/\/\*.*?\*\//gs, '').match(/\w+/g) ?? [];
    for (const word of mentioned) if (Object.hasOwn(this.definitions, word)) this.use(word);
    return name;
  }

  call(name: string, ...args: (Code | number | string)[]): Code {
    return call(this.use(name), ...args);
  }

  /** The names of those in use that are no macros. */
  functions(): string[] {
    return [...this.used].filter((name) => name !== name.toUpperCase());
  }

  print(): string[] {
    return Object.entries(this.definitions).flatMap(([name, text]) => (this.used.has(name) ? [text.trim()] : []));
  }
}

/** Several partial results side by side let a compiler use vectors without changing the order of any sum. */
function tallyDefinitions(real: string): Definitions {
  const take = (best: string, next: string, beats: string): string =>
    `const mask wins = ${next} ${beats} ${best};
      ${best} = (lanes)((wins & (mask)${next}) | (~wins & (mask)${best}));`;
  const extreme = (name: string, beats: string): string => `
static void ${name}(double *tally, const ${real} *from, ptrdiff_t count) {
#ifdef __AVX2__
  enum { BYTES = 32 };
#else
  enum { BYTES = 16 };
#endif
  typedef ${real} lanes __attribute__((vector_size(BYTES), aligned(sizeof(${real})), may_alias));
  enum { LANES = sizeof(lanes) / sizeof(${real}), GROUP = 4 * LANES };
  if (count < GROUP) {
    for (ptrdiff_t x = 0; x < count; x++) tallyone(tally, from[x], '${beats}');
    return;
  }
  /* It starts with the last values, which may be taken twice. */
  const lanes *const last = (const lanes *)(from + count - GROUP);
  lanes best[4] = {last[0], last[1], last[2], last[3]};
  typedef __typeof__(best[0] < best[1]) mask;
  mask unordered = (best[0] != best[0]) | (best[1] != best[1]) | (best[2] != best[2]) | (best[3] != best[3]);
  for (ptrdiff_t x = 0; x + GROUP < count; x += GROUP) {
#pragma GCC unroll 4
    for (int part = 0; part < 4; part++) {
      const lanes next = ((const lanes *)(from + x))[part];
      ${take('best[part]', 'next', beats)}
      unordered |= next != next;
    }
  }
#pragma GCC unroll 4
  for (int part = 1; part < 4; part++) {
    ${take('best[0]', 'best[part]', beats)}
  }
  for (int lane = 0; lane < LANES; lane++) tallyone(tally, unordered[lane] ? __builtin_nan("") : best[0][lane], '${beats}');
}`;
  return {
    tallyone: `
/* Takes one value into a sum, a largest or a smallest value. NaN is passed on. */
SM_INLINE void tallyone(double *tally, double value, char how) {
  if (how == '+') *tally += value;
  else if ((how == '>' ? value > *tally : value < *tally) || value != value) *tally = value;
}`,
    tallysum: `
static void tallysum(double *tally, const ${real} *from, ptrdiff_t count) {
  double sums[16] = {0};
  ptrdiff_t x = 0;
  for (; x + 16 <= count; x += 16) {
#pragma GCC unroll 16
    for (int lane = 0; lane < 16; lane++) sums[lane] += from[x + lane];
  }
  for (int lane = 1; lane < 16; lane++) sums[0] += sums[lane];
  for (; x < count; x++) sums[0] += from[x];
  *tally += sums[0];
}`,
    tallymax: extreme('tallymax', '>'),
    tallymin: extreme('tallymin', '<'),
  };
}

/**
 * What integer code needs. Prototypes stand in for headers, so that it builds freestanding. `anyMode` marks the functions
 * that a streaming body may call too.
 */
export const scalarDefinitions = (real: string, anyMode: string): Definitions => ({
  imin: `SM_INLINE ptrdiff_t imin(ptrdiff_t a, ptrdiff_t b)${anyMode} { return a < b ? a : b; }`,
  imax: `SM_INLINE ptrdiff_t imax(ptrdiff_t a, ptrdiff_t b)${anyMode} { return a > b ? a : b; }`,
  cellbelow: `
/* Rounds down. It is negative for what no index can be. */
SM_INLINE ptrdiff_t cellbelow(${real} x)${anyMode} { return x >= 0 && x < (${real})(PTRDIFF_MAX / 2) ? (ptrdiff_t)x : -1; }`,
  cellabove: `SM_INLINE ptrdiff_t cellabove(${real} x)${anyMode} { return cellbelow(x) + (x > (${real})cellbelow(x)); }`,
  ...tallyDefinitions(real),
  nthreads: `
#ifdef _OPENMP
int omp_get_max_threads(void);
SM_INLINE ptrdiff_t nthreads(void) { return omp_get_max_threads(); }
#else
SM_INLINE ptrdiff_t nthreads(void) { return 1; }
#endif`,
  free: 'void free(void *);',
  allocate64: `
void *aligned_alloc(size_t, size_t);
SM_INLINE void *allocate64(size_t count, size_t size) {
  return count > (SIZE_MAX - 64) / size ? NULL : aligned_alloc(64, count * size / 64 * 64 + 64);
}`,
});
