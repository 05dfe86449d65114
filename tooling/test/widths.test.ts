// C that is compiled without -march takes the widest vectors that the CPU has, when it runs.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { emitC } from '@sm/codegen-c';
import { parseStencil } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { expect, test } from 'vitest';
import { compile } from '../testing/guarded';
import { need, scratchFolder } from '../testing/tools';

const MAIN = `
#include <stdio.h>
#include "k.h"
int main(void) {
  static double in[100], out[100];
  const ptrdiff_t shape[] = {100};
  for (int i = 0; i < 100; i++) in[i] = 4;
  if (k(shape, NULL, out, in)) return 1;
  printf("%g", out[50]);
  return 0;
}`;

/** Each width has a weight of its own, so that the result shows which one ran. */
const WIDTHS = { avx512: 512, avx2: 256, neon: 128 };

test.for([['gcc'], ['clang-19'], ['g++', '-x', 'c++'], ['clang-22', '-x', 'c++']])('with %s', (compiler, context) => {
  if (process.arch !== 'x64' || process.platform !== 'linux') context.skip('the choice is made on x86 Linux');
  need(context, compiler[0], 'qemu-x86_64');
  const folder = scratchFolder(context);
  const kernels = Object.entries(WIDTHS).map(([isa, bits]) =>
    planSimd(parseStencil(`B[i] = ${bits / 16}*(A[i-1] + A[i+1]) * sqrt(A[i]) + (A[i] % 2)`), { isa }),
  );
  const { source, header } = emitC(kernels, { name: 'k' });
  for (const [file, text] of Object.entries({ 'k.c': source, 'k.h': header, 'main.c': MAIN }))
    writeFileSync(join(folder, file), text);
  compile([...compiler, '-O2', '-Wall', '-Wextra', 'k.c', 'main.c', '-o', 'main'], folder);
  const bitsOn = (...launcher) => {
    const [command, ...args] = [...launcher, join(folder, 'main')];
    return Number(spawnSync(command, args, { encoding: 'utf8' }).stdout);
  };
  expect(bitsOn('qemu-x86_64', '-cpu', 'Nehalem')).toBe(128);
  expect(bitsOn('qemu-x86_64', '-cpu', 'Haswell')).toBe(256);
  const flags = readFileSync('/proc/cpuinfo', 'utf8');
  expect(bitsOn()).toBe(/\bavx512vl\b/.test(flags) ? 512 : /\bavx2\b/.test(flags) ? 256 : 128);
});
