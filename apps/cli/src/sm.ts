import { Command } from 'commander';
import manifest from '../package.json';
import { COMMANDS } from './commands/index';
import { report } from './system/errors';
import { OUTLIVES_HANG_UP } from './system/hang-up';

const program: Command = new Command('sm')
  .description("A stencil compiler for Arm SME's outer-product unit and for any CPU's vectors.")
  .version(manifest.version)
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error: /, 'sm: ')) })
  .exitOverride()
  .addHelpText(
    'after',
    `
Examples:
  sm run 2d9p --shape 64x64 --steps 20
  sm run 'B[i,j] = A[i-1,j] - A[i+1,j]' --in grid.npy --out result.npy
  sm compile star3d-r4 --target sme -o kernel.c

The exit status is 0 on success, 2 for bad input, and 1 otherwise.`,
  );
for (const register of COMMANDS) register(program);

// A reader such as `head` may close a pipe when it has seen enough. The command goes on, since it may have files to write.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.exit(report(error));
});
process.stderr.on('error', () => {});
if (OUTLIVES_HANG_UP) process.on('SIGHUP', () => {});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
