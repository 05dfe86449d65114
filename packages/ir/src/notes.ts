import type { Boundary } from './boundary';
import type { Stencil } from './stencil';

/** What a user should be told about a program that runs, but may not mean what they think. Each names its place. */
export function notesOn({ notes = [] }: Stencil, { modes }: Boundary): string[] {
  return notes.flatMap(({ text, fixedAxes }) => (fixedAxes?.every((axis) => modes[axis] !== 'fixed') ? [] : [text]));
}
