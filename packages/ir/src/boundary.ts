import { InputError } from './error';
import { didYouMean } from './suggest';

export type BoundaryMode = 'fixed' | 'valid' | 'constant' | 'nearest' | 'reflect' | 'mirror' | 'wrap';

/** What a read outside the grid means. */
export interface Boundary {
  /** One for each axis. */
  readonly modes: readonly BoundaryMode[];
  /** What `constant` reads. */
  readonly cval: number;
}

/** Whether a mode leaves out the cells that would read outside the grid. These are the rim. */
export const hasRim = (mode: BoundaryMode): boolean => mode === 'fixed' || mode === 'valid';

/** Whether such cells are computed, on any axis. They are then the edge. */
export const hasEdges = ({ modes }: Boundary): boolean => !modes.every(hasRim);

const MODES: readonly BoundaryMode[] = ['fixed', 'valid', 'constant', 'nearest', 'reflect', 'mirror', 'wrap'];

/** What other tools and textbooks call them. These are suggested, not accepted, since their meanings vary. */
const OTHER_NAMES: ReadonlyMap<string, BoundaryMode> = new Map([
  ['periodic', 'wrap'],
  ['circular', 'wrap'],
  ['dirichlet', 'fixed'],
  ['neumann', 'nearest'],
  ['clamp', 'nearest'],
  ['edge', 'nearest'],
  ['replicate', 'nearest'],
  ['symmetric', 'reflect'],
  ['zero', 'constant'],
]);

function parseMode(word: string): BoundaryMode {
  const mode = MODES.find((known) => known === word);
  if (mode) return mode;
  const other = OTHER_NAMES.get(word.toLowerCase());
  const hint = other ? ` Did you mean '${other}'?` : didYouMean(word, MODES);
  throw new InputError(`'${word}' is not a boundary mode.${hint} The modes are ${MODES.join(', ')}.`);
}

/** Reads one mode for every axis, as in `wrap`, or one for each, as in `wrap,nearest`. */
export function parseBoundary(text: string, rank: number, cval: number = 0): Boundary {
  const modes = text.split(',').map((word) => parseMode(word.trim()));
  if (modes.length === 1) return { modes: Array.from({ length: rank }, () => modes[0]), cval };
  if (modes.length === rank) return { modes, cval };
  throw new InputError(
    `the boundary '${text}' has ${modes.length} modes, but the stencil is ${rank}D. Give one mode, or one for each axis.`,
  );
}
