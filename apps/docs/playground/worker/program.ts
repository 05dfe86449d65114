// From the page's settings to the packages' terms.
import { type Boundary, parseBoundary, parseStencil, presetStencil, type Stencil } from '@sm/ir';
import { MACHINES } from '@sm/isa';
import type { PlanOptions } from '@sm/planner';
import { shifted } from '../format';
import type { Design } from '../state';
import { pastedWeights } from './weights';

export interface Program {
  readonly stencil: Stencil;
  readonly options: PlanOptions & { readonly boundary: Boundary };
}

export function programOf(design: Pick<Design, 'source' | 'dtype' | 'boundary'> & Partial<Design>): Program {
  const { source, cover, schedule, unroll = '', dtype, svl = '512', boundary, machine = 'paper' } = design;
  const stencil =
    presetStencil(source.trim()) ?? pastedWeights(source) ?? parseStencil(source, { file: 'the playground' });
  const options = {
    cover,
    schedule,
    dtype,
    unroll: unroll.trim() || undefined,
    svl: Number(svl),
    boundary: parseBoundary(boundary, stencil.axes.length),
    machine: MACHINES[machine],
  };
  return { stencil, options };
}

/** A scalar without a value is an argument in C. Where the page runs the kernel, it passes 1. */
export const scalarsOf = (stencil: Stencil): Map<string, number> => new Map(stencil.scalars.map((name) => [name, 1]));

/** The grid's shape that has these extents inside the rim. */
export function withRim({ statements }: Stencil, interior: readonly number[]): number[] {
  return interior.map(
    (extent, axis) => extent + Math.max(...statements.map(({ reach }) => reach.below[axis] + reach.above[axis])),
  );
}

/** `A[3, 4]`, `u[t-1, 3, 4]`, or in Fortran `a(4, 3)`. The indices are in C order. Without any it is `A`, or `u[t-1]`. */
export function fieldLabel(stencil: Stencil, field: number, indices: readonly (string | number)[] = []): string {
  const { fields, solver, firstIndex } = stencil;
  const { name, level } = fields[field] ?? { name: solver?.temporaries[field - fields.length].name, level: 0 };
  const timed = field < fields.length && fields.some((other) => other.name === name && other.level !== 0);
  const all = [...(timed ? [shifted('t', level)] : []), ...(firstIndex ? indices.toReversed() : indices)].join(', ');
  return all === '' ? name : firstIndex ? `${name}(${all})` : `${name}[${all}]`;
}
