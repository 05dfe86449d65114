// A pass: the routine that runs all the statements of a group together, a vector of each at a time. It takes any box,
// and applies the boundary and the rim itself.
import { hasRim } from '../../boundary';
import type { RoutineBuilder } from '../../kernel/builder';
import { int } from '../../kernel/int';
import type { Int } from '../../kernel/kernel';
import { addressOf, bytesOf, isNull, misalignment } from '../arguments';
import { cornerOf } from '../blocks';
import { type Box, extentOf, hasCells, hullOf } from '../box';
import type { Edge } from '../edge-reads';
import { reachOfGroup } from '../footprint';
import { extremeOf, type Group, isSkewed, nameOf, usesOfGroup } from '../group';
import type { Unit } from '../groups';
import { boxParameters, gridArguments, gridParameters, intParameters } from '../parameters';
import { tallyOf } from '../reduce';
import type { Call, Driver, Passes } from '../schedule';
import { cellsOf } from '../threads';
import { partsOf } from '../update';
import { clearExtreme, extremeLanes } from './extreme';
import { outsideRow } from './outside-row';
import { plainRows } from './plain-rows';
import { imagesOf } from './row-ends';
import type { Task } from './rows';
import { uniformsOf, writeRows } from './series';
import type { Margins } from './shapes';
import { bestTurn, type Turn } from './streams';
import type { Traffic } from './turns';
import { eachSeries, type SeriesVisit } from './walk';
import { type Ends, endsOf, type Overwrites } from './whole-row';

