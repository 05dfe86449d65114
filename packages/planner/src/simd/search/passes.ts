// What the driver may do in passes, and how their turns are rated.
import { cellCount, type Passes, type PassWork, type Statement, type Stencil, sumsOf } from '@sm/ir';
import type { Core } from '../core';
import { withoutDivisions } from '../sweep/reciprocals';
import type { Context } from './choose';
import { overlapped } from './cost';

export const TALLEST = 4;
const HEIGHTS = [1, 2, TALLEST];
/** The registers that a turn needs for values on their way, and the most that a compiler keeps for constants. */
const [WORKING_REGISTERS, MOST_CONSTANTS] = [4, 10];

/** For each operation of a turn: what the first and the last turns of a row, which are only partly used, add to the others. */
const ROW_END_CYCLES = 0.02;

/** An estimate for each row of a turn. It ranks turns, and predicts no real time. */
function cyclesOf(turn: PassWork, { cpu, registers, lanes, elementBytes }: Core): number {
  const { height, loads, unalignedLoads, operations, carried, stores, constants } = turn;
  const spills = Math.max(0, carried + stores + Math.min(constants, MOST_CONSTANTS) + WORKING_REGISTERS - registers);
  const straddling = (unalignedLoads * lanes * elementBytes) / cpu.cacheLineBytes;
  const busy = overlapped(operations / cpu.vectorPipes, loads / cpu.loadPipes, straddling * cpu.straddleCycles);
  const fromL2 = (cpu.firstMissCycles * (loads - unalignedLoads) * lanes * elementBytes) / cpu.cacheLineBytes;
  // Taller turns of several statements write more streams than the caches follow well.
  const streams = cpu.storeStreamCycles * (stores / height) ** 3 * (height - 1);
  return (busy + spills * cpu.spillCycles + fromL2 + cpu.loopCycles) / height + streams + operations * ROW_END_CYCLES;
}

/** Whether a pass, and not the statement's register blocks, is to take large grids. */
export function passTakes({ value }: Statement, { core }: Context): boolean {
  return sumsOf(value).every(({ taps }) => taps.length <= core.cpu.mostPassTaps);
}

export function choosePasses(stencil: Stencil, context: Context): Passes {
  const { core, dtype, shape, tuning, elements } = context;
  const { cpu, lanes } = core;
  const { passes: always = cpu.prefersPasses, turn = 0, streaming = cpu.prefersPasses } = tuning;
  const from = {
    cells: elements((cpu.passL2Share * cpu.l2Bytes) / stencil.fields.length),
    columns: cpu.passRowVectors * lanes,
  };
  // A hint leaves out the code that its grid would not take.
  const isLarge =
    shape && (tuning.passes || (cellCount(shape) >= from.cells && shape[shape.length - 1] >= from.columns));
  return {
    suits: (statement) => passTakes(statement, context),
    always,
    from: shape ? { cells: isLarge && tuning.passes !== false ? 0 : Infinity, columns: 0 } : from,
    rewrite: (value) => withoutDivisions(value, dtype),
    registers: core.registers,
    forms: HEIGHTS.flatMap((height) => [false, true].map((shifts) => ({ height, shifts }))).filter(
      ({ shifts }) => core.cheapShifts || !shifts,
    ),
    choose: (turns) => {
      const ranked = turns.toSorted((a, b) => cyclesOf(a, core) - cyclesOf(b, core));
      return ranked[Math.min(turn, ranked.length - 1)];
    },
    prefetchCells: elements(cpu.passL2Share * cpu.l2Bytes),
    streamingCells: streaming && core.streamingStores ? elements(cpu.streamingL3Share * cpu.l3Bytes) : undefined,
    panelCells: elements(cpu.passPanelL2Share * cpu.l2Bytes),
  };
}
