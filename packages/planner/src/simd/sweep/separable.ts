// A sum whose rows are all multiples of one row, in two passes over a buffer in L1: across the rows, then along them.
import { type DType, int, type Statement, type Sum, type Sweep } from '@sm/ir';
import { startOf, tapsOf, weightCount } from '../../cover/line';
import type { Core } from '../core';
import { linesOfSum } from '../lines';
import { columnsOf, prepareBlock, type RegisterBlock } from './block';
import { prefetchBlock } from './prefetch';
import { overlapping, type RowStart, rowBuffer } from './row';

/** `across` reads the grid, with no offset on the last axis. `along` reads one row of its results, as field 0. */
export interface Factors {
  readonly across: Sum;
  readonly along: Sum;
}

const SHORTEST_FACTOR = 3;

export function factorsOf({ value, reach }: Statement, dtype: DType, fewestTaps: number): Factors | undefined {
  const last = reach.below.length - 1;
  if (value.kind !== 'sum' || value.taps.length < fewestTaps) return undefined;
  const [line, ...others] = linesOfSum(value, [last], dtype, true);
  if (others.length > 0 || Math.min(line.sources.length, weightCount(line)) < SHORTEST_FACTOR) return undefined;
  const across = line.sources.map(({ field, offset, scale }) => ({
    field,
    offset: offset.with(last, 0),
    weight: scale,
  }));
  const along = tapsOf({ ...line, direction: [1], sources: [{ field: 0, offset: [startOf(line)], scale: 1 }] });
  // In 3D the first factor may have factors of its own, which must keep its total too.
  return {
    across: { kind: 'sum', taps: across, unrounded: value.unrounded && across },
    along: { kind: 'sum', taps: along },
  };
}

/** Sets up the buffer, and returns the writer of one row of `across` blocks. A row holds a block of each pass. */
export function prepareSeparable(
  sweep: Sweep,
  across: RegisterBlock,
  along: RegisterBlock,
  core: Core,
): (start: RowStart) => void {
  const { code, shape, out, outStride } = sweep;
  const n = shape[shape.length - 1];
  const offsets = along.body.scattered[0].taps.map(({ offset }) => offset[0]);
  const [low, high] = [Math.min(...offsets), Math.max(...offsets)];
  const [first, second] = [across, along].map((block) => columnsOf(block, core));
  const widest = Math.max(first, second);
  const room =
    core.cpu.separableBufferBytes /
    core.elementBytes /
    (across.places.length / across.extent[across.extent.length - 1]);
  const chunk = second * Math.max(Math.floor(room / second), Math.ceil(Math.max(widest, 4 * (high - low)) / second));
  const buffer = rowBuffer(code, across, chunk + high - low, core);
  const ahead = { ahead: shape.map(() => 0).with(-1, chunk), output: true };

  return (start) =>
    code.for('chunk', 0, n, chunk, (next) => {
      const from = code.name('first', int.min(next, int.sub(n, widest)));
      const cells = code.name('cells', int.min(int.sub(n, from), chunk));
      const writeAcross = prepareBlock({ ...sweep, out: buffer.at, outStride: buffer.stride }, across, 'vectors');
      overlapping(code, 'x', 0, int.add(cells, high - low), first, (x) =>
        writeAcross(int.add(start.input, from, x, low), x),
      );
      const writeAlong = prepareBlock(
        { ...sweep, fields: [buffer.at], stride: [1], outStride: [1], out },
        along,
        'vectors',
      );
      buffer.eachRow((position) => {
        const input = code.name('staged', int.sub(int.dot(position, buffer.stride), low));
        const output = code.name('target', int.add(start.output, from, int.dot(position, outStride)));
        const source = code.name('source', int.add(start.input, from, int.dot(position, sweep.stride)));
        overlapping(code, 'x', 0, cells, second, (x) => {
          // This pass reads only the buffer, so it has time to fetch the next chunk.
          prefetchBlock(sweep, along, ahead, int.add(source, x), int.add(output, x), core);
          writeAlong(int.add(input, x), int.add(output, x));
        });
      });
    });
}
