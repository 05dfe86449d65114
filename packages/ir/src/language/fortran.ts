// Text that was pasted from Fortran. It differs in its spelling, which is all here, and in how its indices count.
import { BINARY_FUNCTIONS, FUNCTION_NAMES, OTHER_FUNCTIONS, UNARY_FUNCTIONS } from './functions';
import type { Call, Node } from './syntax';

const COMMENTS = /\/\*[\s\S]*?\*\/|(?:#|\/\/|!(?!=))[^\n\r]*/g;
/** A name and its indices, which may hold one more level of brackets, at the start of an assignment. */
const ARRAY_ASSIGNMENT =
  /(?:^|[;{])[ \t\p{Zs}\p{Cf}]*(?:let[ \t]+)?[\p{L}_][\p{L}\p{M}\p{N}_]*[ \t]*(\[|\((?:[^()\n]|\([^()\n]*\))*\)[\s&]*[-+*]?=(?!=))/mu;

/** A text is Fortran if its first assignment to an array has round brackets. */
export function isFortran(text: string): boolean {
  return ARRAY_ASSIGNMENT.exec(text.replace(COMMENTS, ' '))?.[1].startsWith('(') ?? false;
}

/** A comment, or `&` with what follows it up to the next line that has code. */
export const FORTRAN_SKIPPED = /&(?:\s|![^\n\r]*)*&?|![^\n\r]*/y;
/** A number does not take the point of an operator, as in `1.and.x`, and may end in a kind, as in `1.0_dp`. */
export const FORTRAN_NUMBER = /((?:\d+(?:\.(?![a-z]+\.)\d*)?|\.\d+)(?:[ed][-+]?\d+)?)(?:_\w+)?/iy;
export const FORTRAN_OPERATOR = /\.(?:and|or|not|lt|le|gt|ge|eq|ne)\.|\/=/iy;

export const FORTRAN_SPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    '.and.': '&&',
    '.or.': '||',
    '.not.': '.not.',
    '.lt.': '<',
    '.le.': '<=',
    '.gt.': '>',
    '.ge.': '>=',
    '.eq.': '==',
    '.ne.': '!=',
    '/=': '!=',
  }),
);

const RENAMED: ReadonlyMap<string, string> = new Map([
  ...['sqrt', 'abs', 'exp', 'log', 'sin', 'cos', 'tan', 'tanh'].map((name) => [`d${name}`, name] as const),
  ...['min', 'max'].flatMap((name) => [`a${name}1`, `d${name}1`].map((old) => [old, name] as const)),
  ['alog', 'log'],
  ['mod', 'fmod'],
]);

/** What `name(args)` means if the name is a function's, and nothing if it is an array's. */
export function fortranCall(call: Call): Node | undefined {
  const { args } = call;
  const name = RENAMED.get(call.name.toLowerCase()) ?? call.name.toLowerCase();
  // These change only the type of a value.
  if (name === 'real' || name === 'dble' || name === 'float') return args[0];
  if (name === 'merge') return { ...call, name: 'where', args: [...args.slice(2), ...args.slice(0, 2)] };
  const isKnown = [UNARY_FUNCTIONS, BINARY_FUNCTIONS, OTHER_FUNCTIONS].some((names) => names.has(name));
  return isKnown || FUNCTION_NAMES.includes(name) ? { ...call, name } : undefined;
}
