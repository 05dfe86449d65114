// The buffers of a pass's kept values. Each is a ring of a few rows, as wide as a strip of the grid's columns.
import { modulo } from '../../arithmetic';
import type { RoutineBuilder } from '../../kernel/builder';
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import { memo } from '../../memo';
import { keptAt, type Stream, type Turn } from './streams';

/** A narrower strip would spend too much of its time on the ends of its rows. */
const FEWEST_VECTORS = 16;

/** For each stream that is kept or that fills a buffer: where its row's column 0 would be. */
export type KeptRows = ReadonlyMap<Stream, Int>;

/** Declares rows of buffer on the stack, and clears the first `used` cells of each. */
export function clearedCells(
  code: RoutineBuilder,
  name: string,
  rows: number,
  pitch: number,
  used: Int,
  lanes: number,
): Int {
  const memory = code.variable(name, 'pointer');
  code.emit({ op: 'allocate', variable: memory, count: rows * pitch });
  const end = code.name('used', used);
  code.for('buffer_row', 0, rows * pitch, pitch, (row) =>
    code.for('x', 0, end, lanes, (x) =>
      code.emit({ op: 'store', to: int.add(memory, row, x), value: vec.constant(0) }),
    ),
  );
  return memory;
}

export class Buffers {
  /** The columns of a strip. */
  readonly columns: number;
  /** By the stream that fills it: how many rows a ring has. */
  private readonly depths = new Map<Stream, number>();
  private readonly margin: number;
  private readonly pitch: number;
  private readonly memory: Int;

  /** Declares the buffers, and clears as much of them as a box of this width uses. */
  constructor(
    private readonly code: RoutineBuilder,
    private readonly turn: Turn,
    private readonly lanes: number,
    cells: number,
    width: Int,
  ) {
    for (const { keptBy } of turn.streams)
      if (keptBy) this.depths.set(keptBy.source, Math.max(this.depths.get(keptBy.source) ?? 0, keptBy.behind + 1));
    const rows = [...this.depths.values()].reduce((a, b) => a + b);
    const farthest = Math.max(...[...this.depths.keys()].flatMap(({ reached }) => reached.map(Math.abs)));
    // A row's first and last turns stick out of it by up to a vector. Aligning its cells takes up to another,
    // and aligning the column that is kept a third.
    this.margin = (Math.ceil(farthest / lanes) + 3) * lanes;
    this.columns = Math.max(2 ** Math.floor(Math.log2(cells / rows)), FEWEST_VECTORS * lanes);
    this.pitch = this.columns + 2 * this.margin;
    this.memory = clearedCells(
      code,
      'kept',
      rows,
      this.pitch,
      int.add(int.min(width, this.columns), 2 * this.margin),
      lanes,
    );
  }

  /** `count` is how many rows of turns came before this one, and `origin` is an aligned column at the strip's start. */
  rowsAt(count: Int, origin: Int): KeptRows {
    const rows = new Map<Stream, Int>();
    const slots = new Map<string, Int>();
    let first = 0;
    for (const [source, depth] of this.depths) {
      const phase = modulo(keptAt(source, this.lanes), this.lanes);
      const place = (stream: Stream, behind: number): void => {
        // Rings of one depth share their pointers, since a turn has few registers for them.
        const slot = memo(slots, `${depth} ${behind}`, () => {
          const row = int.mod(int.add(count, depth - behind), depth);
          return this.code.name('kept_row', int.add(this.memory, int.sub(int.mul(row, this.pitch), origin)));
        });
        rows.set(stream, int.add(slot, first * this.pitch + this.margin - phase));
      };
      place(source, 0);
      for (const stream of this.turn.streams) if (stream.keptBy?.source === source) place(stream, stream.keptBy.behind);
      first += depth;
    }
    return rows;
  }
}
