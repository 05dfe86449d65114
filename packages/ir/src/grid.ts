import { InputError } from './error';
import { LIMITS } from './limits';
import { randomSource } from './random';

export type DType = 'f64' | 'f32';

/** A dense array in C order. */
export interface Grid {
  readonly shape: readonly number[];
  readonly data: Float64Array | Float32Array;
}

export function cellCount(shape: readonly number[]): number {
  return shape.reduce((cells, extent) => cells * extent, 1);
}

export function dtypeOf(grid: Grid): DType {
  return grid.data instanceof Float32Array ? 'f32' : 'f64';
}

export function checkShape(shape: readonly number[], what: string): void {
  if (shape.length < 1 || shape.length > 3) {
    throw new InputError(`${what} has ${shape.length} dimensions. One to three are supported.`);
  }
  if (!shape.every((extent) => Number.isInteger(extent) && extent >= 1)) {
    throw new InputError(`${what} has the shape ${shape.join('x')}. Every extent must be a whole number, at least 1.`);
  }
}

export function checkGrid(grid: Grid, what: string): void {
  checkShape(grid.shape, what);
  checkFilled(grid, what);
}

export function checkFilled(grid: Grid, what: string): void {
  if (grid.data.length !== cellCount(grid.shape)) {
    throw new InputError(
      `${what} has ${grid.data.length} values, which do not fill its shape ${grid.shape.join('x')}.`,
    );
  }
}

/** Zeros for a grid of this shape. */
export function allocate(shape: readonly number[], dtype: DType): Grid['data'] {
  const cells = cellCount(shape);
  if (cells > LIMITS.cells) {
    throw new InputError(
      `a ${shape.join('x')} grid has more than ${LIMITS.cells} cells, the most that one array holds.`,
    );
  }
  return dtype === 'f32' ? new Float32Array(cells) : new Float64Array(cells);
}

/** Uniform random values in [0, 1). A seed gives the same values on every machine and in every release. */
export function seededGrid(shape: readonly number[], seed: number = 1, dtype: DType = 'f64'): Grid {
  checkShape(shape, 'the grid');
  const data = allocate(shape, dtype);
  const random = randomSource(seed);
  for (let i = 0; i < data.length; i++) data[i] = random();
  return { shape: [...shape], data };
}
