// The buffers of a pass's stacks: the parts of long sums that lie in other planes.
//
// Planes are often a multiple of the page size apart, and then all fall into one set of the first cache, with the rows that
// a turn needs most. So those taps are added up in a loop of their own, for a few rows of a few planes at a time. That loop
// also loads each vector once for all its planes.
import { int } from '../../kernel/int';
import type { Int, Mask, Vector } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import { misalignment } from '../arguments';
import type { Edge } from '../edge-reads';
import type { Passes } from '../schedule';
import { clearedCells, type KeptRows } from './kept';
import { type Landed, landingsAt, landingsOf } from './landings';
import type { OutsideRow } from './outside-row';
import { gatherEach, scatter } from './plane-sums';
import type { Columns } from './rows';
import type { Shape } from './shapes';
import type { Stream, Turn } from './streams';
import type { Series } from './walk';

type Stack = Stream & { readonly shape: Extract<Shape, { kind: 'stack' }> };

/** One row of each of some planes, by their distances: a pointer for each, and an offset from all of those. */
type Rows = readonly [starts: ReadonlyMap<number, Int>, offset: Int];

/** The vectors of a buffer's row on each side of a strip: one for turns that stick out, and one for alignment. */
const MARGIN = 2;
/** A shorter row takes no further vector to align its loads. */
const ALIGNED_VECTORS = 8;

export class Stacks {
  /** The columns of a strip. */
  readonly columns: number;
  private readonly stacks: readonly Stack[];
  private readonly lanes: number;
  /** The vectors of each row that are added up at a time. */
  private readonly width: number;
  /** The cells for one plane of one stack, the cells of one of its rows, and how many rows it has. */
  private readonly size: number;
  private readonly pitch: Int;
  private readonly rows: Int;
  private readonly memory: Int;

  constructor(
    private readonly edge: Edge,
    private readonly turn: Turn,
    cells: number,
    [height, width]: readonly Int[],
    private readonly outside?: OutsideRow,
  ) {
    const { code, driver } = edge;
    const { lanes } = driver.schedule;
    this.lanes = lanes;
    this.stacks = turn.streams.filter((stream): stream is Stack => stream.shape.kind === 'stack');
    this.width = (driver.schedule.passes as Passes).stackWidth;
    const planes = this.stacks.length * turn.stacks;
    // An odd number of vectors keeps the planes out of each other's sets.
    const vectors = Math.max(Math.floor(cells / planes / lanes), 2 * MARGIN + 2) | 1;
    [this.size, this.columns] = [vectors * lanes, (vectors - 2 * MARGIN) * lanes];
    const used = int.div(int.add(int.min(width, this.columns), lanes - 1), lanes);
    this.pitch = code.name('pitch', int.mul(int.add(used, 2 * MARGIN), lanes));
    this.rows = code.name('stack_rows', int.min(int.div(this.size, this.pitch), height));
    this.memory = clearedCells(code, 'stacks', planes, this.size, int.mul(this.rows, this.pitch), lanes);
  }

  /** Visits the rows of some planes in a panel, a buffer's worth at a time. `origin` is an aligned column at the strip's start. */
  eachSeries(planes: Columns, rows: Columns, strip: Columns, origin: Int, visit: (series: Series) => void): void {
    const { edge, turn } = this;
    const { code } = edge;
    code.for('first_i', planes.from, planes.to, turn.stacks, (i) => {
      const count = code.name('planes', int.min(turn.stacks, int.sub(planes.to, i)));
      code.for('first_row', rows.from, rows.to, this.rows, (first) => {
        const end = code.name('end_row', int.min(int.add(first, this.rows), rows.to));
        const rowAt = (j: Int, plane: Int): Int =>
          code.name(
            'stack_row',
            int.add(
              this.memory,
              int.sub(
                int.add(int.mul(int.sub(j, first), this.pitch), int.mul(plane, this.size), MARGIN * this.lanes),
                origin,
              ),
            ),
          );
        for (const field of new Set(this.stacks.map(({ shape }) => shape.field)))
          code.apart('stacks', 'Adds up the taps in other planes, for some rows of a few planes.', () =>
            this.fill(field, i, { from: first, to: end }, strip, (j) => rowAt(j, 0)),
          );
        code.for('plane', 0, count, 1, (plane) => {
          const outer = landingsOf(edge, turn, 0, code.name('i', int.add(i, plane)));
          const keptAt = (j: Int): KeptRows => {
            const row = rowAt(j, plane);
            return new Map(this.stacks.map((stack, n) => [stack, int.add(row, n * turn.stacks * this.size)]));
          };
          visit({ outer: [outer], from: first, to: end, step: 1, keptAt });
        });
      });
    });
  }

