// A window of rows in which time tiles work, in place of the caller's grids.
//
// Large arrays from `malloc` all start at the same place in a page. Equal indices of all the grids then fall into one set of
// the first cache. They evict each other if the grids are many, or if their rows are whole pages and so join them there. So the
// rows that a tile is working on are copied to memory in which each grid starts at another place. The window moves up the first
// axis with the tiles.
//
// A batch of steps starts by overwriting the scratch level of each grid, and most batches end with nothing of value in it. So
// that level lives in the window for nothing, and spares the memory its traffic too. It is also aligned there as the
// other level is, so that a step's loads and its stores can both be aligned.
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Variable } from '../kernel/kernel';
import { bytesOf, isNull } from './arguments';
import { ringsOf } from './chains';
import { copyBox } from './copy';
import { farthestIn, type Leans, type Slope } from './leans';
import { changes } from './parameters';
import { FEWEST_STEPS, PAGE_BYTES, pageDistance, steppedFields, withSpareMemory } from './placement';
import type { Call, Driver, Passes } from './schedule';

/** Grids that start no further apart than this in their pages compete. A window that copies nothing pays a little further. */
const NEAR_BYTES = { copying: 128, scratch: 256 };
/** The most that one thread's window may take. */
const MOST_BYTES = 64 * 2 ** 20;
/** A window has room for this many times the rows that it holds, so that they seldom move back to its start. */
const ROOM = 3;
/** A turn may load this many rows, and this many vectors, beyond those that it needs. */
const [SPARE_ROWS, SPARE_VECTORS] = [4, 8];

export interface WindowLayout {
  /** A grid that stays where it is, and those that are in the window. */
  readonly anchor: number;
  readonly fields: readonly number[];
  /** For each scratch level among them: after how many steps its buffer is scratch again. */
  readonly periods: ReadonlyMap<number, number>;
  /** On each axis: how far from its own cells a tile may touch the grids. */
  readonly reach: readonly number[];
  readonly rows: number;
  /** Whether there are so many grids that one row of each is too much for a set of the first cache. */
  readonly isCrowded: boolean;
  /** A grid of up to so many columns has one tile in each row. */
  readonly loneColumns: number;
}

/** Nothing, if a kernel has no window. */
export function windowLayout(driver: Driver, { axes }: Leans): WindowLayout | undefined {
  const { stencil, schedule } = driver;
  const tiling = schedule.timeTiling;
  if (!tiling?.window || tiling.steps < FEWEST_STEPS) return undefined;
  const rings = ringsOf(driver).filter((ring) => stencil.chains.includes(ring));
  const periods = new Map(rings.map((ring) => [ring[0], ring.length]));
  const [anchor, ...others] = steppedFields(driver);
  const fields = 1 + others.length - periods.size <= tiling.window.mostInPlace ? [...periods.keys()] : others;
  const reach = [axes[0].reach + SPARE_ROWS, axes[1].reach + SPARE_VECTORS * schedule.lanes];
  const leanOf = (slope: Slope): number => slope.perStep * (tiling.steps - 1) + farthestIn(slope);
  const held = leanOf(axes[0].back) + tiling.block[0] + 2 * reach[0];
  const isCrowded = 1 + others.length > tiling.window.ways;
  const loneColumns = axes[1].isRing || axes[1].isWhole ? Infinity : tiling.block[1] - leanOf(axes[1].back);
  return fields.length > 0 ? { anchor, fields, periods, reach, rows: ROOM * held, isCrowded, loneColumns } : undefined;
}

/** The elements of one grid's part of a window. */
const partSize = (driver: Driver, { rows }: WindowLayout, { stride }: Call): Int =>
  int.add(int.mul(rows, stride[0]), (2 * PAGE_BYTES) / bytesOf(driver));

