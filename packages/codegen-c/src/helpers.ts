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

  print(): string[] {
    return Object.entries(this.definitions).flatMap(([name, text]) => (this.used.has(name) ? [text.trim()] : []));
  }
}

/**
 * What integer code needs. Prototypes stand in for headers, so that it builds freestanding. `anyMode` marks the functions
 * that a streaming body may call too.
 */
export const scalarDefinitions = (anyMode: string): Definitions => ({
  imin: `SM_INLINE ptrdiff_t imin(ptrdiff_t a, ptrdiff_t b)${anyMode} { return a < b ? a : b; }`,
  imax: `SM_INLINE ptrdiff_t imax(ptrdiff_t a, ptrdiff_t b)${anyMode} { return a > b ? a : b; }`,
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
