// A kernel's assembly in the emulator, with the little of a C library that it calls.
import { type Kernel, stepReach } from '@sm/ir';
import { assemble, Emulator, type EmulatorOptions, type Image } from '@sm/isa';
import { toAssembly } from '../a64/assembly';

export const NAME = 'kernel';

/** The heap begins with its next free address and its end. */
const HEAP = 2 ** 44;
const HEAP_HEADER = 64;

const LIBRARY = `
.text
getauxval:
  mov x0, #-1
  ret
aligned_alloc:
  mov x2, #${HEAP}
  ldp x0, x3, [x2]
  add x1, x0, x1
  cmp x1, x3
  csel x1, x0, x1, hi
  csel x0, xzr, x0, hi
  str x1, [x2]
  ret
free:
  mov x2, #${HEAP}
  cbz x0, .Lfreed
  str x0, [x2]
.Lfreed:
  ret
`;

const images = new WeakMap<Kernel, Image>();

export const elementBytes = ({ dtype }: Pick<Kernel, 'dtype'>): number => (dtype === 'f64' ? 8 : 4);

/** What `aligned_alloc` returns first. */
export const FIRST_ALLOCATION: number = HEAP + HEAP_HEADER;

/** Only a method with its own time loop allocates: a few copies of the grid, with some vectors added to each row. */
function heapBytes(kernel: Kernel, shape: readonly number[]): number {
  if (!kernel.period) return 0;
  const { below, above } = stepReach(kernel.stencil);
  const last = shape.length - 1;
  const row = shape[last] + (below[last] + above[last] + 2) * kernel.lanes;
  return shape.slice(0, last).reduce((bytes, extent) => bytes * extent, 4 * row * elementBytes(kernel));
}

export interface LoadOptions extends EmulatorOptions {
  /** Code to load in place of the kernel's own. */
  readonly image?: Image;
}

/** An emulator with the kernel's code in it, for grids of this shape. */
export function load(kernel: Kernel, shape: readonly number[], { image, ...options }: LoadOptions = {}): Emulator {
  const code = image ?? images.get(kernel) ?? assemble(toAssembly(kernel, NAME) + LIBRARY);
  if (!image) images.set(kernel, code);
  const emulator = new Emulator(code, { ...options, svl: kernel.lanes * elementBytes(kernel) * 8 });
  const heap = new BigUint64Array((HEAP_HEADER + heapBytes(kernel, shape)) / 8);
  heap.set([FIRST_ALLOCATION, HEAP + heap.byteLength].map(BigInt));
  emulator.map(heap, { address: HEAP });
  return emulator;
}

/** Calls `NAME_steps` on dense grids, which are mapped already. */
export function callSteps(
  kernel: Kernel,
  emulator: Emulator,
  shape: readonly number[],
  steps: number,
  fields: readonly number[],
  scalars: readonly number[],
): void {
  const shapeAt = emulator.map(BigInt64Array.from(shape, BigInt), { readOnly: true });
  const reals = scalars.map((value) => (kernel.dtype === 'f64' ? { f64: value } : { f32: value }));
  const status = emulator.call(`${NAME}_steps`, [
    shapeAt,
    0,
    steps,
    fields[1],
    fields[0],
    ...fields.slice(2),
    ...reals,
  ]);
  if (status !== 0) throw new Error(`the kernel refused its arguments, with status ${status}`);
}
