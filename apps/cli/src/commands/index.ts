import type { Command } from 'commander';
import { registerBench } from './bench';
import { registerCmake } from './cmake';
import { registerCompile } from './compile';
import { registerDoctor } from './doctor';
import { registerExec } from './exec';
import { registerLibrary } from './library';
import { registerPlan } from './plan';
import { registerReproduce } from './reproduce';
import { registerRun } from './run';
import { registerSelftest } from './selftest';
import { registerSimulate } from './simulate';

/** Each adds one command to the program. `sm --help` lists them in this order. */
export const COMMANDS: readonly ((program: Command) => void)[] = [
  registerRun,
  registerCompile,
  registerCmake,
  registerLibrary,
  registerPlan,
  registerSimulate,
  registerExec,
  registerReproduce,
  registerBench,
  registerDoctor,
  registerSelftest,
];
