// Planned kernels on real SME instructions under QEMU, against guard pages: as assembly, and as C from both compilers.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compilerFlags, emitC, emitHeader } from '@sm/codegen-c';
import { parseStencil, presetStencil, seededGrid, walk } from '@sm/ir';
import { emulate, planStencil, toAssembly } from '@sm/planner';
import { expect, test } from 'vitest';
import { buildGuarded, compile, runGuarded } from '../testing/guarded';
import { Random, randomCase, randomRollingCase, randomSme2Case, spoiledGrid } from '../testing/random';
import { randomLargeCase } from '../testing/random-large';
import { CROSS_TOOLS, need, needSme2Qemu, scratchFolder, smeLauncher } from '../testing/tools';

const COVERS = ['parallel', 'orthogonal', 'hybrid', 'minimal', 'diagonal', 'factored'];
const CROSS = ['--target=aarch64-linux-gnu', '-static', '-fuse-ld=lld'];
const bytesOf = (data) => Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString('base64');

/** What a case does for the caches. Its cache blocks count only if every grid that it runs on has several. */
function cacheMeasuresOf({ kernel, runs }) {
  const measures = [];
  for (const { body } of kernel.routines) {
    walk(body, (node) => {
      if (node.op === 'prefetch') measures.push('prefetch');
      if (node.op === 'store' && node.streaming) measures.push('non-temporal stores');
    });
  }
  const [, extent] = /cache blocks of all x (\d+)/.exec(kernel.summary) ?? [];
  if (runs.every(({ shape }) => shape[1] > Number(extent))) measures.push('cache blocks');
  return measures;
}

/** Plans for large grids of these ranks, which are checked to have what plans without a shape lack. */
function largeCases(random, svl, ranks) {
  const cases = ranks.map((rank) => randomLargeCase(random, svl, rank));
  expect(new Set(cases.flatMap(cacheMeasuresOf))).toEqual(new Set(['prefetch', 'non-temporal stores', 'cache blocks']));
  return cases;
}

function jobsOf(cases) {
  return cases.flatMap(({ kernel, runs }, at) => [
    { kernel: at, shape: runs[0].shape, padding: 3, input: (field) => spoiledGrid(runs[0].shape, field, kernel.dtype) },
    { kernel: at, ...runs[1] },
  ]);
}

/** Runs the cases against the reference, and those with steps against the emulator too, bit for bit. */
function expectSameAsEmulator(program, cases, svl) {
  let compared = 0;
  const jobs = jobsOf(cases).map((job) => {
    if (job.steps === undefined) return job;
    const { kernel } = cases[job.kernel];
    const { inputs, scalars, results } = kernel.stencil;
    const { grids } = emulate(
      kernel,
      new Map([...inputs].map(([name, field]) => [name, seededGrid(job.shape, field + 1, kernel.dtype)])),
      {
        steps: job.steps,
        scalars: new Map(scalars.map((name, at) => [name, 1.25 + at / 2])),
      },
    );
    const inspect = (fields) => {
      for (const [name, { data }] of grids)
        expect(bytesOf(fields[results.get(name)].subarray(0, data.length))).toBe(bytesOf(data));
      compared++;
    };
    return { ...job, inspect };
  });
  expect(runGuarded(program, jobs, smeLauncher(svl))).toEqual([]);
  expect(compared).toBe(2 * cases.length);
}

test.for([128, 256, 512, 1024, 2048])(
  'at %i bits, assembly is right and the emulator matches it bit for bit',
  (svl, context) => {
    need(context, 'clang-19', ...CROSS_TOOLS);
    const random = new Random(svl);
    const cases = (svl < 1024 ? [...COVERS, ...COVERS] : COVERS).map((cover) => randomCase(random, svl, cover));
    cases.push(...largeCases(random, svl, [1, 2, 3]));
    if (svl < 2048) cases.push(randomRollingCase(random, svl), randomRollingCase(random, svl));
    const functions = parseStencil('B[i] = exp(A[i-1]) + abs(A[i] - 0.5)^A[i+1] / sqrt(A[i]) - min(A[i], 0.4)');
    cases.push({ kernel: planStencil(functions, { svl }).kernel, runs: [{ shape: [9] }, { shape: [77], steps: 1 }] });
    const program = buildGuarded(
      scratchFolder(context),
      ['clang-19', ...CROSS],
      cases.map(({ kernel }) => kernel),
      's',
    );
    expectSameAsEmulator(program, cases, svl);
  },
);

test.for([
  ['clang-19', 128],
  ['clang-22', 256],
  ['clang-19', 512],
  ['clang-22', 1024],
  ['clang-22', 2048],
])('every cover in C builds cleanly and is right with %s at %i bits', ([clang, svl], context) => {
  need(context, clang, ...CROSS_TOOLS);
  const random = new Random(svl + 1);
  const cases = COVERS.map((cover) => randomCase(random, svl, cover));
  cases.push(...largeCases(random, svl, [2, 3]));
  if (svl < 2048) cases.push(randomRollingCase(random, svl));
  const kernels = cases.map(({ kernel }) => kernel);
  const flags = compilerFlags({ ...kernels[0], dtype: 'f64' });
  const program = buildGuarded(scratchFolder(context), [clang, ...CROSS, ...flags], kernels);
  expect(runGuarded(program, jobsOf(cases), smeLauncher(svl))).toEqual([]);
});

