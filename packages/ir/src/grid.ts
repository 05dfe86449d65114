export type DType = 'f64' | 'f32';

/** A dense array in C order. */
export interface Grid {
  readonly shape: readonly number[];
  readonly data: Float64Array | Float32Array;
}
