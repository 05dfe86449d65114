// A program's formulas as text, for the description of a plan.
import { type Action, type Expr, type Lookup, mapOperands, nodesOf, type Stencil, sumsOf } from '@sm/ir';

export const short = (value: number): string => String(Number(value.toPrecision(3)));
export const shifted = (index: string, by: number): string => `${index}${by > 0 ? '+' : ''}${by || ''}`;

export function fieldLabel({ fields, solver }: Stencil, field: number): string {
  if (field >= fields.length) return solver?.temporaries[field - fields.length].name ?? '';
  const { name, level } = fields[field];
  const timed = fields.some((other) => other.name === name && other.level !== 0);
  return timed ? `${name}[${shifted('t', level)}]` : name;
}

type Coordinate = Extract<Lookup, { of: 'index' }>['at'];

function coordinateText(stencil: Stencil, axis: number, at: Coordinate): string {
  const [{ axes, solver }, firstIndex] = [stencil, stencil.firstIndex ?? 0];
  if (at.kind === 'own') return shifted(axes[axis], at.by);
  if (at.kind === 'point') return shifted(solver?.arrays[at.array].name ?? '', at.by);
  const { from, by } = at.anchor;
  if (from === 'start') return String(by + at.by + firstIndex);
  return from === 'end' ? shifted('end', by + at.by) : shifted('(a scalar)', by + at.by + firstIndex);
}

function lookupText(stencil: Stencil, lookup: Lookup): string {
  switch (lookup.of) {
    case 'index':
      return coordinateText(stencil, lookup.axis, lookup.at);
    case 'item':
      return 'point';
    case 'time':
      return 't';
    case 'size':
      return `size(${stencil.axes[lookup.axis]})`;
    case 'total':
      return `R${lookup.total + 1}`;
    case 'field':
      return `${fieldLabel(stencil, lookup.field)}[${lookup.at.map((at, axis) => coordinateText(stencil, axis, at))}]`;
    case 'array': {
      const { name, timed, axes } = (stencil.solver as NonNullable<Stencil['solver']>).arrays[lookup.array];
      const indices = [
        ...(timed ? [shifted('t', lookup.time)] : []),
        ...lookup.at.map((at, n) => coordinateText(stencil, axes[n], at)),
      ];
      return indices.length > 0 ? `${name}[${indices}]` : name;
    }
  }
}

/** An expression with its sums as S1, S2 and so on. A part that it uses twice gets a name too, and a line in `named`. */
export function formulaText(stencil: Stencil, expr: Expr): { text: string; named: string[] } {
  const [nodes, sums] = [nodesOf(expr), sumsOf(expr)];
  const uses = new Map<Expr, number>();
  for (const node of nodes) mapOperands(node, (operand) => uses.set(operand, (uses.get(operand) ?? 0) + 1) && operand);
  const texts = new Map<Expr, { text: string; isInfix: boolean }>();
  const of = (node: Expr, brackets = true): string => {
    const { text, isInfix } = texts.get(node) as { text: string; isInfix: boolean };
    return brackets && isInfix ? `(${text})` : text;
  };
  const isInfix = (node: Expr): boolean =>
    node.kind === 'select' || (node.kind === 'binary' && !/^[a-z]/.test(node.op));
  const textOf = (node: Expr): string => {
    switch (node.kind) {
      case 'sum':
        return `S${sums.indexOf(node) + 1}`;
      case 'number':
        return short(node.value);
      case 'scalar':
        return stencil.scalars[node.scalar];
      case 'lookup':
        return lookupText(stencil, node.lookup);
      case 'unary':
        return node.op === 'neg' ? `-${of(node.a)}` : `${node.op}(${of(node.a, false)})`;
      case 'binary':
        return isInfix(node)
          ? `${of(node.a)} ${node.op} ${of(node.b)}`
          : `${node.op}(${of(node.a, false)}, ${of(node.b, false)})`;
      case 'select':
        return `${of(node.test)} ? ${of(node.a)} : ${of(node.b)}`;
    }
  };
  const named: string[] = [];
  for (const node of nodes) {
    const isNamed =
      (uses.get(node) ?? 0) > 1 && (node.kind === 'unary' || node.kind === 'binary' || node.kind === 'select');
    texts.set(
      node,
      isNamed
        ? { text: `V${named.push(`V${named.length + 1} = ${textOf(node)}`)}`, isInfix: false }
        : { text: textOf(node), isInfix: isInfix(node) },
    );
  }
  return { text: of(expr, false), named };
}

function describeAction(stencil: Stencil, action: Action): string[] {
  const { statements, solver } = stencil;
  const arrayName = (array: number): string => solver?.arrays[array].name ?? '';
  switch (action.kind) {
    case 'update':
      return [`${fieldLabel(stencil, statements[action.statement].target)}, over the whole grid`];
    case 'reduce':
      return [`R${action.total + 1} = the ${action.how} of its formula, a block at a time`];
    case 'assign':
      return [
        `${'total' in action.into ? `R${action.into.total + 1}` : arrayName(action.into.array)} = ${formulaText(stencil, action.value).text}`,
      ];
    case 'until':
      return [`until ${formulaText(stencil, action.value).text}`];
    case 'patch': {
      const target =
        'field' in action.into
          ? fieldLabel(stencil, action.into.field)
          : `the recording ${arrayName(action.into.array)}`;
      return [`${target} at [${action.at.map((at, axis) => coordinateText(stencil, axis, at))}], on the vector unit`];
    }
    case 'repeat': {
      const turns = action.count.from === 'start' ? action.count.by : 'a scalar number of';
      return [
        `repeat ${turns} times:`,
        ...action.body.flatMap((inner) => describeAction(stencil, inner)).map((line) => `  ${line}`),
      ];
    }
  }
}

/** What a solver's step does, in order. A plain program's does nothing but its statements. */
export function describeOthers(stencil: Stencil): string[] {
  const step = stencil.solver?.step ?? [];
  if (step.every(({ kind }) => kind === 'update')) return [];
  return ['', 'Each step:', ...step.flatMap((action) => describeAction(stencil, action)).map((line) => `  ${line}`)];
}
