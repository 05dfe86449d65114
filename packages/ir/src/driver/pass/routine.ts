// A pass: the routine that runs all the statements of a group together, a vector of each at a time. It takes any box,
// and applies the boundary and the rim itself.
import type { RoutineBuilder } from '../../kernel/builder';
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import { addressOf, isNull, misalignment } from '../arguments';
import { type Box, extentOf, hasCells, hullOf } from '../box';
import type { Edge } from '../edge-reads';
import { reachOfGroup } from '../footprint';
import { type Group, isSkewed, nameOf, usesOfGroup } from '../group';
import { uniformValue } from '../lookups';
import { boxParameters, gridArguments, gridParameters, intParameters } from '../parameters';
import type { Call, Driver, Passes } from '../schedule';
import { cellsOf } from '../threads';
import { partsOf } from '../update';
import { Buffers, type KeptRows } from './kept';
import { type Landings, landingsOf } from './landings';
import { RowWriter, type Traffic } from './row';
import { imagesOf } from './row-ends';
import { type Columns, Rows, type Task } from './rows';
import { bestTurn, type Turn } from './streams';

/** A member stores its whole box if its rim is wanted, and otherwise the part that is computed. */
function tasksOf(edge: Edge, group: Group, boxes: readonly Box[], rims: readonly Int[]): Task[] {
  const { driver, code, fields, shape } = edge;
  return group.map(({ statement, isPrivate, overwrites }, n): Task => {
    const { target, reach } = driver.stencil.statements[statement];
    const [given, isInPlace] = [boxes[n] ?? boxes[0], overwrites !== undefined];
    const wanted = isPrivate ? code.name('wanted', int.eq(isNull(fields[target]), 0)) : undefined;
    const { computed } = partsOf(driver, code, given, shape, reach);
    const hasRim = int.and(int.ne(rims[n], 0), wanted ?? 1);
    const side = (name: keyof Box): Int[] =>
      given[name].map((x, a) =>
        x === computed[name][a] ? x : code.name(name, int.choose(hasRim, x, computed[name][a])),
      );
    return { target, box: { lo: side('lo'), hi: side('hi') }, wanted, isInPlace };
  });
}

/** The rows of the turns, and all the members' columns. A member that lags has its rows in later turns. */
function coveredBy(code: RoutineBuilder, group: Group, tasks: readonly Task[]): Box {
  const boxes = tasks.map(({ box }, n): Box => {
    const moved = (corner: readonly Int[]): Int[] => corner.map((x, a) => int.add(x, group[n].back.with(-1, 0)[a]));
    return { lo: moved(box.lo), hi: moved(box.hi) };
  });
  return hullOf(code, boxes);
}

function trafficOf(edge: Edge, group: Group, turn: Turn, tasks: readonly Task[], covered: Box, isCached: Int): Traffic {
  const { driver, code, fields, shape, stride } = edge;
  const { prefetchCells, streamingCells } = driver.schedule.passes as Passes;
  const grids = new Set(usesOfGroup(driver, group).fields).size;
  const prefetches = code.name(
    'prefetches',
    prefetchCells === Infinity
      ? 0
      : int.and(int.eq(isCached, 0), int.le(Math.ceil(prefetchCells / grids), cellsOf(shape))),
  );
  const written = tasks.filter(({ wanted }) => wanted === undefined).map(({ target }) => fields[target]);
  if (streamingCells === undefined || isSkewed(group) || written.length === 0) return { prefetches, streams: 0 };
  const bytes = driver.dtype === 'f64' ? 8 : 4;
  const tests = [
    int.le(Math.ceil(streamingCells / written.length), cellsOf(extentOf(covered))),
    ...tasks.flatMap(({ target, wanted }) => [
      wanted === undefined
        ? int.eq(misalignment(driver, fields[target]), misalignment(driver, written[0]))
        : int.eq(wanted, 0),
      int.eq(int.mod(addressOf(fields[target]), bytes), 0),
    ]),
    turn.height > 1 ? int.eq(int.mod(stride[0], driver.schedule.lanes), 0) : 1,
    // A cache line that has just been read costs nothing to store in the ordinary way.
    ...group.map(({ overwrites }, n) =>
      overwrites === undefined ? 1 : int.ne(addressOf(fields[overwrites]), addressOf(fields[tasks[n].target])),
    ),
  ];
  return { prefetches, streams: code.name('streams', int.and(...tests)) };
}

