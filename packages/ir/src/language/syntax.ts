import type { Span } from './source';

export interface Name extends Span {
  readonly kind: 'name';
  readonly name: string;
}

/** `A[i-1,j]` or `A[i-1][j]`. */
export interface Access extends Span {
  readonly kind: 'access';
  readonly name: string;
  readonly indices: readonly Node[];
}

export interface Call extends Span {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Node[];
}

export type Operator = '+' | '-' | '*' | '/' | '^';

/** Operands of one precedence, from left to right. It is flat, so that a sum of thousands of terms is not deep. */
export interface Chain extends Span {
  readonly kind: 'chain';
  readonly first: Node;
  readonly rest: readonly { readonly op: Operator; readonly operand: Node }[];
}

export type Node =
  | Name
  | Access
  | Call
  | Chain
  | (Span & { readonly kind: 'number'; readonly value: number })
  | (Span & { readonly kind: 'negate'; readonly operand: Node });

export interface Definition {
  readonly target: Name;
  readonly value: Node;
}

export interface Assignment {
  readonly target: Access;
  readonly value: Node;
}

export interface Program {
  readonly definitions: readonly Definition[];
  readonly assignments: readonly Assignment[];
}

/** The grid accesses of an expression, in the order of the text. */
export function accessesOf(node: Node): Access[] {
  switch (node.kind) {
    case 'access':
      return [node];
    case 'call':
      return node.args.flatMap(accessesOf);
    case 'chain':
      return [node.first, ...node.rest.map(({ operand }) => operand)].flatMap(accessesOf);
    case 'negate':
      return accessesOf(node.operand);
    default:
      return [];
  }
}
