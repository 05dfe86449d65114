// What one full block executes, counted from the very operations that the schedule emits for it.
import { KernelBuilder, type Mask, type Op, type Vector } from '@sm/ir';
import type { Design, TileProblem } from '../design';
import { type Pass, passesOf, type Split } from '../split';
import { splitAsRows } from '../sweep/as-rows';
import { emitBlock } from '../sweep/tiles';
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

function countValue(value: Vector | Mask | undefined, times: number, work: Work): void {
  if (!value || value.op === 'variable' || value.op === 'constant' || value.op === 'splat' || value.op === 'lanes')
    return;
  if (value.op === 'load' || value.op === 'broadcast') {
    work.loads += times;
    return;
  }
  work.vector += times;
  const { a, b, c, mask } = value as Partial<Record<'a' | 'b' | 'c' | 'mask', Vector | Mask>>;
  for (const operand of [a, b, c, mask]) countValue(operand, times, work);
}

function count(ops: readonly Op[], times: number, work: Work, tiles: number[], design: Design): void {
  for (const op of ops) {
    if (op.op === 'for') {
      const turns = times * (Number(op.to) - Number(op.from));
      work.scalar += turns * LOOP_INSTRUCTIONS;
      count(op.body, turns, work, tiles, design);
    } else if (op.op === 'let' || op.op === 'set') {
      const { type, name } = op.variable;
      if (type === 'vector' || type === 'mask') countValue(op.value as Vector | Mask, times, work);
      else work.scalar += times;
      const aligned = name.startsWith('coefficients') && design.windows === 'aligned';
      if ((op.value as Vector).op === 'load' && !aligned) work.crossings += times;
    } else if (op.op === 'outer') {
      work.outerProducts += times;
      tiles[op.tile] = (tiles[op.tile] ?? 0) + times;
      work.chain = Math.max(work.chain, tiles[op.tile]);
      countValue(op.column, times, work);
    } else if (op.op === 'load-slice' || op.op === 'store-slice' || op.op === 'store') {
      work[op.op === 'load-slice' ? 'loads' : 'stores'] += times;
      work.crossings += times;
      if (op.op === 'store') countValue(op.value, times, work);
    }
  }
}

function blockOps(problem: TileProblem, design: Design, split: Split, pass: Pass): readonly Op[] {
  const { lanes } = problem;
  const kernel = new KernelBuilder();
  kernel.routine('block', 'vector', '', (code) => {
    const origin = pass.direction.map(() => 0);
    const sweep = probeSweep(problem, kernel, code, split.statement, origin);
    emitBlock({ sweep, split, pass, choices: design, lanes, ...design.unroll, position: origin, rows: lanes });
  });
  return kernel.routines[0].body;
}

/**
 * The work of one block of every pass, in phases. A phase ends where the next needs its tiles: outer products wait for
 * the tiles' loads, and stores for the outer products.
 */
export function phasesOf(problem: TileProblem, design: Design): Work[] {
  const splits = problem.stencil.axes.length === 1 ? design.splits.map(splitAsRows) : design.splits;
  return splits.flatMap((split) =>
    passesOf(split).flatMap((pass) => {
      const phases: Work[] = [noWork()];
      let tiles: number[] = [];
      for (const op of blockOps(problem, design, split, pass)) {
        // The schedule opens each phase with a comment.
        if (op.op === 'comment') {
          phases.push(noWork());
          tiles = [];
        }
        count([op], 1, phases[phases.length - 1], tiles, design);
      }
      return phases;
    }),
  );
}
