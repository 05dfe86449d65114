import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CROSS_TOOLS, need } from '../../../tooling/testing/tools';
import { folderWith } from './grids';
import { sm } from './sm';

const MAIN = `#include <stdio.h>
#include "my-shift.h"
int main(void) {
  ptrdiff_t shape[] = {4};
  double in[] = {1, 2, 3, 4}, out[4];
  int status = my_shift(shape, NULL, out, in, 10);
  printf("%d: %g %g %g %g", status, out[0], out[1], out[2], out[3]);
}`;

test.for(['simd', 'sme', 'sve', 'asm'])(
  '--target %s builds and runs, with a scalar as an argument',
  async (target, context) => {
    const cross = target !== 'simd';
    need(context, ...(cross ? ['clang-19', ...CROSS_TOOLS] : ['cc']));
    const cwd = folderWith(context, { 'main.c': MAIN });
    const file = target === 'asm' ? 'my-shift.s' : 'my-shift.c';
    const args = ['B[i] = A[i] + s*A[i-1]', '--target', target, '--boundary', 'wrap', '-o', file];
    const { status, stderr } = await sm(['compile', ...args], { cwd });
    expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining('Run-time arguments: s.') });

    const unit = target === 'sve' ? 'sve' : 'sme+sme-f64f64';
    const [compiler, ...flags] = cross
      ? ['clang-19', '--target=aarch64-linux-gnu', '-static', `-march=armv8-a+${unit}`]
      : ['cc'];
    execFileSync(compiler, [...flags, '-O1', '-Wall', '-Wextra', '-Werror', 'main.c', file, '-lm'], { cwd });
    const qemu = ['qemu-aarch64', '-cpu', 'max,sme-default-vector-length=64,sve-default-vector-length=64'];
    const [program, ...rest] = [...(cross ? qemu : []), './a.out'];
    expect(execFileSync(program, rest, { cwd, encoding: 'utf8' })).toBe('0: 41 12 23 34');
  },
);

test('simd has a plan for each vector width, unless --isa names one', async () => {
  const plans = async (...flags) => (await sm(['compile', '2d5p', ...flags])).stdout.match(/(?<=Plan \(simd, )\d+/g);
  expect(await plans()).toEqual(['8', '4', '2']);
  expect(await plans('--isa', 'avx2', '--dtype', 'f32')).toEqual(['8']);
});

test('--method writes a baseline, for SVE or for every SIMD width', async () => {
  const plans = async (...flags) => (await sm(['compile', '2d5p', ...flags])).stdout.match(/Plan \(.*/g);
  expect(await plans('--target', 'sve', '--method', 'dlt', '--svl', '256')).toEqual([
    expect.stringMatching(/sve, 4.*DLT/),
  ]);
  expect(await plans('--method', 'tv')).toEqual([8, 4, 2].map((levels) => expect.stringContaining(`${levels} levels`)));
});

test("a file name that is no C name still gives a function's name", async (context) => {
  const cwd = folderWith(context);
  await sm(['compile', '1d3p', '-o', '1d3p.c'], { cwd });
  expect(readFileSync(join(cwd, '1d3p.h'), 'utf8')).toContain('int stencil_1d3p(');
});

test.for([
  ['-o k.h', 'where the header goes'],
  ['-o k.c --name 2x', 'not a C identifier'],
  ['-o k.c --target asm --name 2x', 'not a C identifier'],
  ['-o k.c --target sve --method matrix', 'SVE has no outer products'],
  ['-o k.c --target sme --method dlt', 'dlt uses no outer products'],
  ['-o k.c --method tv --boundary wrap', 'the boundary is wrap'],
  ['-o k.c --target smee', "Did you mean 'sme'?"],
])('%s is refused, and writes nothing', async ([flags, message], context) => {
  const cwd = folderWith(context);
  const { status, stderr } = await sm(['compile', '1d3p', ...flags.split(' ')], { cwd });
  expect({ status, stderr, files: readdirSync(cwd) }).toEqual({
    status: 2,
    stderr: expect.stringContaining(message),
    files: [],
  });
});
