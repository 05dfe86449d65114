import type { Kernel } from '@sm/ir';
import type { Definitions } from '../helpers';
import { elementBits, vectorBytes } from './sve';

const registers = (bank: string, from: number, to: number): string =>
  Array.from({ length: to - from + 1 }, (_, at) => `"${bank}${from + at}"`).join(', ');

/**
 * The compiler's own ways into streaming mode call support routines that many systems lack. Inline assembly needs no
 * symbol, so it is the same for ELF and Mach-O, and its clobbers make the compiler save d8 to d15.
 */
const STREAMING = `
/* Calls body(arguments) in streaming mode with ZA on. If a caller left ZA dormant, its lazy save is done first.
   Changing mode sets every floating-point exception flag, so this thread's flags are put back afterwards. */
__attribute__((noinline)) static void streaming(uintptr_t body, const void *arguments) {
  register const void *x0 __asm__("x0") = arguments;
  register uintptr_t x1 __asm__("x1") = body;
  register uint64_t flags __asm__("x20"); /* The body preserves this register. */
  __asm__ volatile(
      "mrs x9, tpidr2_el0\\n"
      "cbz x9, 3f\\n"
      "ldr x10, [x9]\\n"      /* the caller's buffer */
      "ldrh w11, [x9, #8]\\n" /* how many rows of ZA it wants there */
      "cbz x10, 2f\\n"
      "cbz w11, 2f\\n"
      "mov w12, #0\\n"
      "1: str za[w12, 0], [x10]\\n"
      "addsvl x10, x10, #1\\n"
      "add w12, w12, #1\\n"
      "cmp w12, w11\\n"
      "b.lo 1b\\n"
      "2: msr tpidr2_el0, xzr\\n"
      "3: mrs x20, fpsr\\n"
      "smstart\\n"
      "blr x1\\n"
      "smstop\\n"
      "msr fpsr, x20"
      : "+r"(x0), "+r"(x1), "=&r"(flags)
      :
      : ${registers('x', 2, 17)},
#ifdef __gnu_linux__
        "x18",
#endif
        ${registers('v', 0, 15)},
        ${registers('v', 16, 31)},
        "x30", "cc", "memory");
}`;

export function smeHelpers(kernel: Kernel): Definitions {
  const features = [
    kernel.sme === 2 ? { name: 'SME2', bit: 37 } : { name: 'SME', bit: 23 },
    ...(kernel.dtype === 'f64' ? [{ name: 'SME_F64F64', bit: 25 }] : []),
  ];
  const bits = elementBits(kernel);
  return {
    tilerows: `
/* Four consecutive rows of ZA, which are the same row of four tiles. */
static inline svfloat${bits}x4_t tilerows(uint32_t first) __arm_streaming __arm_in("za") {
  return svreinterpret_${kernel.dtype}(svread_hor_za8_u8_vg4(0, first));
}`,
    cpuhas: `
#ifdef __APPLE__
int sysctlbyname(const char *, void *, size_t *, void *, size_t);
static int cpuhas(void) {
  static const char *const needed[] = {${features.map(({ name }) => `"hw.optional.arm.FEAT_${name}"`).join(', ')}};
  static int known; /* The answer never changes, and asking is a system call. */
  if (__atomic_load_n(&known, __ATOMIC_RELAXED)) return 1;
  for (size_t at = 0; at < sizeof needed / sizeof *needed; at++) {
    int has = 0;
    size_t size = sizeof has;
    if (sysctlbyname(needed[at], &has, &size, NULL, 0) != 0 || !has) return 0;
  }
  __atomic_store_n(&known, 1, __ATOMIC_RELAXED);
  return 1;
}
#else
unsigned long getauxval(unsigned long);
static int cpuhas(void) {
  const unsigned long needed = ${features.map(({ name, bit }) => `1ul << ${bit} /* ${name} */`).join(' | ')};
  return (getauxval(26 /* AT_HWCAP2 */) & needed) == needed;
}
#endif`,
    cpustatus: `
static int cpustatus(void) {
  if (!cpuhas()) return SM_ERROR_CPU;
  uint64_t bytes;
  __asm__ volatile("rdsvl %0, #1" : "=r"(bytes));
  return bytes == ${vectorBytes(kernel)} ? SM_OK : SM_ERROR_VECTOR_LENGTH;
}`,
    streaming: STREAMING,
  };
}
