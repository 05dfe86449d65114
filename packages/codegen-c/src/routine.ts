// Prints a routine: its control flow and integers here, and its vectors by the unit.
import { type Int, int, type Kernel, type Op, type Routine, type Status, type Table, type Variable } from '@sm/ir';
import { definition, scalarType } from './function';
import type { Helpers } from './helpers';
import { localName, routineName, statusName } from './names';
import { atom, type Code, call, choice, comment, elementType, infix, prefix, wrapLine } from './syntax';
import type { CFunction, Print, Spelling } from './units/spelling';
import { liveVariables, selfComparison } from './usage';

/** What the routines of one kernel share. */
export interface Scope {
  readonly kernel: Kernel;
  readonly name: string;
  readonly unit: Spelling;
  readonly scalarHelpers: Helpers;
  /** Every name at file scope that starts with the kernel's. */
  readonly globals: ReadonlySet<string>;
  /** Filled in as routines mention them. */
  readonly tables: Set<Table>;
}

const TESTS: ReadonlySet<string> = new Set(['<', '<=', '==', '!=', '&&', '||', 'variable']);

const TALLIES = {
  sum: { start: '0', sign: "'+'" },
  max: { start: '-__builtin_inf()', sign: "'>'" },
  min: { start: '__builtin_inf()', sign: "'<'" },
} as const;

function typeOf({ kernel, unit }: Scope, { type }: Variable): string {
  if (type === 'vector' || type === 'mask') return `${unit.types[type]} `;
  return type === 'group' ? `sv${kernel.dtype.replace('f', 'float')}x4_t ` : scalarType(kernel, type);
}

class RoutinePrinter {
  private readonly lines: string[] = [];
  private readonly live: ReadonlySet<string>;
  private indent = '  ';
  private hasStatus = false;

  constructor(
    private readonly scope: Scope,
    private readonly routine: Routine,
  ) {
    this.live = liveVariables(routine.body);
  }

  function(): CFunction {
    const { parameters, body } = this.routine;
    const unused = parameters.filter((parameter) => !this.live.has(parameter.name));
    for (const op of body) this.operation(op);
    return {
      name: routineName(this.scope.name, this.routine.name),
      parameters: parameters.map((parameter) => [typeOf(this.scope, parameter), this.print(parameter).text]),
      body: [
        ...unused.map((parameter) => `  (void)${this.print(parameter).text};`),
        ...(this.hasStatus ? ['  int status;'] : []),
        ...this.lines,
      ],
    };
  }

  private readonly print: Print = (node) => {
    const { scope, print } = this;
    if (typeof node === 'number') return atom(String(node));
    const known = selfComparison(node);
    if (known !== undefined) return atom(String(known));
    switch (node.op) {
      case 'variable':
        return atom(localName(node.name, scope.globals));
      case 'element':
        return atom(`${print(node.array).text}[${node.index}]`);
      case 'entry':
        return atom(`${print(node.array).text}[${print(node.index).text}]`);
      case 'cell':
        return scope.scalarHelpers.call(node.up ? 'cellabove' : 'cellbelow', prefix('*', print(node.from)));
      case 'address':
        return prefix('(ptrdiff_t)', print(node.a));
      case 'table':
        scope.tables.add(scope.kernel.tables[node.table]);
        return atom(`${scope.name}_${scope.kernel.tables[node.table].name}`);
      case 'threads':
        return scope.scalarHelpers.call('nthreads');
      case 'choose':
        return choice(this.test(node.test), print(node.a), print(node.b));
      case '&&':
      case '||':
        return infix(this.test(node.a), node.op, this.test(node.b));
      case '==':
      case '!=':
        if (node.b === 0 && typeof node.a !== 'number' && node.a.op === 'address' && isVariable(node.a.a)) {
          return infix(print(node.a.a), node.op, atom('NULL'));
        }
        return infix(print(node.a), node.op, print(node.b));
      case '+':
      case '-':
        if (node.op === '-' && node.a === 0) return prefix('-', print(node.b));
        return infix(print(node.a), node.op, print(node.b));
      case '*':
      case '/':
      case '%':
      case '<':
      case '<=':
        return infix(print(node.a), node.op, print(node.b));
      default:
        if ((node.op === 'min' || node.op === 'max') && isInt(node.a)) {
          return scope.scalarHelpers.call(`i${node.op}`, print(node.a), print(node.b));
        }
        return scope.unit.value(node as Parameters<Spelling['value']>[0], print);
    }
  };

