// Builds kernels' C into one program, runs it against guard pages, and compares every cell with the reference.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { emitC, emitHeader } from '@sm/codegen-c';
import { evaluate, type Grid, type Kernel, prepareRun, seededGrid } from '@sm/ir';
import { toAssembly } from '@sm/planner';

export interface Job {
  /** An index into the program's kernels. */
  readonly kernel: number;
  readonly shape: readonly number[];
  /** Absent for the one-step entry. */
  readonly steps?: number;
  readonly threads?: number;
  /** Cells between rows and between planes, which must stay as they are. */
  readonly padding?: number;
  /** Makes each input, by default a seeded grid. */
  readonly input?: (field: number) => Grid;
  /** Sees each field's buffer after the run. */
  readonly inspect?: (fields: readonly Grid['data'][]) => void;
}

export interface Program {
  readonly kernels: readonly Kernel[];
  readonly path: string;
}

/** Throws on any output, so that a warning is a failure. */
export function compile(command: readonly string[], folder: string): void {
  const { status, stderr, error } = spawnSync(command[0], command.slice(1), { cwd: folder, encoding: 'utf8' });
  if (status !== 0 || stderr) throw new Error(`${command.join(' ')}\n${error ?? stderr.slice(0, 4000)}`);
}

/** Writes each entry's source and header, as `kernel0` and so on, and returns the names of the sources. */
export function writeKernels(folder: string, entries: readonly (Kernel | Kernel[])[], language: 'c' | 's'): string[] {
  return entries.map((entry, at) => {
    const [name, [first]] = [`kernel${at}`, [entry].flat()];
    const { source, header } =
      language === 'c'
        ? emitC(entry, { name })
        : { source: toAssembly(first, name), header: emitHeader(first, { name }) };
    writeFileSync(join(folder, `${name}.${language}`), source);
    writeFileSync(join(folder, `${name}.h`), header);
    return `${name}.${language}`;
  });
}

/** `command` is a compiler and its flags. An entry of `kernels` may be several widths, to go in one file. */
export function buildGuarded(
  folder: string,
  command: readonly string[],
  entries: readonly (Kernel | Kernel[])[],
  language: 'c' | 's' = 'c',
): Program {
  const kernels = entries.map((entry) => [entry].flat()[0]);
  const cases = kernels.map(({ stencil, dtype }, at) => {
    const scalars = stencil.scalars.map((_, s) => `${dtype === 'f32' ? '(float)' : ''}job->scalars[${s}]`);
    const rest = [...stencil.fields.map((_, f) => `f[${f}]`).slice(2), ...scalars].map((x) => `, ${x}`).join('');
    const apply = `kernel${at}(job->shape, stride, f[0], f[1]${rest})`;
    const steps = `kernel${at}_steps(job->shape, stride, job->steps, f[1], f[0]${rest})`;
    return `  if (job->kernel == ${at}) return job->steps < 0 ? ${apply} : ${steps};`;
  });
  const includes = kernels.map((_, at) => `#include "kernel${at}.h"`);
  const head = 'static int dispatch(const struct job *job, const ptrdiff_t *stride, void **f) {';
  writeFileSync(join(folder, 'dispatch.h'), [...includes, head, ...cases, '  return -1;\n}\n'].join('\n'));
  const sources = [fileURLToPath(new URL('guarded.c', import.meta.url)), ...writeKernels(folder, entries, language)];
  compile([...command, '-Wall', '-Wextra', '-I.', ...sources, '-o', 'guarded'], folder);
  return { kernels, path: join(folder, 'guarded') };
}

/** What padding and outputs hold beforehand. It is so large that reading it shows in any result. */
export const CANARY = 2 ** 100;

export function stridesOf(shape: readonly number[], padding: number): number[] {
  const stride = shape.map(() => 1);
  for (let axis = shape.length - 2; axis >= 0; axis--) stride[axis] = stride[axis + 1] * shape[axis + 1] + padding;
  return stride;
}

/** Each cell's offset, in C order. */
export function offsets(shape: readonly number[], stride: readonly number[]): number[] {
  const along = (starts: number[], n: number, axis: number): number[] =>
    starts.flatMap((start) => Array.from({ length: n }, (_, x) => start + x * stride[axis]));
  return shape.reduce(along, [0]);
}

interface Prepared {
  readonly request: Buffer;
  readonly replyBytes: number;
  /** The first thing that is wrong with the reply. */
  fault(reply: Buffer): string | undefined;
}

