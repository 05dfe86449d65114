import { type DType, type Kernel, parseStencil, presetStencil, radiusOf, type Stencil } from '@sm/ir';
import type { Machine } from '@sm/isa';
import { type PlanOptions, planStencil } from '@sm/planner';

export interface Case {
  readonly name: string;
  readonly kernel: Kernel;
  /** A shape with remainders on every axis, for the check. */
  readonly checked: readonly number[];
  /** A whole number of blocks that stay in cache, for the timing. */
  readonly timed: readonly number[];
}

const X_SHAPE = 'B[i,j] = 0.3*A[i-1,j-1] + 0.1*A[i-1,j+1] + 0.2*A[i,j] + 0.25*A[i+1,j-1] + 0.15*A[i+1,j+1]';

/** Every cover, both ways to shift, a mixed plan, and the paper's schedule. */
const PLANS: readonly (readonly [string, PlanOptions])[] = [
  ['box2d-r2', { cover: 'parallel' }],
  ['box2d-r2', { cover: 'parallel', schedule: 'paper' }],
  ['star2d-r2', { cover: 'orthogonal' }],
  ['star2d-r2', { cover: 'factored' }],
  ['star2d-r1', { cover: 'parallel', mixed: 1 }],
  ['x-shape', { cover: 'diagonal' }],
  ['star3d-r2', { cover: 'hybrid' }],
  ['star3d-r2', { cover: 'minimal' }],
];

/** With SME2: groups of four vectors into tiles, ZA as an array, and both. */
const SME2_PLANS: typeof PLANS = [
  ['box2d-r2', { sme: 2, cover: 'parallel', unroll: 'j4', shifts: 'load' }],
  ['star2d-r1', { sme: 2 }],
  ['star3d-r2', { sme: 2 }],
];

export function casesFor(dtypes: readonly DType[], svl: number, sme: 1 | 2, machine: Machine): Case[] {
  return dtypes.flatMap((dtype) =>
    [...PLANS, ...(sme === 2 ? SME2_PLANS : [])].map(([name, options]) => {
      const stencil: Stencil = presetStencil(name) ?? parseStencil(X_SHAPE);
      const { kernel } = planStencil(stencil, { ...options, dtype, svl, machine });
      const rim = 2 * radiusOf(stencil)[0];
      const n = kernel.lanes;
      const shapes =
        stencil.axes.length === 2
          ? [
              [2 * n + 1, 9 * n + 3],
              [8 * n, 8 * n],
            ]
          : [
              [5, n + 1, 4 * n + 3],
              [8, n, 4 * n],
            ];
      const [checked, timed] = shapes.map((interior) => interior.map((extent) => extent + rim));
      return { name, kernel, checked, timed };
    }),
  );
}
