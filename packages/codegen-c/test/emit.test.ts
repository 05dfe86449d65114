import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, type Kernel } from '@sm/ir';
import { describe, expect, type TestContext, test } from 'vitest';
import { compile } from '../../../tooling/testing/guarded';
import { CROSS_TOOLS, need, scratchFolder } from '../../../tooling/testing/tools';
import { compilerFlags, emitC, emitHeader } from '../src';
import { checkName } from '../src/names';
import { simdHelpers } from '../src/units/simd-helpers';
import { gatherKernel, tileKernel } from './schedules';

const SIMD = { unit: 'simd', bits: 128 } as const;
const SME = { unit: 'sme', bits: 256 } as const;
const STRICT = ['-Wall', '-Wextra'];

/** Writes each kernel's two files, and any others, to a new folder. */
function folderWith(context: TestContext, kernels: Record<string, Kernel>, others: Record<string, string> = {}) {
  const folder = scratchFolder(context);
  for (const [name, kernel] of Object.entries(kernels)) {
    const { source, header } = emitC(kernel, { name });
    writeFileSync(join(folder, `${name}.c`), source);
    writeFileSync(join(folder, `${name}.h`), header);
  }
  for (const [name, text] of Object.entries(others)) writeFileSync(join(folder, name), text);
  return folder;
}

const run = (folder: string, ...[command, ...args]: string[]) =>
  execFileSync(command, args, { cwd: folder, encoding: 'utf8' });

test.for(['2x', 'a-b', '', '_lead', 'x;int y', 'é', 'double', 'class', 'main', 'y1', 'vec', 'size_t', 'SM_OK'])(
  'refuses the name %j',
  (name) => {
    const kernel = gatherKernel('B[i] = A[i-1]', SIMD);
    expect(() => emitC(kernel, { name })).toThrow(InputError);
    expect(() => emitHeader(kernel, { name })).toThrow(InputError);
  },
);

test("users' text stays text, their names collide with nothing, and the first comment's command works", (context) => {
  need(context, 'cc', 'clang-19');
  // With the kernel named grid, the variable for the grid named copy is spelled as one of the routines is.
  const plain = gatherKernel('double[t+1,i] = restrict * double[t,i-1] + copy[i] + update0[i] + __proto__[i]', SIMD);
  const text = 'a */ #error /* b ??/\n*\\\n/ c\\ \r*/\u2028\u202e\0\ud800 ??) \\';
  const kernel = { ...plain, summary: text, stencil: { ...plain.stencil, name: text, source: `${text}\n${text}` } };
  const folder = folderWith(context, { grid: kernel });
  const { source } = emitC(kernel, { name: 'grid' });
  const command = /^ \* {5}(cc .*)$/m.exec(source.slice(0, source.indexOf('*/')))?.[1].split(' ') ?? [];
  compile([...command, ...STRICT, '-trigraphs'], folder);
  compile(['clang-19', '-std=c99', ...STRICT, '-fsyntax-only', 'grid.c', '-include', 'grid.h'], folder);
});