/** A member stores its whole box if its rim is wanted, or counts for an extreme, and otherwise the part that is computed. */
function tasksOf(edge: Edge, group: Group, boxes: readonly Box[], rims: readonly Int[]): Task[] {
  const { driver, code, fields, shape } = edge;
  return group.map(({ statement, isPrivate, overwrites, extreme }, n): Task => {
    const { target, reach } = driver.stencil.statements[statement];
    const [given, isInPlace] = [boxes[n] ?? boxes[0], overwrites !== undefined];
    const wanted = isPrivate ? code.name('wanted', int.eq(isNull(fields[target]), 0)) : undefined;
    const { computed } = partsOf(driver, code, given, shape, reach);
    const storesRim = extreme ? 1 : int.and(int.ne(rims[n], 0), wanted ?? 1);
    const side = (name: keyof Box): Int[] =>
      given[name].map((x, a) =>
        x === computed[name][a] ? x : code.name(name, int.choose(storesRim, x, computed[name][a])),
      );
    const skips = hasRim(driver.boundary.modes[shape.length - 1]);
    const rim: Margins = skips ? [reach.below[shape.length - 1], reach.above[shape.length - 1]] : [0, 0];
    return { target, box: { lo: side('lo'), hi: side('hi') }, rim, hasRim: storesRim, wanted, isInPlace };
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
  const tests = [
    int.le(Math.ceil(streamingCells / written.length), cellsOf(extentOf(covered))),
    ...tasks.flatMap(({ target, wanted }) => [
      wanted === undefined
        ? int.eq(misalignment(driver, fields[target]), misalignment(driver, written[0]))
        : int.eq(wanted, 0),
      int.eq(int.mod(addressOf(fields[target]), bytesOf(driver)), 0),
    ]),
    turn.height > 1 ? int.eq(int.mod(stride[turn.axis], driver.schedule.lanes), 0) : 1,
    // A cache line that has just been read costs nothing to store in the ordinary way.
    ...group.map(({ overwrites }, n) =>
      overwrites === undefined ? 1 : int.ne(addressOf(fields[overwrites]), addressOf(fields[tasks[n].target])),
    ),
  ];
  return { prefetches, streams: code.name('streams', int.and(...tests)) };
}

export function turnOf(driver: Driver, { group, isForSmall = false }: Unit): Turn {
  const { passes, lanes } = driver.schedule;
  return bestTurn(driver, passes as Passes, lanes, group, (form) => isForSmall || !form.isForSmall);
}

/** Whether a call's boxes are whole rows that are long enough for these ends. */
function hasWholeRows(
  { code, shape }: Edge,
  { fewestColumns }: Ends,
  boxes: readonly Box[],
  { streams }: Traffic,
): Int {
  const last = shape.length - 1;
  const spans = boxes.flatMap(({ lo, hi }) => [int.eq(lo[last], 0), int.eq(hi[last], shape[last])]);
  return code.name('whole_rows', int.and(int.le(fewestColumns, shape[last]), int.eq(streams, 0), ...spans));
}

function writePass(driver: Driver, code: RoutineBuilder, unit: Unit): void {
  const { group } = unit;
  const { stencil } = driver;
  const rank = stencil.axes.length;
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
  const turn = turnOf(driver, unit);
  const tasks = tasksOf(edge, group, boxes, rims);
  const covered = coveredBy(code, group, tasks);
  if (turn.extreme) clearExtreme(edge, turn.extreme);
  code.if(int.eq(hasCells(covered), 0), () => code.emit({ op: 'return' }));
  const traffic = trafficOf(edge, group, turn, tasks, covered, isCached);
  const { below, above } = reachOfGroup(driver, group);
  const images = imagesOf(edge, Math.max(below[rank - 1], above[rank - 1]));
  const hasLookups = turn.streams.some(({ shape }) => shape.kind === 'lookup' || shape.kind === 'stripes');
  const corner = hasLookups
    ? cornerOf(
        driver,
        call,
        call.shape.map(() => 0),
      ).map((x) => code.name('corner', x))
    : [];
  const rimsOfRows = tasks.map(({ rim }) => rim);
  const ends = rank > 1 ? endsOf(driver, turn, rimsOfRows) : undefined;
  const isWhole = ends ? hasWholeRows(edge, ends, boxes, traffic) : 0;
  const overwrites: Overwrites = isSkewed(group) ? 'shared' : tasks.some(({ isInPlace }) => isInPlace) ? 'own' : 'none';
  const outside = outsideRow(edge, turn);
  const rows = { lo: covered.lo.slice(0, -1).map((x) => int.sub(x, turn.warmUp)), hi: covered.hi.slice(0, -1) };
  const plain = plainRows(edge, turn, tasks, rows, outside);
  const pass = { edge, turn, traffic, images, corner, uniforms: uniformsOf(edge, turn), outside, plain };
  const writeSeries: SeriesVisit = (series, own, strip) => {
    const isOneStrip = int.and(int.eq(strip.from, covered.lo[rank - 1]), int.eq(strip.to, covered.hi[rank - 1]));
    const whole = ends && { ends, overwrites, holds: int.and(isWhole, own === tasks ? 1 : isOneStrip) };
    writeRows(pass, series, own, strip, whole);
  };
  eachSeries(edge, group, turn, tasks, covered, writeSeries, outside);
  code.if(traffic.streams, () => code.emit({ op: 'fence' }));
}

/** Each member has a box, and says whether its rim is wanted. The boxes differ only in a skewed group. */
export function callPass(
  driver: Driver,
  code: RoutineBuilder,
  unit: Unit,
  call: Call,
  boxes: readonly Box[],
  rims: readonly Int[],
): void {
  const { group, isForSmall } = unit;
  const comment = `In one pass, on the cells from lo up to hi: statement ${group.map(({ statement }) => statement + 1).join(', ')}.`;
  const routine = driver.kernel.routine(nameOf(isForSmall ? 'small_pass' : 'pass', group), 'vector', comment, (inner) =>
    writePass(driver, inner, unit),
  );
  const corners = (isSkewed(group) ? boxes : [boxes[0]]).flatMap(({ lo, hi }) => [...lo, ...hi]);
  code.call(routine, gridArguments(call, usesOfGroup(driver, group), ...corners, ...rims, call.isCached ?? 0));
  const extreme = extremeOf(group);
  if (!extreme) return;
  const [at, from] = [call.passTally as Int, extremeLanes(call)];
  code.emit({ op: 'tally', how: tallyOf(extreme.action), at, from, count: driver.schedule.lanes });
}
