// Masked blocks, for CPUs on which a mask costs little. Such a block may stick out of its row by less than a vector at each
// end. So it is aligned wherever it lies, and its stores can bypass the caches straight from the registers.
import { type Expr, type Int, int, type Mask, nodesOf, type Sweep, type Vector, vec } from '@sm/ir';
import type { Source, Span } from './inputs';
import { columnOf, type Read, readKey } from './places';

const HARMLESS = ['+', '-', '*', 'min', 'max', 'neg', 'abs'];

/** Whether a value can be computed in the lanes outside a row, where it would look nothing up and raise no exception. */
export function suitsMasks(value: Expr): boolean {
  return nodesOf(value).every((node) =>
    'op' in node ? HARMLESS.includes(node.op) : ['sum', 'number', 'scalar'].includes(node.kind),
  );
}

/** The loads and stores of one block. */
export class MaskedBlock {
  private readonly masks = new Map<string, Mask>();
  private readonly wholes = new Map<string, Vector>();
  private readonly n: Int;

  /** The block starts at column `x` of the box, and has so many `columns`. */
  constructor(
    private readonly sweep: Sweep,
    private readonly x: Int,
    private readonly columns: number,
    private readonly lanes: number,
  ) {
    this.n = sweep.shape[sweep.shape.length - 1];
    // Declared here, these are in scope in all of the block's loops and branches.
    for (const column of [0, columns - lanes]) this.mask(column);
  }

  /** The lanes of the vector at a column that the row's cells read, if those may not be all. */
  mask(column: number, [low, high]: Span = [0, 0]): Mask | undefined {
    const { sweep, x, n, columns, lanes } = this;
    const [isFirst, isLast] = [column - low < lanes - 1, column - high > columns - 2 * lanes + 1];
    if (!isFirst && !isLast) return undefined;
    const [from, to] = [isFirst ? int.sub(low - column, x) : 0, isLast ? int.sub(int.add(n, high - column), x) : lanes];
    const key = JSON.stringify([from, to]);
    if (!this.masks.has(key)) this.masks.set(key, sweep.code.mask('lanes', vec.lanes(from, to)));
    return this.masks.get(key);
  }

  input({ vectors, by, span, isShared }: Source, read: (vector: Read, mask?: Mask) => Vector): Vector {
    const [low, high] = vectors.map((vector) => {
      const [key, load] = [readKey(vector), (): Vector => read(vector, this.mask(columnOf(vector.place), span))];
      if (isShared && !this.wholes.has(key)) this.wholes.set(key, this.sweep.code.vector('whole', load(), true));
      return this.wholes.get(key) ?? load();
    });
    return vec.ext(low, high, by);
  }

  /** Stores a vector of output. If the block `streams`, one that lies wholly inside the row bypasses the caches. */
  store(to: Int, value: Vector, column: number, streams: Int): void {
    const { sweep, x, n, lanes } = this;
    const { code } = sweep;
    const mask = this.mask(column);
    const isInside = mask ? int.and(int.le(0, int.add(x, column)), int.le(int.add(x, column, lanes), n)) : 1;
    code.if(
      int.and(streams, isInside),
      () => code.emit({ op: 'store', to, value, streaming: true }),
      () => code.emit({ op: 'store', to, value, ...(mask && { mask }) }),
    );
  }
}
