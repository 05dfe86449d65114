// A kernel on the timing model, with grids of a given shape that hold nothing in particular.
import { cellCount, type Kernel, type Stencil, sumsOf } from '@sm/ir';
import type { Emulator, Machine } from '@sm/isa';
import { callEntry, elementBytes, type LoadOptions, load, NAME } from './load';

const REGISTER_ARGUMENTS = 8;
const SERIES_MIDDLE = 64;

/** The bytes of the grids that a step reads, and of those that it writes. */
export function footprintOf(
  kernel: Pick<Kernel, 'stencil' | 'dtype'>,
  shape: readonly number[],
): { read: number; written: number } {
  const { fields, statements } = kernel.stencil;
  const read = new Set(
    statements.flatMap(({ value }) => sumsOf(value).flatMap((sum) => sum.taps.map((tap) => tap.field))),
  );
  const bytes = cellCount(shape) * elementBytes(kernel);
  return {
    read: bytes * [...read].filter((field) => fields[field]?.role === 'input').length,
    written: bytes * statements.filter(({ target }) => target < fields.length).length,
  };
}

/** The fields and the temporaries, as taps number them. */
export const everyField = ({ fields, solver }: Stencil): { readonly name: string }[] => [
  ...fields,
  ...(solver?.temporaries ?? []),
];

export class Rig {
  readonly emulator: Emulator;
  /** Each field's address now. */
  readonly fields: number[];
  private arrays: number[] | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly shape: readonly number[],
    machine: Machine,
    private readonly options: Pick<LoadOptions, 'onProgress' | 'image' | 'workspace'> = {},
  ) {
    // A solver's addresses may depend on values, which must then be computed. Either way all the fields can share one array.
    this.emulator = load(kernel, shape, {
      ...options,
      machine,
      arithmetic: options.workspace !== undefined && !!kernel.stencil.solver,
    });
    const data = new (kernel.dtype === 'f64' ? Float64Array : Float32Array)(cellCount(shape));
    this.fields = everyField(kernel.stencil).map(() => this.emulator.map(data));
  }

  /** The strides of all axes but the last. */
  get stride(): number[] {
    return this.shape.slice(1).map((_, axis) => cellCount(this.shape.slice(axis + 1)));
  }

  /** Calls an inner routine. Ours take all their arguments on the stack, and a compiler's as C does. */
  call(routine: string, args: readonly number[]): void {
    if (this.options.image) this.emulator.call(routine, args);
    else this.emulator.call(`${NAME}.${routine}`, [...Array(REGISTER_ARGUMENTS).fill(0), ...args]);
  }

  rotate(): void {
    for (const chain of this.kernel.stencil.chains) {
      const before = chain.map((field) => this.fields[field]);
      for (const [level, field] of chain.entries()) this.fields[field] = before.at(level - 1) as number;
    }
  }

  /**
   * Calls the entry for so many steps, or else the one-step entry, with each list one point long. Returns the steps that
   * were taken, or nothing if memory is short. All calls must ask for the same.
   */
  enter(steps?: number): number | undefined {
    const { kernel, emulator, shape } = this;
    const { scalars, solver } = kernel.stencil;
    // A coordinate is the middle of the shortest axis, which is inside the grid on any. Series are read around t = 64.
    const value = Math.floor(Math.min(...shape) / 2) + (kernel.stencil.firstIndex ?? 0);
    this.arrays ??= solver?.arrays.map(({ timed, axes }) => {
      const cells = (timed ? 2 * SERIES_MIDDLE + (steps ?? 0) : 1) * cellCount(axes.map((axis) => shape[axis]));
      return emulator.map(new (kernel.dtype === 'f64' ? Float64Array : Float32Array)(cells).fill(value));
    });
    const run = {
      shape,
      steps: steps ?? 1,
      start: SERIES_MIDDLE,
      scalars: scalars.map(() => 1),
      counts: solver?.lists.map(() => 1) ?? [],
    };
    const outcome = callEntry(kernel, emulator, steps ? 'steps' : 'apply', run, {
      fields: this.fields,
      arrays: this.arrays ?? [],
    });
    if (!steps) this.rotate();
    return outcome?.steps;
  }

  /** One step as the time loop runs it, without the checks that a call of the kernel begins with. */
  step(): void {
    const { shape } = this;
    const { statements, scalars } = this.kernel.stencil;
    const args = [
      ...shape,
      ...this.stride,
      ...shape.map(() => 0),
      ...shape,
      0,
      ...this.fields,
      ...scalars.map(() => 0),
    ];
    for (const index of statements.keys()) this.call(`update${index}`, args);
    this.rotate();
  }
}
