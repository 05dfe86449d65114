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

/** Writes one row of turns. The tasks are cut to the strip. */
export type RowVisit = (axes: Landings[], tasks: readonly Task[], strip: Columns, kept: KeptRows) => void;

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

/** `count` is how many rows have come before this one in its plane, without a break. */
function inOrder(edge: Edge, group: Group, turn: Turn, box: Box, row: (axes: Landings[], count: Int) => void): void {
  const { code, shape } = edge;
  const { lo, hi } = box;
  const along = (name: string, outer: Landings[], from: Int, to: Int, step: number): void => {
    const first = int.sub(from, turn.warmUp);
    code.for(name, first, to, step, (x) => row([...outer, landingsOf(edge, turn, outer.length, x)], int.sub(x, first)));
  };
  if (shape.length === 1) row([], 0);
  else if (shape.length === 2) along('i', [], lo[0], hi[0], turn.height);
  else {
    const [planes, rows] = [1, 1].with(turn.axis, turn.height);
    eachPanel(edge, group, turn, box, ({ from, to }) =>
      code.for('i', lo[0], hi[0], planes, (i) => along('j', [landingsOf(edge, turn, 0, i)], from, to, rows)),
    );
  }
}

export function eachRow(
  edge: Edge,
  group: Group,
  turn: Turn,
  tasks: readonly Task[],
  box: Box,
  visit: RowVisit,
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
        stacks.eachRow({ from: box.lo[0], to: box.hi[0] }, rows, strip, origin, (axes, kept) =>
          visit(axes, own, strip, kept),
        ),
      ),
    );
  } else if (turn.kept > 0) {
    const buffers = new Buffers(code, turn, lanes, passes.keptCells, width);
    eachStrip(buffers.columns, (own, strip, origin) =>
      inOrder(edge, group, turn, box, (axes, count) => visit(axes, own, strip, buffers.rowsAt(count, origin))),
    );
  } else inOrder(edge, group, turn, box, (axes) => visit(axes, tasks, columns, new Map()));
}
