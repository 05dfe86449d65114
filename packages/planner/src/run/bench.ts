// A kernel on the timing model, with grids of a given shape that hold nothing in particular.
import { type Kernel, sumsOf } from '@sm/ir';
import type { Emulator, EmulatorOptions, Machine } from '@sm/isa';
import { elementBytes, load, NAME } from './load';

/** The cells `lo <= x < hi`. */
export interface Box {
  readonly lo: readonly number[];
  readonly hi: readonly number[];
}

const REGISTER_ARGUMENTS = 8;

export const cellsOf = (shape: readonly number[]): number => shape.reduce((a, b) => a * b);

/** The bytes of the grids that a step reads, and of those that it writes. */
export function footprintOf(
  kernel: Pick<Kernel, 'stencil' | 'dtype'>,
  shape: readonly number[],
): { read: number; written: number } {
  const { fields, statements } = kernel.stencil;
  const read = new Set(
    statements.flatMap(({ value }) => sumsOf(value).flatMap((sum) => sum.taps.map((tap) => tap.field))),
  );
  const bytes = cellsOf(shape) * elementBytes(kernel);
  return {
    read: bytes * [...read].filter((field) => fields[field].role === 'input').length,
    written: bytes * statements.length,
  };
}

export class Bench {
  readonly emulator: Emulator;
  /** Each field's address now. */
  readonly fields: number[];

  constructor(
    private readonly kernel: Kernel,
    private readonly shape: readonly number[],
    machine: Machine,
    onProgress?: EmulatorOptions['onProgress'],
  ) {
    this.emulator = load(kernel, shape, { machine, arithmetic: false, onProgress });
    // No branch or address depends on a value, so all the fields can be views of one array.
    const data = new (kernel.dtype === 'f64' ? Float64Array : Float32Array)(cellsOf(shape));
    this.fields = kernel.stencil.fields.map(() => this.emulator.map(data));
  }

  /** Runs every statement on a box, as the time loop does, without the checks that a call of the kernel begins with. */
  update({ lo, hi }: Box = { lo: this.shape.map(() => 0), hi: this.shape }): void {
    const { shape } = this;
    const { statements, scalars } = this.kernel.stencil;
    const stride = shape.slice(1).map((_, axis) => cellsOf(shape.slice(axis + 1)));
    // Our routines take all their arguments on the stack.
    const args = [
      ...Array(REGISTER_ARGUMENTS).fill(0),
      ...shape,
      ...stride,
      ...lo,
      ...hi,
      0,
      ...this.fields,
      ...scalars.map(() => 0),
    ];
    for (const index of statements.keys()) this.emulator.call(`${NAME}.update${index}`, args);
  }

  step(): void {
    this.update();
    for (const chain of this.kernel.stencil.chains) {
      const before = chain.map((field) => this.fields[field]);
      for (const [level, field] of chain.entries()) this.fields[field] = before.at(level - 1) as number;
    }
  }
}
