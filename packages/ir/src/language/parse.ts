import { LIMITS } from '../limits';
import { fortranCall } from './fortran';
import { CASTS, SLICES, STATEMENT_HINTS, WORD_HINTS } from './hints';
import { fail, quote, remark, type Source } from './source';
import { type Assignment, type Chain, type Item, type Node, type Operator, TABLE } from './syntax';
import { type Token, tokenize } from './tokenize';

/** Words that may stand before a definition that was pasted from C. Anywhere else they are ordinary names. */
const C_TYPES: ReadonlySet<string> = new Set(['static', 'const', 'constexpr', 'double', 'float', 'int']);
const COMPOUND: ReadonlyMap<string, Operator> = new Map([
  ['+=', '+'],
  ['-=', '-'],
  ['*=', '*'],
  ['/=', '/'],
]);

/** Time, three axes and some components. */
const MOST_INDICES = 8;

/** Recursive descent, with a method for each rule of the grammar. */
class Parser {
  private readonly source: Source;
  private readonly tokens: readonly Token[];
  /** What is read as C reads it, but may be meant otherwise. */
  readonly notes: string[] = [];
  /** In Fortran, the arrays that have been assigned so far. Such a name is no function's. */
  private readonly arrays = new Set<string>();
  private at = 0;
  private depth = 0;

  constructor(source: Source) {
    this.source = source;
    this.tokens = tokenize(source);
  }

  /** items = (item? break)*, up to the text's end or, for a loop's body, its closing brace */
  items(opener?: Token): Item[] {
    const items: Item[] = [];
    while (this.token.kind !== 'end' && !(opener && this.token.text === '}')) {
      if (this.token.kind === 'break') this.at++;
      else items.push(this.item());
    }
    if (opener && !this.accept('}')) fail(this.source, opener, "this '{' is never closed. Add a '}'.");
    return items;
  }

  /** item = "until" expression | "repeat" expression "{" items "}" | assignment */
  private item(): Item {
    const { token } = this;
    // No word is reserved, so a keyword is one only where it is not what is being assigned.
    const word = token.kind === 'name' && !this.startsAssignment() ? token.text.toLowerCase() : '';
    const hint = STATEMENT_HINTS.get(word);
    if (hint) fail(this.source, token, hint);
    if (word !== 'until' && word !== 'repeat') return this.ended(this.assignment());
    this.at++;
    const value = this.expression();
    if (word === 'until') return this.ended({ kind: word, value, start: token.start, end: this.end });
    while (this.token.text === '\n') this.at++;
    const opener = this.token;
    if (!this.accept('{')) fail(this.source, token, 'a loop has the form repeat 50 { ... }.');
    const body = this.nested(() => this.items(opener));
    return { kind: word, value, body, start: token.start, end: this.end };
  }

  private ended(item: Item): Item {
    const { kind, text } = this.token;
    return kind === 'break' || kind === 'end' || text === '}' ? item : this.unexpected('the end of the statement');
  }

