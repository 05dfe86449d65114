// The speedup table of Zhao et al., "Stencil Matrixization": speedups over auto-vectorization on their simulator.
import type { PlanOptions } from '@sm/planner';

export type PaperCover = Extract<PlanOptions['cover'], 'parallel' | 'orthogonal' | 'hybrid'>;

/** A preset on a square or cubic grid. */
export interface Case {
  readonly family: 'box' | 'star';
  readonly rank: 2 | 3;
  readonly order: number;
  /** Updated cells along each axis, as the paper counts. The grid has a rim of `order` cells around them. */
  readonly size: number;
}

export interface Cell extends Case {
  /** The paper's plan. */
  readonly cover: PaperCover;
  readonly unroll: string;
  readonly published: { readonly dlt: number; readonly tv: number; readonly paper: number };
}

export const SIZES: Readonly<Record<2 | 3, readonly number[]>> = { 2: [64, 128, 256, 512], 3: [8, 16, 32, 64] };

const COVERS: Readonly<Record<string, PaperCover>> = { p: 'parallel', o: 'orthogonal', h: 'hybrid' };

/** For each size: DLT, TV, the paper's method, and its cover and unrolling. */
const TABLE = `
box  2 1 | 1.55 1.44 2.92 p-j8 | 1.48 1.43 2.87 p-j8   | 1.50 1.58 2.11 p-j8   | 1.03 1.56 1.17 p-j8
box  2 2 | 1.48 2.43 4.58 p-j8 | 1.43 2.09 3.78 p-j8   | 1.42 2.13 3.91 p-j8   | 1.02 1.80 2.17 p-j8
box  2 3 | 1.51 2.47 4.71 p-j8 | 1.33 1.67 3.04 p-j8   | 1.39 2.05 4.33 p-j8   | 1.09 1.79 2.26 p-j8
star 2 1 | 1.27 1.27 1.59 p-j8 | 1.26 1.28 1.50 p-j8   | 1.02 1.23 1.22 p-j8   | 1.11 1.33 1.09 p-j8
star 2 2 | 1.28 1.31 1.48 o-j4 | 1.29 1.32 1.43 o-j4   | 1.30 1.39 1.41 o-j4   | 1.03 1.33 1.19 o-j4
star 2 3 | 1.30 1.29 1.64 o-j4 | 1.32 1.34 1.70 o-j4   | 1.29 1.42 1.65 o-j4   | 1.04 1.42 1.02 o-j4
box  3 1 | 1.55 1.09 1.93 p-i4 | 1.98 1.08 3.85 p-i4k2 | 1.78 1.36 3.68 p-i4k2 | 1.77 1.21 1.87 p-i4k2
box  3 2 | 1.03 1.13 3.90 p-i4 | 0.86 1.21 3.44 p-i4k2 | 1.01 1.19 3.88 p-i4k2 | 1.54 1.17 3.05 p-i4k2
star 3 1 | 1.30 0.69 1.77 p-i8 | 1.47 0.71 1.64 p-i8   | 1.39 0.75 1.46 p-i4k2 | 1.33 0.80 1.50 h-k4
star 3 2 | 2.18 1.37 3.73 o-i4 | 2.89 1.43 3.37 o-i4   | 2.76 1.32 3.10 o-i4   | 1.17 1.01 1.81 h-k4
star 3 3 | 3.13 1.51 4.14 o-i4 | 2.61 1.46 3.63 o-i4   | 2.45 1.35 3.04 o-i4   | 1.38 1.05 1.80 h-k4
`;

function cellsOfRow(row: string): Cell[] {
  const [[family, axes, order], ...columns] = row.split('|').map((part) => part.trim().split(/ +/));
  const rank = Number(axes) as 2 | 3;
  return columns.map(([dlt, tv, paper, plan], at) => ({
    family: family as Case['family'],
    rank,
    order: Number(order),
    size: SIZES[rank][at],
    cover: COVERS[plan[0]],
    unroll: plan.slice(2),
    published: { dlt: Number(dlt), tv: Number(tv), paper: Number(paper) },
  }));
}

/** All 44, row by row. */
export const CELLS: readonly Cell[] = TABLE.trim().split('\n').flatMap(cellsOfRow);

export const presetOf = ({ family, rank, order }: Case): string => `${family}${rank}d-r${order}`;
export const shapeOf = ({ rank, order, size }: Case): number[] => Array(rank).fill(size + 2 * order);
export const sizeOf = ({ rank, size }: Pick<Case, 'rank' | 'size'>): string => `${size}^${rank}`;
export const nameOf = (of: Case): string => `${presetOf(of)} ${sizeOf(of)}`;
export const planOf = ({ cover, unroll }: Pick<Cell, 'cover' | 'unroll'>): string => `${cover[0]}-${unroll}`;