  /** Adds up a field's stacks for the planes from `i` on, in all the columns of the grid that the strip's turns may touch. */
  private fill(field: number, i: Int, rows: Columns, strip: Columns, bufferAt: (j: Int) => Int): void {
    const { edge, turn, lanes, outside } = this;
    const { code, driver, shape, stride, fields } = edge;
    const sums = Array.from({ length: turn.stacks }).flatMap((_, own) =>
      this.stacks.flatMap(({ shape }, n) => {
        const taps = shape.taps.map(({ plane, weight }) => ({ plane: own + plane, weight }));
        return shape.field === field ? { taps, offset: (n * turn.stacks + own) * this.size } : [];
      }),
    );
    const planes = [...new Set(sums.flatMap(({ taps }) => taps.map(({ plane }) => plane)))];
    const { rows: landed, areInside } = landingsAt(edge, planes, 0, i);
    const pointers = new Map(
      [...landed].map(([by, { offset }]) => [by, code.name('other', int.add(fields[field], offset))]),
    );
    const from = code.name('from', int.max(int.sub(strip.from, lanes - 1), 0));
    const to = code.name('to', int.min(int.add(strip.to, lanes - 1), shape[2]));
    const columns = this.width * lanes;
    const isLong = int.le(columns, int.sub(to, from));
    const isPlain = code.name('is_plain', int.and(isLong, areInside));

    code.for('j', rows.from, rows.to, 1, (j) => {
      const [buffer, row] = [bufferAt(j), code.name('row', int.mul(j, stride[1]))];
      const addUp = (x: Int, width: number, [starts, along]: Rows, mask?: (when: Int) => Mask): void => {
        const at = code.pinned('at', int.add(along, x));
        const load = (by: number, vector: number): Vector => {
          const address = int.add(starts.get(by) as Int, at, vector * lanes);
          if (!mask) return code.vector('cell', vec.load(address), true);
          const own = code.mask('lanes', mask((landed.get(by) as Landed).inside));
          return code.vector('cell', vec.select(own, vec.load(address, own), vec.constant(driver.boundary.cval)));
        };
        const store = (sum: number, vector: number, value: Vector): void =>
          code.emit({ op: 'store', to: int.add(buffer, x, sums[sum].offset + vector * lanes), value });
        (this.width > 1 ? scatter : gatherEach)(code, sums, load, store, width);
      };
      const plainly = (own: Rows): void => {
        const first = int.add([...pointers.values()][0], row, from);
        const isShort = int.lt(int.sub(to, from), ALIGNED_VECTORS * lanes);
        const skew = int.choose(isShort, 0, misalignment(driver, first, columns));
        // The first and the last turn move inwards, and overlap their neighbours.
        code.for('x', code.name('start', int.sub(from, skew)), to, columns, (x) =>
          addUp(code.name('inside', int.min(int.max(x, from), int.sub(to, columns))), this.width, own),
        );
      };
      const withOutside = (): void => {
        const startOf = (by: number, plane: Int): Int =>
          code.name(
            'other_row',
            int.choose((landed.get(by) as Landed).inside, int.add(plane, row), outside?.cells ?? 0),
          );
        plainly([new Map([...pointers].map(([by, plane]) => [by, startOf(by, plane)])), 0]);
      };
      const carefully = (): void =>
        code.for('x', from, to, lanes, (x) =>
          addUp(x, 1, [pointers, row], (when) => ({ op: 'columns', first: x, by: 0, from, to, when })),
        );
      const hasOutside = outside && areInside !== 1 ? int.and(isLong, outside.fits) : 0;
      code.if(
        isPlain,
        () => plainly([pointers, row]),
        () => code.if(hasOutside, withOutside, carefully),
      );
    });
  }
}
