import type { Grid, Kernel } from '@sm/ir';
import { expect, test } from 'vitest';
import { buildGuarded, type Job, runGuarded } from '../../../tooling/testing/guarded';
import { CROSS_TOOLS, need, scratchFolder } from '../../../tooling/testing/tools';
import { compilerFlags } from '../src';
import { type Case, gatherKernel, tileKernel } from './schedules';

const FUNCTIONS = 'B[i] = sqrt(abs(A[i-1])) + exp(-A[i]) * gain - min(A[i], 0.5) / max(A[i+1], 2) + abs(A[i])^A[i+1]';
const IGNORING_NAN = 'B[i] = fmax(A[i-1], 0.25) + 3 * fmin(0.5, A[i]) - fmin(A[i+1], A[i])';

function kernelsFor(target: Case): Kernel[] {
  return [
    gatherKernel('B[i,j] = 0.3*A[i-1,j+2] - 0.7*A[i+1,j] + 0.2*A[i,j-1]', { ...target, boundary: 'constant,reflect' }),
    gatherKernel(FUNCTIONS, { ...target, boundary: 'valid' }),
    gatherKernel(FUNCTIONS, { ...target, dtype: 'f32' }),
    gatherKernel(IGNORING_NAN, target),
  ];
}

const SPECIAL = [0, -0, 1, -1, 0.3, 4, 2.5, 1e-30, Number.NaN, 3, 2, Number.POSITIVE_INFINITY, 7, -3, 0.1];
const special = (): Grid => ({ shape: [SPECIAL.length], data: Float64Array.from(SPECIAL) });

const JOBS: Job[] = [
  ...[1, 3, 8, 21].flatMap((n) => [0, 3].map((padding) => ({ kernel: 0, shape: [7, n], padding }))),
  { kernel: 0, shape: [11, 13], steps: 5 },
  ...[1, 2, 3].flatMap((kernel) => [
    { kernel, shape: [37] },
    { kernel, shape: [SPECIAL.length], input: special },
  ]),
];

const widths = (target: Omit<Case, 'bits'>) => {
  const all = [128, 256, 512].map((bits) => kernelsFor({ ...target, bits }));
  return all[0].map((_, at) => all.map((kernels) => kernels[at]));
};

test.for([
  ['gcc', '-O2', '-march=native'],
  ['gcc', '-O1', '-std=c99', '-pedantic'],
  ['gcc', '-O1', '-march=native', '-DSM_VECTOR_BITS=512', '-ffp-contract=off', '-Wno-psabi'],
  ['clang-19', '-O1', '-DSM_VECTOR_BITS=256'],
  ['clang-22', '-O2', '-march=native'],
])('simd C is right, and links without libm: %s %s %s', (command, context) => {
  need(context, command[0]);
  expect(runGuarded(buildGuarded(scratchFolder(context), command, widths({ unit: 'simd' })), JOBS)).toEqual([]);
});

const CROSS = ['--target=aarch64-linux-gnu', '-static', '-fuse-ld=lld'];

test('simd C is right on NEON', (context) => {
  need(context, 'clang-19', ...CROSS_TOOLS);
  const program = buildGuarded(scratchFolder(context), ['clang-19', '-O2', ...CROSS], widths({ unit: 'simd' }));
  expect(runGuarded(program, JOBS, ['qemu-aarch64', '-cpu', 'cortex-a72'])).toEqual([]);
});

test('sve C is right, and refuses other CPUs', (context) => {
  need(context, ...CROSS_TOOLS);
  const kernels = kernelsFor({ unit: 'sve', bits: 256 });
  const command = ['aarch64-linux-gnu-gcc', '-static', ...compilerFlags(kernels[0])];
  const program = buildGuarded(scratchFolder(context), command, kernels);
  const on = (cpu: string, jobs = JOBS) => runGuarded(program, jobs, ['qemu-aarch64', '-cpu', cpu]);
  expect(on('max,sve-default-vector-length=32')).toEqual([]);
  expect(on('cortex-a72', [JOBS[0]])[0]).toMatch(/status 3$/);
  expect(on('max,sve-default-vector-length=64', [JOBS[0]])[0]).toMatch(/status 4$/);
});

test.for([
  ['clang-19', 128],
  ['clang-22', 512],
] as const)('sme C is right, and refuses other CPUs: %s at %i bits', ([clang, bits], context) => {
  need(context, clang, ...CROSS_TOOLS);
  const target = { unit: 'sme', bits } as const;
  const kernels = [...kernelsFor(target), tileKernel('2d9p', target), tileKernel('2d5p', { ...target, dtype: 'f32' })];
  const program = buildGuarded(scratchFolder(context), [clang, ...CROSS, ...compilerFlags(kernels[0])], kernels);
  const jobs = [...JOBS, { kernel: 4, shape: [12, 23] }, { kernel: 5, shape: [20, 23], steps: 2 }];
  const on = (cpu: string, some = jobs) => runGuarded(program, some, ['qemu-aarch64', '-cpu', cpu]);
  expect(on(`max,sme_fa64=off,sme-default-vector-length=${bits / 8}`)).toEqual([]);
  expect(on('cortex-a72', [JOBS[0]])[0]).toMatch(/status 3$/);
  expect(on('max,sme=off', [JOBS[0]])[0]).toMatch(/status 3$/);
  expect(on('max,sme-default-vector-length=32', [JOBS[0]])[0]).toMatch(/status 4$/);
});
