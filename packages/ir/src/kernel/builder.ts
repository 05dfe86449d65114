import { int } from './int';
import type { Group, Int, Mask, Op, Routine, Table, Value, Variable, VariableType, Vector } from './kernel';
import { walk } from './walk';

/** Writes one routine, an operation at a time. It makes every name unique, so a name is only a wish. */
export class RoutineBuilder {
  readonly parameters: Variable[] = [];
  readonly body: Op[] = [];
  private block: Op[] = this.body;
  private readonly names = new Set<string>();
  private readonly suffixes = new Map<string, number>();

  /** `kernel` is the one that the routine is for, which holds its tables. */
  constructor(
    private readonly kernel: KernelBuilder,
    private readonly routine: string,
  ) {}

  table(name: string, comment: string, values: readonly number[]): Int {
    return this.kernel.table(name, comment, values);
  }

  variable(wish: string, type: VariableType): Variable {
    let suffix = this.suffixes.get(wish) ?? 1;
    let name = wish;
    while (this.names.has(name)) name = `${wish}_${++suffix}`;
    this.suffixes.set(wish, suffix);
    this.names.add(name);
    return { op: 'variable', name, type };
  }

  parameter(name: string, type: VariableType): Variable {
    const variable = this.variable(name, type);
    this.parameters.push(variable);
    return variable;
  }

  emit(op: Op): void {
    this.block.push(op);
  }

  comment(text: string): void {
    this.emit({ op: 'comment', text });
  }

  /** Declares an integer or a pointer, which may be `set` later. */
  int(name: string, value: Int): Variable {
    return this.declare(name, int.typeOf(value), value);
  }

  /** Declares one that a C compiler must keep as it is given, and not fold into its uses. */
  pinned(name: string, value: Int): Variable {
    return this.declare(name, int.typeOf(value), value, true);
  }

  /** Gives an expression a name, unless it is a number or has one already. */
  name(name: string, value: Int): Int {
    return typeof value === 'number' || value.op === 'variable' ? value : this.int(name, value);
  }

  vector(name: string, value: Vector, pinned = false): Variable {
    return this.declare(name, 'vector', value, pinned);
  }

  group(name: string, value: Group): Variable {
    return this.declare(name, 'group', value);
  }

  mask(name: string, value: Mask): Variable {
    return this.declare(name, 'mask', value);
  }

  set(variable: Variable, value: Value): void {
    this.emit({ op: 'set', variable, value });
  }

  /** A loop that is known to run once, or never, leaves no loop behind. */
  for(name: string, from: Int, to: Int, step: Int, body: (index: Int) => void): void {
    const length = int.sub(to, from);
    if (typeof length === 'number' && length <= 0) return;
    if (typeof length === 'number' && typeof step === 'number' && length <= step) body(from);
    else this.loop(name, from, to, step, false, body);
  }

  parallelFor(name: string, from: Int, to: Int, body: (index: Int) => void): void {
    this.loop(name, from, to, 1, true, body);
  }

  if(test: Int, body: () => void, otherwise?: () => void): void {
    if (typeof test === 'number') (test ? body : otherwise)?.();
    else this.emit({ op: 'if', test, body: this.nested(body), otherwise: otherwise ? this.nested(otherwise) : [] });
  }

  call(routine: string, args: readonly Int[]): void {
    this.emit({ op: 'call', routine, args });
  }

  /**
   * In a vector routine of a `simd` kernel: writes `body` as a routine of its own, and calls it. A compiler then finds
   * registers for its loops alone. Of the variables around it, it may read those that hold no vector or mask, and set none.
   */
  apart(wish: string, comment: string, body: () => void): void {
    const ops = this.nested(body);
    const [own, free] = [new Set<Variable>(), new Set<Variable>()];
    walk(ops, (node) => {
      if (node.op === 'let' || node.op === 'allocate') own.add(node.variable);
      if (node.op === 'for') own.add(node.index);
      if (node.op === 'variable' && !own.has(node)) free.add(node);
      if (node.op === 'set' && !own.has(node.variable))
        throw new Error(`a routine apart sets ${node.variable.name}, which belongs to ${this.routine}`);
    });
    const held = [...free].find(({ type }) => type === 'vector' || type === 'mask' || type === 'group');
    if (held) throw new Error(`a routine apart reads the ${held.type} ${held.name}, which belongs to ${this.routine}`);
    const { name } = this.variable(`${this.routine}_${wish}`, 'int');
    this.kernel.routines.push({ name, kind: 'vector', comment, parameters: [...free], body: ops });
    this.call(name, [...free]);
  }

  private declare(name: string, type: VariableType, value: Value, pinned = false): Variable {
    const variable = this.variable(name, type);
    this.emit(pinned ? { op: 'let', variable, value, pinned } : { op: 'let', variable, value });
    return variable;
  }

  private loop(name: string, from: Int, to: Int, step: Int, parallel: boolean, body: (index: Int) => void): void {
    const index = this.variable(name, 'int');
    this.emit({ op: 'for', index, from, to, step, parallel, body: this.nested(() => body(index)) });
  }

  private nested(body: () => void): Op[] {
    const outer = this.block;
    const block: Op[] = [];
    this.block = block;
    body();
    this.block = outer;
    return block;
  }
}

/** Collects a kernel's routines and tables. */
export class KernelBuilder {
  readonly routines: Routine[] = [];
  readonly tables: Table[] = [];

  /** Writes a routine, unless one has this name already, and returns the name. It may write those that it calls. */
  routine(name: string, kind: Routine['kind'], comment: string, write: (code: RoutineBuilder) => void): string {
    if (this.routines.some((routine) => routine.name === name)) return name;
    const code = new RoutineBuilder(this, name);
    write(code);
    this.routines.push({ name, kind, comment, parameters: code.parameters, body: code.body });
    return name;
  }

  /** A pointer to constant elements. Equal tables are stored once. */
  table(name: string, comment: string, values: readonly number[]): Int {
    const same = (table: Table): boolean =>
      table.values.length === values.length && table.values.every((value, at) => Object.is(value, values[at]));
    const known = this.tables.findIndex(same);
    if (known >= 0) return { op: 'table', table: known };
    return { op: 'table', table: this.tables.push({ name: `${name}${this.tables.length}`, comment, values }) - 1 };
  }
}
