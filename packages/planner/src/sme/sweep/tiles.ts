// A block from start to finish: its tiles are set up, take their outer products, and are written out.
import { type Group, gather, type Int, pointwise, type Slice, type Sum, type Tap, type Variable, type Vector, vec } from '@sm/ir';
import { isTransposed } from '../../cover/line';
import { GROUP } from '../array/slots';
import { cellOf, movesGroups, outputMask, type Phase, type Place, placesOf, spotOf, type TileBlock, tileOf } from './block';
import { Cursor, OUT } from './cursor';
import { Inputs, type Read } from './inputs';
import { prefetchNext } from './prefetch';
import { scatterRows } from './row-lines';
import { scatterColumns } from './transposed-lines';

const rowOf = (block: TileBlock, sum: number, place: Place, index: Int): Slice => ({
  tile: tileOf(block, sum, place),
  index,
  vertical: false,
});

/** Clears the tiles of the sums that start in this pass. */
function clear(block: TileBlock, places: readonly Place[]): Phase[] {
  const { sums, resumes } = block.pass;
  const tiles = sums.flatMap(({ sum }, at) => (sum === resumes ? [] : places.map((place) => tileOf(block, at, place))));
  return tiles.length > 0 ? [{ write: () => block.sweep.code.emit({ op: 'zero', tiles }) }] : [];
}

/** Loads the tiles of the sum that an earlier pass started. */
function resume(block: TileBlock, places: readonly Place[]): Phase[] {
  const { code } = block.sweep;
  const { sums, resumes } = block.pass;
  if (!resumes) return [];
  const resumed = sums.findIndex(({ sum }) => sum === resumes);
  const write = (): void => {
    const cursor = new Cursor(block, [OUT], 0);
    code.for('t', 0, block.rows, 1, (row) => {
      for (const place of places) {
        const mask = outputMask(block, { ...place, row });
        code.emit({ op: 'load-slice', slice: rowOf(block, resumed, place, row), from: cursor.at(OUT, place), mask });
      }
      cursor.advance();
    });
  };
  return [{ comment: 'Start from what the passes before left in the output.', write }];
}

/** Stores the tiles' rows. In the last pass, the vector unit adds its taps and does the pointwise arithmetic first. */
function finish(block: TileBlock, places: readonly Place[]): Phase {
  const { sweep, split, pass } = block;
  const { code } = sweep;
  const { value } = split.statement;
  const taps = pass.last ? split.sums.flatMap((sum) => sum.vectorTaps) : [];
  // A tile has no non-temporal store of its own.
  const streaming = pass.last && block.choices.streaming;
  const isTile = !pass.last || (value === pass.sums[0]?.sum && taps.length === 0);
  const direct = isTile && !streaming;
  const readOf = ({ field, offset }: Tap, place: Place): Read => {
    const { row, plane, column } = spotOf(pass, offset);
    return { field, rows: row, plane: place.plane + plane, column: place.column + column };
  };
  const reads = places.flatMap((place) => taps.map((tap) => readOf(tap, place)));

  const valueAt = (inputs: Inputs, place: Place, row: Int, tileRow: (sum: number) => Vector): Vector => {
    const sumValue = (sum: Sum): Vector => {
      const tiled = pass.sums.findIndex((part) => part.sum === sum);
      const own = split.sums.find((part) => part.sum === sum)?.vectorTaps ?? [];
      return gather(code, own, (tap) => inputs.get(readOf(tap, place)), tiled < 0 ? undefined : tileRow(tiled));
    };
    const mask = outputMask(block, { ...place, row });
    const known = sweep.at?.(cellOf(block, { ...place, row }), (from) => vec.load(from, mask));
    return pointwise({ ...sweep, known }, value, sumValue);
  };
  const storeVector = (cursor: Cursor, inputs: Inputs, place: Place, row: Int): void => {
    const [to, mask] = [cursor.at(OUT, place), outputMask(block, { ...place, row })];
    const tileRow = (sum: number): Vector => ({ op: 'slice', slice: rowOf(block, sum, place, row) });
    if (direct) code.emit({ op: 'store-slice', slice: rowOf(block, 0, place, row), to, mask });
    else code.emit({ op: 'store', to, value: valueAt(inputs, place, row, tileRow), mask, streaming });
  };
  const storeGroup = (cursor: Cursor, inputs: Inputs, four: readonly Place[], row: Int): void => {
    const rows = pass.sums.map((_, sum) =>
      code.group('rows', { op: 'tile-rows', tile: tileOf(block, sum, four[0]), index: row }),
    );
    const member = (place: Place, index: number): Variable =>
      code.vector('part', valueAt(inputs, place, row, (sum) => ({ op: 'member', group: rows[sum], index })));
    const result: Group = isTile ? rows[0] : { op: 'join', vectors: four.map(member) };
    code.emit({ op: 'store-group', to: cursor.at(OUT, four[0]), value: result, streaming });
  };

  const storeRow = (cursor: Cursor, row: Int): void => {
    const inputs = new Inputs(block, cursor, row, reads);
    for (const [at, place] of places.entries()) {
      if (!movesGroups(block)) storeVector(cursor, inputs, place, row);
      else if (at % GROUP === 0) storeGroup(cursor, inputs, places.slice(at, at + GROUP), row);
    }
    const written = streaming ? [] : places.map((place) => ({ ...place, field: OUT, rows: 0 }));
    prefetchNext(block, cursor, written);
    cursor.advance();
  };
  const write = (): void => {
    const cursor = new Cursor(block, [OUT, ...taps.map((tap) => tap.field)], 0);
    code.for('t', 0, block.rows, 1, (row) => storeRow(cursor, row));
  };
  return {
    comment: direct ? 'Store the tiles.' : 'Finish each row of the tiles on the vector unit, and store it.',
    write,
  };
}

/** A block's phases, to be written in this order. The kernel and the estimate are both made from them. */
export function phasesOf(block: TileBlock): Phase[] {
  const lines = block.pass.sums.flatMap((part, sum) => part.lines.map((line) => ({ line, sum })));
  const straight = lines.filter(({ line }) => !isTransposed(line));
  const transposed = lines.filter(({ line }) => isTransposed(line));
  const all = placesOf(block);
  const rounds = block.choices.schedule === 'naive' ? all.map((place) => [place]) : [all];
  return rounds.flatMap((places) => [
    ...clear(block, places),
    ...resume(block, places),
    ...scatterRows(block, straight, places),
    ...transposed.map((line) => scatterColumns(block, line, places)),
    finish(block, places),
  ]);
}

export function emitBlock(block: TileBlock): void {
  for (const { comment, write } of phasesOf(block)) {
    if (comment) block.sweep.code.comment(comment);
    write();
  }
}
