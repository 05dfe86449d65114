// A vector of a row that may stick out of it. The lanes outside get the values that the boundary gives them.
import { modulo } from '../../arithmetic';
import { int } from '../../kernel/int';
import type { Int, Mask, Variable, Vector } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import type { Edge } from '../edge-reads';
import type { Margins } from './shapes';

/**
 * Under `wrap`, `reflect` and `mirror`, images of the row lie side by side. Image 0 is the row itself, and with the last
 * two, odd images run backwards. A row that is shorter than the stencil's reach needs several on each side.
 */
export interface Images {
  readonly length: Int;
  readonly onEachSide: Int;
}

export function imagesOf({ code, driver, shape }: Edge, reach: number): Images {
  const n = shape[shape.length - 1];
  const length = driver.boundary.modes.at(-1) === 'mirror' ? code.name('period', int.max(int.sub(n, 1), 1)) : n;
  return { length, onEachSide: code.name('images', int.add(int.div(reach, length), 1)) };
}

function takeImages(edge: Edge, { length, onEachSide }: Images, cells: Variable, row: Int, column: Int): void {
  const { code, driver, shape } = edge;
  const [{ lanes }, mode, n] = [driver.schedule, driver.boundary.modes.at(-1), shape[shape.length - 1]];
  const first = code.name('first_image', int.choose(int.lt(column, 0), int.sub(0, onEachSide), 1));
  const end = code.name('end_image', int.choose(int.lt(n, int.add(column, lanes)), int.add(onEachSide, 1), 0));
  code.for('image', first, end, 1, (image) => {
    const start = code.name('start', int.sub(int.mul(image, length), column));
    const stop = code.name('stop', int.add(start, length));
    const mask = code.mask('image_lanes', vec.lanes(start, stop));
    const take = (value: Vector): void => code.set(cells, vec.select(mask, value, cells));
    const forwards = (): void => take(vec.load(int.sub(row, start), mask));
    const backwards = (): void => {
      const from = int.add(row, start, n, -lanes);
      take(vec.reverse(vec.load(from, vec.lanes(int.sub(lanes, stop), int.sub(lanes, start)))));
    };
    code.if(mode === 'wrap' ? 0 : int.ne(int.mod(image, 2), 0), backwards, forwards);
  });
}

/** Fills in the lanes outside the row. `cells` starts at `column`, and has the lanes that are `inside`. */
export function withBoundary(edge: Edge, images: Images, cells: Vector, inside: Mask, row: Int, column: Int): Vector {
  const { code, driver, shape } = edge;
  const [{ modes, cval }, last] = [driver.boundary, int.sub(shape[shape.length - 1], 1)];
  switch (modes[modes.length - 1]) {
    case 'fixed':
    case 'valid':
      return cells;
    case 'constant':
      return vec.select(inside, cells, vec.constant(cval));
    case 'nearest': {
      const ends = vec.select(vec.lanes(0, int.sub(0, column)), vec.broadcast(row), vec.broadcast(int.add(row, last)));
      return vec.select(inside, cells, ends);
    }
    default: {
      const all = code.vector('cells', cells);
      takeImages(edge, images, all, row, column);
      return all;
    }
  }
}

/** A turn at a known distance from one end of a row, and far from the other. */
export interface End {
  readonly side: 'low' | 'high';
  /** Its own column, counted from the row's first cell, or from just past its last. */
  readonly first: number;
}

type Lanes = readonly [from: number, to: number];

/** The lanes of such a turn's vector at a column that lie within some margins. */
export function lanesWithin([below, above]: Margins, { side, first }: End, column: number, lanes: number): Lanes {
  const clamped = (lane: number): number => Math.min(Math.max(lane, 0), lanes);
  return side === 'low' ? [clamped(below - first - column), lanes] : [0, clamped(-above - first - column)];
}

export const maskOf = ([from, to]: Lanes): Mask => vec.lanes(from, to);

/** The vector of a row at a column of such a turn. `whole` gives those that are whole vectors away from the row's end. */
export function shiftedAtEnd(
  end: End,
  column: number,
  lanes: number,
  whole: (column: number) => Vector,
): Vector | undefined {
  const shift = modulo(end.first + column, lanes);
  return shift === 0 ? undefined : vec.ext(whole(column - shift), whole(column - shift + lanes), shift);
}

/** One of those that lies outside the row. */
export function outsideEnd(
  { driver, shape }: Pick<Edge, 'driver' | 'shape'>,
  row: Int,
  { side, first }: End,
  column: number,
): Vector {
  const [{ modes, cval }, { lanes }, n] = [driver.boundary, driver.schedule, shape[shape.length - 1]];
  const [isLow, at] = [side === 'low', first + column];
  const mode = modes[modes.length - 1];
  switch (mode) {
    case 'fixed':
    case 'valid':
      return vec.constant(0);
    case 'constant':
      return vec.constant(cval);
    case 'nearest':
      return vec.broadcast(isLow ? row : int.add(row, n, -1));
    case 'wrap':
      return vec.load(int.add(row, isLow ? n : 0, at));
    default: {
      const skipped = mode === 'mirror' ? 1 : 0;
      return vec.reverse(vec.load(int.add(row, isLow ? skipped : int.sub(n, skipped), -at - lanes)));
    }
  }
}
