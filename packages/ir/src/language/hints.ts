// What to tell someone who pasted something that is outside the language.

/** By the character. */
export const CHARACTER_HINTS: ReadonlyMap<string, string> = new Map([
  ['\\', 'LaTeX is not read: write a * A[i-1,j].'],
  ['|', "Write abs(x) for a magnitude, and || for 'or'."],
  ['&', "Write && for 'and'. A line goes on by itself if it ends with an operator."],
  ['~', "Write ! for 'not'."],
  ['.', "A name has no point in it: write sqrt(x) for np.sqrt(x), and a name of its own for a struct's member."],
  ['\ufffd', 'The text was decoded wrongly. Save it as UTF-8.'],
]);

export const LOOPS = 'leave the loops out: a statement applies to the whole grid.';
const BRANCHES = 'there is no if statement. Write the condition in the formula, as in B[i] = A[i] > 0 ? A[i] : 0.';
const DECLARATIONS = 'leave declarations out: a grid is known by its indices.';

/** By the word that a statement starts with, where it is no assignment. */
export const STATEMENT_HINTS: ReadonlyMap<string, string> = new Map([
  ...['for', 'do', 'end', 'enddo', 'forall', 'continue'].map((word) => [word, LOOPS] as const),
  ...['if', 'else', 'elif', 'endif'].map((word) => [word, BRANCHES] as const),
  ...['real', 'integer', 'implicit', 'subroutine', 'void'].map((word) => [word, DECLARATIONS] as const),
  ['while', 'leave the loop over time out, and end the run with a line such as: until change < 1e-6'],
]);

/** By a word that stands where an operator should. */
export const WORD_HINTS: ReadonlyMap<string, string> = new Map([
  ['and', "write && for 'and'."],
  ['or', "write || for 'or'."],
  ['if', "write c ? a : b for Python's a if c else b."],
]);

export const SLICES = 'slices are not read. Write the formula for one cell, with indices: A[i-1] for A[:-2].';
export const CASTS = 'leave casts out: all values have one type, and 1/3 is a third.';
export const MACROS = 'Macros are not expanded: write the indices out, as in A[i-1,j].';
export const FLAT = 'flat indices are not read. Give each axis an index of its own: A[i,j] for A[i*n + j].';
export const RESOLUTIONS = 'All grids have one resolution, so an index is not multiplied or divided.';
export const PERIODIC = 'For a periodic grid, write A[i+1] and use the boundary mode wrap.';
