// A run with recordings goes in batches of steps, since `until` may end it long before it has filled a row for each.
import { cellCount, type RunLayout, type Stencil } from '@sm/ir';
import { elementBytes } from '../files/stream';
import { sideArrays } from '../solver';

/** A multiple of this many steps brings most chains full circle, which saves a copy of the grids. */
export const CIRCLE = 24;
const BATCH_BYTES = 16e6;

/** The shape of one row of each recording, by name. */
export function rowShapes(stencil: Stencil, { arrayShapes }: RunLayout): Map<string, readonly number[]> {
  return new Map(
    sideArrays(stencil).flatMap(({ name, role }, n) => (role === 'output' ? [[name, arrayShapes[n].slice(1)]] : [])),
  );
}

/** The most steps in a batch that keeps these recordings, or all of them. */
export function largestBatch(stencil: Stencil, layout: RunLayout, kept?: ReadonlyMap<string, unknown>): number {
  const rows = [...rowShapes(stencil, layout)].filter(([name]) => kept?.has(name) ?? true);
  const cells = rows.reduce((total, [, row]) => total + cellCount(row), 0);
  // A second call would find a grid that `valid` has cropped.
  if (cells === 0 || layout.boundary.modes.includes('valid')) return layout.steps;
  const most = Math.ceil(BATCH_BYTES / (cells * elementBytes(layout.dtype)));
  return Math.min(layout.steps, most < CIRCLE ? most : most - (most % CIRCLE));
}

/** For each side array: the values of an input, those in a row of a recording that is kept, or else 0. */
export function arraySizes(stencil: Stencil, layout: RunLayout, kept: ReadonlyMap<string, unknown>): number[] {
  return sideArrays(stencil).map(({ name, role }, n) => {
    if (role === 'input') return cellCount(layout.arrayShapes[n]);
    return kept.has(name) ? cellCount(layout.arrayShapes[n].slice(1)) : 0;
  });
}
