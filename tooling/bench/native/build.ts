// Compiles each case's C contestants into shared libraries, which are kept between runs.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { baselineVariants } from '@sm/baselines';
import { compilerFlags } from '@sm/codegen-c';
import { type BoundaryMode, type Kernel, type Problem, parseBoundary } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { kernelContestant } from '../../../apps/cli/src/bench/contestant';
import { plainLoop, plainLoopFlags } from '../../../apps/cli/src/bench/plain-loop';
import { host } from '../../../apps/cli/src/native/host';
import { type Case, EDGE_MODES } from './cases';

export const FOLDER: string = fileURLToPath(new URL('../../node_modules/.cache/native-bench', import.meta.url));

export interface Compilers {
  readonly gcc: string;
  readonly clang: string;
}

/** Several entries may share a method, which then gets the best of their times. */
export interface Entry {
  readonly method: string;
  readonly library: string;
  readonly threads?: number;
}

export const versionOf = (compiler: string): string =>
  execFileSync(compiler, ['--version'], { encoding: 'utf8' }).split('\n')[0];

export function library(compiler: string, flags: readonly string[], source: string): string {
  const key = JSON.stringify([versionOf(compiler), flags, source, host().identity]);
  const stem = join(FOLDER, createHash('sha256').update(key).digest('hex').slice(0, 20));
  if (!existsSync(`${stem}.so`)) {
    mkdirSync(FOLDER, { recursive: true });
    writeFileSync(`${stem}.c`, source);
    execFileSync(compiler, [...flags, '-shared', '-fPIC', `${stem}.c`, '-o', `${stem}.part`, '-lm']);
    renameSync(`${stem}.part`, `${stem}.so`);
  }
  return `${stem}.so`;
}

export function supportLibrary({ gcc }: Compilers): string {
  return library(gcc, plainLoopFlags(), readFileSync(new URL('support.c', import.meta.url), 'utf8'));
}

export const problemOf = ({ stencil, boundary, dtype }: Case): Problem => ({
  stencil,
  dtype,
  boundary: parseBoundary(boundary, stencil.axes.length),
});

/** The compiler `ours` builds every `Kernel`. */
export function entriesOf(item: Case, compilers: Compilers, ours: string): Entry[] {
  const { group, stencil, shape } = item;
  const { isa } = host();
  const build = (kernel: Kernel, ...more: string[]): string =>
    library(ours, [...compilerFlags(kernel), ...more], kernelContestant(kernel, 'run'));
  // The plan of `sm compile` with no flags: it does not know the shape.
  const plan = (boundary: BoundaryMode): Kernel => planSimd(stencil, { ...problemOf({ ...item, boundary }), isa });
  const kernel = plan(item.boundary);
  if (group === 'threads')
    return [1, 2].map((threads) => ({
      method: threads > 1 ? 'sm' : 'one thread',
      library: build(kernel, '-fopenmp'),
      threads,
    }));
  if (group === 'boundaries')
    return [
      { method: 'sm', library: build(kernel) },
      ...EDGE_MODES.map((mode) => ({ method: mode, library: build(plan(mode)) })),
    ];
  const loop = plainLoop(problemOf(item), 'run');
  // These two methods have time loops of their own, for one linear sum.
  const methods = group.startsWith('32 steps') ? (['dlt', 'tv'] as const) : [];
  return [
    ...Object.entries(compilers).map(([method, cc]) => ({ method, library: library(cc, plainLoopFlags(), loop) })),
    { method: 'sm', library: build(kernel) },
    ...methods.flatMap((method) =>
      baselineVariants(stencil, { method, isa, shape }).map((variant) => ({
        method: method.toUpperCase(),
        library: build(variant),
      })),
    ),
  ];
}
