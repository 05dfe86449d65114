// What the driver may do in passes, and how their turns are rated.
import { type Boundary, cellCount, type Passes, type PassWork, type Statement, type Stencil, sumsOf } from '@sm/ir';
import type { Core } from '../core';
import { isNearStar, isStar, sizeOf } from '../sweep/body';
import { withoutDivisions } from '../sweep/reciprocals';
import type { Context } from './choose';
import { overlapped } from './cost';

export const TALLEST = 4;
/** The other planes that a statement reads, from which they crowd L1. */
const DEEP_PLANES = 6;
const HEIGHTS = [1, 2, TALLEST];
/** The registers that a turn needs for values on their way, and the most that a compiler keeps for constants. */
const [WORKING_REGISTERS, MOST_CONSTANTS] = [4, 10];

/** Narrower strips lose more at the ends of their rows than L1 gains, and this fits any thread's stack. */
const KEPT_BYTES = 80 * 1024;
/** With less, a plane's rows are read in runs too short for the prefetchers. */
const STACKED_BYTES = 64 * 1024;

/** For each operation of a turn: what the first and the last turns of a row, which are only partly used, add to the others. */
const ROW_END_CYCLES = 0.02;

/** An estimate for each row of a turn. It ranks turns, and predicts no real time. */
function cyclesOf(turn: PassWork, { cpu, registers, lanes, elementBytes }: Core): number {
  const { height, loads, unalignedLoads, operations, shifted, carried, stores, constants, kept, stacked } = turn;
  const spills = Math.max(0, carried + stores + Math.min(constants, MOST_CONSTANTS) + WORKING_REGISTERS - registers);
  const straddling = (unalignedLoads * lanes * elementBytes) / cpu.cacheLineBytes;
  const busy = overlapped(
    operations / cpu.vectorPipes + shifted * cpu.shiftCycles,
    (loads + kept) / cpu.loadPipes,
    straddling * cpu.straddleCycles,
  );
  const rows = loads - unalignedLoads;
  const fromL2 =
    (cpu.firstMissCycles * rows * lanes * elementBytes) / cpu.cacheLineBytes + Math.max(0, rows - cpu.mostLoadStreams);
  // Taller turns of several statements write more streams than the caches follow well.
  const streams = cpu.storeStreamCycles * (stores / height) ** 3 * (height - 1);
  return (
    (busy + spills * cpu.spillCycles + fromL2 + kept * cpu.keptCycles + stacked * cpu.stackedCycles + cpu.loopCycles) /
      height +
    streams -
    (turn.leads ? cpu.leadingCycles : 0) +
    operations * ROW_END_CYCLES
  );
}

/** Best first. */
function rankTurns<T extends PassWork>(turns: readonly T[], { axes }: Stencil, core: Core): T[] {
  const ranked = turns.toSorted((a, b) => cyclesOf(a, core) - cyclesOf(b, core));
  const [best] = ranked;
  if (!core.cpu.keptRowsStall || axes.length < 3 || !best.isForSmall || best.kept === 0) return ranked;
  // A tall turn may share as much between its rows, in registers. Without shifts, its ends fit a short row.
  const tall = ranked.find(
    ({ height, shifts, operations }) => height === TALLEST && !shifts && operations <= height * best.operations,
  );
  return tall ? [tall, ...ranked.filter((one) => one !== tall)] : ranked;
}

const isNear = ({ value }: Statement): boolean => sumsOf(value).every(isNearStar);

/**
 * Whether a 2D pass would compute several rows before its first, for values of the step that are read along more than two.
 * It does so again for each box.
 */
export function warmsUpLong({ statements, chains }: Stencil): boolean {
  const passing = new Set(statements.map(({ target }) => target).filter((field) => !chains.flat().includes(field)));
  const rowsOf = ({ value }: Statement): number => {
    const taps = sumsOf(value).flatMap((sum) => sum.taps.filter(({ field }) => passing.has(field)));
    return new Set([0, ...taps.map(({ offset }) => offset[0])]).size - 1;
  };
  return statements.reduce((rows, statement) => rows + rowsOf(statement), 0) > 1;
}

const readsManyPlanes = ({ reach: { below, above } }: Statement): boolean =>
  below.length === 3 && below[0] + above[0] >= DEEP_PLANES;

const isDeep = ({ statements }: Stencil): boolean => statements.some(readsManyPlanes);

const hasEdges = ({ modes }: Boundary): boolean => modes.some((mode) => mode !== 'fixed' && mode !== 'valid');

/** Whether it has two old levels and reads many planes. A pass then gains twice: it works in place, and adds those planes up first. */
const isDeepWave = (stencil: Stencil): boolean => isDeep(stencil) && stencil.chains.some(({ length }) => length > 2);

/** Whether a statement may run in a pass. A box gains more from register blocks than a star does. */
function isLight({ value }: Statement, { cpu }: Core): boolean {
  return sumsOf(value).every((sum) => sum.taps.length <= (isStar(sum) ? cpu.mostPassStarTaps : cpu.mostPassTaps));
}

