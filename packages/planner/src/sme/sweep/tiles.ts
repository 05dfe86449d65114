// A block from start to finish: its tiles are set up, take their outer products, and are written out.
import { isTransposed } from '../../cover/line';
import { outputMask, type Phase, type Place, placesOf, rowOf, type TileBlock, tileOf } from './block';
import { Cursor, OUT } from './cursor';
import { rollRows, scatterRows } from './row-lines';
import { isDirect, rowStorer } from './store-rows';
import { scatterColumns } from './transposed-lines';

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

function finish(block: TileBlock, places: readonly Place[]): Phase {
  const write = (): void => {
    const storeRow = rowStorer(block, places);
    block.sweep.code.for('t', 0, block.rows, 1, (row) => storeRow(row, row));
  };
  return {
    comment: isDirect(block) ? 'Store the tiles.' : 'Finish each row of the tiles on the vector unit, and store it.',
    write,
  };
}

/** A block's phases, to be written in this order. The kernel and the estimate are both made from them. */
export function phasesOf(block: TileBlock): Phase[] {
  const lines = block.pass.sums.flatMap((part, sum) => part.lines.map((line) => ({ line, sum })));
  const straight = lines.filter(({ line }) => !isTransposed(line));
  const transposed = lines.filter(({ line }) => isTransposed(line));
  const all = placesOf(block);
  if (block.choices.roll) {
    const write = (): void => rollRows(block, lines, all, rowStorer(block, all));
    return [
      ...clear(block, all),
      { comment: 'Scatter each input row, and store the row of output that it completes.', write },
    ];
  }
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
