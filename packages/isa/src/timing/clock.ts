/** Cycles are small integers, which is what keeps the model quick. When they grow past this, the clock is put back. */
export const LATEST_CYCLE = 2 ** 29;

/** Holds every array of cycles in the model, so that all of them can be put back together. */
export class Clock {
  /** The cycle that 0 stands for. */
  origin = 0;
  private readonly arrays: Int32Array[] = [];

  /** Cycles, all of them long past. */
  times(length: number): Int32Array {
    const array = new Int32Array(length).fill(-1);
    this.arrays.push(array);
    return array;
  }

  putBack(cycles: number): void {
    this.origin += cycles;
    for (const array of this.arrays) for (let i = 0; i < array.length; i++) array[i] = Math.max(-1, array[i] - cycles);
  }
}

/** `Math.max` would go through floating point. */
export function later(a: number, b: number): number {
  return b + ((a - b) & ~((a - b) >> 31));
}
