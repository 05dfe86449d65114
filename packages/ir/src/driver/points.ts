// Lists of points. At the start of a call they are sorted by the cell that they lie in on one axis, so that a box finds
// the few that are near it at once.
//
// A patch's part of the table of whole numbers has, for each cell of that axis and for its end, the place in the order
// at which that cell's points start. The order itself follows: the points' numbers in the list.
import { formOf } from '../accuracy/forms';
import type { RoutineBuilder } from '../kernel/builder';
import { int } from '../kernel/int';
import type { Int, Vector } from '../kernel/kernel';
import { gather, pointwise } from '../kernel/pointwise';
import { vec } from '../kernel/vec';
import type { Coordinate, Patch } from '../solver';
import type { Tap } from '../stencil';
import { tapLookup } from '../step';
import type { Box } from './box';
import type { Edge } from './edge-reads';
import { between, knownAt, lookupValue, type Site } from './lookups';
import type { Driver, Shared } from './schedule';
import type { Workspace } from './workspace';

const entry = ({ ints }: Shared, index: Int): Int => ({ op: 'entry', array: ints, index });
const sortedAxis = ({ at }: Patch): number => at.findIndex(({ kind }) => kind === 'point');

/** How many whole numbers a patch's table takes. */
export const tableLength = (patch: Patch, size: readonly Int[], counts: readonly Int[]): Int =>
  int.add(size[sortedAxis(patch)], 2, counts[patch.list as number]);

function tableOf(workspace: Workspace, shared: Shared, patch: Patch): { starts: Int; order: Int; cells: Int } {
  const [starts, cells] = [
    workspace.read(shared, 'points', workspace.pointPatches.indexOf(patch)),
    workspace.read(shared, 'size', sortedAxis(patch)),
  ];
  return { starts, order: int.add(starts, cells, 2), cells };
}

/** A counting sort, which keeps the points of one cell in the order of their list. They are known to be inside the grid. */
export function sortPoints({ workspace, stencil }: Driver, code: RoutineBuilder, shared: Shared, patch: Patch): void {
  const space = workspace as Workspace;
  const { starts, order, cells } = tableOf(space, shared, patch);
  const { array } = patch.at[sortedAxis(patch)] as Extract<Coordinate, { kind: 'point' }>;
  const set = (index: Int, value: Int): void => code.emit({ op: 'set-entry', array: shared.ints, index, value });
  const eachPoint = (visit: (item: Int, slot: Int) => void): void =>
    code.for('item', 0, code.name('count', space.read(shared, 'count', patch.list)), 1, (item) =>
      visit(
        item,
        code.name(
          'slot',
          int.add(
            starts,
            { op: 'cell', from: int.add(shared.arrays[array], item), up: false },
            1 - (stencil.firstIndex ?? 0),
          ),
        ),
      ),
    );
  const end = code.name('end', int.add(starts, cells, 2));
  code.for('slot', starts, end, 1, (slot) => set(slot, 0));
  // Each count goes two places on. After the running sum, the place between is where that cell's next point goes.
  eachPoint((_, slot) => set(int.add(slot, 1), int.add(entry(shared, int.add(slot, 1)), 1)));
  code.for('slot', int.add(starts, 1), end, 1, (slot) =>
    set(slot, int.add(entry(shared, slot), entry(shared, int.sub(slot, 1)))),
  );
  eachPoint((item, slot) => {
    const place = code.int('place', entry(shared, slot));
    set(int.add(order, place), item);
    set(slot, int.add(place, 1));
  });
}

/** The places in the order of the points that may touch a box. A source reaches the cell after its own too. */
export function pointsNear({ driver, code, shared: given }: Edge, patch: Patch, box: Box): [first: Int, end: Int] {
  const [space, shared, axis] = [driver.workspace as Workspace, given as Shared, sortedAxis(patch)];
  if (axis < 0) return [0, code.name('count', space.read(shared, 'count', patch.list))];
  const { starts } = tableOf(space, shared, patch);
  const inGrid = (x: Int): Int => int.max(int.add(space.read(shared, 'origin', axis), x), 0);
  const first = inGrid(int.sub(box.lo[axis], Number('field' in patch.into)));
  return [
    code.int('first', entry(shared, int.add(starts, first))),
    code.int('end', entry(shared, int.add(starts, inGrid(box.hi[axis])))),
  ];
}

