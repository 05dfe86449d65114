// Hands cases to measure.py, with all that it and the peers need to know of them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { cellCount, type Problem } from '@sm/ir';
import { SCALAR_VALUE } from '../../../apps/cli/src/bench/contestant';
import { overwrittenLevel, scopeOf, tapsOf } from '../../../apps/cli/src/bench/plain/scope';
import { hasJumps } from '../../../apps/cli/src/bench/race';
import { seededRun } from '../../../apps/cli/src/bench/seeded-run';
import { actionsOf, everyLookup, sideArrays } from '../../../apps/cli/src/solver';
import { type Entry, FOLDER, problemOf } from './build';
import type { Case } from './cases';
import type { Limits, Result } from './report';

/** Halide gets the programs that only update whole grids, and the others those that they have a function for. */
function peersOf({ group, name, stencil, steps, dtype, boundary }: Case): string[] {
  if (group === 'threads' || group === 'boundaries') return [];
  const isSum =
    !stencil.solver && stencil.fields.length === 2 && stencil.statements[0].value.kind === 'sum' && steps === 1;
  const takes = {
    Halide:
      actionsOf(stencil).every(({ kind }) => kind === 'update') &&
      everyLookup(stencil).every(({ of }) => ['index', 'size', 'time'].includes(of)),
    Numba: !stencil.solver && !hasJumps(stencil) && dtype === 'f64' && boundary === 'fixed',
    SciPy: isSum,
    OpenCV: (isSum && stencil.axes.length === 2) || name === 'sobel' || name === 'harris',
  };
  return Object.entries(takes).flatMap(([peer, does]) => (does ? [peer] : []));
}

interface Group {
  readonly statements: number[];
  readonly overwrites?: number;
}

/** Halide's pipelines: a statement that works in place, or several that have one rim and do not read each other. */
function groupsOf(problem: Problem, { steps, boundary }: Case): Group[] {
  const { stencil } = problem;
  const scope = scopeOf(problem);
  const groups: Group[] = [];
  for (const action of actionsOf(stencil)) {
    if (action.kind !== 'update') continue;
    const { value, reach } = stencil.statements[action.statement];
    const overwrites = steps > 1 ? overwrittenLevel(scope, action) : undefined;
    const last = groups.at(-1);
    const fits = (other: number): boolean =>
      (boundary !== 'fixed' || JSON.stringify(stencil.statements[other].reach) === JSON.stringify(reach)) &&
      tapsOf(value).every(({ field }) => field !== stencil.statements[other].target);
    if (last && (overwrites ?? last.overwrites) === undefined && last.statements.every(fits))
      last.statements.push(action.statement);
    else groups.push({ statements: [action.statement], overwrites });
  }
  return groups;
}

/** The side arrays, and the whole numbers that follow them in a contestant's `field`. */
function sideValues(problem: Problem, { shape, steps }: Case): { arrays: number[][]; numbers: number[] } {
  if (!problem.stencil.solver) return { arrays: [], numbers: [] };
  const { layout, arrays } = seededRun(problem, shape, steps);
  const inputs = arrays.map(({ data }) => Array.from(data));
  return {
    arrays: sideArrays(problem.stencil).map(
      ({ role }, n) => (role === 'input' && inputs.shift()) || Array(cellCount(layout.arrayShapes[n])).fill(0),
    ),
    numbers: [steps, layout.start, ...layout.counts],
  };
}

export interface Job {
  readonly python: string;
  readonly support: string;
  /** How long to go on with each case. */
  readonly seconds: number;
  readonly cases: readonly (Case & { readonly entries: readonly Entry[]; readonly peers?: readonly string[] })[];
}

export async function measure(job: Job): Promise<{ results: Result[]; limits: Limits }> {
  const cases = job.cases.map((item) => {
    const problem = problemOf(item);
    const { formulas, stored } = scopeOf(problem);
    return {
      peers: peersOf(item),
      ...item,
      ...sideValues(problem, item),
      groups: groupsOf(problem, item),
      formulas: [...formulas.values()].map((formula) => ({ ...formula, isOffset: stored.has(formula.target) })),
      jumps: hasJumps(item.stencil),
    };
  });
  const python = spawn(job.python, ['-B', fileURLToPath(new URL('measure.py', import.meta.url))], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const closed = once(python, 'close');
  python.stdin.end(JSON.stringify({ ...job, cases, folder: FOLDER, scalar: SCALAR_VALUE }));
  const lines: unknown[] = [];
  for await (const line of createInterface({ input: python.stdout })) {
    const next = cases[lines.push(JSON.parse(line)) - 1];
    if (next) console.error(`${lines.length}/${cases.length} ${next.group}: ${next.name}`);
  }
  if ((await closed)[0] !== 0) throw new Error('the measurement failed');

  // The limits are measured before the cases and after them.
  const [before, after] = [lines[0], lines.at(-1)] as Limits[];
  return {
    results: job.cases.map((item, at): Result => ({ ...item, seconds: lines[at + 1] as Result['seconds'] })),
    limits: {
      multiplyAdds: Math.max(before.multiplyAdds, after.multiplyAdds),
      copyBytes: Math.max(before.copyBytes, after.copyBytes),
    },
  };
}
