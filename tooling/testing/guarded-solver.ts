// Runs whole solvers through their C interface, with padded rows and with every argument against a guard page.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Argument, argumentsOf, type Grid, type Inputs, type Kernel, prepareRun, type RunOptions } from '@sm/ir';
import { CANARY, compile, offsets, type Program, stridesOf, writeKernels } from './guarded';

export interface SolverJob extends Pick<RunOptions, 'steps' | 'start' | 'shape' | 'scalars'> {
  /** An index into the program's kernels. */
  readonly kernel: number;
  readonly inputs: Inputs;
  readonly threads?: number;
  /** The cells between one row and the next. */
  readonly padding?: number;
  /** Intermediates to pass as null. Their results are left out. */
  readonly skipped?: readonly number[];
}

export interface SolverRun {
  readonly grids: Map<string, Grid>;
  readonly steps: number;
  readonly met: boolean;
}

type Bytes = Grid['data'] | BigInt64Array;

/** The shape, the stride and the count of steps come first. */
const LEADING = 3;
const PADDING = 3;

function callOf({ stencil, dtype }: Kernel, name: string): string {
  const pass = ({ kind }: Argument, at: number): string => {
    const type = kind === 'scalar' ? (dtype === 'f32' ? 'float' : 'double') : 'ptrdiff_t';
    return `${['scalar', 'count', 'start'].includes(kind) ? `*(${type} *)` : ''}a[${LEADING + at}]`;
  };
  return `${name}_steps(a[0], a[1], *(ptrdiff_t *)a[2], ${argumentsOf(stencil, 'steps').map(pass).join(', ')})`;
}

/** `command` is a compiler and its flags. */
export function buildSolvers(
  folder: string,
  command: readonly string[],
  kernels: readonly Kernel[],
  language: 'c' | 's' = 'c',
): Program {
  const sources = writeKernels(folder, kernels, language);
  const dispatch = [
    ...kernels.map((_, at) => `#include "kernel${at}.h"`),
    'static int dispatch(size_t kernel, void **a) {',
    ...kernels.map((kernel, at) => `  if (kernel == ${at}) return ${callOf(kernel, `kernel${at}`)};`),
    '  return -1;\n}\n',
  ];
  writeFileSync(join(folder, 'dispatch.h'), dispatch.join('\n'));
  const main = fileURLToPath(new URL('guarded-solver.c', import.meta.url));
  // GCC has a note on vectors that are wider than this CPU's, which no pragma turns off.
  compile([...command, '-Wall', '-Wextra', '-Wno-psabi', '-I.', main, ...sources, '-o', 'guarded'], folder);
  return { kernels, path: join(folder, 'guarded') };
}

const words = (values: readonly number[]): BigInt64Array => BigInt64Array.from(values, BigInt);
const bytesOf = (data: Bytes): Buffer => Buffer.from(data.buffer, data.byteOffset, data.byteLength);

/** `atEnd` puts each argument's last byte against the guard page, and not its first. It throws on a crash or a status. */
export function runSolver(
  { kernels, path }: Program,
  { kernel, inputs, threads = 1, padding = PADDING, skipped = [], ...options }: SolverJob,
  atEnd: boolean,
  launcher: readonly string[] = [],
): SolverRun {
  const { stencil, boundary, dtype } = kernels[kernel];
  const run = prepareRun(stencil, inputs, { ...options, boundary, dtype });
  const Data = dtype === 'f64' ? Float64Array : Float32Array;
  const stride = stridesOf(run.shape, padding);
  const places = offsets(run.shape, stride);
  const fields = run.fields.map((dense, field) => {
    const data = new Data(places[places.length - 1] + 1).fill(CANARY);
    if (stencil.fields[field].role === 'input') for (const [cell, place] of places.entries()) data[place] = dense[cell];
    return data;
  });
  const [taken, met] = [words([run.steps]), words([0])];
  const value = (argument: Argument): Bytes => {
    switch (argument.kind) {
      case 'field':
        return skipped.includes(argument.index) ? Data.of() : fields[argument.index];
      case 'array':
        return run.arrays[argument.index];
      case 'scalar':
        return Data.of(run.scalars[argument.index]);
      case 'count':
        return words([run.counts[argument.index]]);
      default:
        return { start: words([run.start]), taken, met }[argument.kind];
    }
  };
  const all = [words(run.shape), words(stride), words([run.steps]), ...argumentsOf(stencil, 'steps').map(value)];
  const head = words([kernel, threads, all.length, Number(atEnd), ...all.map((data) => data.byteLength)]);

  const [command, ...args] = [...launcher, path];
  const input = Buffer.concat([head, ...all].map(bytesOf));
  const env = { ...process.env, OMP_WAIT_POLICY: 'passive' };
  const { stdout, signal, status } = spawnSync(command, args, { input, env, maxBuffer: 2 ** 31, timeout: 60_000 });
  if (status !== 0) throw new Error(`the kernel ended with ${signal ?? status}`);
  if (stdout.readBigInt64LE(0) !== 0n) throw new Error(`the kernel returned ${stdout.readBigInt64LE(0)}`);
  all.reduce((at, data) => at + stdout.copy(bytesOf(data), 0, at, at + data.byteLength), 8);

  const [cells, resultPlaces] = [new Set(places), offsets(run.resultShape, stride)];
  if (fields.some((data) => data.some((x, at) => x !== CANARY && !cells.has(at))))
    throw new Error('the kernel wrote between the rows');
  for (const field of stencil.results.values()) run.fields[field].set(resultPlaces.map((at) => fields[field][at]));
  const steps = Number(taken[0]);
  const grids = [...run.results(steps)].filter(([name]) => !skipped.includes(stencil.results.get(name) ?? -1));
  return { grids: new Map(grids), steps, met: met[0] !== 0n };
}