test.for([128, 256, 512, 1024, 2048])(
  'at %i bits, SME2 is right as assembly and as C from both compilers',
  (svl, context) => {
    need(context, 'clang-19', 'clang-22', ...CROSS_TOOLS);
    needSme2Qemu(context);
    const random = new Random(svl + 2 + 1000 * Number(process.env.SME2_SEED ?? 0));
    const cases = ['array', 'array', 'shared', 'tiles'].map((kind) => randomSme2Case(random, svl, kind));
    const kernels = cases.map(({ kernel }) => kernel);
    expectSameAsEmulator(buildGuarded(scratchFolder(context), ['clang-19', ...CROSS], kernels, 's'), cases, svl);
    for (const clang of ['clang-19', 'clang-22']) {
      const flags = compilerFlags({ ...kernels[0], dtype: 'f64' });
      const program = buildGuarded(scratchFolder(context), [clang, ...CROSS, ...flags], kernels);
      expect(runGuarded(program, jobsOf(cases), smeLauncher(svl))).toEqual([]);
    }
  },
);

test('assembly returns a code on a CPU without SME, or with another vector length', (context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  const program = buildGuarded(
    scratchFolder(context),
    ['clang-19', ...CROSS],
    [planStencil(presetStencil('2d5p')).kernel],
    's',
  );
  const on = (launcher) => runGuarded(program, [{ kernel: 0, shape: [5, 5] }], launcher)[0];
  expect(on(['qemu-aarch64', '-cpu', 'cortex-a72'])).toMatch(/status 3$/);
  expect(on(smeLauncher(256))).toMatch(/status 4$/);
});

/** The exit status of a program that calls the kernel `k`, which is in C or in assembly. */
function statusOf(main, language, clang, context) {
  need(context, clang, ...CROSS_TOOLS);
  const folder = scratchFolder(context);
  const { kernel } = planStencil(presetStencil('2d5p'));
  writeFileSync(
    join(folder, `k.${language}`),
    language === 's' ? toAssembly(kernel, 'k') : emitC(kernel, { name: 'k' }).source,
  );
  writeFileSync(join(folder, 'k.h'), emitHeader(kernel, { name: 'k' }));
  writeFileSync(join(folder, 'main.c'), main);
  compile([clang, ...CROSS, ...compilerFlags(kernel), 'main.c', `k.${language}`, '-lm', '-o', 'main'], folder);
  const [command, ...args] = smeLauncher(512);
  return spawnSync(command, [...args, join(folder, 'main')]).status;
}

/** Keeps a row in ZA behind a lazy save, and a value in d8, across a call of the kernel. */
const CALLER = String.raw`
#include <stdint.h>
#include <string.h>
#include "k.h"
int main(void) {
  static double in[25], out[25], row[8] = {1, 2, 3, 4, 5, 6, 7, 8}, saved[64][8] __attribute__((aligned(16)));
  static struct { void *buffer; uint16_t slices; } __attribute__((aligned(16))) block = {saved, 64};
  const ptrdiff_t shape[2] = {5, 5};
  register double kept __asm__("d8") = 42;
  void *pending;
  __asm__ volatile("smstart za\n mov w12, #9\n ldr za[w12, 0], [%1]\n msr tpidr2_el0, %2" : "+w"(kept) : "r"(row), "r"(&block) : "x12", "memory");
  const int status = k(shape, 0, out, in);
  __asm__ volatile("mrs %0, tpidr2_el0" : "=r"(pending), "+w"(kept) : : "memory");
  return status ? 1 : pending ? 2 : memcmp(saved[9], row, sizeof row) ? 3 : kept != 42 ? 4 : 0;
}
`;

test.for(['s', 'c'])("k.%s saves a caller's dormant ZA, and keeps its registers", (language, context) => {
  expect(statusOf(CALLER, language, 'clang-19', context)).toBe(0);
});

/** Calls both entries with no flag raised and with one, and once with arguments that are refused. */
const FLAG_WATCHER = `
#include <fenv.h>
#include "k.h"
int main(void) {
  static double in[25], out[25];
  const ptrdiff_t shape[2] = {5, 5};
  if (k(shape, 0, out, in) || fetestexcept(FE_ALL_EXCEPT)) return 1;
  if (k_steps(shape, 0, 3, in, out) || fetestexcept(FE_ALL_EXCEPT)) return 2;
  feraiseexcept(FE_DIVBYZERO);
  if (k(shape, 0, out, in) || fetestexcept(FE_ALL_EXCEPT) != FE_DIVBYZERO) return 3;
  if (k_steps(shape, 0, 3, in, out) || fetestexcept(FE_ALL_EXCEPT) != FE_DIVBYZERO) return 4;
  return !k(0, 0, out, in) || fetestexcept(FE_ALL_EXCEPT) != FE_DIVBYZERO ? 5 : 0;
}
`;

test.for([
  ['s', 'clang-19'],
  ['c', 'clang-19'],
  ['c', 'clang-22'],
])("k.%s from %s keeps a caller's floating-point exception flags", ([language, clang], context) => {
  expect(statusOf(FLAG_WATCHER, language, clang, context)).toBe(0);
});
