// What one full block executes, counted from the very operations that the schedule emits for it.
import { KernelBuilder, type Mask, type Op, type Vector, walk } from '@sm/ir';
import type { Design, TileProblem } from '../design';
import { type Pass, passesOf, type Split } from '../split';
import { splitAsRows } from '../sweep/as-rows';
import { phasesOf } from '../sweep/tiles';
import { probeSweep } from './probe';

export interface Work {
  outerProducts: number;
  /** The most outer products on one tile, which wait for each other. */
  chain: number;
  loads: number;
  /** Loads and stores that start inside a vector's width, and so usually cross a cache line. */
  crossings: number;
  stores: number;
  /** Arithmetic, EXT and moves out of tiles. */
  vector: number;
  scalar: number;
}

const noWork = (): Work => ({
  outerProducts: 0,
  chain: 0,
  loads: 0,
  crossings: 0,
  stores: 0,
  vector: 0,
  scalar: 0,
});

/** A loop's compare and branch, and the counter's step. */
const LOOP_INSTRUCTIONS = 3;

/** Counts the instructions that compute a vector or a mask. Constants and lane masks are made outside the loops. */
function countValue(value: Vector | Mask, times: number, work: Work): void {
  walk([value], ({ op }) => {
    if (op === 'variable' || op === 'constant' || op === 'splat' || op === 'lanes' || op === 'real') return false;
    const isLoad = op === 'load' || op === 'broadcast';
    work[isLoad ? 'loads' : 'vector'] += times;
    // Addresses and slice indices are part of their instruction.
    return !isLoad && op !== 'slice';
  });
}

function countPhase(ops: readonly Op[], alignedLoads: ReadonlySet<Vector>): Work {
  const work = noWork();
  const productsOnTile: number[] = [];
  const count = (op: Op, times: number): void => {
    if (op.op === 'for') {
      const turns = times * (Number(op.to) - Number(op.from));
      work.scalar += turns * LOOP_INSTRUCTIONS;
      for (const inner of op.body) count(inner, turns);
    } else if (op.op === 'let' || op.op === 'set') {
      if (op.variable.type !== 'vector' && op.variable.type !== 'mask') work.scalar += times;
      else {
        const value = op.value as Vector | Mask;
        countValue(value, times, work);
        if (value.op === 'load' && !alignedLoads.has(value)) work.crossings += times;
      }
    } else if (op.op === 'outer') {
      work.outerProducts += times;
      productsOnTile[op.tile] = (productsOnTile[op.tile] ?? 0) + times;
      work.chain = Math.max(work.chain, productsOnTile[op.tile]);
      countValue(op.column, times, work);
    } else if (op.op === 'load-slice' || op.op === 'store-slice' || op.op === 'store') {
      work[op.op === 'load-slice' ? 'loads' : 'stores'] += times;
      work.crossings += times;
      if (op.op === 'store') countValue(op.value, times, work);
    }
  };
  for (const op of ops) count(op, 1);
  return work;
}

/** Writes one full block of a pass to a routine that is thrown away, and counts what each phase adds to it. */
function workOfPass(problem: TileProblem, design: Design, split: Split, pass: Pass): Work[] {
  const kernel = new KernelBuilder();
  const works: Work[] = [];
  kernel.routine('block', 'vector', '', (code) => {
    const position = pass.direction.map(() => 0);
    const sweep = probeSweep(problem, kernel, code, split.statement, position);
    const alignedLoads = new Set<Vector>();
    const context = { ...problem, sweep, split, pass, choices: design };
    for (const phase of phasesOf({ ...context, ...design.unroll, position, rows: problem.lanes, alignedLoads })) {
      const start = code.body.length;
      phase.write();
      works.push(countPhase(code.body.slice(start), alignedLoads));
    }
  });
  return works;
}

/** The work in each phase of one block of every pass. */
export function workOf(problem: TileProblem, design: Design): Work[] {
  const splits = problem.stencil.axes.length === 1 ? design.splits.map(splitAsRows) : design.splits;
  return splits.flatMap((split) => passesOf(split).flatMap((pass) => workOfPass(problem, design, split, pass)));
}
