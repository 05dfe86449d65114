// Collects a routine's instructions on virtual registers, in nested scopes.
import {
  type Bank,
  type Instruction,
  type Item,
  ins,
  type Operand,
  ownerOf,
  type Virtual,
  view,
  virtualsOf,
  withResult,
} from './instruction';
import { printItem } from './print';

/** Items that stay together, with no spill or reload between them. To register allocation they are one instruction. */
export interface Bundle {
  readonly items: readonly Item[];
  /** The virtual registers that the items name, each once. */
  readonly registers: readonly Virtual[];
  /** The one that it writes. It reads all the others. */
  readonly result?: Virtual;
  /** It reads its result too, as FMLA and EXT do. */
  readonly destructive?: boolean;
  /** It is a copy, which goes when both sides get one register. */
  readonly copyOf?: Virtual;
  /** A call keeps no register. Loop marks say which values must outlive a turn. */
  readonly mark?: 'call' | 'loop' | 'end-loop';
}

type Effects = Omit<Bundle, 'items' | 'registers'>;

function bundleOf(items: readonly Item[], { result, destructive, copyOf, mark }: Effects = {}): Bundle {
  const registers = virtualsOf(items);
  return {
    items,
    registers,
    result: result && ownerOf(result),
    destructive,
    copyOf: result?.within ? undefined : copyOf,
    mark,
  };
}

interface Scope {
  readonly loop: boolean;
  readonly bundles: Bundle[];
  /** The pure values that are known here, by the instructions that make them. */
  readonly values: Map<string, Virtual>;
  /** Values of mutable registers, which hold only in this scope and until the next assignment. */
  readonly passing: Map<string, Virtual>;
}

const newScope = (loop: boolean): Scope => ({ loop, bundles: [], values: new Map(), passing: new Map() });

/** A whole register, as MOV wants it spelled. */
const whole = (register: Virtual): Operand =>
  register.bank === 'x' ? register : view(register, register.bank === 'z' ? 'd' : 'b');

export class Code {
  private registers = 0;
  private readonly scopes: Scope[] = [newScope(false)];

  get bundles(): readonly Bundle[] {
    return this.scopes[0].bundles;
  }

  get depth(): number {
    return this.scopes.length - 1;
  }

  register(bank: Bank, mutable = false, depth: number = this.depth): Virtual {
    return { kind: 'virtual', id: this.registers++, bank, depth, mutable };
  }

  /** The four registers of a new group. */
  group(): Virtual[] {
    const group: Virtual = { ...this.register('z'), role: 'group' };
    return [0, 1, 2, 3].map((index) => ({ ...this.register('z'), within: { group, index } }));
  }

  emit(items: Item | readonly Item[], effects: Effects = {}): void {
    this.scopes[this.depth].bundles.push(bundleOf('kind' in items ? [items] : items, effects));
    if (effects.result?.mutable && effects.result.bank === 'x') for (const scope of this.scopes) scope.passing.clear();
  }

  copy(to: Virtual, from: Virtual): void {
    if (to === from) return;
    to.like ??= from;
    this.emit(ins('mov', whole(to), whole(from)), { result: to, copyOf: from });
  }

  /**
   * A value without side effects that depends on integers alone, whose instructions write `RESULT`. It is computed once,
   * and outside every loop that does not change its operands.
   */
  pure(bank: Bank, ...instructions: Instruction[]): Virtual {
    const key = instructions.map(printItem).join(';');
    const operands = virtualsOf(instructions);
    const pinned = operands.some((operand) => operand.mutable);
    const tables = pinned ? [this.scopes[this.depth].passing] : this.scopes.map((scope) => scope.values);
    const known = tables.find((table) => table.has(key))?.get(key);
    if (known) return known;
    let depth = pinned ? this.depth : Math.max(0, ...operands.map((operand) => operand.depth));
    while (depth < this.depth && !this.scopes[depth + 1].loop) depth++;

    const result = this.register(bank, false, depth);
    const items = withResult(instructions, result);
    if (operands.length === 0) result.remake = items;
    // The instructions are one bundle, since a comparison must be next to its user.
    this.scopes[depth].bundles.push(bundleOf(items, { result }));
    tables[pinned ? 0 : depth].set(key, result);
    return result;
  }

  /**
   * Values may move out in front of a loop, but never out of a branch for its own sake. A loop's `guard`, which skips
   * it, comes after those values, since later code may share them.
   */
  nested(loop: boolean, body: () => void, guard: readonly Item[] = []): void {
    this.scopes.push(newScope(loop));
    body();
    const { bundles } = this.scopes.pop() as Scope;
    const outer = this.scopes[this.depth].bundles;
    if (loop) outer.push(bundleOf(guard), bundleOf([], { mark: 'loop' }));
    for (const bundle of bundles) outer.push(bundle);
    if (loop) outer.push(bundleOf([], { mark: 'end-loop' }));
  }
}
