import { type Int, int, type Mask, type Slice, type Sweep, type Vector, vec } from '@sm/ir';
import { leadingAxis } from '../../cover/line';
import { GROUP } from '../array/slots';
import type { Pass, Split } from '../split';
import type { Choices, Hardware, Unroll } from './choices';

/** A pass over a box of two or three axes. */
export interface PassContext extends Hardware {
  readonly sweep: Sweep;
  readonly split: Split;
  readonly pass: Pass;
  readonly choices: Choices;
  /** Whether the first axis is taken from its end. */
  readonly backwards: Int;
}

/**
 * The output tiles that are in ZA together. Row `t` of a tile lies `t` steps from its first in the pass's direction, so
 * a diagonal pass has sheared tiles.
 */
export interface TileBlock extends PassContext, Unroll {
  /** The block's first cell, counted from the box's. A sheared block may start outside the box. */
  readonly position: readonly Int[];
  /** How many rows of each tile are in the box. */
  readonly rows: Int;
  /** How many columns are, when the block is one tile across and may be cut short. */
  readonly width?: Int;
  /** A sheared block that crosses the box's side, where every access needs a mask of its own. */
  readonly clipped?: boolean;
  /** The way from this block to the next, when it is to be prefetched. */
  readonly ahead?: readonly Int[];
  /** Where the block lists its loads that are known to be aligned, for the estimate. */
  readonly alignedLoads?: Set<Vector>;
}

/** A part of a block that needs the tiles from the part before, and so hardly overlaps with it in time. */
export interface Phase {
  /** What it does, for the kernel's readers. */
  readonly comment?: string;
  write(): void;
}

/** One tile's place in its block. */
export interface Place {
  readonly plane: number;
  readonly column: number;
}

/** A vector's place from the block's first cell: `row` steps in the pass's direction, then planes and columns. */
export interface Spot extends Place {
  readonly row: Int;
}

export interface Axes {
  readonly row: number;
  /** -1 in 2D. */
  readonly plane: number;
  readonly column: number;
}

export function axesOf({ direction }: Pick<Pass, 'direction'>): Axes {
  const row = leadingAxis(direction);
  return { row, plane: direction.length === 3 ? 1 - row : -1, column: direction.length - 1 };
}

/** An offset in the coordinates of a pass. */
export function spotOf(pass: Pass, offset: readonly number[]): Place & { readonly row: number } {
  const axes = axesOf(pass);
  const row = offset[axes.row];
  const unsheared = (axis: number): number => (axis < 0 ? 0 : offset[axis] - row * pass.direction[axis]);
  return { row, plane: unsheared(axes.plane), column: unsheared(axes.column) };
}

export function placesOf({ planes, across, lanes }: TileBlock): Place[] {
  return Array.from({ length: planes * across }, (_, at) => ({
    plane: Math.floor(at / across),
    column: (at % across) * lanes,
  }));
}

/** Whether the block's rows are whole groups of four vectors, and SME2 may move them so. */
export function movesGroups({ hasGroups, across, width, clipped }: TileBlock): boolean {
  return hasGroups && across % GROUP === 0 && width === undefined && !clipped;
}

/** The tile that accumulates one of the pass's sums at one place. */
export function tileOf({ planes, across, lanes }: TileBlock, sum: number, { plane, column }: Place): number {
  return (sum * planes + plane) * across + column / lanes;
}

export function rowOf(block: TileBlock, sum: number, place: Place, index: Int): Slice {
  return { tile: tileOf(block, sum, place), index, vertical: false };
}

/** The elements from one plane of a block to the next. */
export function planeStride(block: TileBlock, stride: readonly Int[]): Int {
  return stride[axesOf(block.pass).plane] ?? 0;
}

/** The first cell of a vector, counted from the box's. */
export function cellOf({ pass, position }: TileBlock, spot: Spot): Int[] {
  const axes = axesOf(pass);
  const shift = (axis: number): number => (axis === axes.column ? spot.column : axis === axes.plane ? spot.plane : 0);
  return position.map((x, axis) => int.add(x, int.mul(pass.direction[axis], spot.row), shift(axis)));
}

/** The lanes of a vector that lie in the box, widened by `below` and `above`. Only for a clipped block. */
export function clip(block: TileBlock, spot: Spot, below?: readonly number[], above?: readonly number[]): Mask {
  const axes = axesOf(block.pass);
  const range = (axis: number, shift: number): [Int, Int] => {
    const at = int.add(block.position[axis], int.mul(block.pass.direction[axis], spot.row), shift);
    return [int.sub(0 - (below?.[axis] ?? 0), at), int.sub(int.add(block.sweep.shape[axis], above?.[axis] ?? 0), at)];
  };
  const [from, to] = range(axes.column, spot.column);
  if (axes.plane < 0) return vec.lanes(from, to);
  const [first, end] = range(axes.plane, spot.plane);
  return vec.lanes(from, int.choose(int.and(int.le(first, 0), int.lt(0, end)), to, 0));
}

/** The lanes of an output vector that are in the box, or nothing when all are. */
export function outputMask(block: TileBlock, spot: Spot): Mask | undefined {
  if (block.clipped) return clip(block, spot);
  return block.width === undefined ? undefined : vec.lanes(0, block.width);
}

/**
 * The mask for vector `index` of a strip of inputs that is `spread` cells wider than `tiles` tiles, or nothing when the
 * vector is whole.
 */
export function stripMask(block: TileBlock, tiles: number, spread: number, index: number): Mask | undefined {
  const count = int.add(block.width ?? tiles * block.lanes, spread - index * block.lanes);
  return typeof count === 'number' && count >= block.lanes ? undefined : vec.lanes(0, count);
}
