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

const SHOT = `u[t+1,i,j] = 0.5*u[t,i,j] + 0.2*u[t,i-2,j+1] + 0.1*u[t,i+1,j-1] + 0.1*u[t-1,i,j] + 0.001*d[i]
  u[t+1,end,j] = u[t+1,end-1,j]; u[t+1,x[p],y[p]] += sin(t); line[t,i] = u[t+1,i,7]; trace[t,p] = u[t+1,x[p],y[p]]`;

// Each rank has enough cells for time tiles. The point lies across the cut.
test.for([
  ['coupled fields', example('fdtd-2d'), '1000x210', 'fixed', []],
  ['a ring', CORNERS, '2100x260', 'wrap,reflect', ['--threads', '2']],
  ['a source and recordings', SHOT, '1400x260', 'nearest', ['--in', 'x=699.5', '--in', 'y=3.25']],
])(
  'with halos that are several steps deep, %s agrees with the reference',
  async ([, stencil, shape, boundary, more], context) => {
    need(context, 'mpicc', 'mpirun');
    const args = ['--shape', shape, '--ranks', '2', '--boundary', boundary, '--steps', '11', '--check', ...more];
    const { status, stderr } = await sm(['run', stencil, ...args]);
    expect(stderr).toMatch(/2 MPI ranks.*check passed/s);
    expect(status).toBe(0);
  },
);

test('halos are deep on large parts alone', async (context) => {
  need(context, 'mpicc', 'mpirun');
  const cwd = scratchFolder(context);
  await sm(['compile', CORNERS, '--mpi', '--isa', 'neon', '-o', 'k.c'], { cwd });
  const main = `#include <stdio.h>
    #include "k.h"
    int main(void) {
      MPI_Init(NULL, NULL);
      for (ptrdiff_t rows = 300; rows < 4000; rows *= 7) {
        k_mpi_part part;
        k_mpi_split(MPI_COMM_WORLD, (ptrdiff_t[]){rows, 260}, &part);
        if (part.start[0] > 0) printf("%td ", part.first[0]);
      }
      return MPI_Finalize();
    }`;
  writeFileSync(join(cwd, 'main.c'), main);
  expect(spawnSync('mpicc', ['main.c', 'k.c', '-o', 'main'], { cwd }).status).toBe(0);
  const env = { ...process.env, OMPI_ALLOW_RUN_AS_ROOT: '1', OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1' };
  const run = spawnSync('mpirun', ['--oversubscribe', '-n', '2', './main'], { cwd, env, encoding: 'utf8' });
  expect(run.stdout).toBe('2 16 ');
});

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
