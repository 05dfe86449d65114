import { LIMITS } from '../limits';
import { fail, quote, type Source } from './source';
import type { Access, Assignment, Chain, Definition, Name, Node, Operator, Program } from './syntax';
import { type Token, tokenize } from './tokenize';

/** Words that may stand before a definition that was pasted from C. Anywhere else they are ordinary names. */
const C_TYPES: ReadonlySet<string> = new Set(['static', 'const', 'constexpr', 'double', 'float', 'int']);
const COMPOUND: ReadonlyMap<string, Operator> = new Map([
  ['+=', '+'],
  ['-=', '-'],
  ['*=', '*'],
  ['/=', '/'],
]);

/** Recursive descent, with a method for each rule of the grammar. */
class Parser {
  private readonly source: Source;
  private readonly tokens: readonly Token[];
  private at = 0;
  private depth = 0;

  constructor(source: Source) {
    this.source = source;
    this.tokens = tokenize(source);
  }

  /** program = (statement? break)* */
  program(): Program {
    const definitions: Definition[] = [];
    const assignments: Assignment[] = [];
    while (this.token.kind !== 'end') {
      if (this.token.kind === 'break') {
        this.at++;
        continue;
      }
      const { target, value } = this.statement();
      if (target.kind === 'name') definitions.push({ target, value });
      else assignments.push({ target, value });
    }
    return { definitions, assignments };
  }

  /** statement = type* (name | access) ("=" | "+=" | "-=" | "*=" | "/=") sum */
  private statement(): { target: Name | Access; value: Node } {
    while (C_TYPES.has(this.token.text) && this.tokens[this.at + 1].kind === 'name') this.at++;
    const target = this.primary();
    if (target.kind === 'call') {
      fail(this.source, target, `indices go in square brackets, as in ${target.name}[i,j].`);
    }
    const op = COMPOUND.get(this.token.text);
    if ((target.kind !== 'name' && target.kind !== 'access') || (this.token.text !== '=' && !op)) {
      const reason = 'a statement has the form B[i,j] = ... or name = value. A comment starts with #.';
      fail(this.source, target.kind === 'name' || target.kind === 'access' ? this.token : target, reason);
    }
    this.at++;
    const value = this.sum();
    if (this.token.kind !== 'break' && this.token.kind !== 'end') this.unexpected('the end of the statement');
    if (!op) return { target, value };
    const rest = [{ op, operand: value }];
    return { target, value: { kind: 'chain', first: target, rest, start: target.start, end: value.end } };
  }

  /** sum = product (("+" | "-") product)* */
  private sum(): Node {
    return this.chain(['+', '-'], () => this.product());
  }

  /** product = signed (("*" | "/") signed)* */
  private product(): Node {
    const node = this.chain(['*', '/'], () => this.signed());
    if (node.kind === 'chain' && node.rest.length > LIMITS.nesting && '*/'.includes(node.rest[0].op)) {
      fail(this.source, node, `this product has more than ${LIMITS.nesting} factors, which is the limit.`);
    }
    return node;
  }

  /** signed = ("+" | "-") signed | primary ("^" signed)? */
  private signed(): Node {
    const { start } = this.token;
    if (++this.depth > LIMITS.nesting) {
      fail(this.source, this.token, `this is nested more than ${LIMITS.nesting} deep, which is the limit.`);
    }
    let node: Node;
    if (this.accept('+')) node = this.signed();
    else if (this.accept('-')) node = { kind: 'negate', operand: this.signed(), start, end: this.end };
    else {
      node = this.primary();
      if (this.accept('^')) {
        node = { kind: 'chain', first: node, rest: [{ op: '^', operand: this.signed() }], start, end: this.end };
      }
    }
    this.depth--;
    return node;
  }

  /** primary = number | "(" sum ")" | name | name "(" list ")" | name ("[" list "]")+ */
  private primary(): Node {
    const { token } = this;
    if (token.kind === 'number') return this.number();
    if (this.accept('(')) {
      const inner = this.sum();
      this.close(token, ')');
      return inner.kind === 'chain' ? { ...inner, start: token.start, end: this.end } : inner;
    }
    if (token.kind !== 'name') {
      fail(this.source, token, `expected a number, a name or '(', but found ${this.describe(token)}.`);
    }
    this.at++;
    const { text: name, start } = token;
    if (this.token.text === '(') return { kind: 'call', name, args: this.list(')'), start, end: this.end };
    let indices: Node[] = [];
    while (this.token.text === '[' && indices.length <= 4) indices = indices.concat(this.list(']'));
    return indices.length > 0
      ? { kind: 'access', name, indices, start, end: this.end }
      : { kind: 'name', name, start, end: this.end };
  }

  private number(): Node {
    const token = this.tokens[this.at++];
    const value = Number(token.text);
    if (!Number.isFinite(value) || (value === 0 && /^[^eE]*[1-9]/.test(token.text))) {
      fail(this.source, token, `${quote(this.source, token)} is outside the range of a double, 5e-324 to 1.8e308.`);
    }
    return { kind: 'number', value, start: token.start, end: token.end };
  }

  /** list = sum ("," sum)* */
  private list(closer: string): Node[] {
    const opener = this.tokens[this.at++];
    const items = [this.sum()];
    while (this.accept(',')) items.push(this.sum());
    this.close(opener, closer);
    return items;
  }

  private chain(operators: readonly Operator[], operand: () => Node): Node {
    const { start } = this.token;
    const first = operand();
    const rest: Chain['rest'][number][] = [];
    for (;;) {
      const op = operators.find((candidate) => this.accept(candidate));
      if (!op) return rest.length === 0 ? first : { kind: 'chain', first, rest, start, end: this.end };
      rest.push({ op, operand: operand() });
    }
  }

  private close(opener: Token, closer: string): void {
    if (this.accept(closer)) return;
    const onLaterLine = /[\n\r]/.test(this.source.text.slice(this.end, this.token.start));
    if (this.token.kind === 'end' || this.token.kind === 'break' || onLaterLine) {
      fail(this.source, opener, `this '${opener.text}' is never closed. Add a '${closer}', or an operator is missing.`);
    }
    this.unexpected(`'${closer}'`);
  }

  /** For a token that follows a whole expression. */
  private unexpected(wanted: string): never {
    const { token } = this;
    const [previous, next] = [this.tokens[this.at - 1], this.tokens[this.at + 1]];
    if (token.text === ',' && previous.kind === 'number' && next.kind === 'number') {
      fail(this.source, token, `write decimals with a point: ${previous.text}.${next.text}.`);
    }
    if (token.kind === 'name' || token.kind === 'number' || token.text === '(') {
      fail(this.source, token, `an operator is missing before ${this.describe(token)}. A product needs its '*'.`);
    }
    return fail(this.source, token, `expected ${wanted}, but found ${this.describe(token)}.`);
  }

  private describe(token: Token): string {
    if (token.kind === 'end') return 'the end of the text';
    return token.text === '\n' ? 'the end of the line' : `'${quote(this.source, token) || token.text}'`;
  }

  private accept(symbol: string): boolean {
    const found = this.token.text === symbol;
    if (found) this.at++;
    return found;
  }

  private get token(): Token {
    return this.tokens[this.at];
  }

  /** Where the last token that was taken ends. */
  private get end(): number {
    return this.tokens[this.at - 1].end;
  }
}

export function parse(source: Source): Program {
  return new Parser(source).program();
}
