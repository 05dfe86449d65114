import type { Grid } from '../grid';
import { type RunLayout, recordingsOf } from '../run';
import type { Stencil } from '../stencil';
import { stepReach } from '../step';
import type { Cells, State } from './state';
import { to3D } from './sweep';

/** Ends a step: each field of a chain takes the buffer of the one before it, and the oldest buffer is written next. */
export function moveChains<T>(stencil: Stencil, fields: T[]): void {
  for (const chain of stencil.chains) {
    const buffers = chain.map((field) => fields[field]);
    for (const [n, field] of chain.entries()) fields[field] = buffers[(n + chain.length - 1) % chain.length];
  }
}

/** What `valid` leaves of a full-size buffer after so many steps. It moves the cells within the buffer. */
export function crop(stencil: Stencil, { shape, boundary }: RunLayout, steps: number, data: Grid['data']): Grid {
  const { below, above } = stepReach(stencil);
  const lost = (cells: readonly number[]): number[] =>
    cells.map((count, axis) => (boundary.modes[axis] === 'valid' ? count * steps : 0));
  const [low, high] = [lost(below), lost(above)];
  const kept = shape.map((extent, axis) => extent - low[axis] - high[axis]);
  const [[, n1, n2], [i0, j0, k0], [m0, m1, m2]] = [to3D(shape, 1), to3D(low, 0), to3D(kept, 1)];
  for (let i = 0; i < m0; i++) {
    for (let j = 0; j < m1; j++) {
      const from = ((i + i0) * n1 + j + j0) * n2 + k0;
      data.copyWithin((i * m1 + j) * m2, from, from + m2);
    }
  }
  return { shape: kept, data: data.subarray(0, m0 * m1 * m2) };
}

/** The results after the steps that are done, in one part of their cells: the values or the radii. */
export function resultsOf(
  { stencil, run, fields, arrays, done }: State,
  part: (cells: Cells) => Grid['data'],
): Map<string, Grid> {
  const grids = [...stencil.results].map(([name, field]): [string, Grid] => [
    name,
    crop(stencil, run, done, part(fields[field])),
  ]);
  return new Map([...grids, ...recordingsOf(stencil, run, arrays.map(part), done)]);
}
