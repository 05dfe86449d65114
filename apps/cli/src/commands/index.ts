import type { Command } from 'commander';
import { registerCompile } from './compile';
import { registerDoctor } from './doctor';
import { registerExec } from './exec';
import { registerRun } from './run';

/** Each adds one command to the program. `sm --help` lists them in this order. */
export const COMMANDS: readonly ((program: Command) => void)[] = [
  registerRun,
  registerCompile,
  registerExec,
  registerDoctor,
];