/** Whether the grids lie so that a window is worth its copies, and whether it is worth having where it copies nothing. */
function worthOf(
  driver: Driver,
  layout: WindowLayout,
  { fields: grids, shape, stride }: Call,
): [copying: Int, free: Int] {
  const { anchor, fields, periods, isCrowded, loneColumns } = layout;
  const isScratch = fields.length === periods.size;
  const near = isScratch ? NEAR_BYTES.scratch : NEAR_BYTES.copying;
  const distances = fields.map((field) => pageDistance(grids[anchor], grids[field]));
  const areNear = int.or(...distances.map((bytes) => int.le(int.mod(int.add(bytes, near), PAGE_BYTES), 2 * near)));
  const areAskew = int.or(
    ...distances.map((bytes) => int.ne(int.mod(bytes, driver.schedule.lanes * bytesOf(driver)), 0)),
  );
  const isFree = isScratch ? (loneColumns === Infinity ? 1 : int.le(shape[1], loneColumns)) : 0;
  const hasPageRows = int.eq(int.mod(stride[0], PAGE_BYTES / bytesOf(driver)), 0);
  return [int.and(areNear, isCrowded ? 1 : hasPageRows), int.and(isFree, int.or(areNear, areAskew))];
}

/** Runs the body with each worker's window for a batch of steps, which is null if it would not pay or memory is short. */
export function withWindows(
  driver: Driver,
  code: RoutineBuilder,
  layout: WindowLayout | undefined,
  call: Call,
  [steps, workers]: readonly [steps: Int, workers: Int],
  body: (windowOf?: (worker: Int, count: Int) => Int) => void,
): void {
  if (!layout) {
    body();
    return;
  }
  const cells = code.name('window_cells', int.mul(layout.fields.length, partSize(driver, layout, call)));
  const [copying, free] = worthOf(driver, layout, call).map((test) => code.name('window_helps', test));
  const pays = int.and(
    int.le(FEWEST_STEPS, steps),
    int.le(int.mul(layout.rows, workers), call.shape[0]),
    int.le(cells, MOST_BYTES / bytesOf(driver)),
    int.or(copying, free),
  );
  withSpareMemory(code, 'windows', pays, int.mul(cells, workers), (windows) =>
    body((worker, count) => {
      const comesRound = [...new Set(layout.periods.values())].map((period) => int.eq(int.mod(count, period), 0));
      const isUsed = int.and(int.eq(isNull(windows), 0), int.or(copying, int.and(...comesRound)));
      return int.choose(isUsed, int.add(windows, int.mul(worker, cells)), 0);
    }),
  );
}

/** From `lo` up to `hi`, on one axis. */
type Range = readonly [lo: Int, hi: Int];

/** One column of tiles, over all its steps. */
export interface TileColumn {
  /** The columns of the tiles' own cells, and whether no other column of tiles shares their rows. */
  readonly columns: Range;
  readonly isAlone: Int;
  /** The slab's rows, and how many of its first are left for a wedge to finish. */
  readonly slab: Range;
  readonly unfinished: Int;
  readonly steps: Int;
}

/** A window as it goes up one column of tiles. */
export class Window {
  /** The row that is at the window's start, and the rows that it holds. */
  private readonly base: Variable;
  private readonly from: Variable;
  private readonly to: Variable;
  private readonly starts: readonly Int[];
  private readonly columns: Range;

  constructor(
    private readonly driver: Driver,
    private readonly code: RoutineBuilder,
    private readonly layout: WindowLayout,
    private readonly call: Call,
    private readonly memory: Int,
    private readonly tiles: TileColumn,
  ) {
    const [{ anchor, fields, reach }, { columns }] = [layout, tiles];
    const { staggerBytes } = driver.schedule.passes as Passes;
    [this.base, this.from, this.to] = ['window_base', 'held_from', 'held_to'].map((name) => code.int(name, 0));
    this.columns = [
      code.name('window_lo', int.max(int.sub(columns[0], reach[1]), 0)),
      code.name('window_hi', int.min(int.add(columns[1], reach[1]), call.shape[1])),
    ];
    const toAnchor = code.name('to_anchor', pageDistance(memory, call.fields[anchor]));
    this.starts = fields.map((_, n) => {
      const place = int.div(int.mod(int.add(toAnchor, (n + 1) * staggerBytes), PAGE_BYTES), bytesOf(driver));
      return code.name('window_start', int.add(int.mul(n, partSize(driver, layout, call)), place));
    });
  }

