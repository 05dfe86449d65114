import { type Int, int, type Sweep } from '@sm/ir';
import { type Layout, passesOf } from '../layout';
import type { Choices } from './choices';
import { fold, foldedLayout } from './fold';
import { emitPass } from './pass';

/** Cuts the box into cache blocks, an axis at a time. */
function blocked(sweep: Sweep, blocking: readonly number[], axis: number, body: (block: Sweep) => void): void {
  if (axis === sweep.shape.length) return body(sweep);
  const size = blocking[axis];
  if (!size) return blocked(sweep, blocking, axis + 1, body);
  const { code, shape } = sweep;
  code.for(`block_${'ijk'[axis]}`, 0, shape[axis], size, (at) => {
    const moved = (pointer: Int, stride: readonly Int[]): Int =>
      pointer === 0 ? 0 : code.name('corner', int.add(pointer, int.mul(at, stride[axis])));
    const part = {
      ...sweep,
      shape: shape.with(axis, code.name('extent', int.min(int.sub(shape[axis], at), size))),
      fields: sweep.fields.map((field) => moved(field, sweep.stride)),
      out: moved(sweep.out, sweep.outStride),
    };
    blocked(part, blocking, axis + 1, body);
  });
}

/** A statement's sweep on the outer-product unit. */
export function matrixSweep(sweep: Sweep, layout: Layout, choices: Choices, lanes: number): void {
  if (sweep.shape.length === 1) {
    const plane = foldedLayout(layout);
    return fold(sweep, choices.unroll.across * lanes, (rows) => matrixSweep(rows, plane, choices, lanes));
  }
  blocked(sweep, choices.blocking, 0, (part) => {
    for (const pass of passesOf(layout)) emitPass({ sweep: part, layout, pass, choices, lanes });
  });
}
