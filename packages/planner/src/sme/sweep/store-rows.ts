// Stores the tiles' rows. In the last pass, the vector unit adds its taps and does the pointwise arithmetic first.
import { type Group, gather, type Int, pointwise, type Sum, type Tap, type Variable, type Vector, vec } from '@sm/ir';
import { GROUP } from '../array/slots';
import { cellOf, movesGroups, outputMask, type Place, rowOf, spotOf, type TileBlock, tileOf } from './block';
import { Cursor, OUT } from './cursor';
import { Inputs, type Read } from './inputs';
import { prefetchNext } from './prefetch';

const tapsOf = ({ split, pass }: TileBlock): Tap[] => (pass.last ? split.sums.flatMap((sum) => sum.vectorTaps) : []);
const streams = ({ pass, choices }: TileBlock): boolean => pass.last && choices.streaming;

/** Whether the tiles hold the very values that are to be stored. */
function isComplete(block: TileBlock): boolean {
  const { split, pass } = block;
  return !pass.last || (split.statement.value === pass.sums[0]?.sum && tapsOf(block).length === 0);
}

/** Whether rows go from the tiles straight to memory. A tile has no non-temporal store of its own. */
export const isDirect = (block: TileBlock): boolean => isComplete(block) && !streams(block);

/** Returns what stores each row of output in turn, given its number in the block and its `index` in the tiles. */
export function rowStorer(block: TileBlock, places: readonly Place[]): (row: Int, index: Int) => void {
  const { sweep, split, pass } = block;
  const { code } = sweep;
  const [taps, streaming] = [tapsOf(block), streams(block)];
  const cursor = new Cursor(block, [OUT, ...taps.map((tap) => tap.field)], 0);
  const readOf = ({ field, offset }: Tap, place: Place): Read => {
    const { row, plane, column } = spotOf(pass, offset);
    return { field, rows: row, plane: place.plane + plane, column: place.column + column };
  };
  const reads = places.flatMap((place) => taps.map((tap) => readOf(tap, place)));

  return (row: Int, index: Int): void => {
    const inputs = new Inputs(block, cursor, row, reads);
    const valueAt = (place: Place, tileRow: (sum: number) => Vector): Vector => {
      const sumValue = (sum: Sum): Vector => {
        const tiled = pass.sums.findIndex((part) => part.sum === sum);
        const own = split.sums.find((part) => part.sum === sum)?.vectorTaps ?? [];
        return gather(code, own, (tap) => inputs.get(readOf(tap, place)), tiled < 0 ? undefined : tileRow(tiled));
      };
      const mask = outputMask(block, { ...place, row });
      const known = sweep.at?.(cellOf(block, { ...place, row }), (from) => vec.load(from, mask));
      return pointwise({ ...sweep, known }, split.statement.value, sumValue);
    };
    const storeVector = (place: Place): void => {
      const [to, mask] = [cursor.at(OUT, place), outputMask(block, { ...place, row })];
      const tileRow = (sum: number): Vector => ({ op: 'slice', slice: rowOf(block, sum, place, index) });
      if (isDirect(block)) code.emit({ op: 'store-slice', slice: rowOf(block, 0, place, index), to, mask });
      else code.emit({ op: 'store', to, value: valueAt(place, tileRow), mask, streaming });
    };
    const storeGroup = (four: readonly Place[]): void => {
      const rows = pass.sums.map((_, sum) =>
        code.group('rows', { op: 'tile-rows', tile: tileOf(block, sum, four[0]), index }),
      );
      const member = (place: Place, at: number): Variable =>
        code.vector(
          'part',
          valueAt(place, (sum) => ({ op: 'member', group: rows[sum], index: at })),
        );
      const value: Group = isComplete(block) ? rows[0] : { op: 'join', vectors: four.map(member) };
      code.emit({ op: 'store-group', to: cursor.at(OUT, four[0]), value, streaming });
    };

    for (const [at, place] of places.entries()) {
      if (!movesGroups(block)) storeVector(place);
      else if (at % GROUP === 0) storeGroup(places.slice(at, at + GROUP));
    }
    prefetchNext(block, cursor, streaming ? [] : places.map((place) => ({ ...place, field: OUT, rows: 0 })));
    cursor.advance();
  };
}