/** `count` is how many rows have come before this one in its plane, without a break. */
function eachRow(
  edge: Edge,
  group: Group,
  turn: Turn,
  { lo, hi }: Box,
  row: (axes: Landings[], count: Int) => void,
): void {
  const { driver, code, shape } = edge;
  const along = (name: string, outer: Landings[], from: Int, to: Int, step: number): void => {
    const first = int.sub(from, turn.warmUp);
    code.for(name, first, to, step, (x) => row([...outer, landingsOf(edge, turn, outer.length, x)], int.sub(x, first)));
  };
  if (shape.length === 1) row([], 0);
  else if (shape.length === 2) along('i', [], lo[0], hi[0], turn.height);
  else {
    // The rows of a panel go through all the planes together, so that the planes which are read again stay in cache.
    const { below, above } = reachOfGroup(driver, group);
    const planes = new Set(
      turn.streams.flatMap(({ shape, row: [i] }) => (shape.kind === 'field' ? `${shape.id} ${i}` : [])),
    );
    const cells = Math.ceil((driver.schedule.passes as Passes).panelCells / (planes.size + turn.outputs.length));
    const fitting = below[0] + above[0] > 0 ? int.max(int.div(cells, shape[2]), 4 * (below[1] + above[1]) + 1) : hi[1];
    const panel = code.name('panel', int.max(fitting, 1));
    code.for('first_j', lo[1], hi[1], panel, (first) => {
      const end = code.name('end_j', int.min(int.add(first, panel), hi[1]));
      code.for('i', lo[0], hi[0], turn.height, (i) => along('j', [landingsOf(edge, turn, 0, i)], first, end, 1));
    });
  }
}

function writePass(driver: Driver, code: RoutineBuilder, group: Group): void {
  const { stencil, schedule } = driver;
  const [passes, rank] = [schedule.passes as Passes, stencil.axes.length];
  const [call, [boxes, rims, isCached]] = gridParameters(
    code,
    driver,
    usesOfGroup(driver, group),
    (): [Box[], Int[], Int] => [
      (isSkewed(group) ? group : [0]).map(() => boxParameters(code, rank)),
      intParameters(code, 'rim', group.length),
      code.parameter('cached', 'int'),
    ],
  );
  const edge: Edge = { ...call, driver, code };
  const turn = bestTurn(driver, passes, schedule.lanes, group);
  const tasks = tasksOf(edge, group, boxes, rims);
  const covered = coveredBy(code, group, tasks);
  code.if(int.eq(hasCells(covered), 0), () => code.emit({ op: 'return' }));
  const traffic = trafficOf(edge, group, turn, tasks, covered, isCached);
  const { below, above } = reachOfGroup(driver, group);
  const images = imagesOf(edge, Math.max(below[rank - 1], above[rank - 1]));
  const uniforms = new Map(
    turn.streams.flatMap(({ shape }) => {
      if (shape.kind !== 'uniform') return [];
      const value = uniformValue(edge, shape.value);
      return [[shape, value.op === 'constant' ? value : code.vector('uniform', value)] as const];
    }),
  );

  const { lo, hi } = covered;
  const columns = { from: lo[rank - 1], to: hi[rank - 1] };
  const row = (axes: Landings[], own: readonly Task[], strip: Columns, kept: KeptRows): void => {
    const rows = new Rows(edge, own, axes, turn);
    new RowWriter({ edge, rows, images, uniforms, kept }, turn, own, traffic).write(strip);
  };
  if (turn.kept === 0) eachRow(edge, group, turn, covered, (axes) => row(axes, tasks, columns, new Map()));
  else {
    const buffers = new Buffers(code, turn, schedule.lanes, passes.keptCells, int.sub(columns.to, columns.from));
    code.for('strip', columns.from, columns.to, buffers.columns, (from) => {
      const to = code.name('strip_end', int.min(int.add(from, buffers.columns), columns.to));
      const origin = code.name(
        'origin',
        int.sub(from, misalignment(driver, int.add(call.fields[tasks[tasks.length - 1].target], from))),
      );
      const own = tasks.map(({ box: { lo, hi }, ...task }) => {
        const [first, end] = [int.max(lo[rank - 1], from), int.min(hi[rank - 1], to)];
        return { ...task, box: { lo: lo.with(-1, code.name('lo', first)), hi: hi.with(-1, code.name('hi', end)) } };
      });
      eachRow(edge, group, turn, covered, (axes, count) => row(axes, own, { from, to }, buffers.rowsAt(count, origin)));
    });
  }
  code.if(traffic.streams, () => code.emit({ op: 'fence' }));
}

/** Each member has a box, and says whether its rim is wanted. The boxes differ only in a skewed group. */
export function callPass(
  driver: Driver,
  code: RoutineBuilder,
  group: Group,
  call: Call,
  boxes: readonly Box[],
  rims: readonly Int[],
): void {
  const comment = `In one pass, on the cells from lo up to hi: statement ${group.map(({ statement }) => statement + 1).join(', ')}.`;
  const routine = driver.kernel.routine(nameOf('pass', group), 'vector', comment, (inner) =>
    writePass(driver, inner, group),
  );
  const corners = (isSkewed(group) ? boxes : [boxes[0]]).flatMap(({ lo, hi }) => [...lo, ...hi]);
  code.call(routine, gridArguments(call, usesOfGroup(driver, group), ...corners, ...rims, call.isCached ?? 0));
}
