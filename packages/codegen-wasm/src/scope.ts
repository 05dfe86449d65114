import type { DType, Kernel, Variable } from '@sm/ir';
import type { Type } from './binary';
import type { Body } from './body';

/** Nothing lies below this address, so a null pointer is no array, and a pointer a little before one does not wrap. */
export const FIRST_ADDRESS = 65536;

/** What the routines of one module share. */
export interface Linker {
  /** The address of each of the kernel's tables. */
  readonly tables: readonly number[];
  /** The number of a routine, of an import or of a helper. */
  indexOf(name: string): number;
  /** The address of memory that is the caller's alone. A module has one thread, and no routine calls itself. */
  reserve(bytes: number): number;
}

/** One routine while it is printed. */
export interface Scope {
  readonly kernel: Kernel;
  readonly linker: Linker;
  readonly body: Body;
  readonly locals: Map<string, number>;
}

/** Integers have 64 bits, as in C. Pointers have 32, as the memory does. */
export function typeOf(dtype: DType, type: Variable['type']): Type {
  if (type === 'vector' || type === 'mask') return 'v128';
  return type === 'int' ? 'i64' : type === 'real' ? dtype : 'i32';
}

/** log2 of the bytes of what a pointer points at. */
export function shiftOf(dtype: DType, type: Variable['type']): number {
  return dtype === 'f32' && (type === 'pointer' || type === 'input') ? 2 : 3;
}
