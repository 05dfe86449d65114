// Each operation has a portable form, so that any width builds for any CPU, and uses an instruction where one exists.
import type { DType } from '@sm/ir';
import type { Definitions } from '../helpers';
import { elementType, literal } from '../syntax';

/**
 * For each width in bytes: when x86 has such registers, and how GCC's built-in functions for them end. Code that is chosen
 * at run time has them by a pragma, which does not define the compiler's own macros.
 */
const X86: Readonly<Record<number, { readonly has: string; readonly suffix: string }>> = {
  16: { has: 'defined(__SSE2__)', suffix: '' },
  32: { has: '(defined(__AVX__) || defined(SM_TARGET_256))', suffix: '256' },
  64: { has: '(defined(__AVX512F__) || defined(SM_TARGET_512))', suffix: '512' },
};

const FORMATS = {
  f64: { size: 8, integer: 'int64_t', fraction: 52, bias: 1023, x86: 'd', neon: '2d', scalar: 'd', libm: '' },
  f32: { size: 4, integer: 'int32_t', fraction: 23, bias: 127, x86: 's', neon: '4s', scalar: 's', libm: 'f' },
};

export const SIMD_TYPES: readonly string[] = ['vec', 'vunaligned', 'vmask', 'vbits'];

export function simdTypes(dtype: DType, lanes: number): string {
  const { size, integer } = FORMATS[dtype];
  const width = `vector_size(${size * lanes})`;
  return `
/* A vector may be wider than this CPU's registers. It is passed only to inlined functions, so no ABI is involved. */
#pragma GCC diagnostic ignored "-Wpragmas"
#pragma GCC diagnostic ignored "-Wpsabi"
typedef ${elementType(dtype)} vec __attribute__((${width}));
typedef ${elementType(dtype)} vunaligned __attribute__((${width}, aligned(${size}), may_alias));
typedef ${integer} vmask __attribute__((${width}));
typedef u${integer} vbits __attribute__((${width}));`.trim();
}

