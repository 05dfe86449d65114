import { isatty } from 'node:tty';

/**
 * Whether this run goes on after a hang-up. Node undoes what `nohup` does to the signal before any of our code runs, so
 * the only sign of `nohup` is its other effect: neither output is a terminal.
 */
export const OUTLIVES_HANG_UP: boolean = !isatty(1) && !isatty(2);