  private test(node: Int): Code {
    return typeof node === 'number' || TESTS.has(node.op) ? this.print(node) : infix(this.print(node), '!=', atom('0'));
  }

  private line(text: string): void {
    this.lines.push(...wrapLine(this.indent + text));
  }

  private statement(code: Code | undefined): void {
    if (code) this.line(`${code.text};`);
  }

  private block(ops: readonly Op[]): void {
    const outer = this.indent;
    this.indent += '  ';
    for (const op of ops) this.operation(op);
    this.indent = outer;
  }

  private passOn(status: Code): void {
    this.hasStatus = true;
    this.line(`if ((status = ${status.text}) != SM_OK) return status;`);
  }

  private assignment({ variable, value }: Extract<Op, { op: 'set' }>): string {
    const { text } = this.print(variable);
    const updates = typeof value !== 'number' && (value.op === '+' || value.op === '-') && value.a === variable;
    if (updates) return `${text} ${value.op}= ${this.print(value.b).text};`;
    const printed = this.print(value).text;
    // clang warns of an assignment to itself.
    return printed === text ? `(void)${text};` : `${text} = ${printed};`;
  }

  private loop(op: Extract<Op, { op: 'for' }>): void {
    const index = this.print(op.index);
    const step = op.step === 1 ? '++' : ` += ${this.print(op.step).text}`;
    const test = infix(index, '<', this.print(op.to)).text;
    if (op.parallel) this.lines.push('#ifdef _OPENMP', '#pragma omp parallel for schedule(static)', '#endif');
    this.line(`for (ptrdiff_t ${index.text} = ${this.print(op.from).text}; ${test}; ${index.text}${step}) {`);
    this.block(op.body);
    this.line('}');
  }

  private branch({ test, body, otherwise }: Extract<Op, { op: 'if' }>): void {
    const head = `if (${this.test(test).text})`;
    if (body.length === 1 && body[0].op === 'return' && otherwise.length === 0) {
      this.line(`${head} ${returning(body[0].status)}`);
      return;
    }
    this.line(`${head} {`);
    this.block(body);
    if (otherwise.length > 0) {
      this.line('} else {');
      this.block(otherwise);
    }
    this.line('}');
  }