test('a C++ program links several kernels, gets exact constants and named errors, and may have huge strides', (context) => {
  need(context, 'gcc', 'g++');
  const kernels = {
    exact: gatherKernel('B[i,j] = 8/315 * A[i-1,j]', SIMD),
    single: gatherKernel('B[i] = 8/315 * A[i]', { ...SIMD, dtype: 'f32' }),
    outside: gatherKernel('B[i] = A[i-1]', { ...SIMD, boundary: 'constant', cval: Number.NEGATIVE_INFINITY }),
    unknown: gatherKernel('B[i] = A[i-1]', { ...SIMD, boundary: 'constant', cval: Number.NaN, dtype: 'f32' }),
  };
  const main = `${Object.keys(kernels)
    .map((name) => `#include "${name}.h"\n`)
    .join('')}
    #include <cassert>
    #include <cmath>
    #include <sys/mman.h>
    int main() {
      const ptrdiff_t far = (1l << 31) + 8, shape[] = {2, 1}, stride[] = {far, 1};
      auto in = (double *)mmap(0, 8 * (far + 8), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0);
      double *out = in + 4, pair[2] = {1, 2};
      in[0] = 1;
      assert(exact(shape, stride, out, in) == SM_OK && out[far] == 8.0 / 315);
      assert(exact(shape, stride, in, in) == SM_ERROR_OVERLAP);
      assert(exact_steps(shape, stride, -1, out, in) == SM_ERROR_ARGUMENT);
      assert(outside(shape, 0, out, pair) == SM_OK && out[0] == -INFINITY && out[1] == 1);
      float ones[2] = {1, 1}, result[2];
      assert(single(shape, 0, result, ones) == SM_OK && result[1] == (float)(8.0 / 315));
      assert(unknown(shape, 0, result, ones) == SM_OK && std::isnan(result[0]) && result[1] == 1);
    }`;
  const folder = folderWith(context, kernels, { 'main.cpp': main });
  compile(['gcc', ...STRICT, '-c', ...Object.keys(kernels).map((name) => `${name}.c`)], folder);
  compile(['g++', ...STRICT, 'main.cpp', ...Object.keys(kernels).map((name) => `${name}.o`), '-o', 'main'], folder);
  expect(run(folder, './main')).toBe('');
});

test.for(['g++', 'clang++-19'])('the source links with its header when %s compiles it as C++', (compiler, context) => {
  need(context, compiler);
  const main = `#include "k.h"
    int main() {
      const ptrdiff_t shape[] = {3};
      double in[] = {1, 4, 9}, out[3];
      return k(shape, nullptr, out, in) != SM_OK || out[1] != 1;
    }`;
  const folder = folderWith(context, { k: gatherKernel('B[i] = sqrt(A[i-1])', SIMD) }, { 'main.cpp': main });
  compile([compiler, ...STRICT, '-O1', '-x', 'c++', 'k.c', 'main.cpp', '-o', 'main'], folder);
  expect(run(folder, './main')).toBe('');
});

test('names outside ASCII can be told apart in C', () => {
  const { header } = emitC(gatherKernel('B[i] = π*A[i-1] + é*Δt[i] + è*温度[i]', SIMD), { name: 'k' });
  for (const name of ['scalar_pi', 'scalar_u00e9', 'scalar_u00e8', 'grid_Delta_t', 'grid_u6e29_u5ea6']) {
    expect(header).toMatch(new RegExp(`\\b${name}[,)]`));
  }
});

describe('sme', () => {
  const kernel = tileKernel('2d5p', { ...SME, boundary: 'wrap' });
  const flags = [...compilerFlags(kernel), ...STRICT];

  test.for([
    ['clang-19', 'arm64-apple-macos', '_memmove _sysctlbyname'],
    ['clang-22', 'aarch64-none-elf', 'getauxval memmove'],
  ])('%s for %s needs no support routine, and has SVE only in streaming bodies', ([clang, target, needs], context) => {
    need(context, clang, 'llvm-nm-19', 'llvm-objdump-19');
    const folder = folderWith(context, { k: kernel });
    compile([clang, `--target=${target}`, '-ffreestanding', ...flags, '-c', 'k.c'], folder);
    expect(run(folder, 'llvm-nm-19', '-uj', 'k.o').trim().split('\n').join(' ')).toBe(needs);
    const functions = run(folder, 'llvm-objdump-19', '-d', '--no-show-raw-insn', '--mattr=+all', 'k.o').split(
      /^\w+ </m,
    );
    const scalable = functions.filter((text) => /\b[zp]\d+\b|\b(addvl|addpl|rdvl|cnt[bhwd]|inc[bhwd])\b/.test(text));
    expect(scalable.map((text) => /^_?(\w+)/.exec(text)?.[1]).sort()).toEqual([
      'k_edge0_streaming',
      'k_sweep0_streaming',
    ]);
  });

  test("a call saves its caller's dormant ZA, keeps d8 to d15, and leaves streaming mode", (context) => {
    need(context, 'clang-19', ...CROSS_TOOLS);
    const each = (text: (n: number) => string) => Array.from({ length: 8 }, (_, n) => text(8 + n)).join(' ');
    const main = `#include <assert.h>
      #include <stdint.h>
      #include <string.h>
      #include "k.h"
      static unsigned char live[32][32], saved[32][32];
      static double in[81], out[81];
      int main(void) {
        struct { void *buffer; uint16_t rows; uint8_t reserved[6]; } block = {saved, 31, {0}};
        for (int n = 0; n < 1024; n++) live[n / 32][n % 32] = (unsigned char)(n % 251 + 1);
        __asm__ volatile("smstart za");
        for (int row = 0; row < 32; row++) __asm__ volatile("mov w12, %w0; ldr za[w12, 0], [%1]" : : "r"(row), "r"(live[row]) : "x12", "memory");
        __asm__ volatile("msr tpidr2_el0, %0" : : "r"(&block) : "memory");
        ${each((n) => `register double d${n} __asm__("d${n}") = ${n}; __asm__ volatile("" : "+w"(d${n}));`)}
        int status = k((ptrdiff_t[]){9, 9}, NULL, out, in);
        ${each((n) => `__asm__ volatile("" : "+w"(d${n})); assert(d${n} == ${n});`)}
        uint64_t pending, modes;
        __asm__ volatile("mrs %0, tpidr2_el0; mrs %1, svcr" : "=r"(pending), "=r"(modes) : : "memory");
        assert(status == SM_OK && pending == 0 && modes == 0);
        assert(memcmp(live, saved, 31 * 32) == 0 && saved[31][0] == 0);
      }`;
    const folder = folderWith(context, { k: kernel }, { 'main.c': main });
    compile(['clang-19', '--target=aarch64-linux-gnu', '-static', ...flags, 'main.c', 'k.c', '-o', 'main'], folder);
    expect(run(folder, 'qemu-aarch64', '-cpu', 'max,sme_fa64=off,sme-default-vector-length=32', './main')).toBe('');
  });
});

test('no kernel may take the name of a SIMD helper', () => {
  const names = Object.keys(simdHelpers('f32', 8));
  expect(names).toContain('pinat');
  for (const name of names) expect(() => checkName(name), name).toThrow(/already means something/);
});
