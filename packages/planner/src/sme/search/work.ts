// What one full block executes, counted from the very operations that the schedule emits for it.
import { KernelBuilder, type Op, type Value, type Vector, walk } from '@sm/ir';
import { arrayWidth, emitArrayBlock } from '../array/block';
import { GROUP, slotUseOf } from '../array/slots';
import type { Design, TileProblem } from '../design';
import { type Pass, passesOf, type Split } from '../split';
import { splitAsRows } from '../sweep/as-rows';
import { choicesFor } from '../sweep/sweep';
import { phasesOf } from '../sweep/tiles';
import { probeSweep } from './probe';

export interface Work {
  outerProducts: number;
  /** The most outer products on one tile, which wait for each other. */
  chain: number;
  /** How many rows of one tile are cleared between those, which they wait for too. */
  rowsSet: number;
  loads: number;
  /** Loads and stores that start inside a vector's width, and so usually cross a cache line. */
  crossings: number;
  stores: number;
  arithmetic: number;
  /** EXT, comparisons and selections. */
  permutes: number;
  /** Moves out of tiles. */
  moves: number;
  /** SME2's instructions, which each take a group. */
  groupLoads: number;
  groupStores: number;
  groupMoves: number;
  groupAdds: number;
  scalar: number;
}

const noWork = (): Work => ({
  outerProducts: 0,
  chain: 0,
  rowsSet: 0,
  loads: 0,
  crossings: 0,
  stores: 0,
  arithmetic: 0,
  permutes: 0,
  moves: 0,
  groupLoads: 0,
  groupStores: 0,
  groupMoves: 0,
  groupAdds: 0,
  scalar: 0,
});

/** A loop's compare and branch, and the counter's step. */
const LOOP_INSTRUCTIONS = 3;

/** What each kind of value counts as, if not arithmetic. Constants and lane masks are made outside the loops. */
const KINDS: Readonly<Record<string, keyof Work | 'nothing'>> = {
  variable: 'nothing',
  constant: 'nothing',
  splat: 'nothing',
  lanes: 'nothing',
  real: 'nothing',
  member: 'nothing',
  load: 'loads',
  broadcast: 'loads',
  'load-group': 'groupLoads',
  slice: 'moves',
  slot: 'groupMoves',
  'tile-rows': 'groupMoves',
  ext: 'permutes',
  compare: 'permutes',
  select: 'permutes',
};

/** Counts the instructions that compute a vector, a group or a mask. */
function countValue(value: Value | undefined, times: number, work: Work): void {
  walk([value], ({ op }) => {
    if (op === 'join') return true;
    const kind = KINDS[op] ?? 'arithmetic';
    if (kind !== 'nothing') work[kind] += times;
    // Addresses and slice indices are part of their instruction.
    return kind === 'arithmetic' || kind === 'permutes';
  });
}

function countPhase(ops: readonly Op[], alignedLoads: ReadonlySet<Vector>, repeats = 1): Work {
  const work = noWork();
  const productsOnTile: number[] = [];
  const count = (op: Op, times: number): void => {
    if (op.op === 'for') {
      const turns = times * (Number(op.to) - Number(op.from));
      work.scalar += turns * LOOP_INSTRUCTIONS;
      for (const inner of op.body) count(inner, turns);
    } else if (op.op === 'if') {
      for (const inner of op.body) count(inner, times);
    } else if (op.op === 'set-slice') {
      work.moves += times;
      if (op.slice.tile === 0) work.rowsSet += times;
    } else if (op.op === 'let' || op.op === 'set') {
      const { value } = op;
      if (typeof value === 'number' || !['vector', 'group', 'mask'].includes(op.variable.type)) work.scalar += times;
      else {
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
    } else if (op.op === 'store-group' || op.op === 'set-slot') {
      work[op.op === 'set-slot' ? 'groupMoves' : 'groupStores'] += times;
      countValue(op.value, times, work);
    } else if (op.op === 'add-to-slot') {
      work.groupAdds += times;
      for (const value of [op.value, op.factor, op.factors]) countValue(value, times, work);
    }
  };
  for (const op of ops) count(op, repeats);
  return work;
}

/** Writes one full block of a pass to a routine that is thrown away, and counts what each phase adds to it. */
function workOfPass(problem: TileProblem, design: Design, split: Split, pass: Pass, height: number): Work[] {
  const kernel = new KernelBuilder();
  const works: Work[] = [];
  kernel.routine('block', 'vector', '', (code) => {
    const position = pass.direction.map(() => 0);
    const sweep = probeSweep(problem, kernel, code, split.statement, position);
    const alignedLoads = new Set<Vector>();
    const context = { ...problem, sweep, split, pass, backwards: 0, choices: choicesFor(pass, design, problem.lanes) };
    const rows = context.choices.roll ? Math.min(design.roll, height) : problem.lanes;
    if (pass.onArray) {
      const use = slotUseOf(split, pass, problem);
      emitArrayBlock({ ...context, ...use, position, count: arrayWidth(context) });
      const vectors = design.unroll.planes * design.unroll.across * problem.lanes;
      works.push(countPhase(code.body, alignedLoads, vectors / GROUP / use.height));
      return;
    }
    for (const phase of phasesOf({ ...context, ...design.unroll, position, rows, alignedLoads })) {
      const start = code.body.length;
      phase.write();
      works.push(countPhase(code.body.slice(start), alignedLoads, problem.lanes / rows));
    }
  });
  return works;
}

/** The work in each phase of one block of every pass, for as many rows as a tile has. `height` is the grid's. */
export function workOf(problem: TileProblem, design: Design, height: number = Number.POSITIVE_INFINITY): Work[] {
  const splits = problem.stencil.axes.length === 1 ? design.splits.map(splitAsRows) : design.splits;
  return splits.flatMap((split) => passesOf(split).flatMap((pass) => workOfPass(problem, design, split, pass, height)));
}
