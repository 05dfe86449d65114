import { didYouMean } from '../suggest';
import { BINARY_FUNCTIONS, FUNCTION_NAMES, isReduction, OTHER_FUNCTIONS, UNARY_FUNCTIONS } from './functions';
import { MACROS } from './hints';
import { fail, type Source, type Span } from './source';
import type { Access, Call, Chain, Name, Node } from './syntax';
import { add, binary, constant, isConstant, type Refuse, scale, select, type Terms, unary } from './terms';

/** What the names in an expression mean. */
export interface Scope {
  readonly source: Source;
  name(node: Name): Terms;
  access(node: Access): Terms;
  /** `size(i)` or a reduction, with its one argument. */
  special(node: Call): Terms;
}

function refuser(scope: Scope, span: Span): Refuse {
  return (reason: string): never => fail(scope.source, span, reason);
}

function foldCall(node: Call, scope: Scope): Terms {
  const refuse: Refuse = refuser(scope, node);
  const { name, args } = node;
  const takes = (count: number, words: string): void => {
    if (args.length !== count) refuse(`${name} takes ${words}, not ${args.length}.`);
  };
  const [one, two] = [UNARY_FUNCTIONS.get(name), BINARY_FUNCTIONS.get(name)];
  if (one || name === 'size' || isReduction(node)) {
    takes(1, 'one argument');
    return one ? unary(one, fold(args[0], scope), refuse) : scope.special(node);
  }
  if (two) {
    if (args.length < 2 || two === '^' || two === '%') takes(2, 'two arguments');
    return args.map((arg) => fold(arg, scope)).reduce((a, b) => binary(two, a, b, refuse));
  }
  if (name === 'where') {
    takes(3, 'three arguments');
    const test = fold(args[0], scope);
    if (isConstant(test)) return fold(args[test.constant === 0 ? 2 : 1], scope);
    return select(test, fold(args[1], scope), fold(args[2], scope), refuse);
  }
  const hint =
    OTHER_FUNCTIONS.get(name) ??
    (/^[A-Z][A-Z\d_]+$/.test(name)
      ? MACROS
      : `${didYouMean(
          name,
          FUNCTION_NAMES.filter((known) => known[0] === name[0].toLowerCase()),
        ).trim()} The functions are ${FUNCTION_NAMES.join(', ')}. ` +
        "A grid's indices go in square brackets, and a product needs its '*'.");
  return refuse(`'${name}' is not a function. ${hint.trim()}`);
}

function foldChain(node: Chain, scope: Scope): Terms {
  const parts = [fold(node.first, scope)];
  for (const { op, operand } of node.rest) {
    const terms = fold(operand, scope);
    const refuse = refuser(scope, { start: node.start, end: operand.end });
    if (op === '+') parts.push(terms);
    else if (op === '-') parts.push(scale(terms, '*', -1, refuse));
    else if (op === '>' || op === '>=') parts[0] = binary(op === '>' ? '<' : '<=', terms, parts[0], refuse);
    else parts[0] = binary(op, parts[0], terms, refuse);
  }
  return parts.length === 1 ? parts[0] : add(parts, refuser(scope, node));
}

/** Folds an expression's constants and collects its sums. */
export function fold(node: Node, scope: Scope): Terms {
  switch (node.kind) {
    case 'number':
      return constant(node.value);
    case 'name':
      return scope.name(node);
    case 'access':
      return scope.access(node);
    case 'negate':
      return scale(fold(node.operand, scope), '*', -1, refuser(scope, node));
    case 'call':
      return foldCall(node, scope);
    case 'chain':
      return foldChain(node, scope);
  }
}
