// The outer products of a line along the unit-stride axis. Its inputs are columns, and streaming mode has no gather, so
// they are loaded into a spare tile by rows and read back by columns.
import { vec } from '@sm/ir';
import type { SumLine } from '../../cover/line';
import { tileCount } from '../split';
import { type Phase, type Place, spotOf, stripMask, type TileBlock, tileOf } from './block';
import { Cursor } from './cursor';
import { Windows } from './windows';

const keyOf = ({ plane, column }: Place): string => `${plane},${column}`;

/** Round k gives each tile the inputs k tiles to its right, which are often still there from the round before. */
function scatterGroup(
  block: TileBlock,
  { line, sum }: SumLine,
  places: readonly Place[],
  spares: readonly number[],
): void {
  const { lanes, across } = block;
  const { code } = block.sweep;
  const [{ field, offset }] = line.sources;
  const origin = spotOf(block.pass, offset);
  const spread = line.weights.length - 1;
  const windows = new Windows(block, [{ start: 0, weights: line.weights }]);
  let held = new Map<string, number>();

  for (let done = 0; done < lanes + spread; done += lanes) {
    const wanted = places.map(({ plane, column }) => ({ plane, column: column + done }));
    held = new Map([...held].filter(([key]) => wanted.some((place) => keyOf(place) === key)));
    const missing = wanted.filter((place) => !held.has(keyOf(place)));
    const free = spares.filter((tile) => ![...held.values()].includes(tile));
    for (const [at, place] of missing.entries()) held.set(keyOf(place), free[at]);

    const cursor = new Cursor(block, [field], origin.row);
    code.for('t', 0, block.rows, 1, (index) => {
      missing.forEach(({ plane, column }, at) => {
        const from = cursor.at(field, { plane: plane + origin.plane, column: column + origin.column });
        const mask = stripMask(block, across, spread, column / lanes);
        code.emit({ op: 'load-slice', slice: { tile: free[at], index, vertical: false }, from, mask });
      });
      cursor.advance();
    });
    code.for('c', 0, Math.min(lanes, lanes + spread - done), 1, (index) => {
      const row = code.vector('coefficients', windows.load(0));
      const columns = code.mask('reached', vec.compare(row, '!=', vec.constant(0)));
      places.forEach((place, at) => {
        const slice = { tile: held.get(keyOf(wanted[at])) as number, index, vertical: true };
        code.emit({ op: 'outer', tile: tileOf(block, sum, place), column: { op: 'slice', slice }, row, columns });
      });
      windows.advance();
    });
  }
}

export function scatterColumns(block: TileBlock, line: SumLine, places: readonly Place[]): Phase {
  const used = block.pass.sums.length * block.planes * block.across;
  const spares = Array.from({ length: tileCount(block.sweep.dtype) - used }, (_, at) => used + at);
  const write = (): void => {
    for (let first = 0; first < places.length; first += spares.length) {
      scatterGroup(block, line, places.slice(first, first + spares.length), spares);
    }
  };
  return { comment: 'Transpose the input through spare tiles, and scatter each column through a line.', write };
}
