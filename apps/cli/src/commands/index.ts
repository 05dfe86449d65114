import type { Command } from 'commander';

/** Each adds one command to the program. `sm --help` lists them in this order. */
export const COMMANDS: readonly ((program: Command) => void)[] = [];
