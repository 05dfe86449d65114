import { type Grid, layoutRun, type Problem, type RunLayout } from '@sm/ir';
import { FEW_POINTS, seededArray } from '../run/made-up';
import { everyLookup, sideArrays } from '../solver';
import { scalarValues } from './contestant';

export interface SeededRun {
  readonly layout: RunLayout;
  /** The side arrays that are inputs, in the order of the C interface. */
  readonly arrays: readonly Grid[];
}

/** A run to time, checked, with seeded side arrays. It starts as soon as every series has the values that it reads. */
export function seededRun({ stencil, boundary, dtype }: Problem, shape: readonly number[], steps: number): SeededRun {
  const start = everyLookup(stencil).reduce((most, one) => Math.max(most, one.of === 'array' ? -one.time : 0), 0);
  const extent = { shape, end: start + steps, points: FEW_POINTS };
  const arrays = sideArrays(stencil).flatMap(({ name, role }, n) =>
    role === 'input' ? [[name, { ...seededArray(stencil, n, extent, n + 1), dtype }] as const] : [],
  );
  const grids = [...stencil.inputs.keys()].map((name) => [name, { shape, dtype }] as const);
  const values = scalarValues(stencil);
  const scalars = new Map(stencil.scalars.map((name, n) => [name, values[n]]));
  const layout = layoutRun(stencil, new Map([...grids, ...arrays]), { steps, start, shape, boundary, dtype, scalars });
  return { layout, arrays: arrays.map(([, array]) => array) };
}
