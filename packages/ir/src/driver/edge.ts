// The routine for the cells of a statement that read outside the grid, under the boundaries that give such a read a
// meaning. It goes row by row. The middle of a row goes a vector at a time, and its two ends a cell at a time.
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { gather, pointwise } from '../kernel/pointwise';
import { type Statement, type Sum, sumsOf, type Tap } from '../stencil';
import type { Box } from './box';
import { type Edge, landOn, readAt, readerOf, type Width } from './edge-reads';
import type { Landing } from './landing';
import { hoist, knownAt } from './lookups';
import { type Columns, loopedSum } from './looped-sum';
import { boxParameters, statementParameters, usesOf } from './parameters';
import type { Driver } from './schedule';

/** A C compiler takes seconds over a sum of this many taps, and minutes over ten times as many. Larger ones are loops. */
const MOST_UNROLLED = 300;
/** Loops do this many columns side by side, so that each multiply-add does not wait for the one before. */
const SIDE_BY_SIDE = 4;

/** Where the reads land on one axis, by their offset. */
type Landings = ReadonlyMap<number, Landing>;

/** A row that is being written. */
interface Row {
  readonly position: readonly Int[];
  /** For each axis but the last. All the row's cells share them. */
  readonly landings: readonly Landings[];
  /** Its first cell in the output. */
  readonly target: Int;
}

/** Where the values go. */
export interface Destination {
  /** The address of the cell at these indices. */
  address(position: readonly Int[]): Int;
  /** The formula may read the cells that it replaces, so none may be computed twice. */
  readonly inPlace: boolean;
}

/** Writes the cells of a box, each of whose reads may lie outside the grid. */
export class EdgeWriter {
  private readonly hoisted: ReturnType<typeof hoist>;
  private readonly looped: readonly Sum[];
  private readonly unrolled: readonly Tap[];
  /** How many columns a turn of a loop computes. */
  private readonly together: number;
  private readonly last: number;
  /** The columns that read inside the row. If they would not fill a vector, there are none. */
  private readonly middle: { readonly start: Int; readonly end: Int };

  constructor(
    private readonly edge: Edge,
    private readonly statement: Pick<Statement, 'value' | 'reach'>,
    private readonly box: Box,
    private readonly destination: Destination,
  ) {
    const sums = sumsOf(statement.value);
    this.hoisted = hoist(edge, statement.value);
    this.looped = sums.filter((sum) => sum.taps.length > MOST_UNROLLED && !destination.inPlace);
    this.unrolled = sums.flatMap((sum) => (this.looped.includes(sum) ? [] : sum.taps));
    this.together = this.looped.length > 0 ? SIDE_BY_SIDE : 1;
    this.last = edge.shape.length - 1;

    const { code, shape, driver } = edge;
    const { last } = this;
    code.comment('Columns from start to end need no mapping, and fill at least one vector.');
    const start = code.int('start', int.max(box.lo[last], statement.reach.below[last]));
    const end = code.int('end', int.min(box.hi[last], int.sub(shape[last], statement.reach.above[last])));
    if (destination.inPlace) code.set(end, int.sub(end, int.mod(int.sub(end, start), driver.schedule.lanes)));
    code.if(int.lt(int.sub(end, start), driver.schedule.lanes), () => {
      code.set(start, box.hi[last]);
      code.set(end, box.hi[last]);
    });
    this.middle = { start, end };
  }

  /** Loops over the axes that `position` has no index for yet. */
  rows(position: readonly Int[] = [], landings: readonly Landings[] = []): void {
    const { code } = this.edge;
    const axis = position.length;
    if (axis < this.last) {
      code.for('ijk'[axis], this.box.lo[axis], this.box.hi[axis], 1, (x) =>
        this.rows([...position, x], [...landings, this.landings('cell', axis, x)]),
      );
      return;
    }
    const row = { position, landings, target: code.name('target', this.destination.address([...position, 0])) };
    this.middleOf(row);
    this.endsOf(row);
  }

  /** A vector that would pass the end is moved back, and writes some cells a second time. */
  private middleOf(row: Row): void {
    const { code, driver } = this.edge;
    const { lanes } = driver.schedule;
    const { start, end } = this.middle;
    code.for('next', start, end, this.together * lanes, (next) =>
      this.write(row, 'vector', (n) => int.min(int.add(next, n * lanes), int.sub(end, lanes))),
    );
  }

  /** One loop serves both ends, so that the formula is written out once. It counts as if the middle were not there. */
  private endsOf(row: Row): void {
    const { code } = this.edge;
    const { start, end } = this.middle;
    const skipped = int.sub(end, start);
    const stop = int.sub(this.box.hi[this.last], skipped);
    code.for('next', this.box.lo[this.last], stop, this.together, (next) =>
      this.write(row, 'cell', (n) => {
        const x = n === 0 ? next : code.name('cell', int.min(int.add(next, n), int.sub(stop, 1)));
        return int.choose(int.lt(x, start), x, int.add(x, skipped));
      }),
    );
  }

  /** Computes and stores the columns of one turn. */
  private write(row: Row, width: Width, columnAt: (n: number) => Int): void {
    const { edge } = this;
    const { code, driver, scalars } = edge;
    const columns = Array.from({ length: this.together }, (_, n) => code.name('column', columnAt(n)));
    const at: Columns = { row: row.position, columns, width };
    const totals = new Map(this.looped.map((sum) => [sum, loopedSum(edge, sum, at)]));
    for (const [n, column] of columns.entries()) {
      const landings = [...row.landings, this.landings(width, this.last, column)];
      const landed = ({ offset }: Tap): Landing[] => offset.map((by, axis) => landings[axis].get(by) as Landing);
      const read = (tap: Tap): Vector => readAt(edge, readerOf(width), tap.field, landed(tap));
      const sumValue = (sum: Sum): Vector => totals.get(sum)?.[n] ?? gather(code, sum.taps, read);
      const known = knownAt(edge, { position: [...row.position, column], width }, this.hoisted);
      const value = pointwise({ code, dtype: driver.dtype, scalars, known }, this.statement.value, sumValue);
      const to = int.add(row.target, column);
      code.emit(width === 'vector' ? { op: 'store', to, value } : { op: 'store-lane', to, value, lane: 0 });
    }
  }

  private landings(width: Width, axis: number, position: Int): Landings {
    const offsets = new Set(this.unrolled.map((tap) => tap.offset[axis]));
    return new Map([...offsets].map((offset) => [offset, landOn(this.edge, width, axis, position, offset)]));
  }
}

export function edgeRoutine(driver: Driver, index: number): string {
  const { kernel, stencil } = driver;
  const statement = stencil.statements[index];
  return kernel.routine(`edge${index}`, 'vector', 'The cells of a box that read outside the grid.', (code) => {
    const box = boxParameters(code, stencil.axes.length);
    const grids = statementParameters(code, driver, usesOf([statement]));
    const address = (position: readonly Int[]): Int => int.add(grids.out, int.dot(position, grids.outStride));
    new EdgeWriter({ ...grids, driver, code }, statement, box, { address, inPlace: false }).rows();
  });
}
