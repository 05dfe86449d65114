// How much of a result a check has really compared.
import type { Expectation, Grid, RunLayout, Stencil } from '@sm/ir';

/** A copy of a result with NaN in every cell but those of the rim, which no statement computes. */
function spoiled({ shape, data }: Grid, { statements }: Stencil, { boundary }: RunLayout): Grid {
  const rim = (side: 'below' | 'above', axis: number): number =>
    boundary.modes[axis] === 'fixed' ? Math.min(...statements.map(({ reach }) => reach[side][axis])) : 0;
  const ranges = shape.map((extent, axis) => [rim('below', axis), extent - rim('above', axis)]);
  const copy = data.slice();
  const spoil = (axis: number, outer: number): void => {
    const [from, to] = ranges[axis].map((index) => outer * shape[axis] + index);
    if (axis === shape.length - 1) copy.fill(Number.NaN, from, to);
    else for (let index = from; index < to; index++) spoil(axis + 1, index);
  };
  // A grid that is all rim has nothing else to compare.
  if (ranges.some(([from, to]) => from >= to)) copy.fill(Number.NaN);
  else spoil(0, 0);
  return { shape, data: copy };
}

/**
 * How many computed cells the expectation holds to a finite value within a finite bound. They are exactly the cells in
 * which it rejects NaN.
 */
export function comparedCells(expectation: Expectation, stencil: Stencil, layout: RunLayout): number {
  const grids = [...expectation.grids].map(([name, grid]) => [name, spoiled(grid, stencil, layout)] as const);
  return expectation.compare(new Map(grids)).wrong;
}
