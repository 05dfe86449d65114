import { didYouMean } from '../suggest';
import { fail, type Source, type Span } from './source';
import type { Access, Call, Chain, Name, Node } from './syntax';
import { add, binary, constant, type Refuse, scale, type Terms, unary } from './terms';

/** What the names in an expression mean. */
export interface Scope {
  readonly source: Source;
  name(node: Name): Terms;
  access(node: Access): Terms;
}

/** Each function under its own name and under those of C's library. */
const FUNCTIONS: ReadonlyMap<string, 'sqrt' | 'abs' | 'exp' | 'min' | 'max' | 'fmin' | 'fmax' | '^'> = new Map([
  ['sqrt', 'sqrt'],
  ['sqrtf', 'sqrt'],
  ['abs', 'abs'],
  ['fabs', 'abs'],
  ['fabsf', 'abs'],
  ['exp', 'exp'],
  ['expf', 'exp'],
  ['min', 'min'],
  ['fmin', 'fmin'],
  ['fminf', 'fmin'],
  ['max', 'max'],
  ['fmax', 'fmax'],
  ['fmaxf', 'fmax'],
  ['pow', '^'],
  ['powf', '^'],
]);

function refuser(scope: Scope, span: Span): Refuse {
  return (reason: string): never => fail(scope.source, span, reason);
}

function foldCall(node: Call, scope: Scope): Terms {
  const refuse: Refuse = refuser(scope, node);
  const op = FUNCTIONS.get(node.name);
  if (!op) {
    refuse(
      `'${node.name}' is not a function.${didYouMean(node.name, FUNCTIONS.keys())} The functions are sqrt, abs, exp, ` +
        "min, max and pow. A grid's indices go in square brackets, and a product needs its '*'.",
    );
  }
  const count = node.args.length;
  if (op === 'sqrt' || op === 'abs' || op === 'exp') {
    if (count !== 1) refuse(`${node.name} takes one argument, not ${count}.`);
    return unary(op, fold(node.args[0], scope), refuse);
  }
  if (count < 2 || (op === '^' && count > 2)) refuse(`${node.name} takes two arguments, not ${count}.`);
  return node.args.map((arg) => fold(arg, scope)).reduce((a, b) => binary(op, a, b, refuse));
}

function foldChain(node: Chain, scope: Scope): Terms {
  const parts = [fold(node.first, scope)];
  for (const { op, operand } of node.rest) {
    const terms = fold(operand, scope);
    const refuse = refuser(scope, { start: node.start, end: operand.end });
    if (op === '+') parts.push(terms);
    else if (op === '-') parts.push(scale(terms, '*', -1, refuse));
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