/** The address, in this step's row of a recording, for a point and a cell of this call's arrays. */
export function recordingAt({ driver, shared: given }: Edge, array: number, item: Int, position: readonly Int[]): Int {
  const [space, shared] = [driver.workspace as Workspace, given as Shared];
  const { axes } = space.solver.arrays[array];
  const cells = axes.map((axis) => int.add(space.read(shared, 'origin', axis), position[axis]));
  return int.add(shared.arrays[array], space.offsetIn(shared, array, shared.step, item, cells));
}

/** A cell of a point, in this call's arrays, and its share of the point's value. */
type Visit = (item: Int, position: readonly Int[], weight: Vector) => void;

/** Visits each point's cells in a box: for a source all those around it, and for a receiver the one that it lies in. */
function eachCell(edge: Edge, patch: Patch, box: Box, visit: Visit): void {
  const { driver, code } = edge;
  const [space, shared] = [driver.workspace as Workspace, edge.shared as Shared];
  const [first, end] = pointsNear(edge, patch, box);
  code.for('place', first, end, 1, (place) => {
    const item =
      sortedAxis(patch) < 0
        ? place
        : code.int('item', entry(shared, int.add(tableOf(space, shared, patch).order, place)));
    const loop = (position: readonly Int[], weight: Vector | undefined): void => {
      const axis = position.length;
      const at = patch.at[axis];
      if (!at) visit(item, position, weight ?? vec.constant(1));
      else if (at.kind !== 'point')
        code.for('ijk'[axis], box.lo[axis], box.hi[axis], 1, (x) => loop([...position, x], weight));
      else {
        const around = between(code, int.add(shared.arrays[at.array], item), driver.stencil.firstIndex ?? 0);
        const origin = code.name('origin', space.read(shared, 'origin', axis));
        const last = 'field' in patch.into ? around.above : around.below;
        const to = code.name('to', int.min(int.add(int.sub(last, origin), 1), box.hi[axis]));
        code.for('ijk'[axis], int.max(int.sub(around.below, origin), box.lo[axis]), to, 1, (x) => {
          const share = around.weight(int.add(x, origin));
          loop([...position, x], weight ? vec.mul(weight, share) : share);
        });
      }
    };
    loop([], undefined);
  });
}

export function writePoints(edge: Edge, patch: Patch, box: Box): void {
  const { driver, code, scalars } = edge;
  const { into } = patch;
  const valueAt = (item: Int, position: readonly Int[]): Vector => {
    const site: Site = { position, width: 'cell', point: { item, at: patch.at } };
    const read = ({ field, offset }: Tap): Vector => lookupValue(edge, site, tapLookup(field, offset));
    const context = { code, dtype: driver.dtype, scalars, known: knownAt(edge, site) };
    return pointwise(context, formOf(patch, driver.dtype), (sum) => gather(code, sum.taps, read));
  };
  const store = (to: Int, value: Vector): void => code.emit({ op: 'store-lane', to, value, lane: 0 });
  if ('array' in into) {
    eachCell(edge, patch, box, (item, position) =>
      store(recordingAt(edge, into.array, item, position), valueAt(item, position)),
    );
    return;
  }
  const cellAt = (position: readonly Int[]): Int =>
    code.name('cell', int.add(edge.fields[into.field], int.dot(position, edge.stride)));
  if (!patch.adds) eachCell(edge, patch, box, (_, position) => store(cellAt(position), vec.constant(0)));
  eachCell(edge, patch, box, (item, position, weight) => {
    const [value, cell] = [valueAt(item, position), cellAt(position)];
    store(cell, vec.fma(weight, value, vec.broadcast(cell)));
  });
}
