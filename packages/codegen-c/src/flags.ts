import type { Kernel } from '@sm/ir';

/**
 * The flags that a kernel's C is meant to be compiled with, on the machine that will run it. A cross compiler needs its
 * `--target` too, and threads need `-fopenmp`.
 */
export function compilerFlags({ unit, sme, dtype }: Kernel): string[] {
  if (unit === 'simd') return ['-O2', '-march=native', '-ffp-contract=fast', '-fno-math-errno'];
  // armv9-a would allow SVE outside streaming mode, which Apple's chips do not have.
  const features = unit === 'sve' ? 'sve' : `sme${sme ?? ''}${dtype === 'f64' ? '+sme-f64f64' : ''}`;
  return ['-O2', `-march=armv8-a+${features}`];
}
