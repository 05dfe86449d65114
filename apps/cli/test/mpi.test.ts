import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { need, scratchFolder } from '../../../tooling/testing/tools';
import { sm } from './sm';

const example = (name) => fileURLToPath(new URL(`../../../examples/${name}.stencil`, import.meta.url));
const CORNERS = 'B[i,j] = 0.3*A[i-2,j-1] + 0.1*A[i-1,j+2] + 0.2*A[i,j] + 0.25*A[i+1,j-2] + 0.15*A[i+2,j+1]';

// Four ranks cut a nearly square grid on both axes, so each mode meets a cut and a corner.
test.for([
  [CORNERS, '23x25', 4, 'fixed,wrap', []],
  [CORNERS, '23x25', 4, 'valid,constant', ['--cval', '0.5', '--dtype', 'f32']],
  [CORNERS, '23x25', 4, 'nearest,reflect', ['--threads', '2']],
  [CORNERS, '5x4', 4, 'mirror', []],
  [example('fdtd-2d'), '31x17', 3, 'wrap,fixed', []],
  [example('wave-25'), '19x18x17', 4, 'wrap,fixed,mirror', []],
  ['B[i] = 0.4*A[i-3] + 0.6*A[i+1]', '7', 4, 'wrap', []],
])(
  '%s on %s with %i ranks and the boundary %s agrees with the reference',
  async ([stencil, shape, ranks, boundary, more], context) => {
    need(context, 'mpicc', 'mpirun');
    const args = ['--shape', shape, '--ranks', `${ranks}`, '--boundary', boundary, '--steps', '4', '--check', ...more];
    const { status, stderr } = await sm(['run', stencil, ...args]);
    expect(stderr).toMatch(new RegExp(`${ranks} MPI ranks.*check passed`, 's'));
    expect(status).toBe(0);
  },
);

test('ranks use the files in place, and one that fails leaves the old output', async (context) => {
  need(context, 'mpicc', 'mpirun');
  const cwd = scratchFolder(context);
  const shift = 'B[i,j] = A[i-1,j+1]';
  const run = (args, env = {}) => sm(['run', shift, '--steps', '3', ...args], { cwd, env });
  await sm(['run', shift, '--shape', '41x29', '--on', 'reference', '--out', 'in.npy'], { cwd });
  await run(['--in', 'in.npy', '--on', 'reference', '--out', 'expected.npy']);
  expect((await run(['--in', 'in.npy', '--ranks', '3', '--out', 'out.npy'])).status).toBe(0);
  const expected = readFileSync(join(cwd, 'expected.npy'));
  expect(readFileSync(join(cwd, 'out.npy'))).toEqual(expected);

  // The input loses its last rows after sm has checked it, so only the last rank fails.
  const launcher = '#!/bin/sh\n[ "$1" = --version ] || truncate -s -64 in.npy\nexec mpirun "$@"\n';
  writeFileSync(join(cwd, 'launcher'), launcher, { mode: 0o755 });
  const failed = await run(['--in', 'in.npy', '--ranks', '3', '--out', 'out.npy'], { MPIRUN: './launcher' });
  expect(failed.status).toBe(1);
  expect(failed.stderr).toMatch(/rank 2: .*in\.npy: the file ends too soon/);
  expect(readFileSync(join(cwd, 'out.npy'))).toEqual(expected);
  expect(readdirSync(cwd).sort()).toEqual(['expected.npy', 'in.npy', 'launcher', 'out.npy']);
});

test('--mpi gives C without warnings, and a header for C++', async (context) => {
  need(context, 'mpicc', 'mpicxx');
  const cwd = scratchFolder(context);
  expect((await sm(['compile', example('chip-heat'), '--mpi', '--isa', 'neon', '-o', 'chip.c'], { cwd })).status).toBe(
    0,
  );
  writeFileSync(
    join(cwd, 'main.cpp'),
    '#include "chip.h"\nint main() { return chip_mpi_split(MPI_COMM_WORLD, nullptr, nullptr) != SM_ERROR_ARGUMENT; }\n',
  );
  for (const command of [
    'mpicc -O2 -Wall -Wextra -c chip.c',
    'mpicxx -DOMPI_SKIP_MPICXX -Wall -Wextra main.cpp chip.o -o main',
    './main',
  ]) {
    const [program, ...args] = command.split(' ');
    expect(spawnSync(program, args, { cwd, encoding: 'utf8' })).toMatchObject({ status: 0, stderr: '' });
  }
});

test('--ranks is refused where it cannot work', async () => {
  const emulated = await sm(['run', '2d5p', '--shape', '9x9', '--ranks', '2', '--on', 'emulator']);
  expect([emulated.status, emulated.stderr]).toEqual([2, expect.stringContaining('--ranks runs native code')]);
  const missing = await sm(['run', '2d5p', '--shape', '9x9', '--ranks', '2'], { env: { MPIRUN: 'no-such-launcher' } });
  expect([missing.status, missing.stderr]).toEqual([1, expect.stringContaining("MPIRUN names 'no-such-launcher'")]);
});
