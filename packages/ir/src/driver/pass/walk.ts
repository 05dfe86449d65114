// The order in which a pass takes the rows of its box: in strips of columns if it has buffers, and in 3D in panels of rows.
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import { misalignment } from '../arguments';
import type { Box } from '../box';
import type { Edge } from '../edge-reads';
import { reachOfGroup } from '../footprint';
import type { Group } from '../group';
import type { Passes } from '../schedule';
import { Buffers, type KeptRows } from './kept';
import { type Landings, landingsOf } from './landings';
import type { OutsideRow } from './outside-row';
import type { Columns, Task } from './rows';
import { Stacks } from './stacks';
import type { Turn } from './streams';

/** Rows of turns that follow each other on the innermost of the outer axes. In 1D, that is the one row. */
export interface Series {
  /** In 3D, their plane. */
  readonly outer: readonly Landings[];
  readonly from: Int;
  readonly to: Int;
  readonly step: number;
  /** The buffers of the row at an index. */
  keptAt(index: Int): KeptRows;
}

/** The tasks are cut to the strip. */
export type SeriesVisit = (series: Series, tasks: readonly Task[], strip: Columns) => void;

/** The rows of a panel go through all the planes together, so that the planes which are read again stay in cache. */
function eachPanel(
  { driver, code, shape }: Edge,
  group: Group,
  turn: Turn,
  { lo, hi }: Box,
  visit: (rows: Columns) => void,
): void {
  const { below, above } = reachOfGroup(driver, group);
  const planes = new Set(
    turn.streams.flatMap(({ shape, row: [i] }) => {
      if (shape.kind === 'stack') return shape.taps.map(({ plane }) => `${shape.field} ${plane}`);
      return shape.kind === 'field' ? `${shape.field} ${i}` : [];
    }),
  );
  const { panelCells, panelReaches } = driver.schedule.passes as Passes;
  const cells = Math.ceil(panelCells / (planes.size + turn.outputs.length));
  const fitting =
    below[0] + above[0] > 0 ? int.max(int.div(cells, shape[2]), panelReaches * (below[1] + above[1]) + 1) : hi[1];
  const panel = code.name('panel', int.max(fitting, 1));
  code.for('first_j', lo[1], hi[1], panel, (from) =>
    visit({ from, to: code.name('end_j', int.min(int.add(from, panel), hi[1])) }),
  );
}

/** `keptAfter` gives a row's buffers, from how many rows have come before it in its plane, without a break. */
function inOrder(
  edge: Edge,
  group: Group,
  turn: Turn,
  box: Box,
  keptAfter: (count: Int) => KeptRows,
  visit: (series: Series) => void,
): void {
  const { code, shape } = edge;
  const { lo, hi } = box;
  const along = (outer: Landings[], first: Int, to: Int, step: number): void => {
    const from = int.sub(first, turn.warmUp);
    visit({ outer, from, to, step, keptAt: (index) => keptAfter(int.sub(index, from)) });
  };
  if (shape.length === 1) along([], 0, 1, 1);
  else if (shape.length === 2) along([], lo[0], hi[0], turn.height);
  else {
    const [planes, rows] = [1, 1].with(turn.axis, turn.height);
    eachPanel(edge, group, turn, box, ({ from, to }) =>
      code.for('i', lo[0], hi[0], planes, (i) => along([landingsOf(edge, turn, 0, i)], from, to, rows)),
    );
  }
}

export function eachSeries(
  edge: Edge,
  group: Group,
  turn: Turn,
  tasks: readonly Task[],
  box: Box,
  visit: SeriesVisit,
  outside?: OutsideRow,
): void {
  const { driver, code, fields, shape } = edge;
  const [{ lanes }, passes, last] = [driver.schedule, driver.schedule.passes as Passes, shape.length - 1];
  const columns = { from: box.lo[last], to: box.hi[last] };
  const width = int.sub(columns.to, columns.from);
  /** `origin` is an aligned column at the strip's start. */
  const eachStrip = (size: number, write: (own: Task[], strip: Columns, origin: Int) => void): void =>
    code.for('strip', columns.from, columns.to, size, (from) => {
      const to = code.name('strip_end', int.min(int.add(from, size), columns.to));
      const skew = misalignment(driver, int.add(fields[tasks[tasks.length - 1].target], from));
      const own = tasks.map(({ box: { lo, hi }, ...task }) => {
        const [first, end] = [int.max(lo[last], from), int.min(hi[last], to)];
        return { ...task, box: { lo: lo.with(-1, code.name('lo', first)), hi: hi.with(-1, code.name('hi', end)) } };
      });
      write(own, { from, to }, code.name('origin', int.sub(from, skew)));
    });

  if (turn.stacked > 0) {
    const stacks = new Stacks(edge, turn, passes.stackedCells, [int.sub(box.hi[1], box.lo[1]), width], outside);
    eachStrip(stacks.columns, (own, strip, origin) =>
      eachPanel(edge, group, turn, box, (rows) =>
        stacks.eachSeries({ from: box.lo[0], to: box.hi[0] }, rows, strip, origin, (series) =>
          visit(series, own, strip),
        ),
      ),
    );
  } else if (turn.kept > 0) {
    const buffers = new Buffers(code, turn, lanes, passes.keptCells, width);
    eachStrip(buffers.columns, (own, strip, origin) =>
      inOrder(
        edge,
        group,
        turn,
        box,
        (count) => buffers.rowsAt(count, origin),
        (series) => visit(series, own, strip),
      ),
    );
  } else
    inOrder(
      edge,
      group,
      turn,
      box,
      () => new Map(),
      (series) => visit(series, tasks, columns),
    );
}
