// The one visitor of a kernel's operations and values.
import type { Op, Value } from './kernel';

type Part = Op | Value;

/** What stands directly inside an operation or a value. The variable that it declares or assigns is no part of it. */
function partsOf(node: Exclude<Part, number>): readonly (Part | undefined)[] {
  switch (node.op) {
    case 'variable':
    case 'table':
    case 'threads':
    case 'constant':
    case 'comment':
    case 'return':
    case 'require-cpu':
    case 'fence':
    case 'break':
    case 'zero':
    case 'slot':
      return [];
    case 'address':
    case 'neg':
    case 'abs':
    case 'sqrt':
    case 'round':
    case 'exponent':
    case 'reverse':
      return [node.a];
    case '+':
    case '-':
    case '*':
    case '/':
    case '%':
    case '<':
    case '<=':
    case '==':
    case '!=':
    case '&&':
    case '||':
    case 'min':
    case 'max':
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
    case 'scale':
    case 'ext':
    case 'compare':
      return [node.a, node.b];
    case 'choose':
      return [node.test, node.a, node.b];
    case 'fma':
      return [node.a, node.b, node.c];
    case 'select':
      return [node.mask, node.a, node.b];
    case 'element':
      return [node.array];
    case 'entry':
      return [node.array, node.index];
    case 'set-entry':
      return [node.array, node.index, node.value];
    case 'any':
      return [node.mask];
    case 'tally':
      return [node.at, node.from, node.count];
    case 'tally-end':
      return [node.at, node.to, node.count];
    case 'tally-ranks':
      return [node.ranks, node.at];
    case 'merge-ranks':
      return [node.ranks, node.at, node.count];
    case 'agree':
      return [node.ranks, node.variable];
    case 'splat':
      return [node.scalar];
    case 'lanes':
      return [node.from, node.to];
    case 'columns':
      return [node.first, node.from, node.to, node.when];
    case 'load':
      return [node.from, node.mask];
    case 'broadcast':
    case 'cell':
      return [node.from];
    case 'slice':
      return [node.slice.index];
    case 'real':
    case 'let':
    case 'set':
      return [node.value];
    case 'for':
      return [node.from, node.to, node.step, ...node.body];
    case 'if':
      return [node.test, ...node.body, ...node.otherwise];
    case 'call':
      return node.args;
    case 'copy':
      return [node.to, node.from, node.count];
    case 'allocate':
      return [node.count];
    case 'release':
      return [node.variable];
    case 'store':
      return [node.to, node.value, node.mask];
    case 'store-lane':
      return [node.to, node.value];
    case 'exchange':
      return [node.ranks, node.grid];
    case 'progress':
      return [node.ranks];
    case 'prefetch':
    case 'tally-start':
      return [node.at];
    case 'outer':
      return [node.column, node.row, node.rows, node.columns];
    case 'load-slice':
      return [node.slice.index, node.from, node.mask];
    case 'set-slice':
      return [node.slice.index, node.value];
    case 'store-slice':
      return [node.slice.index, node.to, node.mask];
    case 'member':
      return [node.group];
    case 'load-group':
      return [node.from, node.count];
    case 'tile-rows':
      return [node.index];
    case 'join':
      return node.vectors;
    case 'store-group':
      return [node.to, node.value, node.count];
    case 'set-slot':
      return [node.value];
    case 'add-to-slot':
      return [node.value, node.factor, node.factors];
  }
}

/**
 * Visits operations and values in the order in which they are written, each before its parts. Plain numbers are passed
 * over, and so are the parts of a node for which `visit` returns false.
 */
export function walk(nodes: readonly (Part | undefined)[], visit: (node: Exclude<Part, number>) => unknown): void {
  for (const node of nodes) {
    if (typeof node === 'object' && visit(node) !== false) walk(partsOf(node), visit);
  }
}
