import { printParseErrorCode, visit } from 'jsonc-parser';
import { FormatError } from '../errors';

/** A JSON value that remembers where it stood: `at` is the offset of its key, or of the value if it has none. */
export interface Json {
  readonly at: number;
  readonly value: null | boolean | number | string | readonly Json[] | ReadonlyMap<string, Json>;
}

const MOST_NESTING = 32;
const [VALUE, NAME] = ['a JSON value', 'a name in double quotes'];
const TOKEN_FAULTS: ReadonlyMap<string, string> = new Map([
  ['InvalidUnicode', 'this string has a bad escape'],
  ['InvalidEscapeCharacter', 'this string has a bad escape'],
  ['UnexpectedEndOfString', 'this string is not closed on its line'],
  ['UnexpectedEndOfComment', 'this comment is never closed'],
]);

/** A string or a comment; a blank that JSON lacks, such as a no-break space; or a number, in forms like `.5` too. */
const LENIENT =
  /"(?:[^"\\\n\r]|\\.)*"?|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|([^\S \t\n\r])|(?<![\w.])(-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?![\w.])/g;

/** The text with only the blanks and numbers that JSON allows, at the same offsets, and the numbers by their offsets. */
function standardize(text: string): { standard: string; numbers: ReadonlyMap<number, number> } {
  const numbers = new Map<number, number>();
  const standard = text.replace(LENIENT, (found: string, blank?: string, digits?: string, at: number = 0): string => {
    if (digits === undefined) return blank === undefined ? found : ' ';
    numbers.set(at, Number(digits));
    return '0'.padEnd(digits.length);
  });
  return { standard, numbers };
}

/** The text of a JSON file, which may have comments and trailing commas, with errors that name a line and a column. */
export class JsonText {
  private readonly text: string;
  private readonly file: string;

  constructor(text: string, file: string) {
    this.text = text;
    this.file = file;
  }

  error(at: number, message: string): FormatError {
    const lines = this.text.slice(0, at).split(/\r\n|\r|\n/);
    return new FormatError(`${this.file}:${lines.length}:${lines[lines.length - 1].length + 1}: ${message}`);
  }

  parse(): Json {
    const { standard, numbers } = standardize(this.text);
    const roots: Json[] = [];
    const open: (Json[] | Map<string, Json>)[] = [];
    const inObject = (): boolean => open.at(-1) instanceof Map;
    const closer = (): string => (inObject() ? '}' : ']');
    let key = { name: '', at: 0 };
    let wanted = VALUE;

    const add = (value: Json['value'], at: number): void => {
      const parent = open.at(-1) ?? roots;
      if (parent instanceof Map) parent.set(key.name, { at: key.at, value });
      else parent.push({ at, value });
    };
    const afterValue = (): void => {
      wanted = open.length === 0 ? 'the end of the file' : `"," or "${closer()}"`;
    };
    const begin = (container: Json[] | Map<string, Json>, at: number): void => {
      if (open.length > MOST_NESTING) throw this.error(at, 'the brackets are nested too deeply');
      add(container, at);
      open.push(container);
      wanted = inObject() ? NAME : VALUE;
    };
    const end = (at: number): void => {
      if (standard[at] !== closer()) throw this.expected(at, wanted);
      open.pop();
      afterValue();
    };
    visit(
      standard,
      {
        onObjectBegin: (at) => begin(new Map(), at),
        onArrayBegin: (at) => begin([], at),
        onObjectEnd: end,
        onArrayEnd: end,
        onObjectProperty: (name, at) => {
          const parent = open.at(-1);
          if (parent instanceof Map && parent.has(name)) throw this.error(at, `"${name}" is given twice`);
          [key, wanted] = [{ name, at }, '":"'];
        },
        onSeparator: (separator) => {
          wanted = separator === ',' && inObject() ? NAME : VALUE;
        },
        onLiteralValue: (value, at) => {
          if (typeof value === 'number' && !numbers.has(at)) throw this.expected(at, wanted);
          add(numbers.get(at) ?? value, at);
          afterValue();
        },
        onError: (code, at) => {
          const name = printParseErrorCode(code);
          // A tab or another control character stays in its string, for the caller to accept or refuse.
          if (name === 'InvalidCharacter') return;
          const fault = TOKEN_FAULTS.get(name);
          throw fault ? this.error(at, fault) : this.expected(at, wanted);
        },
      },
      { allowTrailingComma: true },
    );
    return roots[0];
  }

  private expected(at: number, what: string): FormatError {
    const found = /^\S{1,20}/.exec(this.text.slice(at, at + 20))?.[0];
    return this.error(at, `expected ${what}, and found ${found ?? 'the end of the file'}`);
  }
}
