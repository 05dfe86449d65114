// A kernel's assembly in the emulator, with the little of a C library that it calls.
import { argumentsOf, type Kernel, type Outcome, type RunLayout, STATUS_CODES, stepReach } from '@sm/ir';
import { assemble, Emulator, type EmulatorOptions, type Image } from '@sm/isa';
import { toAssembly } from '../a64/assembly';

export const NAME = 'kernel';

/** The heap begins with its next free address and its end. */
const HEAP = 2 ** 44;
const HEAP_HEADER = 64;

const FIRST_WORKSPACE = 2 ** 20;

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
  /** The bytes for a solver's work space. */
  readonly workspace?: number;
}

/** An emulator with the kernel's code in it, for grids of this shape. */
export function load(
  kernel: Kernel,
  shape: readonly number[],
  { image, workspace = 0, ...options }: LoadOptions = {},
): Emulator {
  const code = image ?? images.get(kernel) ?? assemble(toAssembly(kernel, NAME) + LIBRARY);
  if (!image) images.set(kernel, code);
  const emulator = new Emulator(code, { ...options, svl: kernel.lanes * elementBytes(kernel) * 8 });
  const heap = new BigUint64Array((HEAP_HEADER + heapBytes(kernel, shape) + workspace) / 8);
  heap.set([FIRST_ALLOCATION, HEAP + heap.byteLength].map(BigInt));
  emulator.map(heap, { address: HEAP });
  return emulator;
}

/** The addresses of a run's grids and other arrays, which are mapped already. */
export interface Mapped {
  readonly fields: readonly number[];
  readonly arrays: readonly number[];
}

/** Calls an entry point on dense grids. Returns nothing if the kernel had too little memory, and so touched no grid. */
export function callEntry(
  kernel: Kernel,
  emulator: Emulator,
  entry: 'apply' | 'steps',
  run: Pick<RunLayout, 'shape' | 'steps' | 'start' | 'scalars' | 'counts'>,
  mapped: Mapped,
): Outcome | undefined {
  const shapeAt = emulator.map(BigInt64Array.from(run.shape, BigInt), { readOnly: true });
  const outcome = BigInt64Array.of(BigInt(run.steps), 0n);
  const outcomeAt = emulator.map(outcome);
  const values = argumentsOf(kernel.stencil, entry).map((argument) => {
    switch (argument.kind) {
      case 'field':
        return mapped.fields[argument.index];
      case 'scalar':
        return kernel.dtype === 'f64' ? { f64: run.scalars[argument.index] } : { f32: run.scalars[argument.index] };
      case 'array':
        return mapped.arrays[argument.index];
      case 'count':
        return run.counts[argument.index];
      case 'start':
        return run.start;
      default:
        return outcomeAt + (argument.kind === 'met' ? 8 : 0);
    }
  });
  const status =
    entry === 'steps'
      ? emulator.call(`${NAME}_steps`, [shapeAt, 0, run.steps, ...values])
      : emulator.call(NAME, [shapeAt, 0, ...values]);
  if (status === STATUS_CODES.memory) return undefined;
  if (status !== 0) throw new Error(`the kernel refused its arguments, with status ${status}`);
  return { steps: Number(outcome[0]), met: outcome[1] !== 0n };
}

/** Only a kernel knows how much work space it needs, so it is offered more until that is enough. */
export function withEnoughMemory<T>(attempt: (workspace: number) => T | undefined): T {
  for (let bytes = FIRST_WORKSPACE; ; bytes *= 4) {
    const result = attempt(bytes);
    if (result !== undefined) return result;
  }
}
