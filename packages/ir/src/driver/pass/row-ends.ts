// A vector of a row that may stick out of it. The lanes outside get the values that the boundary gives them.
import { int } from '../../kernel/int';
import type { Int, Mask, Variable, Vector } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import type { Edge } from '../edge-reads';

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
