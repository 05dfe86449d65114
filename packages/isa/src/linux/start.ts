// What a new process finds on its stack.
import type { Image } from '../image';

/** FP and NEON, in half precision too, with dot products and complex numbers. */
const HWCAP = 0x3n | 0x600n | (1n << 14n) | (1n << 20n);
const HWCAP_SVE = 1n << 22n;
const HWCAP2_SVE2 = 1n << 1n;
/** SME with all its element types but for FA64, and SME2. */
const HWCAP2_SME = (0x7fn << 23n) | (1n << 37n);

/** The bytes that the stack pointer points at, if they lie at `address`: one argument, no environment, and the auxiliary vector. */
export function startingStack(image: Image, address: number, hasSve: boolean): Uint8Array {
  const TEXT_AT = 256;
  const { address: headers = 0, count = 0, size = 0 } = image.programHeaders ?? {};
  const auxiliary = [
    [3, headers],
    [4, size],
    [5, count],
    [6, 4096],
    [16, HWCAP | (hasSve ? HWCAP_SVE : 0n)],
    [26, HWCAP2_SME | (hasSve ? HWCAP2_SVE2 : 0n)],
    // A C library seeds its stack guard from these bytes.
    [25, address + TEXT_AT],
    [0, 0],
  ];
  const bytes = new Uint8Array(TEXT_AT + 16);
  new BigUint64Array(bytes.buffer).set([1, address + TEXT_AT, 0, 0, ...auxiliary.flat()].map(BigInt));
  bytes.set(
    [...'program'].map((letter) => letter.charCodeAt(0)),
    TEXT_AT,
  );
  return bytes;
}
