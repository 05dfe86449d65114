/** Bad input, as opposed to a fault of ours. The message is whole: it names the place, the cause and the fix. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}

/** A stretch of a stencil's text. Lines and columns count from 1; `start` and `end` are indices into the string. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly start: number;
  readonly end: number;
}

/** Bad stencil text. The message shows file, line, source and caret; an editor can use `position` and `reason`. */
export class SourceError extends InputError {
  override readonly name: string = 'SourceError';
  readonly reason: string;
  readonly position: Position;

  constructor(reason: string, position: Position, excerpt: string) {
    super(`${position.file}:${position.line}:${position.column}: ${reason}\n${excerpt}`);
    this.reason = reason;
    this.position = position;
  }
}
