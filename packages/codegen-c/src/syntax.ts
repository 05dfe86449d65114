// The spelling of C: precedence, literals, long lines and comments.
import type { DType } from '@sm/ir';

/** An expression, and how tightly its outermost operator binds. */
export interface Code {
  readonly text: string;
  readonly binds: number;
}

const CHOICE = 1;
const PREFIX = 8;
const ATOM = 9;
const INFIX = { '||': 2, '&&': 3, '==': 4, '!=': 4, '<': 4, '<=': 4, '+': 6, '-': 6, '*': 7, '/': 7, '%': 7 };

const within = (code: Code, binds: number): string => (code.binds < binds ? `(${code.text})` : code.text);

export const atom = (text: string): Code => ({ text, binds: text.startsWith('-') ? PREFIX : ATOM });

export function call(name: string, ...args: (Code | number | string)[]): Code {
  return atom(`${name}(${args.map((arg) => (typeof arg === 'object' ? arg.text : arg)).join(', ')})`);
}

export const prefix = (operator: string, a: Code): Code => ({ text: operator + within(a, ATOM), binds: PREFIX });

/** Has only the parentheses that C needs, and those that -Wall asks for. */
export function infix(a: Code, operator: keyof typeof INFIX, b: Code): Code {
  const binds = INFIX[operator];
  const side = (code: Code, least: number): string =>
    operator === '||' && code.binds === INFIX['&&'] ? `(${code.text})` : within(code, least);
  const left = side(a, binds === INFIX['=='] ? binds + 1 : binds);
  return { text: `${left} ${operator} ${side(b, binds <= INFIX['&&'] ? binds : binds + 1)}`, binds };
}

export function choice(test: Code, a: Code, b: Code): Code {
  return { text: `${within(test, CHOICE + 1)} ? ${within(a, CHOICE + 1)} : ${within(b, CHOICE)}`, binds: CHOICE };
}

export const elementType = (dtype: DType): string => (dtype === 'f64' ? 'double' : 'float');

/** A literal that is exactly `value`, rounded to the type. */
export function literal(value: number, dtype: DType): Code {
  const suffix = dtype === 'f64' ? '' : 'f';
  const exact = dtype === 'f64' ? value : Math.fround(value);
  const sign = exact < 0 || Object.is(exact, -0) ? '-' : '';
  const size = Math.abs(exact);
  if (Number.isNaN(size)) return atom(`__builtin_nan${suffix}("")`);
  if (!Number.isFinite(size)) return atom(`${sign}__builtin_inf${suffix}()`);
  const short = Number(size.toPrecision(6));
  const digits = String(dtype === 'f64' ? size : Math.fround(short) === size ? short : Number(size.toPrecision(9)));
  return atom(`${sign}${digits}${/[.e]/.test(digits) ? '' : '.0'}${suffix}`);
}

/** What goes around declarations and definitions, so that they link alike when compiled as C and as C++. */
export const C_LINKAGE = {
  open: '#ifdef __cplusplus\nextern "C" {\n#endif',
  close: '#ifdef __cplusplus\n}\n#endif',
} as const;

const LINE_WIDTH = 120;

/** Breaks a long line at its spaces, after a comma where there is one. */
export function wrapLine(line: string, continuation = `${/^ */.exec(line)?.[0]}    `): string[] {
  const lines: string[] = [];
  let rest = line;
  while (rest.length > LINE_WIDTH) {
    const comma = rest.lastIndexOf(', ', LINE_WIDTH - 1) + 1;
    const at = comma > LINE_WIDTH / 2 ? comma : rest.lastIndexOf(' ', LINE_WIDTH);
    if (at <= continuation.length) break;
    lines.push(rest.slice(0, at));
    rest = continuation + rest.slice(at + 1);
  }
  return [...lines, rest];
}

const escaped = (character: string): string => `<U+${character.codePointAt(0)?.toString(16).padStart(4, '0')}>`;

/** One line of any text, made unable to end a comment, splice lines, form a trigraph or draw a warning. */
function inert(line: string): string {
  return line
    .replaceAll('\t', ' ')
    .replace(/[\p{C}\p{Zl}\p{Zp}]/gu, escaped)
    .replace(/\*(?=\/)|\/(?=\*)|\?(?=\?)/g, '$& ')
    .trimEnd()
    .replace(/\\$/, escaped);
}

/** Any text as a comment. */
export function comment(text: string, indent = ''): string {
  const lines = text.split(/\r\n|\r|\n/).flatMap((line) => wrapLine(line).map(inert));
  if (lines.length === 1) return `${indent}/* ${lines[0]} */`;
  return ['/*', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'].map((line) => indent + line).join('\n');
}
