import { FormatError } from '../errors';

/** A JSON value that remembers where it stood: `at` is the offset of its key, or of the value if it has none. */
export interface Json {
  readonly at: number;
  readonly value: null | boolean | number | string | readonly Json[] | ReadonlyMap<string, Json>;
}

const MOST_NESTING = 32;
const BLANK = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)/y;
const STRING = /"(?:[^"\\\n\r]|\\.)*"/y;
const LITERAL = /(?:true|false|null|-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?![\w.])/y;

/** Reads JSON as people edit it, with comments and trailing commas. `JSON.parse` would not say where a value is. */
export class JsonText {
  private readonly text: string;
  private readonly file: string;
  private at = 0;

  constructor(text: string, file: string) {
    this.text = text;
    this.file = file;
  }

  error(at: number, message: string): FormatError {
    const lines = this.text.slice(0, at).split(/\r\n|\r|\n/);
    return new FormatError(`${this.file}:${lines.length}:${lines[lines.length - 1].length + 1}: ${message}`);
  }

  parse(): Json {
    this.skipBlanks();
    const root = this.value(this.at, 0);
    this.skipBlanks();
    if (this.at < this.text.length) throw this.expected('the end of the file');
    return root;
  }

  private value(at: number, depth: number): Json {
    if (depth > MOST_NESTING) throw this.error(this.at, 'the brackets are nested too deeply');
    if (this.accept('{')) {
      const members = new Map<string, Json>();
      this.list('}', () => {
        const keyAt = this.at;
        const key = this.string();
        if (key === undefined) throw this.expected('a name in double quotes');
        if (members.has(key)) throw this.error(keyAt, `"${key}" is given twice`);
        if (!this.accept(':')) throw this.expected('":"');
        members.set(key, this.value(keyAt, depth + 1));
      });
      return { at, value: members };
    }
    if (this.accept('[')) {
      const items: Json[] = [];
      this.list(']', () => items.push(this.value(this.at, depth + 1)));
      return { at, value: items };
    }
    const text = this.string();
    if (text !== undefined) return { at, value: text };
    const literal = this.match(LITERAL);
    if (literal === undefined) throw this.expected('a JSON value');
    return { at, value: /^[tfn]/.test(literal) ? JSON.parse(literal) : Number(literal) };
  }

  private list(close: string, item: () => void): void {
    while (!this.accept(close)) {
      item();
      if (this.accept(close)) return;
      if (!this.accept(',')) throw this.expected(`"," or "${close}"`);
    }
  }

  private string(): string | undefined {
    const at = this.at;
    const quoted = this.match(STRING);
    try {
      return quoted === undefined ? undefined : JSON.parse(quoted);
    } catch {
      throw this.error(at, 'this string has a bad escape or a control character');
    }
  }

  private accept(symbol: string): boolean {
    this.skipBlanks();
    if (this.text[this.at] !== symbol) return false;
    this.at++;
    return true;
  }

  private skipBlanks(): void {
    while (this.match(BLANK) !== undefined);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private expected(what: string): FormatError {
    const found = /^\S{1,20}/.exec(this.text.slice(this.at, this.at + 20))?.[0];
    return this.error(this.at, `expected ${what}, and found ${found ?? 'the end of the file'}`);
  }
}
