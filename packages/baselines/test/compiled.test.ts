import { compilerFlags } from '@sm/codegen-c';
import { parseStencil } from '@sm/ir';
import { expect, test } from 'vitest';
import { buildGuarded, runGuarded } from '../../../tooling/testing/guarded';
import { CROSS_TOOLS, need, scratchFolder } from '../../../tooling/testing/tools';
import { planBaseline } from '../src';

const CASES = [
  ['B[i] = 0.3*A[i-2] + 0.5*A[i] + 0.1*A[i+1]', [[2], [9], [333]]],
  [
    'B[i,j] = 0.2*A[i-1,j-1] + 0.3*A[i,j+2] - 0.1*A[i+1,j] + 0.4*A[i,j]',
    [
      [5, 4],
      [25, 10],
      [41, 78],
    ],
  ],
  [
    'B[i,j,k] = 0.2*A[i-1,j,k] + 0.3*A[i,j+1,k] + 0.4*A[i,j,k-1] + 0.1*A[i+1,j,k]',
    [
      [3, 2, 2],
      [23, 6, 8],
      [20, 4, 21],
    ],
  ],
] as const;

function faults(context, isa, command, launcher = []) {
  const planned = CASES.flatMap(([text, shapes]) =>
    ['dlt', 'tv'].map((method) => ({
      shapes,
      kernel: planBaseline(parseStencil(text), { method, isa, shape: shapes[1] }),
    })),
  );
  const kernels = planned.map(({ kernel }) => kernel);
  const program = buildGuarded(scratchFolder(context), [...command, ...compilerFlags(kernels[0]), '-O1'], kernels);
  // An odd count leaves a step to the plain loop.
  const jobs = planned.flatMap(({ shapes }, kernel) =>
    shapes.map((shape, at) => ({ kernel, shape, steps: 17, padding: at === 2 ? 3 : 0 })),
  );
  return runGuarded(program, jobs, launcher);
}

test('the simd C is right, and touches nothing outside its grids', (context) => {
  need(context, 'cc');
  expect(faults(context, 'avx2', ['cc'])).toEqual([]);
});

test('so is the sve C', (context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  const clang = ['clang-19', '--target=aarch64-linux-gnu', '-static'];
  expect(faults(context, 'sve', clang, ['qemu-aarch64', '-cpu', 'max,sve-default-vector-length=64'])).toEqual([]);
});
