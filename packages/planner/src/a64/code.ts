// Instructions on virtual registers, in nested scopes.

export type Bank = 'x' | 'z' | 'p';

/** It prints as `x%7`, and register allocation replaces `%7` by a number. */
export class Register {
  /** Instructions that make its value from nothing, and so can stand in for a spill and a reload. */
  remake?: readonly string[];
  /** Allocation tries to give it the register of `like`, or the one after that of `after`. */
  like?: Register;
  after?: Register;

  constructor(
    readonly id: number,
    readonly bank: Bank,
    /** The depth of the scope that defines it. */
    readonly depth: number,
    /** Set again after it is defined, so nothing computed from it may move. */
    readonly mutable: boolean,
  ) {}

  /** The same register under another prefix, such as `w`. */
  as(prefix: string): string {
    return `${prefix}%${this.id}`;
  }

  toString(): string {
    return this.as(this.bank);
  }
}

export interface Instruction {
  readonly text: string;
  /** The register that it writes. Every other one in the text is read. */
  readonly result?: Register;
  /** It reads its result too, as FMLA and EXT do. */
  readonly destructive?: boolean;
  /** A copy, which goes when both sides get one register. */
  readonly copyOf?: Register;
  /** A call keeps no register. Loop marks say which values must outlive a turn. */
  readonly mark?: 'call' | 'loop' | 'end-loop';
}

export const REGISTER_PATTERN = /%(\d+)/g;

interface Scope {
  readonly loop: boolean;
  readonly instructions: Instruction[];
  readonly values: Map<string, Register>;
  /** Values of mutable registers, which hold only in this scope and until the next assignment. */
  readonly passing: Map<string, Register>;
}

const newScope = (loop: boolean): Scope => ({ loop, instructions: [], values: new Map(), passing: new Map() });

export class Code {
  readonly registers: Register[] = [];
  private readonly scopes: Scope[] = [newScope(false)];

  get instructions(): readonly Instruction[] {
    return this.scopes[0].instructions;
  }

  get depth(): number {
    return this.scopes.length - 1;
  }

  register(bank: Bank, mutable = false, depth: number = this.depth): Register {
    const register = new Register(this.registers.length, bank, depth, mutable);
    this.registers.push(register);
    return register;
  }

  emit(text: string, rest: Omit<Instruction, 'text'> = {}): void {
    this.scopes[this.depth].instructions.push({ text, ...rest });
    if (rest.result?.mutable && rest.result.bank === 'x') for (const scope of this.scopes) scope.passing.clear();
  }

  copy(to: Register, from: Register): void {
    if (to === from) return;
    to.like ??= from;
    const size = { x: '', z: '.d', p: '.b' }[to.bank];
    this.emit(`mov ${to}${size}, ${from}${size}`, { result: to, copyOf: from });
  }

  /**
   * A value without side effects, of integers alone, whose instructions have `@` for the result's number. It is computed once, and
   * outside every loop that does not change its operands.
   */
  pure(bank: Bank, ...lines: string[]): Register {
    const key = lines.join(';');
    const operands = [...key.matchAll(REGISTER_PATTERN)].map((match) => this.registers[Number(match[1])]);
    const pinned = operands.some((operand) => operand.mutable);
    const tables = pinned ? [this.scopes[this.depth].passing] : this.scopes.map((scope) => scope.values);
    const known = tables.find((table) => table.has(key))?.get(key);
    if (known) return known;
    let depth = pinned ? this.depth : Math.max(0, ...operands.map((operand) => operand.depth));
    while (depth < this.depth && !this.scopes[depth + 1].loop) depth++;

    const result = this.register(bank, false, depth);
    const texts = lines.map((line) => line.replaceAll('@', `%${result.id}`));
    if (operands.length === 0) result.remake = texts;
    // The lines stay one unit, since a comparison must be next to its user.
    this.scopes[depth].instructions.push({ text: texts.join('\n'), result });
    tables[pinned ? 0 : depth].set(key, result);
    return result;
  }

  /**
   * Values may move out in front of a loop, but never out of a branch for its own sake. A loop's `guard`, which skips
   * it, comes after those values, since later code may share them.
   */
  nested(loop: boolean, body: () => void, guard = ''): void {
    this.scopes.push(newScope(loop));
    body();
    const { instructions } = this.scopes.pop() as Scope;
    const outer = this.scopes[this.depth].instructions;
    if (loop) outer.push({ text: guard }, { text: '', mark: 'loop' });
    for (const instruction of instructions) outer.push(instruction);
    if (loop) outer.push({ text: '', mark: 'end-loop' });
  }
}
