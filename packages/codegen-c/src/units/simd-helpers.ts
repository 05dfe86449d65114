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
  f64: {
    size: 8,
    integer: 'int64_t',
    builtin: 'long long',
    fraction: 52,
    bias: 1023,
    x86: 'd',
    neon: '2d',
    scalar: 'd',
    libm: '',
  },
  f32: {
    size: 4,
    integer: 'int32_t',
    builtin: 'int',
    fraction: 23,
    bias: 127,
    x86: 's',
    neon: '4s',
    scalar: 's',
    libm: 'f',
  },
};

export const SIMD_TYPES: readonly string[] = ['vec', 'vunaligned', 'vmask', 'vbits'];

export function simdTypes(dtype: DType, lanes: number): string {
  const { size, integer } = FORMATS[dtype];
  const width = `vector_size(${size * lanes})`;
  // A mask has a bit for each lane where AVX-512 is there, and is otherwise a vector of zeros and minus ones.
  const bitMask = lanes > 8 ? 'unsigned short' : 'unsigned char';
  const wideMask = `typedef ${integer} vmask __attribute__((${width}));`;
  return `
/* Unless it is asked to, clang does not align the vectors that it keeps on the stack. One that lies across two pages can
   make a loop several times as slow. */
#if defined(__clang__) && defined(__x86_64__)
#define SM_ROUTINE __attribute__((noinline, force_align_arg_pointer))
#else
#define SM_ROUTINE __attribute__((noinline))
#endif

/* A vector may be wider than this CPU's registers. It is passed only to inlined functions, so no ABI is involved. */
#pragma GCC diagnostic ignored "-Wpragmas"
#pragma GCC diagnostic ignored "-Wpsabi"
typedef ${elementType(dtype)} vec __attribute__((${width}));
typedef ${elementType(dtype)} vunaligned __attribute__((${width}, aligned(${size}), may_alias));
typedef u${integer} vbits __attribute__((${width}));
${size * lanes === 64 ? `#if ${X86[64].has}\ntypedef ${bitMask} vmask;\n#else\n${wideMask}\n#endif` : wideMask}`.trim();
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
  const p = `p${format.x86}`;
  /** A function whose body is `own` where x86 has this width, if that is among those given, and else `portable`. */
  const define = (head: string, own: Readonly<Record<number, string>>, portable: string): string =>
    own[bytes]
      ? `SM_INLINE ${head} {\n#if ${x86}\n  ${own[bytes]}\n#else\n  ${portable}\n#endif\n}`.replace(/^ +#/gm, '#')
      : `SM_INLINE ${head} {\n  ${portable}\n}`;
  const byCompiler = (clang: string, gcc: string): string => `#ifdef __clang__\n  ${clang}\n#else\n  ${gcc}\n#endif`;
  const comparison = (name: string, sign: string, predicate: number): string =>
    define(
      `vmask ${name}(vec a, vec b)`,
      { 64: `return __builtin_ia32_cmp${p}512_mask(a, b, ${predicate}, (vmask)-1, 4);` },
      `return (vmask)(a ${sign} b);`,
    );
  // The instruction gives its second operand if either is NaN.
  const extreme = (name: string, beats: string): string => {
    const register = bytes === 64 ? 'v' : 'x';
    const own = `vec v;
  __asm__("v${name}${p} {%2, %1, %0|%0, %1, %2}" : "=${register}"(v) : "${register}"(a), "${register}"(b));
  return vselect(vunequal(a, a), a, v);`;
    return define(
      `vec v${name}(vec a, vec b)`,
      { 32: own, 64: own },
      `return vselect(${beats} | vunequal(a, a), a, b);`,
    );
  };
  // GCC would make a shift into a general permutation, which takes a register for its indices and overwrites an operand.
  const words = `(${format.builtin} __attribute__((vector_size(64))))`;
  const aligned = `((vec)__builtin_ia32_align${format.size === 8 ? 'q' : 'd'}512_mask(${words}(b), ${words}(a), n, ${words}{0}, -1))`;
  // clang would take two instructions for an odd shift within each half, where one will do.
  const inHalves = `#if defined(__clang__) && (defined(__AVX2__) || defined(SM_TARGET_256))
#define VEXT(a, b, n) __extension__({ \\
  const vec a_ = (a), b_ = (b), mid_ = __builtin_shufflevector(a_, b_, 4, 5, 6, 7, 8, 9, 10, 11); \\
  vec v_ = mid_; \\
  if ((n) != 4) __asm__("vpalignr {%3, %1, %2, %0|%0, %2, %1, %3}" : "=x"(v_) \\
                        : "x"((n) < 4 ? a_ : mid_), "x"((n) < 4 ? mid_ : b_), "i"((n) % 4 * 4)); \\
  v_; })
#elif`;
  const reversed = each((at) => `${lanes - 1 - at}`);
  const clamp = (bound: string): string => `(int)(${bound} < 0 ? 0 : ${bound} > ${lanes} ? ${lanes} : ${bound})`;
  const clamped = `const int first = ${clamp('from')}, end = ${clamp('to')};`;
  const columnsIn256 =
    'const vmask at = (vmask){0, 1, 2, 3} + first;\n  return (at > from - by - 1) & (at < to - by) & -when;';
  // A column may not fit 32 bits, so sixteen lanes go as two halves.
  const half = (at: string): string =>
    `__builtin_ia32_cmpq512_mask(${at}, none + (to - by), 1, __builtin_ia32_cmpq512_mask(${at}, none + (from - by), 5, -1))`;
  const columnsIn512 = `typedef long long words __attribute__((vector_size(64)));
  const words none = {0}, at = (words){0, 1, 2, 3, 4, 5, 6, 7} + first;
  const vmask low = ${half('at')};
  ${lanes > 8 ? `const vmask high = ${half('at + 8')};\n  return (vmask)(__builtin_ia32_kunpckhi(high, low) & -when);` : 'return (vmask)(low & -when);'}`;
  // The masks of a turn differ in little but `by`, so they share the two bounds.
  const columnsAnywhere = `const vmask at = (vmask){${each(String)}} + by;
  return (at > vnear(from - first - 1)) & (at < vnear(when ? to - first : PTRDIFF_MIN));`;
  const bitwiseSelect = 'return (vec)((m & (vmask)a) | (~m & (vmask)b));';
  const anySet = `return __builtin_ia32_movmsk${p}${suffix}((vec)mask) != 0;`;
  const maskType = `typedef ${format.builtin} words __attribute__((vector_size(32)));`;

  return {
    pinfrom: `
/* A compiler must take these pointers as they are. It would otherwise keep one for each row, on the stack. */
SM_INLINE const ${real} *pinfrom(const ${real} *p) {
  __asm__ volatile("" : "+r"(p));
  return p;
}`,
    pinto: `SM_INLINE ${real} *pinto(${real} *p) {\n  __asm__ volatile("" : "+r"(p));\n  return p;\n}`,
    pinat: `SM_INLINE ptrdiff_t pinat(ptrdiff_t x) {\n  __asm__("" : "+r"(x));\n  return x;\n}`,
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
${dtype === 'f32' && bytes === 32 ? inHalves : '#if'} defined(__clang__)
#define VEXT(a, b, n) __builtin_shufflevector(a, b, ${shifted})
${bytes === 64 ? `#elif ${x86}\n#define VEXT(a, b, n) ${aligned}\n` : ''}#else
#define VEXT(a, b, n) __builtin_shuffle(a, b, (vbits){${shifted}})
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
    vreverse: `
SM_INLINE vec vreverse(vec a) {
${byCompiler(`return __builtin_shufflevector(a, a, ${reversed});`, `return __builtin_shuffle(a, (vbits){${reversed}});`)}
}`,
    vlanes: define(
      'vmask vlanes(ptrdiff_t from, ptrdiff_t to)',
      { 64: `${clamped}\n  return (vmask)(~0u << first & ~(~0u << end));` },
      `${clamped}\n  const vmask lane = {${each(String)}};\n  return (lane >= first) & (lane < end);`,
    ),
    vnear: `SM_INLINE ${format.integer} vnear(ptrdiff_t x) { return (${format.integer})(x < INT32_MIN ? INT32_MIN : x > INT32_MAX ? INT32_MAX : x); }`,
    vcolumns: define(
      'vmask vcolumns(ptrdiff_t first, int by, ptrdiff_t from, ptrdiff_t to, ptrdiff_t when)',
      dtype === 'f64' ? { 32: columnsIn256, 64: columnsIn512 } : { 64: columnsIn512 },
      columnsAnywhere,
    ),
    vany: define(
      'int vany(vmask mask)',
      { 16: anySet, 32: anySet, 64: 'return mask != 0;' },
      `${format.integer} set = 0;\n  ${forLanes} set |= mask[lane];\n  return set != 0;`,
    ),
    vloadif: define(
      `vec vloadif(const ${real} *from, vmask mask)`,
      {
        32: `${maskType}\n  return __builtin_ia32_maskload${p}256((const vec *)from, (words)mask);`,
        64: `return __builtin_ia32_loadu${p}512_mask(from, vsplat(0), mask);`,
      },
      `if (mask[0] & mask[${lanes - 1}]) return vload(from);
  vec v = {0};
  ${forLanes} if (mask[lane]) v[lane] = from[lane];
  return v;`,
    ),
    vstoreif: define(
      `void vstoreif(${real} *to, vec v, vmask mask)`,
      {
        32: `${maskType}
  if (__builtin_ia32_movmsk${p}256((vec)mask) == ${2 ** lanes - 1}) vstore(to, v);
  else __builtin_ia32_maskstore${p}256((vec *)to, (words)mask, v);`,
        64: `__builtin_ia32_storeu${p}512_mask(to, v, mask);`,
      },
      `if (mask[0] & mask[${lanes - 1}]) vstore(to, v);
  else ${forLanes} if (mask[lane]) to[lane] = v[lane];`,
    ),
    vstorepart: `
/* For lanes that are known beforehand. A few narrow stores are faster than a masked one. */
SM_INLINE void vstorepart(${real} *to, vec v, int from, int end) {
  __builtin_memcpy(to + from, (const ${real} *)&v + from, sizeof *to * (size_t)(end - from));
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
    vless: comparison('vless', '<', 1),
    vatmost: comparison('vatmost', '<=', 2),
    vequal: comparison('vequal', '==', 0),
    vunequal: comparison('vunequal', '!=', 4),
    vselect: define(
      'vec vselect(vmask m, vec a, vec b)',
      {
        // GCC would blend bytes, and lose time between the integer and the floating-point units. It does well with constants.
        32: `#ifndef __clang__
  if (!__builtin_constant_p(m[0]) && !__builtin_constant_p(a[0]) && !__builtin_constant_p(b[0])) {
    vec v;
    __asm__("vblendv${p} {%3, %2, %1, %0|%0, %1, %2, %3}" : "=x"(v) : "x"(b), "xm"(a), "x"(m));
    return v;
  }
#endif
  ${bitwiseSelect}`,
        64: byCompiler(
          `return __builtin_ia32_select${p}_512(m, a, b);`,
          `return __builtin_ia32_blendm${p}_512_mask(b, a, m);`,
        ),
      },
      bitwiseSelect,
    ),
    vabs: 'SM_INLINE vec vabs(vec a) { return (vec)((vbits)a << 1 >> 1); }',
    vmin: extreme('min', 'vless(a, b)'),
    vmax: extreme('max', 'vless(b, a)'),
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
    vround: define(
      'vec vround(vec a)',
      { 32: `return __builtin_ia32_round${p}256(a, 8);` },
      `vec size = vabs(a), large = vsplat(${number(magic)}), sum = vpin(size + large);
  vec rounded = (vec)((vbits)(sum - large) | ((vbits)a ^ (vbits)size));
  return vselect(vless(size, large), rounded, a);`,
    ),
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