export function simdHelpers(dtype: DType, lanes: number): Definitions {
  const format = FORMATS[dtype];
  const real = elementType(dtype);
  const bytes = format.size * lanes;
  const { has: x86, suffix } = X86[bytes] ?? { has: '0', suffix: '' };
  const neon = bytes === 16 ? 'defined(__aarch64__)' : undefined;
  const each = (lane: (at: number) => string): string => Array.from({ length: lanes }, (_, at) => lane(at)).join(', ');
  const shifted = each((at) => `(n) + ${at}`);
  const number = (value: number): string => literal(value, dtype).text;
  // Adding this leaves a small integer in the low bits of the fraction.
  const magic = 2 ** format.fraction;
  const forLanes = `for (int lane = 0; lane < ${lanes}; lane++)`;
  const fma = `__builtin_ia32_vfmaddp${format.x86}${suffix}${bytes === 64 ? '_mask(a, b, c, -1, 4)' : '(a, b, c)'}`;

  return {
    pinfrom: `
/* A compiler must take these pointers as they are. It would otherwise keep one for each row, on the stack. */
SM_INLINE const ${real} *pinfrom(const ${real} *p) {
  __asm__ volatile("" : "+r"(p));
  return p;
}`,
    pinto: `SM_INLINE ${real} *pinto(${real} *p) {\n  __asm__ volatile("" : "+r"(p));\n  return p;\n}`,
    vpin: `
/* Keeps a vector in a register, where a compiler would load it again for each use. */
SM_INLINE vec vpin(vec v) {
#if ${x86}
  __asm__ volatile("" : "+${bytes === 64 ? 'v' : 'x'}"(v));
${neon ? `#elif ${neon}\n  __asm__ volatile("" : "+w"(v));\n` : ''}#endif
  return v;
}`,
    VEXT: `
/* The lanes of a from n on, then the first lanes of b. */
#ifdef __clang__
#define VEXT(a, b, n) __builtin_shufflevector(a, b, ${shifted})
#else
#define VEXT(a, b, n) __builtin_shuffle(a, b, (vmask){${shifted}})
#endif`,
    vsplat: `SM_INLINE vec vsplat(${real} x) { return (vec){${each(() => 'x')}}; }`,
    vbroadcast: `
/* Loads here and now. Done ahead, or once for several uses, it would take a register that a sum needs. */
SM_INLINE vec vbroadcast(const ${real} *from) {
  __asm__ volatile("" : : : "memory");
  return vpin(vsplat(*from));
}`,
    vload: `SM_INLINE vec vload(const ${real} *from) { return *(const vunaligned *)from; }`,
    vstore: `SM_INLINE void vstore(${real} *to, vec v) { *(vunaligned *)to = v; }`,
    vlanes: `
SM_INLINE vmask vlanes(ptrdiff_t from, ptrdiff_t to) {
  vmask mask = {0};
  ${forLanes} mask[lane] = from <= lane && lane < to ? -1 : 0;
  return mask;
}`,
    vany: `
SM_INLINE int vany(vmask mask) {
#if ${bytes === 64 ? x86 : '0'}
  typedef int words __attribute__((vector_size(64)));
  unsigned short set;
  __asm__("vptestmd %1, %1, %0" : "=k"(set) : "v"((words)mask));
  return set != 0;
#elif ${bytes === 64 ? '0' : x86}
  return __builtin_ia32_movmskp${format.x86}${suffix}((vec)mask) != 0;
#else
  ${format.integer} set = 0;
  ${forLanes} set |= mask[lane];
  return set != 0;
#endif
}`,
    vloadif: `
SM_INLINE vec vloadif(const ${real} *from, vmask mask) {
  vec v = {0};
  ${forLanes} if (mask[lane]) v[lane] = from[lane];
  return v;
}`,
    vstoreif: `
SM_INLINE void vstoreif(${real} *to, vec v, vmask mask) {
  ${forLanes} if (mask[lane]) to[lane] = v[lane];
}`,
    vstream: `
/* An aligned store that may bypass the caches. */
SM_INLINE void vstream(${real} *to, vec v) {
#if ${x86} && defined(__clang__)
  __builtin_nontemporal_store(v, (vec *)to);
#elif ${x86}
  __builtin_ia32_movntp${format.x86}${suffix}(to, v);
#else
  *(vunaligned *)to = v;
#endif
}`,
    vfence: `
SM_INLINE void vfence(void) {
#if ${x86}
  __builtin_ia32_sfence();
#endif
}`,
    vfma: `
SM_INLINE vec vfma(vec a, vec b, vec c) {
#if defined(__clang__)
#pragma STDC FP_CONTRACT ON
  return a * b + c;
#elif ${bytes === 64 ? x86 : `${x86} && (defined(__FMA__) || defined(SM_TARGET_256))`}
  return ${fma};
#else
  return a * b + c;
#endif
}`,
    vselect: 'SM_INLINE vec vselect(vmask m, vec a, vec b) { return (vec)((m & (vmask)a) | (~m & (vmask)b)); }',
    vabs: 'SM_INLINE vec vabs(vec a) { return (vec)((vbits)a << 1 >> 1); }',
    vmin: 'SM_INLINE vec vmin(vec a, vec b) { return vselect((vmask)((a < b) | (a != a)), a, b); }',
    vmax: 'SM_INLINE vec vmax(vec a, vec b) { return vselect((vmask)((a > b) | (a != a)), a, b); }',
    vsqrt: `
/* The instruction itself: the C function would need libm, to set errno. */
SM_INLINE vec vsqrt(vec a) {
#if ${bytes === 16 ? 'defined(__AVX__)' : x86}
  __asm__("vsqrtp${format.x86} %0, %0" : "+${bytes === 64 ? 'v' : 'x'}"(a));
${neon ? `#elif ${x86}\n  __asm__("sqrtp${format.x86} %0, %0" : "+x"(a));\n` : ''}${
  neon ? `#elif ${neon}\n  __asm__("fsqrt %0.${format.neon}, %0.${format.neon}" : "+w"(a));\n` : ''
}#else
  ${forLanes} {
    ${real} x = a[lane];
#if defined(__SSE2__)
    __asm__("sqrts${format.x86} %0, %0" : "+x"(x));
#elif defined(__aarch64__)
    __asm__("fsqrt %${format.scalar}0, %${format.scalar}0" : "+w"(x));
#else
    x = __builtin_sqrt${format.libm}(x);
#endif
    a[lane] = x;
  }
#endif
  return a;
}`,
    vround: `
SM_INLINE vec vround(vec a) {
  vec size = vabs(a), large = vsplat(${number(magic)}), sum = vpin(size + large);
  vec rounded = (vec)((vbits)(sum - large) | ((vbits)a ^ (vbits)size));
  return vselect((vmask)(size < large), rounded, a);
}`,
    vexponent: `
/* floor(log2(a)), for a positive normal number. */
SM_INLINE vec vexponent(vec a) {
  return (vec)((vbits)a >> ${format.fraction} | (vbits)vsplat(${number(magic)})) - vsplat(${number(magic + format.bias)});
}`,
    vscale: `
/* a * 2^b, for an integer b. */
SM_INLINE vec vscale(vec a, vec b) {
  return a * (vec)((vbits)(b + vsplat(${number(magic + format.bias)})) << ${format.fraction});
}`,
  };
}
