/** Which NaN an operation gives. */
import type { Cpu } from '../state/cpu';
import { DEFAULT_NAN, INVALID } from './exceptions';

export const FRACTION_BITS: Readonly<Record<number, number>> = { 2: 10, 4: 23, 8: 52 };

export function quietBit(size: number): bigint {
  return 1n << BigInt(FRACTION_BITS[size] - 1);
}

export function signBit(size: number): bigint {
  return 1n << BigInt(8 * size - 1);
}

export function defaultNaN(size: number): bigint {
  return signBit(size) - quietBit(size);
}

export function setDefaultNaN(cpu: Cpu, size: number, d: number): void {
  cpu.setInteger(size, d, defaultNaN(size));
}

export function isSignalling(cpu: Cpu, size: number, at: number): boolean {
  return Number.isNaN(cpu.float(size, at)) && (cpu.unsigned(size, at) & quietBit(size)) === 0n;
}

/** The result is the first signalling NaN, else the first quiet one, else the default. Returns its place, or -1. */
export function passNaN(cpu: Cpu, size: number, d: number, operands: readonly number[]): number {
  const signalling = operands.findIndex((at) => isSignalling(cpu, size, at));
  const first = signalling < 0 ? operands.findIndex((at) => Number.isNaN(cpu.float(size, at))) : signalling;
  if (signalling >= 0 || first < 0) cpu.fpsr |= INVALID;
  const chosen = cpu.fpcr & DEFAULT_NAN ? -1 : first;
  cpu.setInteger(size, d, chosen < 0 ? defaultNaN(size) : cpu.unsigned(size, operands[chosen]) | quietBit(size));
  return chosen;
}
