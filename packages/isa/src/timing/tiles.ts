import { WHOLE_TILE } from '../state/cpu';
import { type Clock, later } from './clock';

// For each f64 tile: the last access to all of it, to any row, to any column, and to anything.
const [WHOLE, ROWS, COLUMNS, ANY, SLICES] = [0, 8, 16, 24, 32];

/** When the reads, or the writes, of each part of ZA are over. */
class Times {
  private readonly times: Int32Array;
  private readonly firstColumn: number;

  constructor(clock: Clock, vl: number) {
    this.times = clock.times(SLICES + 2 * vl);
    this.firstColumn = vl | 0;
  }

  /** The last of those that overlap this part, or `cycle` if that is later. */
  latest(tiles: number, slice: number, cycle: number): number {
    const { times } = this;
    const crossing = slice === WHOLE_TILE ? ANY : slice < this.firstColumn ? COLUMNS : ROWS;
    let last = slice === WHOLE_TILE ? cycle : later(cycle, times[SLICES + slice]);
    for (let rest = tiles; rest !== 0; rest &= rest - 1) {
      const tile = 31 - Math.clz32(rest & ~(rest - 1));
      last = later(last, later(times[WHOLE + tile], times[crossing + tile]));
    }
    return last;
  }

  note(tiles: number, slice: number, cycle: number): void {
    const { times } = this;
    const part = slice === WHOLE_TILE ? WHOLE : slice < this.firstColumn ? ROWS : COLUMNS;
    if (slice !== WHOLE_TILE) times[SLICES + slice] = later(times[SLICES + slice], cycle);
    for (let rest = tiles; rest !== 0; rest &= rest - 1) {
      const tile = 31 - Math.clz32(rest & ~(rest - 1));
      times[part + tile] = later(times[part + tile], cycle);
      times[ANY + tile] = later(times[ANY + tile], cycle);
    }
  }
}

/**
 * Dependences through ZA. It is not renamed, so a write waits for earlier reads as well as for earlier writes. Different
 * rows of a tile are independent, and so are different columns; a row and a column never are.
 */
export class TileTimes {
  private readonly writes: Times;
  private readonly reads: Times;

  constructor(clock: Clock, vl: number) {
    this.writes = new Times(clock, vl);
    this.reads = new Times(clock, vl);
  }

  readyAt(tiles: number, slice: number, writing: boolean, cycle: number): number {
    const written = this.writes.latest(tiles, slice, cycle);
    return writing ? this.reads.latest(tiles, slice, written) : written;
  }

  note(tiles: number, slice: number, writing: boolean, issued: number, done: number): void {
    (writing ? this.writes : this.reads).note(tiles, slice, writing ? done : issued);
  }
}
