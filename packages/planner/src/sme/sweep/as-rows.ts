// A 1D array, cut into rows of one block's width, is a 2D grid whose stencil has a single transposed line.
import { type Int, int, type Sweep } from '@sm/ir';
import type { Split } from '../split';

const lift = (offset: readonly number[]): number[] => [0, ...offset];

export function splitAsRows({ statement, sums, onArray }: Split): Split {
  return {
    onArray,
    statement: { ...statement, reach: { below: lift(statement.reach.below), above: lift(statement.reach.above) } },
    sums: sums.map((sum) => ({
      ...sum,
      vectorTaps: sum.vectorTaps.map((tap) => ({ ...tap, offset: lift(tap.offset) })),
      lines: sum.lines.map((line) => ({
        ...line,
        direction: lift(line.direction),
        sources: line.sources.map((source) => ({ ...source, offset: lift(source.offset) })),
      })),
    })),
  };
}

export function asRows(sweep: Sweep, width: number, body: (rows: Sweep) => void): void {
  const { code, at } = sweep;
  const rest = code.name('rest', int.mod(sweep.shape[0], width));
  code.comment(`The array as rows of ${width} cells, and then one row of what is left.`);
  code.for('part', 0, 2, 1, (part) => {
    const first = code.name('first', int.choose(part, int.sub(sweep.shape[0], rest), 0));
    const height = code.name('height', int.choose(part, 1, int.div(sweep.shape[0], width)));
    const stride: Int[] = [width, 1];
    body({
      ...sweep,
      shape: [height, code.name('length', int.choose(part, rest, width))],
      stride,
      outStride: stride,
      fields: sweep.fields.map((field) => int.add(field, first)),
      out: int.add(sweep.out, first),
      at: at && (([row, column], load) => at([int.add(first, int.mul(row, width), column)], load)),
    });
  });
}
