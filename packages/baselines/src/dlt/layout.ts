// The dimension-lifted transposition (Henretty et al., CC 2011). A row of V x M cells is stored so that lane k of vector
// j is cell k*M + j. A cell's neighbour is then in the same lane of another aligned vector. Only the halo, the vectors
// before the first and after the last, needs lanes shifted.
import { type Int, int, type RoutineBuilder, vec } from '@sm/ir';
import type { Blocking } from '../block';
import { ceilDiv, nest } from '../loops';
import type { Request } from '../options';
import { type Frame, gatherLanes, type Linear } from '../period';

export interface DltScheme extends Linear {
  readonly request: Request;
  readonly blocking: Blocking;
  /** The reach along the last axis. */
  readonly left: number;
  readonly right: number;
  /** M, when this scheme is only for rows so short that a block takes whole ones. */
  readonly rowVectors?: number;
  /** Short rows can make their halos whenever they are read instead, and so take less of the cache. */
  readonly keepsHalos: boolean;
}

/** The working memory holds two transposed grids. Without halos, the fixed cells at the rows' ends follow them. */
export interface TransposedLayout {
  /** A row's updated cells, and the vectors that they take. */
  readonly width: Int;
  readonly vectors: Int;
  readonly stride: readonly Int[];
  readonly endsStride: readonly Int[];
  readonly grids: readonly [Int, Int];
  readonly ends: Int;
  readonly size: Int;
}

export const widthOf = ({ left, right }: DltScheme, shape: readonly Int[]): Int =>
  int.sub(shape[shape.length - 1], left + right);

export function layoutOf(scheme: DltScheme, code: RoutineBuilder, shape: readonly Int[]): TransposedLayout {
  const { keepsHalos, left, right } = scheme;
  const { lanes } = scheme.request;
  const outer = shape.slice(0, -1);
  const width = code.name('width', widthOf(scheme, shape));
  const vectors = scheme.rowVectors ?? code.name('vectors', ceilDiv(width, lanes));
  const strides = (row: Int): Int[] => shape.map((_, axis) => outer.slice(axis).reduce(int.mul, row));
  const [gridSize, ...stride] = strides(int.mul(int.add(vectors, keepsHalos ? left + right : 0), lanes));
  const [allEnds, ...endsStride] = strides(keepsHalos ? 0 : left + right);
  const lead = keepsHalos ? left * lanes : 0;
  const ends = int.mul(2, gridSize);
  return {
    width,
    vectors,
    stride,
    endsStride,
    grids: [lead, int.add(gridSize, lead)],
    ends,
    size: int.add(ends, allEnds),
  };
}

/** The bounds of the rows that are updated. */
export function interiorRows({ below, above }: DltScheme, { shape }: Frame): [Int[], Int[]] {
  return [below.slice(0, -1), shape.slice(0, -1).map((n, axis) => int.sub(n, above[axis]))];
}

export function transpose(scheme: DltScheme, code: RoutineBuilder, frame: Frame): void {
  const { left, right, keepsHalos } = scheme;
  const { lanes } = scheme.request;
  const { width, vectors, stride, endsStride, grids, ends } = layoutOf(scheme, code, frame.shape);
  const hi = frame.shape.slice(0, -1);
  const lo = hi.map(() => 0);
  const [first, end] = keepsHalos ? [-left, int.add(vectors, right)] : [0, vectors];
  nest(code, lo, hi, (position) => {
    const from = code.name('from', int.add(frame.grid, int.dot(position, frame.stride), left));
    // Lanes past the row's end repeat its last cell. No cell of the grid reads them.
    const cell = (at: Int): Int => int.add(from, int.min(at, int.add(width, right - 1)));
    const to = code.name('to', int.add(frame.work, int.dot(position, stride)));
    code.for('at', first, end, 1, (at) => {
      const cells = Array.from({ length: lanes }, (_, lane) => cell(int.add(at, int.mul(lane, vectors))));
      const value = gatherLanes(code, cells);
      for (const grid of grids) code.emit({ op: 'store', to: int.add(to, grid, int.mul(at, lanes)), value });
    });
    for (let at = 0; at < (keepsHalos ? 0 : left + right); at++) {
      const value = vec.broadcast(cell(int.add(at < left ? 0 : int.mul(vectors, lanes), at - left)));
      code.emit({ op: 'store-lane', to: int.add(frame.work, ends, int.dot(position, endsStride), at), value, lane: 0 });
    }
  });
}

export function transposeBack(scheme: DltScheme, code: RoutineBuilder, frame: Frame): void {
  const { lanes } = scheme.request;
  const { width, vectors, stride, grids } = layoutOf(scheme, code, frame.shape);
  nest(code, ...interiorRows(scheme, frame), (position) => {
    const from = code.name('from', int.add(frame.work, grids[0], int.dot(position, stride)));
    const to = code.name('to', int.add(frame.grid, int.dot(position, frame.stride), scheme.left));
    code.for('at', 0, vectors, 1, (at) => {
      const value = code.vector('cells', vec.load(int.add(from, int.mul(at, lanes))));
      for (let lane = 0; lane < lanes; lane++) {
        const cell = code.name('cell', int.add(at, int.mul(lane, vectors)));
        code.if(int.lt(cell, width), () => code.emit({ op: 'store-lane', to: int.add(to, cell), value, lane }));
      }
    });
  });
}
