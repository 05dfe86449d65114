import { createInterface } from 'node:readline';
import { cellCount, type Problem } from '@sm/ir';
import { elementBytes } from '../files/stream';
import { harnessFiles, stencilMacros } from '../harness/files';
import { withExecutable } from '../native/cache';
import { acceptedFlags } from '../native/probes';
import type { Tool } from '../native/toolchain';
import { RunError } from '../system/errors';
import { requireKernelMemory } from '../system/memory';
import { processError, startProcess } from '../system/process';
import { withProgress } from '../system/progress';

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

/** The best time of each contestant for one call, in seconds. Each must give the first one's results. */
export async function race(setup: Race, contestants: readonly Contestant[]): Promise<number[]> {
  const { problem, shape, steps, threads, compiler, flags, seconds } = setup;
  const grids = problem.stencil.fields.length + problem.stencil.results.size;
  requireKernelMemory(`timing on ${shape.join('x')} cells`, grids * cellCount(shape) * elementBytes(problem.dtype));
  const names = contestants.map((_, at) => `contestant${at}`);
  const files = Object.fromEntries(contestants.map(({ source }, at) => [`${names[at]}.c`, source(names[at])]));
  const main = harnessFiles('race', {
    ...stencilMacros(problem),
    CONTESTANTS: names.length,
    CONTESTANT_NAMES: names.join(', '),
    RESULT_FIELDS: [...new Set(problem.stencil.results.values())].join(', '),
  });
  const build = { compiler, flags: await acceptedFlags(compiler, flags), files: { ...files, ...main } };

  const lines = await withExecutable(build, (path) =>
    withProgress('timing', seconds, async ({ update }) => {
      const args = [steps, FEWEST_ROUNDS, MOST_ROUNDS, seconds, ...shape].map(String);
      const child = startProcess([path, ...args], { env: { OMP_NUM_THREADS: String(threads) } });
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
  const [differences, ...rounds] = lines;
  const wrong = differences.findIndex((difference) => !(difference <= TOLERANCE[problem.dtype]));
  if (wrong >= 0) {
    const [first, other] = [contestants[0].label, contestants[wrong].label];
    throw new RunError(
      `the results of ${other} and ${first} differ by ${differences[wrong]} of the largest, so no time is reported. ` +
        'Try fewer steps if the stencil magnifies rounding errors; otherwise this is a fault in sm or the compiler.',
    );
  }
  return contestants.map((_, who) => Math.min(...rounds.map((round) => round[who])));
}
