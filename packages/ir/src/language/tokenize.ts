import { FORTRAN_NUMBER, FORTRAN_OPERATOR, FORTRAN_SKIPPED, FORTRAN_SPELLINGS } from './fortran';
import { CHARACTER_HINTS, LOOPS } from './hints';
import { fail, quote, remark, type Source, type Span } from './source';

export interface Token extends Span {
  /** A `break` ends a statement: a `;`, or a line's end where nothing says that the statement goes on. */
  readonly kind: 'number' | 'name' | 'symbol' | 'break' | 'end';
  /** In plain spelling: `-` for a typeset minus, `0.25` for `0.25f`. */
  readonly text: string;
}

const NEWLINE = /[\n\r\u0085\u2028\u2029]/;
/** Blanks, invisible marks, DOS's end of file, a backslash at a line's end, and line comments. */
const SKIPPED = /[ \t\v\f\p{Zs}\p{Cf}]+|\cZ|\\[ \t]*(?:\r\n?|\n)|(?:#|\/\/)[^\n\r\u0085\u2028\u2029]*/uy;
const NUMBER = /((?:\d+\.?\d*|\.\d+)(?:[eEdD][-+\u2212]?\d+)?)(?:[fFlL](?![\p{L}\d_]))?/uy;
const NAME = /[\p{L}_][\p{L}\p{M}\d_\u2080-\u2089]*/uy;
const SYMBOL = /\*\*|&&|\|\||[-+*/:<>=!]=|[-+*/%^=()[\]{},<>!?:]/y;
const SUPERSCRIPT = /[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+/y;

/** Other spellings of an operator, as papers, word processors and other languages have them. */
const SPELLINGS: ReadonlyMap<string, string> = new Map([
  ...[...'\u2212\u2010\u2011\u2012\u2013\u2014'].map((dash): [string, string] => [dash, '-']),
  ...[...'\u00d7\u00b7\u22c5\u2217\u2219\u2022'].map((times): [string, string] => [times, '*']),
  ...[...'\u00f7\u2215\u2044'].map((over): [string, string] => [over, '/']),
  ['\u02c6', '^'],
  ['\u2190', '='],
  ['\u2264', '<='],
  ['\u2265', '>='],
  ['\u2260', '!='],
  [':=', '='],
  ['**', '^'],
]);

function unexpected(source: Source, start: number, char: string): never {
  const code = `U+${(char.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
  const shown = /[!-~]/.test(char) ? `'${char}'` : /\p{C}/u.test(char) ? code : `'${char}' (${code})`;
  const reason = `${shown} has no meaning in a stencil. ${CHARACTER_HINTS.get(char) ?? 'Remove it, or start a comment with #.'}`;
  return fail(source, { start, end: start + char.length }, reason);
}

/** Every token, with a `break` whose text is a newline for each line's end. */
function scan(source: Source): Token[] {
  const { text, fortran } = source;
  const tokens: Token[] = [];
  /** Fortran's names have no case, so each is spelled as it was the first time. Only `t` and `T` stay apart. */
  const spellings = new Map<string, string>();
  const spell = (name: string): string => {
    if (!fortran || name.toLowerCase() === 't') return name;
    if (!spellings.has(name.toLowerCase())) spellings.set(name.toLowerCase(), name);
    return spellings.get(name.toLowerCase()) as string;
  };
  let at = 0;
  const match = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    return pattern.exec(text);
  };
  const push = (kind: Token['kind'], plain: string, length: number): void => {
    tokens.push({ kind, text: plain, start: at, end: at + length });
    at += length;
  };
  const blockComment = (): void => {
    const close = text.indexOf('*/', at + 2);
    if (close < 0) fail(source, { start: at, end: at + 2 }, 'this comment never ends. Close it with */.');
    if (NEWLINE.test(text.slice(at, close))) push('break', '\n', 0);
    at = close + 2;
  };
  const next = (): void => {
    const skipped = match(SKIPPED) ?? (fortran ? match(FORTRAN_SKIPPED) : null);
    if (skipped) {
      at += skipped[0].length;
      return;
    }
    const char = String.fromCodePoint(text.codePointAt(at) ?? 0);
    const spelled = SPELLINGS.has(char) ? char : match(SYMBOL)?.[0];
    const [number, name, power] = [match(fortran ? FORTRAN_NUMBER : NUMBER), match(NAME), match(SUPERSCRIPT)];
    const dotted = fortran ? match(FORTRAN_OPERATOR)?.[0].toLowerCase() : undefined;
    if (text.startsWith('/*', at)) blockComment();
    else if (NEWLINE.test(char)) push('break', '\n', 1);
    else if (char === ';') push('break', ';', 1);
    else if (dotted) push('symbol', FORTRAN_SPELLINGS.get(dotted) as string, dotted.length);
    else if (spelled) push('symbol', SPELLINGS.get(spelled) ?? spelled, spelled.length);
    else if (number) push('number', number[1].replace(/[dD]/, 'e').replace('\u2212', '-'), number[0].length);
    else if (name) {
      if (/^for\s*\([^)]*;/.test(text.slice(at, at + 80))) {
        fail(source, { start: at, end: at + 3 }, LOOPS);
      }
      // Typeset italics and subscripts are the same name as their plain letters.
      push('name', spell(name[0].normalize('NFKC')), name[0].length);
    } else if (power) {
      push('symbol', '^', 0);
      push('number', power[0].normalize('NFKC'), power[0].length);
    } else unexpected(source, at, char);
  };
  while (at < text.length) next();
  return tokens;
}

/** A number, a name or a bracket, alone or with more arithmetic after it, up to a `#`, a `;` or the line's end. */
const DIVISOR = /^[ \t]*\/\/[ \t]*([\p{L}\d_.(][^#;\n\r]*)/u;

/** In Python `//` divides, and here it starts a comment. Says so where the comment reads as the rest of a formula. */
export function divisionsInComments(source: Source): string[] {
  if (!source.text.includes('//')) return [];
  const tokens = scan(source);
  const names = new Set(tokens.filter((token) => token.kind === 'name').map((token) => token.text));
  return tokens.flatMap((token, n) => {
    if (token.kind === 'break' || isOperator(token)) return [];
    const match = DIVISOR.exec(source.text.slice(token.end, tokens[n + 1]?.start));
    const comment = match?.[1].trim() ?? '';
    const words = comment.match(/(?<![\d.])[\p{L}_][\p{L}\d_]*/gu) ?? [];
    // Prose has words side by side. A lone word is a divisor only if the program knows it, or if it is one letter.
    const isProse = /[\p{L}\d_.,)]\s+[\p{L}\d_(]/u.test(comment.replace(/\[.*?\]/g, '')) || /[=:]/.test(comment);
    if (!match || isProse || !words.every((word) => names.has(word) || word.length === 1)) return [];
    const span = { start: token.end + match[0].indexOf('//'), end: token.end + match[0].trimEnd().length };
    return [
      remark(
        source,
        span,
        `'${quote(source, span)}' is a comment, and does not divide. For Python's division, write floor(a / b).`,
      ),
    ];
  });
}

function isOperator(token: Token | undefined): boolean {
  return token?.kind === 'symbol' && !'()[]{}'.includes(token.text);
}

/** A statement goes on while a bracket is open, or a line ends with an operator, or the next one starts with one. */
export function tokenize(source: Source): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  let lineEnd: Token | undefined;
  for (const token of scan(source)) {
    if (token.text === '\n') {
      lineEnd ??= token;
      continue;
    }
    if (lineEnd && depth === 0 && !isOperator(tokens.at(-1)) && !isOperator(token)) tokens.push(lineEnd);
    lineEnd = undefined;
    if (token.text === '(' || token.text === '[') depth++;
    if (token.text === ')' || token.text === ']') depth--;
    tokens.push(token);
  }
  const end = tokens.at(-1)?.end ?? 0;
  tokens.push({ kind: 'end', text: '', start: end, end });
  return tokens;
}
