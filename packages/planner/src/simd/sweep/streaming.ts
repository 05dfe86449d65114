// Stores that bypass the caches, which saves reading each cache line of the output only to overwrite it.
//
// They must fill whole, aligned lines, while each row of a block may be aligned in its own way; and a load stalls badly
// behind one that has the same place in its page. So blocks write a chunk of each row to a small buffer, and the chunk
// then goes out a row at a time. Where neither trouble arises, only the first and the last block of a row do that, and
// `direct.ts` writes the rest.
import { type Int, int, type Sweep, vec } from '@sm/ir';
import type { Core } from '../core';
import { columnsOf, prepareBlock, type RegisterBlock } from './block';
import { streamDirectly } from './direct';
import { blockPlaces } from './places';
import { misalignment, type RowStart, rowBuffer } from './row';

/** Copies a chunk of one row. `from[x]` is the value of `to[x]`, from a cache line before `chunk` up to `end`. */
function streamOut({ code, shape }: Sweep, to: Int, from: Int, chunk: Int, end: Int, core: Core): void {
  const n = shape[shape.length - 1];
  const cacheLine = core.cpu.cacheLineBytes / core.elementBytes;
  const cells = (lo: Int, hi: Int): void =>
    code.for('x', lo, hi, 1, (x) =>
      code.emit({ op: 'store-lane', to: int.add(to, x), value: vec.broadcast(int.add(from, x)), lane: 0 }),
    );
  const first = code.int('first', int.sub(chunk, misalignment(int.add(to, chunk), cacheLine, core)));
  code.if(int.lt(first, 0), () => {
    code.set(first, int.mod(int.add(first, 2 * cacheLine), cacheLine));
    cells(0, first);
  });
  const last = code.name('last', int.sub(end, int.mod(int.sub(end, first), cacheLine)));
  code.for('x', first, last, cacheLine, (x) => {
    for (let at = 0; at < cacheLine; at += core.lanes) {
      code.emit({ op: 'store', to: int.add(to, x, at), value: vec.load(int.add(from, x, at)), streaming: true });
    }
  });
  code.if(int.eq(end, n), () => cells(last, n));
}

/** Rows share their first cache line with the row before. It is stored in the ordinary way, so it has to be read. */
export function prefetchSharedLines(
  { code, out, outStride }: Sweep,
  block: RegisterBlock,
  start: RowStart,
  core: Core,
): void {
  const rows = block.extent.slice(0, -1);
  for (const place of rows.length > 0 ? blockPlaces(block.extent.with(-1, 1), core.lanes) : []) {
    const ahead = place.with(-2, place[rows.length - 1] + 2 * rows[rows.length - 1]);
    code.emit({ op: 'prefetch', at: int.add(out, start.output, int.dot(ahead, outStride)), write: true, level: 1 });
  }
}

/**
 * Sets up the buffer, and returns the writer of one row of blocks, which must be at least two lines long. `chunk` is a
 * multiple of blocks and of lines. `isDirect` tells whether the blocks inside a row do without the buffer.
 */
export function prepareStreaming(
  sweep: Sweep,
  block: RegisterBlock,
  chunk: number,
  isDirect: Int,
  core: Core,
  beforeBlock: (start: RowStart, x: Int) => void,
): (start: RowStart) => void {
  const { code, shape, out, outStride } = sweep;
  const n = shape[shape.length - 1];
  const cacheLine = core.cpu.cacheLineBytes / core.elementBytes;
  const columns = columnsOf(block, core);
  // The margins take the unfinished cache line of the chunk before, and blocks that are moved to stay inside the row.
  const margin = Math.ceil(columns / cacheLine) * cacheLine;
  // The stores of those blocks are not aligned. Among streamed stores, one that lies across two pages is very slow.
  const buffer = rowBuffer(code, block, chunk + 2 * margin, core, true);
  const write = prepareBlock({ ...sweep, out: buffer.at, outStride: buffer.stride }, block, 'vectors');
  const buffered = code.name('buffered', int.choose(isDirect, columns, chunk));

  return (start) => {
    prefetchSharedLines(sweep, block, start, core);
    const shift = code.name('shift', misalignment(int.add(out, start.output), cacheLine, core));
    const toLastBlock = int.mul(int.div(int.add(n, shift, -1), columns), columns);
    const step = code.name('step', int.choose(isDirect, toLastBlock, chunk));
    code.for('chunk', int.sub(0, shift), n, step, (first) => {
      const end = code.name('end', int.min(int.add(first, buffered), n));
      const origin = code.name('origin', int.sub(margin, first));
      code.for('next', first, end, columns, (next) => {
        const x = code.name('x', int.min(int.max(next, 0), int.sub(n, columns)));
        beforeBlock(start, x);
        write(int.add(start.input, x), int.add(origin, x), [...start.position, x]);
      });
      buffer.eachRow((position) => {
        const staged = code.name('staged', int.add(buffer.at, int.dot(position, buffer.stride)));
        const to = code.name('target', int.add(out, start.output, int.dot(position, outStride)));
        streamOut(sweep, to, code.name('source', int.add(staged, origin)), first, end, core);
        for (let at = margin - cacheLine; at < margin; at += core.lanes) {
          code.emit({ op: 'store', to: int.add(staged, at), value: vec.load(int.add(staged, chunk + at)) });
        }
      });
      const next = int.add(first, step);
      const inside = (): void => streamDirectly(sweep, block, start, [end, next], core, beforeBlock);
      const apart = (): void => code.apart('direct', 'Blocks that stream straight from the registers.', inside);
      // What `at` knows may be held in vectors, which a routine apart cannot be given.
      code.if(int.and(isDirect, int.lt(next, n)), sweep.at ? inside : apart);
    });
  };
}
