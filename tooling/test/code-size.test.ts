// Generated C must stay quick to compile, and fit a small stack in a debug build.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { emitC } from '@sm/codegen-c';
import { parseStencil, presetStencil } from '@sm/ir';
import { planSimd } from '@sm/planner';
import { expect, test } from 'vitest';
import { compile } from '../testing/guarded';
import { need, scratchFolder } from '../testing/tools';

const ISAS = ['avx512', 'avx2', 'neon'];
const offsets = (n) => `[i+${(n % 23) - 11},j+${Math.floor(n / 23) - 11}]`;
const PRODUCTS = parseStencil(
  `B[i,j] = ${Array.from({ length: 499 }, (_, n) => `A${offsets(n)}*C${offsets(n)}`).join(' + ')}`,
);

test.for(ISAS)('a sum of 499 products is written out twice for %s: for vectors, and for narrower rows', (isa) => {
  const { source } = emitC(planSimd(PRODUCTS, { isa, shape: [64, 64] }), { name: 'k' });
  expect(source.match(/vfma\(/g).length).toBeLessThan(2 * 499 + 10);
});

test.for(['gcc', 'clang-19'])("a debug build by %s fits a thread's stack of 128 kB", (compiler, context) => {
  need(context, compiler);
  const folder = scratchFolder(context);
  const functions = parseStencil('B[i,j] = exp(A[i-1,j]) + A[i,j]^C[i,j+1] + exp(C[i,j] - A[i+1,j])');
  for (const stencil of [presetStencil('box3d-r2'), presetStencil('box2d-r4'), functions, PRODUCTS]) {
    const kernels = ISAS.map((isa) => planSimd(stencil, { isa }));
    writeFileSync(join(folder, 'k.c'), emitC(kernels, { name: 'k' }).source);
    compile([compiler, '-O0', '-march=native', '-fstack-usage', '-c', 'k.c'], folder);
    const frames = readFileSync(join(folder, 'k.su'), 'utf8').match(/(?<=\t)\d+(?=\t)/g);
    expect(Math.max(...frames), stencil.name.slice(0, 40)).toBeLessThan(100_000);
  }
});
