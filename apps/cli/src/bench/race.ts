import { createInterface } from 'node:readline';
import { cellCount, type Problem, type Stencil } from '@sm/ir';
import { bytesOf, elementBytes } from '../files/stream';
import { optionalFields } from '../harness/arguments';
import { harnessFiles, stencilMacros } from '../harness/files';
import { withExecutable } from '../native/cache';
import { acceptedFlags } from '../native/probes';
import type { Tool } from '../native/toolchain';
import { shapeText } from '../order';
import { everyNode } from '../solver';
import { RunError } from '../system/errors';
import { requireKernelMemory } from '../system/memory';
import { processError, startProcess } from '../system/process';
import { withProgress } from '../system/progress';
import { seededRun } from './seeded-run';

export interface Contestant {
  readonly label: string;
  /** Its C, with the entry that `contestantEntry` declares. */
  source(name: string): string;
}

export interface Race {
  readonly problem: Problem;
  readonly shape: readonly number[];
  readonly steps: number;
  readonly threads: number;
  readonly compiler: Tool;
  readonly flags: readonly string[];
  /** About how long to go on for. */
  readonly seconds: number;
}

/** As a share of the largest result. A wrong kernel is far above this, and many steps of rounding are below it. */
const TOLERANCE = { f64: 1e-9, f32: 1e-2 };
const [FEWEST_ROUNDS, MOST_ROUNDS] = [3, 500];

/** Where a program has conditions, rounding may tip one either way in this share of the cells. */
const TIPPED = 1e-3;
const JUMPS: readonly string[] = ['floor', '%', '<', '<=', '==', '!='];

export const hasJumps = (stencil: Stencil): boolean =>
  everyNode(stencil).some((node) => 'op' in node && JUMPS.includes(node.op));

export interface Times {
  /** The best time of each contestant for one step. */
  readonly seconds: readonly number[];
  /** The steps in a call: fewer than were asked for, if `until` was met. */
  readonly taken: number;
}

/** Each contestant must give the first one's results. */
export async function race(setup: Race, contestants: readonly Contestant[]): Promise<Times> {
  const { problem, shape, steps, threads, compiler, flags, seconds } = setup;
  const { stencil, dtype } = problem;
  const run = stencil.solver && seededRun(problem, shape, steps);
  const sizes = run?.layout.arrayShapes.map(cellCount) ?? [];
  const cells = sizes.reduce(
    (sum, size) => sum + 2 * size,
    (stencil.fields.length + stencil.results.size) * cellCount(shape),
  );
  requireKernelMemory(`timing on ${shapeText(stencil, shape)} cells`, cells * elementBytes(dtype));
  const names = contestants.map((_, at) => `contestant${at}`);
  const files = Object.fromEntries(contestants.map(({ source }, at) => [`${names[at]}.c`, source(names[at])]));
  const main = harnessFiles('race', {
    ...stencilMacros(problem),
    CONTESTANTS: names.length,
    CONTESTANT_NAMES: names.join(', '),
    RESULT_FIELDS: [...new Set([1, ...stencil.results.values()])]
      .filter((f) => !optionalFields(stencil).includes(f))
      .join(', '),
    TOLERANCE: TOLERANCE[dtype],
    OUTLIERS: hasJumps(stencil) ? TIPPED : 0,
  });
  const build = { compiler, flags: await acceptedFlags(compiler, flags), files: { ...files, ...main } };

  const lines = await withExecutable(build, (path) =>
    withProgress('timing', seconds, async ({ update }) => {
      const args = [
        steps,
        FEWEST_ROUNDS,
        MOST_ROUNDS,
        seconds,
        ...shape,
        run?.layout.start ?? 0,
        ...(run?.layout.counts ?? []),
        ...sizes,
      ].map(String);
      const child = startProcess([path, ...args], { env: { OMP_NUM_THREADS: String(threads) } });
      for (const { data } of run?.arrays ?? [])
        child.stdin.write(bytesOf(dtype === 'f32' ? Float32Array.from(data) : data));
      child.stdin.end();
      const started = performance.now();
      const rows: number[][] = [];
      for await (const line of createInterface({ input: child.stdout })) {
        rows.push(line.split(' ').map(Number));
        update(Math.min((performance.now() - started) / 1000, seconds));
      }
      const exit = await child.exit;
      if (!exit.ok) throw processError('the benchmark', exit);
      return rows;
    }),
  );
  const [[taken, ...differences], ...rounds] = lines;
  const wrong = differences.findIndex((difference) => !(difference <= TOLERANCE[dtype]));
  if (wrong >= 0) {
    const [first, other] = [contestants[0].label, contestants[wrong].label];
    throw new RunError(
      `the results of ${other} and ${first} differ by ${differences[wrong]} of the largest, so no time is reported. ` +
        'Try fewer steps if the stencil magnifies rounding errors; otherwise this is a fault in sm or the compiler.',
    );
  }
  return { seconds: contestants.map((_, who) => Math.min(...rounds.map((round) => round[who])) / taken), taken };
}
