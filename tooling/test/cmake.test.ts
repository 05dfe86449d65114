// A CMake project outside the checkout, with a caller in C and one in Fortran.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { need, scratchFolder } from '../testing/tools';

const root = fileURLToPath(new URL('../..', import.meta.url));

test('sm_add_library serves C and Fortran, optimizes a debug build, and follows its stencil', (context) => {
  need(context, 'cmake', 'make', 'gfortran');
  const cwd = join(scratchFolder(context), 'my project');
  cpSync(join(root, 'apps/docs/examples/cmake'), cwd, { recursive: true });
  const run = (program, ...args) => execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  const module = run(process.execPath, join(root, 'apps/cli/dist/sm.js'), 'cmake').trim();
  run(
    'cmake',
    '-B',
    'build',
    `-DSM_MODULE=${module}`,
    '-DCMAKE_BUILD_TYPE=Debug',
    '-DCMAKE_EXPORT_COMPILE_COMMANDS=ON',
  );
  const results = () => {
    run('cmake', '--build', 'build');
    return ['in_c', 'in_fortran'].map((name) => Number(run(join(cwd, 'build', name))));
  };
  expect(results()).toEqual([0.6, 0.6]);
  const commands = JSON.parse(readFileSync(join(cwd, 'build/compile_commands.json'), 'utf8'));
  expect(commands.find(({ file }) => file.endsWith('heat.c')).command).toMatch(/-O2 .*=native/);

  writeFileSync(join(cwd, 'heat.stencil'), 'u[t+1,i,j] = 5 * k * u[t,i,j]');
  expect(results()).toEqual([0.5, 0.5]);
});