  /**
   * Returns the grids for the next tile, which has these rows over all its steps. Near the ends of the slab they are the
   * caller's own, so the window has given back all its rows by the last tile.
   */
  moveTo(rows: Range): Call {
    const { code, layout, call, base, from, to } = this;
    const { isAlone, slab, unfinished, steps } = this.tiles;
    const [reach] = layout.reach;
    const [lo, hi] = [
      code.name('needed_from', int.sub(rows[0], reach)),
      code.name('needed_to', int.add(rows[1], reach)),
    ];
    const isInside = code.name(
      'in_window',
      int.and(int.eq(isNull(this.memory), 0), int.le(int.add(slab[0], reach), lo), int.le(int.add(hi, reach), slab[1])),
    );
    const left = code.int('left_behind', int.choose(isInside, int.min(lo, to), to));
    const isFinished = int.and(isAlone, isInside, int.le(int.add(slab[0], unfinished, reach), from));
    const mustGoBack = (field: number): Int => {
      const period = layout.periods.get(field);
      if (period === undefined) return Number(changes(this.driver.stencil, field));
      return int.eq(int.and(isFinished, int.eq(int.mod(steps, period), 0)), 0);
    };
    this.copy([from, left], (n) => [this.grid(n), this.held(n, base)], mustGoBack);
    code.set(from, left);
    code.if(isInside, () => {
      const isEmpty = code.name('is_empty', int.eq(from, to));
      code.if(isEmpty, () => {
        for (const variable of [base, from, to]) code.set(variable, lo);
      });
      code.if(int.lt(layout.rows, int.sub(hi, base)), () => {
        this.copy([from, to], (n) => [this.held(n, from), this.held(n, base)]);
        code.set(base, from);
      });
      // Only earlier tiles can have left anything in a scratch level.
      const mustCome = (field: number): Int => (layout.periods.has(field) ? int.or(isEmpty, int.eq(isAlone, 0)) : 1);
      this.copy([to, hi], (n) => [this.held(n, base), this.grid(n)], mustCome);
      code.set(to, hi);
    });
    const fields = call.fields.map((given, field) => {
      const n = layout.fields.indexOf(field);
      return n < 0 ? given : code.int('windowed', int.choose(isInside, this.held(n, base), given));
    });
    return { ...call, fields };
  }

  private grid(n: number): Int {
    return this.call.fields[this.layout.fields[n]];
  }

  /** Where a grid's first cell would be, if the window started with the row `base`. Its place in a page stays the same. */
  private held(n: number, base: Int): Int {
    const page = PAGE_BYTES / bytesOf(this.driver);
    const pages = int.div(int.mul(base, this.call.stride[0]), page);
    return int.add(this.memory, int.sub(this.starts[n], int.mul(pages, page)));
  }

  private copy(
    [lo, hi]: Range,
    between: (n: number) => readonly [to: Int, from: Int],
    isNeeded = (_: number): Int => 1,
  ): void {
    const { driver, code, columns } = this;
    const { stride } = this.call;
    code.if(int.lt(lo, hi), () => {
      const first = code.name('first', int.dot([lo, columns[0]], stride));
      const extent = [int.sub(hi, lo), int.sub(columns[1], columns[0])];
      for (const [n, field] of this.layout.fields.entries()) {
        const [to, from] = between(n).map((at) => ({ at: int.add(at, first), stride }));
        code.if(isNeeded(field), () => copyBox(driver, code, extent, to, from));
      }
    });
  }
}
