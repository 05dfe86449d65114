import { SourceError } from '../error';

export interface Source {
  readonly file: string;
  readonly text: string;
  readonly fortran: boolean;
}

/** Indices into the text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

const LINE_BREAK = /\r\n|[\n\r\u0085\u2028\u2029]/;
/** Characters of a long line that are shown on each side of the caret. */
const CONTEXT = 60;

/** The text of a span, short enough to quote in a message. */
export function quote(source: Source, span: Span): string {
  const text = source.text.slice(span.start, span.end).replace(/[\s\p{Cc}]+/gu, ' ');
  return text.length > CONTEXT ? `${text.slice(0, CONTEXT)}...` : text;
}

/** A place in the text, as `file:line:column`. */
export function placeOf(source: Source, span: Span): string {
  const lines = source.text.slice(0, span.start).split(LINE_BREAK);
  return `${source.file}:${lines.length}:${lines[lines.length - 1].length + 1}`;
}

/** A remark on a place in the text, with its file and line. */
export function remark(source: Source, span: Span, text: string): string {
  return `${source.file}:${source.text.slice(0, span.start).split(LINE_BREAK).length}: ${text}`;
}

/** Every error in a stencil's text leaves through here, with file, line, source and caret. */
export function fail(source: Source, span: Span, reason: string): never {
  const lines = source.text.slice(0, span.start).split(LINE_BREAK);
  const before = lines[lines.length - 1];
  const after = source.text.slice(span.start).split(LINE_BREAK, 1)[0];
  const visible = (text: string): string => text.replace(/\p{Cc}/gu, ' ').replace(/\p{Cf}/gu, '');
  const left = visible(before.length > CONTEXT ? `...${before.slice(-CONTEXT)}` : before);
  const right = visible(after.length > CONTEXT ? `${after.slice(0, CONTEXT)}...` : after);
  const width = Math.max(1, Math.min(span.end - span.start, right.length));
  const excerpt = `  ${left}${right}\n  ${' '.repeat([...left].length)}${'^'.padEnd(width, '~')}`;
  const position = {
    file: source.file,
    line: lines.length,
    column: before.length + 1,
    start: span.start,
    end: span.end,
  };
  throw new SourceError(reason, position, excerpt);
}
