import { int } from '@sm/ir';
import { groupBy } from '../../group';
import type { TileBlock } from './block';
import { type Cursor, OUT } from './cursor';
import type { Read } from './inputs';

/** Asks for what the next block will need of these rows, a cache line at a time. */
export function prefetchNext(block: TileBlock, cursor: Cursor, reads: readonly Read[]): void {
  const { ahead, choices, sweep, across, lanes } = block;
  if (!ahead || choices.prefetch === 0) return;
  const perCacheLine = block.cacheLineBytes / (sweep.dtype === 'f64' ? 8 : 4);
  for (const strip of groupBy(reads, ({ field, plane }) => `${field},${plane}`).values()) {
    const { field, plane } = strip[0];
    const rows = Math.max(...strip.map((read) => read.rows));
    // The strip's last cell and every cache line before it. Its first cache line is the last of the strip before.
    const last = Math.max(...strip.map((read) => read.column)) + lanes - 1;
    const next = sweep.code.name(
      'next',
      int.add(cursor.at(field, { plane, column: 0 }, rows), int.dot(ahead, cursor.strideOf(field))),
    );
    for (let back = Math.ceil((across * lanes) / perCacheLine) - 1; back >= 0; back--) {
      sweep.code.emit({
        op: 'prefetch',
        at: int.add(next, last - back * perCacheLine),
        write: field === OUT,
        level: choices.prefetch,
      });
    }
  }
}
