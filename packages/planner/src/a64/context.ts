import type { Kernel, Variable } from '@sm/ir';
import type { Code } from './code';
import { type Physical, physical, type Virtual, x } from './instruction';

/** What the routines of one assembly file share. */
export class AssemblyFile {
  /** log2 of an element's bytes, and the letters for it in `z0.d` and in `ld1d`. */
  readonly shift: number;
  readonly type: 'd' | 's';
  readonly size: 'd' | 'w';
  readonly constants: number[] = [];
  private labels = 0;

  constructor(
    readonly kernel: Kernel,
    readonly name: string,
  ) {
    [this.shift, this.type, this.size] = kernel.dtype === 'f64' ? [3, 'd', 'd'] : [2, 's', 'w'];
  }

  get vectorBytes(): number {
    return this.kernel.lanes << this.shift;
  }

  /** A local symbol. */
  symbol(name: string): string {
    return `.L${this.name}_${name}`;
  }

  label(): string {
    return this.symbol(String(this.labels++));
  }

  /** The symbol of a constant element in memory. */
  constant(value: number): string {
    const known = this.constants.findIndex((other) => Object.is(other, value));
    return this.symbol(`constant${known < 0 ? this.constants.push(value) - 1 : known}`);
  }
}

/** One routine while it is lowered. */
export interface Context {
  readonly file: AssemblyFile;
  readonly code: Code;
  readonly variables: Map<Variable, Virtual>;
  readonly groups: Map<Variable, readonly Virtual[]>;
}

export function registerOf({ variables }: Context, variable: Variable): Virtual {
  const register = variables.get(variable);
  if (!register) throw new Error(`${variable.name} is used before it is declared`);
  return register;
}

/** Holds true in every lane throughout a vector routine. */
export const ALL: Physical = physical('p', 0);
/** Holds the index of a tile slice, which only w12 to w15 can. */
export const SLICE: Physical = x(12);
/** With SME2: holds zero throughout a vector routine, since a slot's number is an offset from one of w8 to w11. */
export const FIRST_SLOT: Physical = x(11);
/** With SME2: the counters of every lane, and of the lanes of the last access that had a count. */
export const [ALL_LANES, SOME_LANES]: readonly number[] = [8, 9];
/** Free for use within one bundle. */
export const SCRATCH: Physical = x(30);
