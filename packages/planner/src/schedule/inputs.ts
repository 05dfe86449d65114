import { type Int, int, type Variable, type Vector, vec } from '@sm/ir';
import { groupBy } from '../cover/line';
import { type Block, clip, type Place, runMask } from './block';
import type { Cursor } from './cursor';

/** An input vector, `rows` rows past the cursor. */
export interface Read extends Place {
  readonly field: number;
  readonly rows: number;
}

const runKey = ({ field, rows, plane }: Read): string => `${field},${rows},${plane}`;

/** The input vectors of one turn of a row loop. Each is made once, when it is first needed. */
export class Inputs {
  private readonly runs: Map<string, Read[]>;
  private readonly made = new Map<string, Variable>();

  constructor(
    private readonly block: Block,
    private readonly cursor: Cursor,
    private readonly row: Int,
    reads: readonly Read[],
  ) {
    this.runs = groupBy(reads, runKey);
  }

  get(read: Read): Variable {
    const { block } = this;
    if (block.clipped || block.choices.shifts === 'load') return this.once(read, 'input', () => this.load(read));
    const columns = (this.runs.get(runKey(read)) as Read[]).map((other) => other.column);
    const [first, last] = [Math.min(...columns), Math.max(...columns)];
    const { lanes } = block;
    const loaded = (index: number): Variable => {
      const whole = { ...read, column: first + index * lanes };
      const mask = runMask(block, 1, last - first, index);
      return this.once(whole, 'input', () => vec.load(this.cursor.at(read.field, whole, read.rows), mask));
    };
    // Algorithm 1 loads the whole run first. Neighbours then land in neighbouring registers, as EXT likes them.
    const indices = columns.flatMap((column) =>
      [Math.floor, Math.ceil].map((round) => round((column - first) / lanes)),
    );
    for (const index of [...new Set(indices)].sort((a, b) => a - b)) loaded(index);
    const [index, shift] = [Math.floor((read.column - first) / lanes), (read.column - first) % lanes];
    return this.once(read, 'shifted', () => vec.ext(loaded(index), loaded(index + 1), shift));
  }

  private load(read: Read): Vector {
    const { block } = this;
    const { below, above } = block.sweep.statement.reach;
    const mask = block.clipped
      ? clip(block, { ...read, row: int.add(this.row, read.rows) }, below, above)
      : runMask(block, 1, 0, 0);
    return vec.load(this.cursor.at(read.field, read, read.rows), mask);
  }

  private once(read: Read, name: string, make: () => Vector): Variable {
    const key = `${runKey(read)},${read.column}`;
    const variable = this.made.get(key) ?? this.block.sweep.code.vector(name, make());
    this.made.set(key, variable);
    return variable;
  }
}