  /** Whether the name here, with any indices, is followed by `=` or one of its compounds. */
  private startsAssignment(): boolean {
    let [at, depth] = [this.at + 1, 0];
    for (; this.tokens[at].kind !== 'end' && (depth > 0 || /^[([]$/.test(this.tokens[at].text)); at++) {
      depth += Number(/^[([]$/.test(this.tokens[at].text)) - Number(/^[)\]]$/.test(this.tokens[at].text));
    }
    return this.tokens[at].text === '=' || COMPOUND.has(this.tokens[at].text);
  }

  /** assignment = "let"? type* (name | access) ("=" | "+=" | "-=" | "*=" | "/=") (expression | "[" list "]") */
  private assignment(): Assignment {
    const { start } = this.token;
    const beforeName = (): boolean => this.tokens[this.at + 1].kind === 'name';
    const isLet = this.token.text === 'let' && beforeName() && this.accept('let');
    while (C_TYPES.has(this.token.text) && beforeName()) this.at++;
    if (this.source.fortran && this.tokens[this.at + 1].text === '(') this.arrays.add(this.token.text);
    const target = this.primary();
    if (target.kind === 'call') {
      fail(this.source, target, `indices go in square brackets here, as in the first assignment: ${target.name}[i,j].`);
    }
    const op = COMPOUND.get(this.token.text);
    if ((target.kind !== 'name' && target.kind !== 'access') || (this.token.text !== '=' && !op)) {
      const reason = 'a statement has the form B[i,j] = ... or name = value. A comment starts with #.';
      fail(this.source, target.kind === 'name' || target.kind === 'access' ? this.token : target, reason);
    }
    this.at++;
    const { token } = this;
    if (token.text === '{') fail(this.source, token, 'write a table in square brackets, with no size: c = [1, -2, 1].');
    const right: Node =
      token.text === '[' && !op && target.kind === 'name'
        ? { kind: 'call', name: TABLE, args: this.list(']'), start: token.start, end: this.end }
        : this.expression();
    const value: Node = op
      ? { kind: 'chain', first: target, rest: [{ op, operand: right }], start: target.start, end: right.end }
      : right;
    return { kind: 'assignment', target, value, isLet, start, end: this.end };
  }

  /** expression = either ("?" expression ":" expression)? */
  private expression(): Node {
    const test = this.either();
    const { token } = this;
    if (!this.accept('?')) return test;
    return this.nested(() => {
      const chosen = this.expression();
      if (!this.accept(':')) fail(this.source, token, "this '?' has no ':'. A condition has the form c ? a : b.");
      return { kind: 'call', name: 'where', args: [test, chosen, this.expression()], start: test.start, end: this.end };
    });
  }

  /** either = both ("||" both)*, and both = negation ("&&" negation)* */
  private either(): Node {
    return this.chain(['||'], () => this.chain(['&&'], () => this.negation()));
  }

  /** negation = ".not." negation | order (("==" | "!=") order)* */
  private negation(): Node {
    const { start } = this.token;
    if (this.accept('.not.'))
      return this.not(
        start,
        this.nested(() => this.negation()),
      );
    return this.chain(['==', '!='], () => this.order());
  }

  /** order = sum (("<" | "<=" | ">" | ">=") sum)* */
  private order(): Node {
    const node = this.chain(['<', '<=', '>', '>='], () => this.sum());
    if (node.kind === 'chain' && !node.bracketed && node.rest.length > 1 && /[<>]/.test(node.rest[0].op)) {
      const text = `'${quote(this.source, node)}' compares the 1 or 0 of its first test, as in C. For a range, join two tests with &&.`;
      this.notes.push(remark(this.source, node, text));
    }
    return node;
  }

  private not(start: number, operand: Node): Node {
    const zero: Node = { kind: 'number', value: 0, start, end: this.end };
    return { kind: 'chain', first: operand, rest: [{ op: '==', operand: zero }], start, end: this.end };
  }

  private nested<T>(parse: () => T): T {
    if (++this.depth > LIMITS.nesting) {
      fail(this.source, this.token, `this is nested more than ${LIMITS.nesting} deep, which is the limit.`);
    }
    const parsed = parse();
    this.depth--;
    return parsed;
  }

  /** sum = product (("+" | "-") product)* */
  private sum(): Node {
    return this.chain(['+', '-'], () => this.product());
  }

  /** product = signed (("*" | "/" | "%") signed)* */
  private product(): Node {
    const node = this.chain(['*', '/', '%'], () => this.signed());
    if (node.kind === 'chain' && node.rest.length > LIMITS.nesting && '*/%'.includes(node.rest[0].op)) {
      fail(this.source, node, `this product has more than ${LIMITS.nesting} factors, which is the limit.`);
    }
    if (this.source.fortran && node.kind === 'chain' && node.rest[0].op === '/') this.noteWholeQuotient(node);
    return node;
  }

  private noteWholeQuotient({ first, rest: [{ operand }] }: Extract<Node, { kind: 'chain' }>): void {
    const [a, b] = [first, operand].map((one) => quote(this.source, one));
    if (!/^\d+$/.test(a) || !/^\d+$/.test(b) || Number(a) % Number(b) === 0) return;
    const text = `${a}/${b} is a fraction here, where Fortran would drop the remainder. For that, write floor(${a}/${b}).`;
    this.notes.push(remark(this.source, first, text));
  }

  /** signed = ("+" | "-" | "!") signed | primary ("^" signed)? */
  private signed(): Node {
    const { start } = this.token;
    return this.nested((): Node => {
      if (this.accept('+')) return this.signed();
      if (this.accept('-')) return { kind: 'negate', operand: this.signed(), start, end: this.end };
      if (this.accept('!')) return this.not(start, this.signed());
      const first = this.primary();
      if (!this.accept('^')) return first;
      return { kind: 'chain', first, rest: [{ op: '^', operand: this.signed() }], start, end: this.end };
    });
  }

  /** primary = number | "(" expression ")" | name | name "(" list ")" | name ("[" list "]")+ */
  private primary(): Node {
    const { token } = this;
    if (token.kind === 'number') return this.number();
    if (this.accept('(')) {
      const inner = this.expression();
      this.close(token, ')');
      const span = { start: token.start, end: this.end };
      const isOperandNext = /^(name|number)$/.test(this.token.kind) || this.token.text === '(';
      if (inner.kind === 'name' && C_TYPES.has(inner.name) && isOperandNext) fail(this.source, span, CASTS);
      return { ...inner, ...(inner.kind === 'chain' && span), bracketed: true };
    }
    if (token.text === ':') fail(this.source, token, SLICES);
    if (token.kind !== 'name') {
      fail(this.source, token, `expected a number, a name or '(', but found ${this.describe(token)}.`);
    }
    this.at++;
    const { text: name, start } = token;
    if (this.token.text === '(') {
      const call = { kind: 'call', name, args: this.list(')'), start, end: this.end } as const;
      if (!this.source.fortran) return call;
      return (
        (!this.arrays.has(name) && fortranCall(call)) || {
          kind: 'access',
          name,
          indices: call.args,
          start,
          end: call.end,
        }
      );
    }
    let indices: Node[] = [];
    while (this.token.text === '[' && indices.length <= MOST_INDICES) indices = indices.concat(this.list(']'));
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

  /** list = expression ("," expression)* */
  private list(closer: string): Node[] {
    const opener = this.tokens[this.at++];
    const items = [this.expression()];
    while (this.accept(',')) items.push(this.expression());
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
    const hint = token.text === ':' ? SLICES : WORD_HINTS.get(token.text);
    if (hint) fail(this.source, token, hint);
    if (previous.text === 'not') fail(this.source, previous, "write ! for 'not'.");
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

export function parse(source: Source): { items: Item[]; notes: string[] } {
  const parser = new Parser(source);
  return { items: parser.items(), notes: parser.notes };
}
