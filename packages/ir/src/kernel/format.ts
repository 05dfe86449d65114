import type { Kernel, Op, Routine, Slice, Value } from './kernel';

function slice({ tile, index, vertical }: Slice): string {
  return vertical ? `tile${tile}[*, ${value(index)}]` : `tile${tile}[${value(index)}, *]`;
}

const call = (name: string, ...args: (Value | undefined)[]): string =>
  `${name}(${args.flatMap((arg) => (arg === undefined ? [] : [value(arg)])).join(', ')})`;

const isInfix = (node: Value): boolean => typeof node !== 'number' && /^(\W|choose|compare)/.test(node.op);
const operand = (node: Value): string => (isInfix(node) ? `(${value(node)})` : value(node));

function value(node: Value): string {
  if (typeof node === 'number') return String(node);
  switch (node.op) {
    case 'variable':
      return node.name;
    case 'constant':
      return String(node.value);
    case 'choose':
      return `${operand(node.test)} ? ${operand(node.a)} : ${operand(node.b)}`;
    case 'compare':
      return `${operand(node.a)} ${node.test} ${operand(node.b)}`;
    case 'element':
      return `${node.array.name}[${node.index}]`;
    case 'entry':
      return `${node.array.name}[${value(node.index)}]`;
    case 'cell':
      return call(node.up ? 'cell-above' : 'cell-below', node.from);
    case 'any':
      return call('any', node.mask);
    case 'real':
      return call('real', node.value);
    case 'table':
      return `table${node.table}`;
    case 'threads':
      return 'threads';
    case 'slice':
      return slice(node.slice);
    case 'splat':
      return call('splat', node.scalar);
    case 'columns':
      return call('columns', node.first, node.by, node.from, node.to, node.when);
    case 'lanes':
      return call('lanes', node.from, node.to);
    case 'load':
      return call('load', node.from, node.mask);
    case 'broadcast':
      return call('broadcast', node.from);
    case 'ext':
      return call('ext', node.a, node.b, node.shift);
    case 'fma':
      return call('fma', node.a, node.b, node.c);
    case 'select':
      return call('select', node.mask, node.a, node.b);
    case 'member':
      return `${node.group.name}[${node.index}]`;
    case 'load-group':
      return call('load', node.from, node.count);
    case 'slot':
      return `slot${node.slot}`;
    case 'tile-rows':
      return `tiles${node.tile}to${node.tile + 3}[${value(node.index)}, *]`;
    case 'join':
      return call('join', ...node.vectors);
    default:
      if (!('b' in node)) return call(node.op, node.a);
      return isInfix(node) ? `${operand(node.a)} ${node.op} ${operand(node.b)}` : call(node.op, node.a, node.b);
  }
}

const where = (label: string, mask: Value | undefined): string =>
  mask === undefined ? '' : ` ${label} ${value(mask)}`;
const block = (ops: readonly Op[]): string[] => ops.flatMap(lines).map((line) => `  ${line}`);

function lines(op: Op): string[] {
  switch (op.op) {
    case 'comment':
      return [`# ${op.text}`];
    case 'let':
      return [`${op.variable.type} ${op.variable.name} = ${value(op.value)}`];
    case 'set':
      return [`${op.variable.name} = ${value(op.value)}`];
    case 'for': {
      const range = `${value(op.from)} .. ${value(op.to)}${op.step === 1 ? '' : ` by ${value(op.step)}`}`;
      return [`${op.parallel ? 'parallel ' : ''}for ${op.index.name} in ${range}:`, ...block(op.body)];
    }
    case 'if':
      return [
        `if ${value(op.test)}:`,
        ...block(op.body),
        ...(op.otherwise.length ? ['else:', ...block(op.otherwise)] : []),
      ];
    case 'call':
      return [call(op.routine, ...op.args)];
    case 'return':
      return [op.status ? `return ${op.status}` : 'return'];
    case 'require-cpu':
    case 'fence':
    case 'break':
      return [op.op];
    case 'set-entry':
      return [`${op.array.name}[${value(op.index)}] = ${value(op.value)}`];
    case 'tally-start':
    case 'tally-ranks':
      return [call(`${op.op}-${op.how}`, op.at)];
    case 'tally':
      return [call(`tally-${op.how}`, op.at, op.from, op.count)];
    case 'tally-end':
      return [call(op.op, op.to, op.at, op.count)];
    case 'merge-ranks':
      return [call(op.op, op.at, op.count)];
    case 'agree':
      return [call(op.op, op.variable)];
    case 'exchange':
      return [call('exchange', op.grid)];
    case 'progress':
      return [op.wait ? 'wait for the exchanges' : 'let the exchanges go on'];
    case 'copy':
      return [call('copy', op.to, op.from, op.count)];
    case 'allocate':
      return [`${op.variable.type} ${op.variable.name} = ${call('allocate', op.count)}`];
    case 'release':
      return [call('release', op.variable)];
    case 'store':
      return [call(op.streaming ? 'stream' : 'store', op.to, op.value, op.mask)];
    case 'store-lane':
      return [call('store-lane', op.to, op.value, op.lane)];
    case 'prefetch':
      return [`${call('prefetch', op.at)} to L${op.level}${op.write ? ' for writing' : ''}`];
    case 'zero':
      return [`zero ${op.tiles.map((tile) => `tile${tile}`).join(', ')}`];
    case 'outer':
      return [
        `tile${op.tile} += ${call('outer', op.column, op.row)}${where('rows', op.rows)}${where('columns', op.columns)}`,
      ];
    case 'load-slice':
      return [`${slice(op.slice)} = ${call('load', op.from, op.mask)}`];
    case 'set-slice':
      return [`${slice(op.slice)} = ${value(op.value)}`];
    case 'store-slice':
      return [call('store', op.to, { op: 'slice', slice: op.slice }, op.mask)];
    case 'store-group':
      return [call(op.streaming ? 'stream' : 'store', op.to, op.value, op.count)];
    case 'set-slot':
      return [`slot${op.slot} = ${value(op.value)}`];
    case 'add-to-slot':
      return [`slot${op.slot} ${op.minus ? '-' : '+'}= ${value(op.value)}${where('*', op.factor ?? op.factors)}`];
  }
}

function routine({ name, kind, comment, parameters, body }: Routine): string {
  const signature = parameters.map((parameter) => `${parameter.type} ${parameter.name}`).join(', ');
  return [`# ${comment}`, `${kind} ${name}(${signature}):`, ...block(body)].join('\n');
}

/** A kernel as text, for people to read. */
export function formatKernel(kernel: Kernel): string {
  const heading = `kernel ${kernel.unit}${kernel.sme ?? ''} ${kernel.dtype} x ${kernel.lanes}: ${kernel.summary}`;
  const tables = kernel.tables.map((table, at) => `# ${table.comment}\ntable${at} = ${table.values.join(' ')}`);
  return `${[heading, ...tables, ...kernel.routines.map(routine)].join('\n\n')}\n`;
}
