// A formula as C.
import { type Expr, mapOperands, nodesOf, type Tap } from '@sm/ir';
import { readLookup, readTap, type Spot } from './reads';
import { localsOf, number, type Scope } from './scope';

/** Reads with equal weights are added before they are multiplied, as people write them. */
function sum(taps: readonly Tap[], read: (tap: Tap) => string): string {
  const groups = new Map<number, string[]>();
  for (const tap of taps) groups.set(tap.weight, [...(groups.get(tap.weight) ?? []), read(tap)]);
  return `(${[...groups].map(([weight, reads]) => `${number(weight)} * (${reads.join(' + ')})`).join('\n + ') || 0})`;
}

const FUNCTIONS: Readonly<Record<string, string>> = {
  abs: 'fabs',
  '^': 'pow',
  '%': 'fmod',
  fmin: 'fmin',
  fmax: 'fmax',
};

function operation(scope: Scope, here: readonly Spot[], node: Expr, of: (operand: Expr) => string): string {
  const suffix = scope.dtype === 'f32' ? 'f' : '';
  switch (node.kind) {
    case 'sum':
      return sum(node.taps, (tap) => readTap(scope, here, tap));
    case 'number':
      return number(node.value);
    case 'scalar':
      return `scalar${node.scalar}`;
    case 'lookup':
      return readLookup(scope, here, node.lookup);
    case 'select':
      return `(${of(node.test)} ? ${of(node.a)} : ${of(node.b)})`;
    case 'unary':
      return node.op === 'neg' ? `(-${of(node.a)})` : `${FUNCTIONS[node.op] ?? node.op}${suffix}(${of(node.a)})`;
    case 'binary':
      if (node.op in FUNCTIONS) return `${FUNCTIONS[node.op]}${suffix}(${of(node.a)}, ${of(node.b)})`;
      if (node.op === 'min' || node.op === 'max') return `${node.op}2(${of(node.a)}, ${of(node.b)})`;
      return `${'+-*/'.includes(node.op) ? '' : '(real)'}(${of(node.a)} ${node.op} ${of(node.b)})`;
  }
}

/** A block that computes a value at `here`, and gives it to `use`. What is needed twice gets a variable. */
export function compute(scope: Scope, here: readonly Spot[], value: Expr, use: (value: string) => string): string {
  const lines: string[] = [];
  const print = (root: Expr): string => {
    const [nodes, uses, texts] = [nodesOf(root), new Map<Expr, number>(), new Map<Expr, string>()];
    for (const node of nodes) {
      mapOperands(node, (operand) => {
        uses.set(operand, (uses.get(operand) ?? 0) + 1);
        return operand;
      });
    }
    for (const node of nodes) {
      const text = operation(scope, here, node, (operand) => texts.get(operand) as string);
      const isShared = (uses.get(node) ?? 0) > 1;
      texts.set(node, isShared ? `shared${lines.length}` : text);
      if (isShared) lines.push(`const real shared${lines.length} = ${text};`);
    }
    return texts.get(root) as string;
  };
  for (const local of localsOf(scope, value)) lines.push(`const real local${local.target} = ${print(local.value)};`);
  lines.push(use(print(value)));
  return `{\n      ${lines.join('\n      ')}\n    }`;
}
