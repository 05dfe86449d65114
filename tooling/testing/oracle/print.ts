// Prints a program as stencil text or as Fortran, with no more brackets than precedence needs.
import { type Access, type Expr, type Index, nodesOf, type Program, type Statement } from './tree';

/** Spellings that do not change the meaning. */
export interface Style {
  /** `a[i][j]` for `a[i,j]`. */
  readonly chained: boolean;
  readonly componentLast: boolean;
  /** Fortran only. */
  readonly timeFirst: boolean;
  /** Fortran only: the offset on the left of the statements that can have one. */
  readonly shift: number;
}

const LEVELS = [['?'], ['||'], ['&&'], ['==', '!='], ['<', '<=', '>', '>='], ['+', '-'], ['*', '/', '%']];
const [UNARY, POWER, ATOM] = [LEVELS.length, LEVELS.length + 1, LEVELS.length + 2];
const FORTRAN: Readonly<Record<string, string>> = {
  '&&': '.and.',
  '||': '.or.',
  '<': '.lt.',
  '>=': '.ge.',
  '!=': '/=',
  '^': '**',
};

type Printed = readonly [text: string, precedence: number];

const plus = (name: string, by: number): string => (by === 0 ? name : `${name}${by > 0 ? '+' : ''}${by}`);

class Printer {
  private shift = 0;

  constructor(
    private readonly fortran: boolean,
    private readonly style: Style,
  ) {}

  private index(index: Index, axis: number): string {
    if (index.kind === 'free') return plus('ijk'[axis], index.by + this.shift);
    if (index.kind === 'cell') return `${index.cell + Number(this.fortran)}`;
    if (index.kind === 'end') return plus('end', -index.back);
    return index.kind === 'named' ? `(${index.scalar})` : this.subscript(index.list, ['p']);
  }

  private subscript(name: string, indices: readonly string[]): string {
    return this.fortran ? `${name}(${indices})` : `${name}[${indices.join(this.style.chained ? '][' : ',')}]`;
  }

  private access({ name, at, level, rows, listed }: Omit<Access, 'kind'>): string {
    const [base, ...component] = name.replace(']', '').split('[');
    const time = rows ? ['t'] : level === undefined ? [] : [plus('t', level)];
    const space = [...(listed ? ['p'] : []), ...at.flatMap((index, axis) => (index ? this.index(index, axis) : []))];
    const rest = this.style.componentLast ? [...space, ...component] : [...component, ...space];
    if (this.fortran) rest.reverse();
    return this.subscript(base, this.fortran && !this.style.timeFirst ? [...rest, ...time] : [...time, ...rest]);
  }

  private operation(op: string, args: readonly Expr[]): Printed {
    const [a, b, c] = args;
    const call = (name: string, ...list: Expr[]): Printed => [
      `${name}(${list.map((x) => this.text(x)).join(', ')})`,
      ATOM,
    ];
    if (this.fortran) {
      if (op === '?' || op === 'where') return call('merge', b, c, a);
      if (op === '%') return call('mod', a, b);
      if (op === '!') return [`(.not. ${this.text(a, ATOM)})`, ATOM];
    }
    const spelled = (this.fortran && FORTRAN[op]) || op;
    if (op === '?') return [`${this.text(a, 1)} ? ${this.text(b, 1)} : ${this.text(c)}`, 0];
    if (op === 'neg' || op === '!') return [`${op === '!' ? op : '-'}${this.text(a, POWER)}`, UNARY];
    if (op === '^') return [`${this.text(a, ATOM)}${spelled}${this.text(b, ATOM)}`, POWER];
    const level = LEVELS.findIndex((ops) => ops.includes(op));
    return level < 0 ? call(op, ...args) : [`${this.text(a, level)} ${spelled} ${this.text(b, level + 1)}`, level];
  }

  private printed(expr: Expr): Printed {
    switch (expr.kind) {
      case 'number': {
        const suffix = this.fortran && /^-?\d+\.\d+$/.test(`${expr.value}`) ? 'd0' : '';
        return [`${expr.value}${suffix}`, expr.value < 0 ? UNARY : ATOM];
      }
      case 'scalar':
      case 'name':
        return [expr.name, ATOM];
      case 'entry':
        return [this.subscript(expr.table, [`${expr.n + Number(this.fortran)}`]), ATOM];
      case 'index':
        return [this.fortran ? `(${'ijk'[expr.axis]} - 1)` : 'ijk'[expr.axis], ATOM];
      case 'size':
        return [`size(${'ijk'[expr.axis]})`, ATOM];
      case 'time':
        return ['t', ATOM];
      case 'access':
      case 'let':
        return [this.access(expr), ATOM];
      case 'reduce':
        return [`${expr.op}(${this.text(expr.of)})`, ATOM];
      case 'apply':
        return this.operation(expr.op, expr.args);
    }
  }

  private text(expr: Expr, least: number = 0): string {
    const [text, precedence] = this.printed(expr);
    return precedence < least ? `(${text})` : text;
  }

  lines(statement: Statement): string[] {
    const canShift =
      statement.kind === 'grid' && !nodesOf(statement.value).some(({ kind }) => kind === 'name' || kind === 'index');
    this.shift = this.fortran && canShift ? this.style.shift : 0;
    switch (statement.kind) {
      case 'repeat': {
        const inside = statement.body.flatMap((inner) => this.lines(inner));
        return [`repeat ${statement.turns} {`, ...inside.map((line) => `  ${line}`), '}'];
      }
      case 'until':
        return [`until ${this.text(statement.value)} < ${statement.limit}`];
      case 'let':
        return [`let ${this.access(statement)} = ${this.text(statement.value)}`];
      case 'name':
      case 'scalar':
        return [`${statement.name} ${statement.op} ${this.text(statement.value)}`];
      default: {
        const [left, right] = [`${this.access(statement.target)} ${statement.op}`, this.text(statement.value)];
        return this.fortran && right.length > 80 ? [`${left} & ! It goes on.`, `    ${right}`] : [`${left} ${right}`];
      }
    }
  }
}

export function print({ fortran, constants, tables, body }: Program, style: Style): string {
  const printer = new Printer(fortran, style);
  return [
    ...[...constants].map(([name, value]) => `${name} = ${value}`),
    ...[...tables].map(([name, values]) => `${name} = [${values.join(', ')}]`),
    ...body.flatMap((statement) => printer.lines(statement)),
  ].join('\n');
}
