import {
  type Boundary,
  buildKernel,
  type DType,
  gather,
  type Int,
  int,
  type Kernel,
  type Mask,
  parseBoundary,
  pointwise,
  type Stencil,
  type Sweep,
  vec,
} from '@sm/ir';

export interface SimdOptions {
  readonly isa: 'avx512' | 'avx2' | 'neon';
  readonly dtype?: DType;
  readonly boundary?: Boundary;
  /** A tuning hint only: the kernel is right for every shape. */
  readonly shape?: readonly number[];
}

function sweep({ code, shape, stride, outStride, out, fields, scalars, statement, dtype }: Sweep, lanes: number): void {
  const last = shape.length - 1;
  const cell = (position: Int[], mask?: Mask): void => {
    const at = code.name('at', int.dot(position, stride));
    const value = pointwise({ code, dtype, scalars }, statement.value, (sum) =>
      gather(code, sum.taps, (tap) => vec.load(int.add(fields[tap.field], at, int.dot(tap.offset, stride)), mask)),
    );
    code.emit({ op: 'store', to: int.add(out, int.dot(position, outStride)), value, mask });
  };
  const nest = (position: Int[]): void => {
    const axis = position.length;
    if (axis < last) code.for('ijk'[axis], 0, shape[axis], 1, (x) => nest([...position, x]));
    else {
      code.if(
        int.lt(shape[last], lanes),
        () => cell([...position, 0], code.mask('inside', vec.lanes(0, shape[last]))),
        () => code.for('x', 0, shape[last], lanes, (x) => cell([...position, int.min(x, int.sub(shape[last], lanes))])),
      );
    }
  };
  nest([]);
}

export function planSimd(stencil: Stencil, options: SimdOptions): Kernel {
  const { isa, dtype = 'f64', boundary = parseBoundary('fixed', stencil.axes.length) } = options;
  const lanes = { avx512: 64, avx2: 32, neon: 16 }[isa] / (dtype === 'f64' ? 8 : 4);
  return buildKernel(
    { stencil, boundary, dtype },
    { unit: 'simd', lanes, summary: 'gather', sweep: (box) => sweep(box, lanes) },
  );
}
