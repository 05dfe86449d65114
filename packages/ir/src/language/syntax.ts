import type { Span } from './source';

interface Written extends Span {
  /** It stands in round brackets of its own, as the scalar in `u[t+1,(depth),j]` does. */
  readonly bracketed?: boolean;
}

export interface Name extends Written {
  readonly kind: 'name';
  readonly name: string;
}

/** `A[i-1,j]` or `A[i-1][j]`, or in Fortran `A(i-1,j)`. */
export interface Access extends Written {
  readonly kind: 'access';
  readonly name: string;
  readonly indices: readonly Node[];
}

/** `c ? a : b` is a call of `where`, and a table of constants one of `TABLE`. */
export interface Call extends Written {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Node[];
}

export const TABLE = '[]';

export type Operator = '+' | '-' | '*' | '/' | '%' | '^' | '<' | '<=' | '>' | '>=' | '==' | '!=' | '&&' | '||';

/** Operands of one precedence, from left to right. It is flat, so that a sum of thousands of terms is not deep. */
export interface Chain extends Written {
  readonly kind: 'chain';
  readonly first: Node;
  readonly rest: readonly { readonly op: Operator; readonly operand: Node }[];
}

export type Node =
  | Name
  | Access
  | Call
  | Chain
  | (Written & { readonly kind: 'number'; readonly value: number })
  | (Written & { readonly kind: 'negate'; readonly operand: Node });

/** `x += y` is `x = x + y`, with the very node of its target on the right. */
export interface Assignment extends Span {
  readonly kind: 'assignment';
  readonly target: Name | Access;
  readonly value: Node;
  readonly isLet: boolean;
}

/** What a program is a list of. */
export type Item =
  | Assignment
  | (Span & { readonly kind: 'until'; readonly value: Node })
  /** Its value is the number of turns. */
  | (Span & { readonly kind: 'repeat'; readonly value: Node; readonly body: readonly Item[] });

/** What stands directly inside a node. An access's indices do not count, since they are no part of its value. */
function childrenOf(node: Node): readonly Node[] {
  switch (node.kind) {
    case 'name':
    case 'number':
    case 'access':
      return [];
    case 'call':
      return node.args;
    case 'chain':
      return [node.first, ...node.rest.map(({ operand }) => operand)];
    case 'negate':
      return [node.operand];
  }
}

/** A node and all that is inside it, in the order of the text, but for the insides of those for which `isWhole` holds. */
export function within(node: Node, isWhole?: (node: Node) => boolean): Node[] {
  return isWhole?.(node) ? [node] : [node, ...childrenOf(node).flatMap((child) => within(child, isWhole))];
}

export const accessesOf = (node: Node): Access[] => within(node).filter((one) => one.kind === 'access');

/** The names that stand as values. The one in `size(i)` does not. */
export const namesOf = (node: Node): Name[] =>
  within(node, (one) => one.kind === 'call' && one.name === 'size').filter((one) => one.kind === 'name');

/** The items in the order of the text, each loop before its body. */
export function everyItem(items: readonly Item[]): Item[] {
  return items.flatMap((item) => (item.kind === 'repeat' ? [item, ...everyItem(item.body)] : [item]));
}
