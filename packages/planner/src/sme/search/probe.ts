// A design's sweeps alone, for a box of known extents: far quicker to build and assemble than a whole kernel.
import {
  type Int,
  int,
  type Kernel,
  KernelBuilder,
  type RoutineBuilder,
  type Statement,
  type Sweep,
  vec,
} from '@sm/ir';
import { elementBytes } from '../../emulation/load';
import { everyField } from '../../emulation/rig';
import type { Design, TileProblem } from '../design';
import { matrixSweep } from '../sweep/sweep';

/** Declares a sweep's parameters: the strides but for the last, a pointer for each field, and the scalars. */
export function probeSweep(
  { stencil, dtype }: TileProblem,
  kernel: KernelBuilder,
  code: RoutineBuilder,
  statement: Statement,
  shape: readonly Int[],
): Sweep {
  const stride = [...shape.slice(1).map(() => code.parameter('stride', 'int')), 1];
  const fields = everyField(stencil).map(() => code.parameter('grid', 'pointer'));
  const scalars = stencil.scalars.map(() => code.parameter('scalar', 'real'));
  return {
    kernel,
    code,
    dtype,
    statement,
    shape,
    stride,
    outStride: stride,
    fields,
    out: fields[statement.target],
    scalars,
    // A lookup costs about as much as any other operand, and no choice of the search depends on it.
    at: stencil.solver && (() => ({ has: (node) => node.kind === 'lookup', get: () => vec.constant(1) })),
  };
}

/** Its routines are `sweep<s>` for each statement, and `touch(count, fields...)`, which reads inputs and writes outputs. */
export function probeKernel(problem: TileProblem, design: Design, box: readonly number[]): Kernel {
  const { stencil, boundary, dtype, lanes } = problem;
  const kernel = new KernelBuilder();
  design.splits.forEach((split, index) => {
    kernel.routine(`sweep${index}`, 'vector', '', (code) =>
      matrixSweep(probeSweep(problem, kernel, code, split.statement, box), split, design, problem),
    );
  });
  kernel.routine('touch', 'vector', '', (code) => {
    const count = code.parameter('count', 'int');
    const fields = everyField(stencil).map(() => code.parameter('grid', 'pointer'));
    const mask = vec.lanes(0, 1);
    code.for('at', 0, count, problem.cacheLineBytes / elementBytes(problem), (at) => {
      for (const [field, { role }] of stencil.fields.entries()) {
        const cell = int.add(fields[field], at);
        if (role === 'input') code.vector('cell', vec.load(cell, mask));
        else code.emit({ op: 'store', to: cell, value: vec.constant(0), mask });
      }
    });
  });
  return {
    stencil,
    boundary,
    dtype,
    lanes,
    unit: 'sme',
    sme: problem.hasGroups ? 2 : undefined,
    summary: 'probe',
    tables: kernel.tables,
    routines: kernel.routines,
  };
}
