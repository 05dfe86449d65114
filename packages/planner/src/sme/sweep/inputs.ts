import { type Int, int, type Variable, type Vector, vec } from '@sm/ir';
import { groupBy } from '../../group';
import { GROUP } from '../array/slots';
import { clip, movesGroups, type Place, stripMask, type TileBlock } from './block';
import type { Cursor } from './cursor';

/** An input vector, `rows` rows past the cursor. */
export interface Read extends Place {
  readonly field: number;
  readonly rows: number;
}

/** Whole vectors of one row, side by side from the column `first`. */
interface Strip {
  readonly first: number;
  readonly vectors: readonly Variable[];
}

const stripKey = ({ field, rows, plane }: Read): string => `${field},${rows},${plane}`;

/** How many groups stay in registers, beside the coefficients. */
const HELD_GROUPS = 3;

/** The input vectors of one turn of a row loop. Each is made once, when it is first needed. */
export class Inputs {
  private readonly strips: Map<string, Read[]>;
  private readonly loaded = new Map<string, Strip>();
  private readonly made = new Map<string, Variable>();
  /** The oldest comes first. */
  private readonly groups = new Map<string, Variable>();

  constructor(
    private readonly block: TileBlock,
    private readonly cursor: Cursor,
    private readonly row: Int,
    reads: readonly Read[],
  ) {
    this.strips = groupBy(reads, stripKey);
  }

  get(read: Read): Variable {
    const { lanes, clipped, choices } = this.block;
    if (clipped || choices.shifts === 'load') return this.once(read, 'input', () => this.load(read));
    const { first, vectors } = this.loadStrip(read);
    const [index, shift] = [Math.floor((read.column - first) / lanes), (read.column - first) % lanes];
    return shift === 0
      ? vectors[index]
      : this.once(read, 'shifted', () => vec.ext(vectors[index], vectors[index + 1], shift));
  }

  /** The same for the tile whose first column is `column`, from one load for four tiles where that is possible. */
  shared(read: Read, column: number): Vector {
    const { block, groups } = this;
    if (!movesGroups(block) || block.choices.shifts !== 'load') return this.get(read);
    const index = (column / block.lanes) % GROUP;
    const first = { ...read, column: read.column - index * block.lanes };
    const key = `${stripKey(first)},${first.column}`;
    const group =
      groups.get(key) ??
      block.sweep.code.group('inputs', { op: 'load-group', from: this.cursor.at(read.field, first, read.rows) });
    groups.set(key, group);
    if (groups.size > HELD_GROUPS) groups.delete([...groups.keys()][0]);
    return { op: 'member', group, index };
  }

  /** Algorithm 1 loads a row's whole strip first. Neighbours then land in neighbouring registers, as EXT likes them. */
  private loadStrip(read: Read): Strip {
    const key = stripKey(read);
    const known = this.loaded.get(key);
    if (known) return known;
    const { block, cursor } = this;
    const columns = (this.strips.get(key) as Read[]).map((other) => other.column);
    const [first, last] = [Math.min(...columns), Math.max(...columns)];
    const needed = new Set(
      columns.flatMap((column) => [Math.floor, Math.ceil].map((round) => round((column - first) / block.lanes))),
    );
    const vectors: Variable[] = [];
    for (const index of [...needed].sort((a, b) => a - b)) {
      const from = cursor.at(read.field, { plane: read.plane, column: first + index * block.lanes }, read.rows);
      vectors[index] = block.sweep.code.vector('input', vec.load(from, stripMask(block, 1, last - first, index)));
    }
    this.loaded.set(key, { first, vectors });
    return { first, vectors };
  }

  private load(read: Read): Vector {
    const { block } = this;
    const { below, above } = block.sweep.statement.reach;
    const mask = block.clipped
      ? clip(block, { ...read, row: int.add(this.row, read.rows) }, below, above)
      : stripMask(block, 1, 0, 0);
    return vec.load(this.cursor.at(read.field, read, read.rows), mask);
  }

  private once(read: Read, name: string, make: () => Vector): Variable {
    const key = `${stripKey(read)},${read.column}`;
    const variable = this.made.get(key) ?? this.block.sweep.code.vector(name, make());
    this.made.set(key, variable);
    return variable;
  }
}