function prepare(kernel: Kernel, job: Job, atEnd: boolean): Prepared {
  const { stencil, boundary, dtype } = kernel;
  const { shape, padding = 0, input = (field: number): Grid => seededGrid(shape, field + 1, dtype) } = job;
  const inputs = new Map([...stencil.inputs].map(([name, field]) => [name, input(field)]));
  const scalars = new Map(stencil.scalars.map((name, at) => [name, 1.25 + at / 2]));
  const options = { steps: job.steps ?? 1, boundary, dtype, scalars };
  const run = prepareRun(stencil, inputs, options);
  const stride = stridesOf(shape, padding);
  const places = offsets(shape, stride);
  const Data = dtype === 'f64' ? Float64Array : Float32Array;
  const span = places[places.length - 1] + 1;
  const bytes = span * Data.BYTES_PER_ELEMENT;
  const before = run.fields.map((dense, field) => {
    const data = new Data(span).fill(CANARY);
    const starts = stencil.fields[field].role === 'input' || job.steps === 0;
    if (starts) for (const [cell, place] of places.entries()) data[place] = dense[cell];
    return data;
  });
  const three = (values: readonly number[]): number[] => [0, 1, 2].map((axis) => values[axis] ?? 0);
  const sizes = [job.kernel, ...three(shape), ...three(stride), padding, job.steps ?? -1, job.threads ?? 1];
  const words = BigInt64Array.from([...sizes, before.length, bytes, Number(atEnd)], BigInt);
  const values = Float64Array.from({ length: 8 }, (_, at) => run.scalars[at] ?? 0);

  function fault(reply: Buffer): string | undefined {
    if (reply.readBigInt64LE(0) !== 0n) return `status ${reply.readBigInt64LE(0)}`;
    const after = before.map(
      (_, f) => new Data(Uint8Array.from(reply.subarray(8 + f * bytes, 8 + (f + 1) * bytes)).buffer),
    );
    job.inspect?.(after);
    const cells = new Set(padding > 0 ? places : []);
    if (padding > 0 && after.some((data) => data.some((x, at) => x !== CANARY && !cells.has(at))))
      return 'wrote padding';
    const resultPlaces = offsets(run.resultShape, padding > 0 ? stride : stridesOf(run.resultShape, 0));
    const fieldOf = (name: string): number => stencil.results.get(name) ?? 0;
    const { reach } = stencil.statements[stencil.statements.length - 1];
    const inRim = (cell: number): boolean =>
      stridesOf(run.resultShape, 0).some((step, axis) => {
        const x = Math.floor(cell / step) % run.resultShape[axis];
        return boundary.modes[axis] === 'fixed' && (x < reach.below[axis] || x >= shape[axis] - reach.above[axis]);
      });
    for (const [name, { data }] of evaluate(stencil, inputs, options)) {
      // One step leaves a result where the chains would take it from.
      const chain = stencil.chains.find((fields) => fields.includes(fieldOf(name)));
      const field = job.steps === undefined && chain ? chain[chain.indexOf(fieldOf(name)) - 1] : fieldOf(name);
      if (job.steps === undefined && field !== 0) continue;
      const scale = Array.from(data).reduce(
        (most: number, x: number) => (Number.isFinite(x) ? Math.max(most, Math.abs(x)) : most),
        0,
      );
      const tolerance = (dtype === 'f64' ? 1e-12 : 2e-4) * scale;
      for (const [cell, place] of resultPlaces.entries()) {
        const [actual, expected] = [after[field][place], job.steps === undefined && inRim(cell) ? CANARY : data[cell]];
        if (!Object.is(actual, expected) && !(Math.abs(actual - expected) <= tolerance)) {
          return `${name}[${cell}] is ${actual}, not ${expected}`;
        }
      }
    }
    return undefined;
  }
  const request = Buffer.concat([words, values, ...before].map((array) => Buffer.from(array.buffer)));
  return { request, replyBytes: 8 + before.length * bytes, fault };
}

/** Runs each job twice, with its grids against a guard page at their start and at their end, and lists what is wrong. */
export function runGuarded(program: Program, jobs: readonly Job[], launcher: readonly string[] = []): string[] {
  const runs = jobs.flatMap((job) =>
    [false, true].map((end) => ({ job, ...prepare(program.kernels[job.kernel], job, end) })),
  );
  const [command, ...args] = [...launcher, program.path];
  const input = Buffer.concat(runs.map((run) => run.request));
  const env = { ...process.env, OMP_WAIT_POLICY: 'passive' };
  const { stdout, signal, status } = spawnSync(command, args, { input, env, maxBuffer: 2 ** 31 });
  const faults: string[] = [];
  let at = 0;
  for (const { job, replyBytes, fault } of runs) {
    const { stencil, boundary, dtype, summary } = program.kernels[job.kernel];
    const label = `${stencil.name} ${dtype} ${boundary.modes} (${summary}) ${JSON.stringify(job)}`;
    if (stdout.length < at + replyBytes) return [...faults, `${label}: ended with ${signal ?? status}`];
    const found = fault(stdout.subarray(at, at + replyBytes));
    if (found) faults.push(`${label}: ${found}`);
    at += replyBytes;
  }
  return faults;
}
