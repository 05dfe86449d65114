// A block from start to finish: its tiles are set up, take their outer products, and are written out.
import { gather, type Int, pointwise, type Slice, type Sum, type Tap, type Vector } from '@sm/ir';
import { isTransposed } from '../../cover/line';
import { outputMask, type Place, placesOf, spotOf, type TileBlock, tileOf } from './block';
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

function start(block: TileBlock, places: readonly Place[]): void {
  const { code } = block.sweep;
  const { sums, resumes } = block.pass;
  const tiles = sums.flatMap(({ sum }, at) => (sum === resumes ? [] : places.map((place) => tileOf(block, at, place))));
  if (tiles.length > 0) code.emit({ op: 'zero', tiles });
  if (!resumes) return;
  code.comment('Start from what the passes before left in the output.');
  const resumed = sums.findIndex(({ sum }) => sum === resumes);
  const cursor = new Cursor(block, [OUT], 0);
  code.for('t', 0, block.rows, 1, (row) => {
    for (const place of places) {
      const mask = outputMask(block, { ...place, row });
      code.emit({ op: 'load-slice', slice: rowOf(block, resumed, place, row), from: cursor.at(OUT, place), mask });
    }
    cursor.advance();
  });
}

/** Stores the tiles' rows. In the last pass, the vector unit adds its taps and does the pointwise arithmetic first. */
function finish(block: TileBlock, places: readonly Place[]): void {
  const { sweep, split, pass } = block;
  const { code } = sweep;
  const { value } = split.statement;
  const taps = pass.last ? split.sums.flatMap((sum) => sum.vectorTaps) : [];
  // A tile has no non-temporal store of its own.
  const streaming = pass.last && block.choices.streaming;
  const direct = !pass.last || (value === pass.sums[0]?.sum && taps.length === 0 && !streaming);
  const readOf = ({ field, offset }: Tap, place: Place): Read => {
    const { row, plane, column } = spotOf(pass, offset);
    return { field, rows: row, plane: place.plane + plane, column: place.column + column };
  };
  const reads = places.flatMap((place) => taps.map((tap) => readOf(tap, place)));

  code.comment(direct ? 'Store the tiles.' : 'Finish each row of the tiles on the vector unit, and store it.');
  const cursor = new Cursor(block, [OUT, ...taps.map((tap) => tap.field)], 0);
  code.for('t', 0, block.rows, 1, (row) => {
    const inputs = new Inputs(block, cursor, row, reads);
    for (const place of places) {
      const sumValue = (sum: Sum): Vector => {
        const tiled = pass.sums.findIndex((part) => part.sum === sum);
        const own = split.sums.find((part) => part.sum === sum)?.vectorTaps ?? [];
        const tileRow: Vector | undefined =
          tiled < 0 ? undefined : { op: 'slice', slice: rowOf(block, tiled, place, row) };
        return gather(code, own, (tap) => inputs.get(readOf(tap, place)), tileRow);
      };
      const [to, mask] = [cursor.at(OUT, place), outputMask(block, { ...place, row })];
      if (direct) code.emit({ op: 'store-slice', slice: rowOf(block, 0, place, row), to, mask });
      else code.emit({ op: 'store', to, value: pointwise(sweep, value, sumValue), mask, streaming });
    }
    const written = streaming ? [] : places.map((place) => ({ ...place, field: OUT, rows: 0 }));
    prefetchNext(block, cursor, written);
    cursor.advance();
  });
}

export function emitBlock(block: TileBlock): void {
  const lines = block.pass.sums.flatMap((part, sum) => part.lines.map((line) => ({ line, sum })));
  const all = placesOf(block);
  for (const places of block.choices.schedule === 'naive' ? all.map((place) => [place]) : [all]) {
    start(block, places);
    scatterRows(
      block,
      lines.filter(({ line }) => !isTransposed(line)),
      places,
    );
    for (const line of lines.filter(({ line }) => isTransposed(line))) scatterColumns(block, line, places);
    finish(block, places);
  }
}