  private operation(op: Op): void {
    const { scope, print } = this;
    const { kernel, unit, scalarHelpers } = scope;
    const real = elementType(kernel.dtype);
    const size = `sizeof(${real})`;
    const declare = (variable: Variable, value: Code): void =>
      this.line(`${typeOf(scope, variable)}${print(variable).text} = ${value.text};`);
    switch (op.op) {
      case 'comment':
        this.lines.push(...comment(op.text, this.indent).split('\n'));
        break;
      case 'let':
        if (!this.live.has(op.variable.name)) break;
        declare(op.variable, (op.pinned && unit.pinned?.(op, print)) || print(op.value));
        break;
      case 'set':
        if (!this.live.has(op.variable.name)) break;
        this.line(this.assignment(op));
        if (this.routine.kind === 'vector' && ['pointer', 'input'].includes(op.variable.type)) {
          this.statement(unit.moved?.(print(op.variable)));
        }
        break;
      case 'for':
        this.loop(op);
        break;
      case 'if':
        this.branch(op);
        break;
      case 'call': {
        const code = call(routineName(scope.name, op.routine), ...op.args.map(print));
        if (kernel.routines.some(({ name, kind }) => name === op.routine && kind === 'check')) this.passOn(code);
        else this.statement(code);
        break;
      }
      case 'return':
        this.line(returning(op.status));
        break;
      case 'require-cpu':
        if (unit.cpuStatus) this.passOn(unit.cpuStatus());
        break;
      case 'copy': {
        const bytes = infix(prefix('(size_t)', print(op.count)), '*', atom(size));
        this.statement(call('__builtin_memmove', print(op.to), print(op.from), bytes));
        break;
      }
      case 'allocate':
        if (this.routine.kind === 'vector') {
          this.line(
            `${elementType(kernel.dtype)} ${print(op.variable).text}[${op.count}] __attribute__((aligned(64)));`,
          );
          break;
        }
        declare(
          op.variable,
          prefix(
            `(${typeOf(scope, op.variable)})`,
            scalarHelpers.call('allocate64', prefix('(size_t)', print(op.count)), `sizeof *${print(op.variable).text}`),
          ),
        );
        break;
      case 'release':
        this.statement(scalarHelpers.call('free', print(op.variable)));
        break;
      case 'break':
        this.line('break;');
        break;
      case 'set-entry':
        this.line(`${print(op.array).text}[${print(op.index).text}] = ${print(op.value).text};`);
        break;
      case 'tally-start':
        this.line(`${prefix('*', print(op.at)).text} = ${TALLIES[op.how].start};`);
        break;
      case 'tally':
        if (int.typeOf(op.from) !== 'tallies')
          this.statement(scalarHelpers.call(`tally${op.how}`, print(op.at), print(op.from), print(op.count)));
        else
          this.statement(
            scalarHelpers.call('tallyone', print(op.at), prefix('*', print(op.from)), TALLIES[op.how].sign),
          );
        break;
      case 'tally-end': {
        const total = prefix('*', print(op.at));
        const value = op.count === 1 ? total : infix(total, '/', prefix('(double)', print(op.count)));
        this.line(`${prefix('*', print(op.to)).text} = ${prefix(`(${real})`, value).text};`);
        break;
      }
      case 'tally-ranks':
        this.statement(call('sm_ranks_tally', print(op.ranks), print(op.at), TALLIES[op.how].sign));
        break;
      case 'merge-ranks':
        this.statement(
          call(
            'sm_ranks_merge',
            print(op.ranks),
            print(op.at),
            infix(prefix('(size_t)', print(op.count)), '*', atom(size)),
          ),
        );
        break;
      case 'agree':
        this.line(`${print(op.variable).text} = ${call('sm_ranks_agree', print(op.ranks), print(op.variable)).text};`);
        break;
      case 'exchange':
        this.statement(call('sm_ranks_exchange', print(op.ranks), print(op.grid)));
        break;
      case 'progress':
        this.statement(call('sm_ranks_progress', print(op.ranks), Number(op.wait)));
        break;
      case 'prefetch':
        this.statement(call('__builtin_prefetch', print(op.at), Number(op.write), op.level === 1 ? 3 : 2));
        break;
      default:
        this.statement(unit.operation(op, print));
    }
  }
}

const returning = (status: Status | undefined): string => (status ? `return ${statusName(status)};` : 'return;');

const isVariable = (node: Int): boolean => typeof node !== 'number' && node.op === 'variable';

const INTEGERS: ReadonlySet<string> = new Set([
  ...TESTS,
  ...'+ - * / % choose element entry cell any address threads'.split(' '),
]);

/** `min` and `max` exist for integers and for vectors. */
function isInt(node: Parameters<Print>[0]): boolean {
  if (typeof node === 'number') return true;
  if (node.op === 'variable') return node.type !== 'vector';
  return node.op === 'min' || node.op === 'max' ? isInt(node.a) : INTEGERS.has(node.op);
}

export interface PrintedRoutine {
  readonly kind: Routine['kind'];
  /** What stands before its name in a declaration. */
  readonly head: string;
  readonly parts: CFunction;
  readonly text: string;
}

const HEADS = { entry: 'int', check: 'static int', scalar: 'static void', vector: 'static void' } as const;

export function printRoutine(scope: Scope, routine: Routine): PrintedRoutine {
  const [{ kind }, parts] = [routine, new RoutinePrinter(scope, routine).function()];
  const lines = kind === 'vector' ? scope.unit.vectorRoutine(parts) : definition(HEADS[kind], parts);
  return { kind, head: HEADS[kind], parts, text: [comment(routine.comment), ...lines].join('\n') };
}
