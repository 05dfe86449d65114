import { WHOLE_TILE } from '../state/cpu';

/** When the accesses of one kind to one part of ZA are over: all tiles' whole, any row, any column, and each slice. */
class Times {
  readonly whole = new Float64Array(8);
  readonly rows = new Float64Array(8);
  readonly columns = new Float64Array(8);
  readonly slices: Float64Array;

  constructor(vl: number) {
    this.slices = new Float64Array(2 * vl);
  }

  /** The last of those that overlap this part. */
  latest(tiles: number, slice: number): number {
    const { whole, rows, columns } = this;
    const isColumn = 2 * slice >= this.slices.length;
    let cycle = slice === WHOLE_TILE ? 0 : this.slices[slice];
    for (let rest = tiles; rest !== 0; rest &= rest - 1) {
      const tile = 31 - Math.clz32(rest & -rest);
      if (whole[tile] > cycle) cycle = whole[tile];
      if ((slice === WHOLE_TILE || isColumn) && rows[tile] > cycle) cycle = rows[tile];
      if (!isColumn && columns[tile] > cycle) cycle = columns[tile];
    }
    return cycle;
  }

  note(tiles: number, slice: number, cycle: number): void {
    const times = slice === WHOLE_TILE ? this.whole : 2 * slice >= this.slices.length ? this.columns : this.rows;
    if (slice !== WHOLE_TILE && cycle > this.slices[slice]) this.slices[slice] = cycle;
    for (let rest = tiles; rest !== 0; rest &= rest - 1) {
      const tile = 31 - Math.clz32(rest & -rest);
      if (cycle > times[tile]) times[tile] = cycle;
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

  constructor(vl: number) {
    this.writes = new Times(vl);
    this.reads = new Times(vl);
  }

  readyAt(tiles: number, slice: number, writing: boolean): number {
    const written = this.writes.latest(tiles, slice);
    return writing ? Math.max(written, this.reads.latest(tiles, slice)) : written;
  }

  note(tiles: number, slice: number, writing: boolean, issue: number, done: number): void {
    if (writing) this.writes.note(tiles, slice, done);
    else this.reads.note(tiles, slice, issue);
  }
}
