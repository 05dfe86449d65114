import { type Int, int, type Variable, type Vector, vec } from '@sm/ir';
import type { TileBlock } from './block';

/** A line's weights, and the input row (or column) that meets its first weight in the tile's first row (or column). */
export interface Span {
  readonly weights: readonly number[];
  readonly start: number;
}

export const endOf = ({ weights, start }: Span): number => start + weights.length - 1;

/** The coefficient vectors of some lines for the current input. */
export interface Coefficients {
  load(line: number): Vector;
  advance(): void;
}

/**
 * The coefficient vectors of some lines, input by input. Input `q` reaches lane `t` through `weights[q - start - t]`,
 * so each vector is a window of the reversed line (its scatter form) with zeros on both sides.
 */
export class Windows implements Coefficients {
  private readonly pointer: Variable;
  private readonly pitch: number;
  private readonly step: number;

  constructor(
    private readonly block: TileBlock,
    spans: readonly Span[],
  ) {
    const { lanes, sweep } = block;
    const first = Math.min(...spans.map((span) => span.start));
    const inputs = Math.max(...spans.map(endOf)) - first + lanes;
    const lane = (span: Span, q: number, t: number): number => span.weights[first + q - span.start - t] ?? 0;
    const times = (count: number, value: (at: number) => number): number[] =>
      Array.from({ length: count }, (_, at) => value(at));

    if (block.choices.windows === 'aligned') {
      [this.pitch, this.step] = [lanes, lanes * spans.length];
      const values = times(inputs * this.step, (at) =>
        lane(spans[Math.floor(at / lanes) % spans.length], Math.floor(at / this.step), at % lanes),
      );
      const table = sweep.kernel.table('windows', 'Coefficient vectors, by input and then by line.', values);
      this.pointer = sweep.code.int('window', table);
    } else {
      // A whole number of vectors from line to line lets one pointer reach them all by immediate offsets.
      [this.pitch, this.step] = [Math.ceil(inputs / lanes) * lanes, -1];
      const values = times(spans.length * this.pitch + lanes - 1, (at) => {
        const span = spans[Math.floor(at / this.pitch)];
        return span ? lane(span, inputs - 1, at % this.pitch) : 0;
      });
      const table = sweep.kernel.table('lines', 'Coefficient lines in scatter form, padded with zeros.', values);
      this.pointer = sweep.code.int('window', int.add(table, inputs - 1));
    }
  }

  /** Loads a line's vector for the current input. */
  load(line: number): Vector {
    const load = vec.load(int.add(this.pointer, line * this.pitch));
    if (this.block.choices.windows === 'aligned') this.block.alignedLoads?.add(load);
    return load;
  }

  advance(): void {
    this.block.sweep.code.set(this.pointer, int.add(this.pointer, this.step));
  }
}

/** The same for a rolling tile, whose rows form a ring. The vectors turn by one lane for each input. */
export class Ring implements Coefficients {
  /** The tile's row that the current input completes. */
  readonly row: Variable;
  private readonly table: Int;
  private readonly step: number;

  constructor(
    private readonly block: TileBlock,
    spans: readonly Span[],
  ) {
    const { lanes, sweep } = block;
    const last = Math.max(...spans.map(endOf));
    this.step = lanes * spans.length;
    const values = Array.from({ length: lanes * this.step }, (_, at) => {
      const { weights, start } = spans[Math.floor(at / lanes) % spans.length];
      const behind = ((at % lanes) - Math.floor(at / this.step) + lanes) % lanes;
      return weights[last - start - behind] ?? 0;
    });
    this.table = sweep.kernel.table(
      'ring',
      'Coefficient vectors, by the row that is completed and then by line.',
      values,
    );
    this.row = sweep.code.int('done', 0);
  }

  load(line: number): Vector {
    const load = vec.load(int.add(int.add(this.table, int.mul(this.step, this.row)), line * this.block.lanes));
    this.block.alignedLoads?.add(load);
    return load;
  }

  advance(): void {
    const { row, block } = this;
    block.sweep.code.set(row, int.choose(int.eq(row, block.lanes - 1), 0, int.add(row, 1)));
  }
}
