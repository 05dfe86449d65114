// The plainest schedules that use every operation, so that the printer is tested without the planner.
import {
  buildKernel,
  type DType,
  gather,
  type Int,
  int,
  type Kernel,
  parseBoundary,
  parseStencil,
  pointwise,
  presetStencil,
  type Sweep,
  sumsOf,
  vec,
} from '@sm/ir';

export interface Case {
  unit: Kernel['unit'];
  bits: number;
  dtype?: DType;
  boundary?: string;
  cval?: number;
}

function problem(text: string, { unit, bits, dtype = 'f64', boundary = 'fixed', cval = 0.5 }: Case) {
  const stencil = presetStencil(text) ?? parseStencil(text);
  const schedule = { unit, lanes: bits / (dtype === 'f64' ? 64 : 32), summary: 'a test' };
  return [{ stencil, dtype, boundary: parseBoundary(boundary, stencil.axes.length, cval) }, schedule] as const;
}

/** Masked vectors, a tap at a time, each rotated away and back with `ext`. */
export function gatherKernel(text: string, options: Case): Kernel {
  const [given, schedule] = problem(text, options);
  const { lanes } = schedule;
  const sweep = ({ code, shape, stride, outStride, out, fields, scalars, statement, dtype }: Sweep) => {
    const last = shape.length - 1;
    const cell = (position: Int[]) => {
      const mask = code.mask('inside', vec.lanes(0, int.sub(shape[last], position[last])));
      const at = code.name('at', int.dot(position, stride));
      code.emit({ op: 'prefetch', at: int.add(out, at, 64), write: true, level: 2 });
      const value = pointwise({ code, dtype, scalars }, statement.value, (sum) =>
        gather(code, sum.taps, (tap) => {
          const from = int.add(fields[tap.field], at, int.dot(tap.offset, stride));
          const loaded = code.vector('loaded', vec.load(from, mask), true);
          const turned = code.vector('turned', vec.ext(loaded, loaded, 1));
          return vec.ext(turned, turned, lanes - 1);
        }),
      );
      code.emit({ op: 'store', to: int.add(out, int.dot(position, outStride)), value, mask });
    };
    const nest = (position: Int[]): void => {
      const axis = position.length;
      if (axis > last) cell(position);
      else code.for('ijk'[axis], 0, shape[axis], axis === last ? lanes : 1, (x) => nest([...position, x]));
    };
    nest([]);
    code.emit({ op: 'fence' });
  };
  return buildKernel(given, { ...schedule, sweep, timeTiling: { steps: 3, block: [3, 5], minimumCells: 0 } });
}

/** A 2D sum, a row at a time: into row 1 of the last tile by outer products, then out through a column of tile 1. */
export function tileKernel(text: string, options: Case): Kernel {
  const [given, schedule] = problem(text, options);
  const { lanes } = schedule;
  const sweep = ({ kernel, code, shape, stride, outStride, out, fields, statement, dtype }: Sweep) => {
    const tile = dtype === 'f64' ? 7 : 3;
    const [{ taps }] = sumsOf(statement.value);
    const weights = kernel.table(
      'weights',
      'The weights.',
      taps.map((tap) => tap.weight),
    );
    code.for('i', 0, shape[0], 1, (i) =>
      code.for('j', 0, shape[1], lanes, (j) => {
        const mask = code.mask('inside', vec.lanes(0, int.sub(shape[1], j)));
        const target = code.int('target', out);
        code.set(target, int.add(target, int.dot([i, j], outStride)));
        code.emit({ op: 'zero', tiles: [tile] });
        taps.forEach((tap, at) => {
          const row = vec.load(int.add(fields[1], int.dot([i, j], stride), int.dot(tap.offset, stride)), mask);
          const column = vec.broadcast(int.add(weights, at));
          code.emit({ op: 'outer', tile, column, row, rows: vec.lanes(1, 2), columns: mask });
        });
        const value = { op: 'slice', slice: { tile, index: 1, vertical: false } } as const;
        code.emit({ op: 'store', to: target, value, mask });
        const slice = { tile: 1, index: code.int('place', int.mod(i, lanes)), vertical: true };
        code.emit({ op: 'load-slice', slice, from: target, mask });
        // Wipes what was stored, so that only the tile can bring it back.
        code.if(
          int.le(int.add(j, lanes), shape[1]),
          () => code.emit({ op: 'store', to: target, value: vec.constant(0), streaming: true }),
          () => code.emit({ op: 'store', to: target, value: vec.constant(0), mask }),
        );
        code.emit({ op: 'store-slice', slice, to: target, mask });
      }),
    );
  };
  return buildKernel(given, { ...schedule, sweep });
}