/** The taps of a plain sum of one grid, or 0 for any other statement. */
const loneTaps = ({ value }: Statement): number =>
  value.kind === 'sum' && value.taps.every(({ field }) => field === value.taps[0].field) ? value.taps.length : 0;

/** Whether a pass takes a statement's large grids, even if it is fused with nothing. */
export function passTakes(statement: Statement, { core, dtype, boundary, tuning }: Context): boolean {
  const [{ prefersPasses, mostLoneTaps, stacksLoneSums }, { value }] = [core.cpu, statement];
  const isStacked = stacksLoneSums && dtype === 'f64' && loneTaps(statement) > 0 && readsManyPlanes(statement);
  const pays = hasEdges(boundary)
    ? prefersPasses || sumsOf(value).every(isStar)
    : isStacked || (prefersPasses && loneTaps(statement) <= mostLoneTaps);
  return isLight(statement, core) && (tuning.passes ?? pays);
}

/** The grids that are large, as `Passes.from` has them. */
function largeGrids(stencil: Stencil, { core: { cpu, lanes }, boundary, elements }: Context): Passes['from'] {
  const cellsIn = (bytes: number): number => elements(bytes / stencil.fields.length);
  const from = [cpu.passL2Share * cpu.l2Bytes, cpu.l3Bytes].map((bytes, n) => ({
    cells: cellsIn(bytes),
    columns: cpu.passRowVectors[n] * lanes,
  }));
  // Such grids take passes at any size, and the form of those is all that is left to decide.
  if (cpu.stackedL3Share < Infinity && isDeep(stencil) && hasEdges(boundary))
    return [{ ...from[0], cells: cellsIn(cpu.stackedL3Share * cpu.l3Bytes) }];
  if (cpu.nearRowVectors < Infinity && stencil.axes.length < 3 && stencil.statements.every(isNear))
    from.push({ cells: warmsUpLong(stencil) ? cellsIn(cpu.l2Bytes) : 0, columns: cpu.nearRowVectors * lanes });
  if (cpu.stackedCycles < 0 && isDeepWave(stencil))
    from.push({ cells: 2 * from[0].cells, columns: cpu.passRowVectors[1] * lanes });
  return from;
}

export function choosePasses(stencil: Stencil, context: Context): Passes {
  const { core, dtype, shape, tuning, elements } = context;
  const { cpu, lanes } = core;
  const { turn = 0, streaming = cpu.prefersPasses } = tuning;
  const from = largeGrids(stencil, context);
  const onStack = (bytes: number): number => Math.min(elements(bytes), bytes / core.elementBytes);
  // A hint leaves out the code that its grid would not take.
  const isLarge =
    shape &&
    (tuning.passes ??
      from.some(({ cells, columns }) => cellCount(shape) >= cells && shape[shape.length - 1] >= columns));
  return {
    suits: (statement) => isLight(statement, core),
    prefers: (statement) => passTakes(statement, context),
    // Any longer sum needs the registers for itself.
    takesExtremes: (statement) => tuning.passes ?? isNear(statement),
    from: shape ? (isLarge ? [{ cells: 0, columns: 0 }] : []) : from,
    hasCheapEnds: cpu.hasCheapMasks,
    // In f32, a small grid's rows are so few vectors that a pass spends much of its time between them.
    padsThickEdges: (statement) => !cpu.hasCheapMasks || (dtype === 'f32' && loneTaps(statement) > 0),
    padsShortRows: cpu.padsShortRows,
    mostEndWork: cpu.mostEndWork,
    alignedColumns: cpu.alignedRowVectors[stencil.axes.length - 1] * lanes,
    width: stencil.axes.length === 2 ? cpu.turnVectors : 1,
    stackWidth: cpu.turnVectors,
    sizeOf,
    rewrite: (value) => withoutDivisions(value, dtype),
    registers: core.registers,
    forms: [false, true].flatMap((shifts) => [
      ...HEIGHTS.map((height) => ({ height, shifts, keeps: false, leads: false, stacks: 0, isForSmall: false })),
      // A turn that leads loads its newest row off its alignment, which pays only in cache.
      ...[false, true].map((leads) => ({ height: 1, shifts, keeps: true, leads, stacks: 0, isForSmall: leads })),
      { height: 1, shifts, keeps: false, leads: false, stacks: TALLEST, isForSmall: cpu.stackedL3Share < Infinity },
    ]),
    choose: (turns) => {
      const ranked = rankTurns(turns, stencil, core);
      return ranked[Math.min(turn, ranked.length - 1)];
    },
    prefetchCells: elements(cpu.prefetchL2Share * cpu.l2Bytes),
    streamingCells: streaming && core.streamingStores ? elements(cpu.streamingL3Share * cpu.l3Bytes) : undefined,
    keptCells: onStack(KEPT_BYTES),
    stackedCells: onStack(STACKED_BYTES),
    copiedCells: elements(cpu.copiedL2Share * cpu.l2Bytes),
    staggerBytes: cpu.staggerLines * cpu.cacheLineBytes,
    panelCells: elements(cpu.passPanelL2Share * cpu.l2Bytes),
    panelReaches: cpu.panelReaches,
  };
}
