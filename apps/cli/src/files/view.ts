// An array that lies within another: one component of it, a box of it, or the same with its axes in another order.
import { cellCount, type DType } from '@sm/ir';
import { CHUNK_CELLS, type Chunk, type GridSink, type GridSource, newChunk } from './stream';

/** The cell `x` is the element `offset + sum(x[axis] * strides[axis])` of the other array. */
export interface View {
  readonly shape: readonly number[];
  readonly strides: readonly number[];
  readonly offset: number;
}

export const denseStrides = (shape: readonly number[]): number[] =>
  shape.map((_, axis) => cellCount(shape.slice(axis + 1)));

/** Takes `count` cells of one row, which are from `from` on in the chunk, and `stride` apart from `at` on in the array. */
type Move = (from: number, count: number, at: number, stride: number) => void;

/** Goes through a view in C order. Each call takes up where the last one ended. */
function cursorOf({ shape, strides, offset }: View): (cells: number, move: Move) => void {
  const [index, last] = [shape.map(() => 0), shape.length - 1];
  let at = offset;
  return (cells, move): void => {
    for (let done = 0; done < cells; ) {
      const count = Math.min(cells - done, shape[last] - index[last]);
      move(done, count, at, strides[last]);
      done += count;
      index[last] += count;
      at += count * strides[last];
      for (let axis = last; axis > 0 && index[axis] === shape[axis]; axis--) {
        at += strides[axis - 1] - shape[axis] * strides[axis];
        index[axis] = 0;
        index[axis - 1]++;
      }
    }
  };
}

/** Fills the view's cells of `whole`. */
export function viewSink(whole: Chunk, view: View): GridSink {
  const next = cursorOf(view);
  return {
    write: (chunk: Chunk): void =>
      next(chunk.length, (from, count, at, stride) => {
        for (let n = 0; n < count; n++) whole[at + n * stride] = chunk[from + n];
      }),
  };
}

/** The view's cells of an array, which is not loaded until they are read. */
export function viewSource(load: () => Promise<Chunk>, dtype: DType, view: View): GridSource {
  async function* chunks(): AsyncIterable<Chunk> {
    const [whole, next, cells] = [await load(), cursorOf(view), cellCount(view.shape)];
    const chunk = newChunk(dtype, Math.min(cells, CHUNK_CELLS));
    for (let left = cells; left > 0; left -= chunk.length) {
      next(Math.min(left, chunk.length), (from, count, at, stride) => {
        for (let n = 0; n < count; n++) chunk[from + n] = whole[at + n * stride];
      });
      yield chunk.subarray(0, left);
    }
  }
  return { shape: view.shape, dtype, chunks };
}
