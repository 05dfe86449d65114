// The arithmetic between a statement's sums, for one group of outputs. Additions and multiplications are done in slots
// of ZA, grouped as the formula groups them, and all else on the group's four vectors one by one.
import {
  type Expr,
  type Group,
  gather,
  type Int,
  int,
  type Known,
  mapOperands,
  nodesOf,
  pointwise,
  type Sum,
  type Tap,
  type Variable,
  type Vector,
  vec,
} from '@sm/ir';
import type { ArrayBlock } from './block';
import { GROUP } from './slots';

/** Each level of brackets that is worked out in ZA can keep one more group in registers. */
const DEEPEST = 2;

type Binary = Extract<Expr, { kind: 'binary' }>;

const isUniform = (node: Expr): boolean => nodesOf(node).every(({ kind }) => kind !== 'sum' && kind !== 'lookup');

export class RowFormula {
  private readonly uses = new Map<Expr, number>();
  private readonly known: readonly (Known | undefined)[];
  private depth = 0;

  /** `cell` counts elements from the box's first to the group's. `sums` has the slots that hold sums already. */
  constructor(
    private readonly block: ArrayBlock,
    position: readonly Int[],
    private readonly cell: Int,
    private readonly sums: ReadonlyMap<Sum, number>,
    private readonly free: number[],
  ) {
    for (const node of nodesOf(block.split.statement.value))
      mapOperands(node, (operand) => this.uses.set(operand, (this.uses.get(operand) ?? 0) + 1) && operand);
    const last = position.length - 1;
    this.known = Array.from({ length: GROUP }, (_, member) =>
      block.sweep.at?.(position.with(last, int.add(position[last], member * block.lanes)), (from) =>
        this.loadMember(from, member),
      ),
    );
  }

  result(): Group {
    return this.value(this.block.split.statement.value);
  }

  private loadMember(from: Int, member: number): Vector {
    return vec.load(from, vec.lanes(0, int.sub(this.block.count, member * this.block.lanes)));
  }

  private address({ field, offset }: Tap): Int {
    const { fields, stride } = this.block.sweep;
    // A 1D array is swept as rows, so the formula's offsets lack the first axis.
    return int.add(fields[field], int.dot(offset, stride.slice(-offset.length)), this.cell);
  }

  private load(tap: Tap): Group {
    return { op: 'load-group', from: this.address(tap), count: this.block.count };
  }

  /** Whether a node has one user, and is to be computed from its operands. */
  private isOpen(node: Expr): boolean {
    return (this.uses.get(node) ?? 0) <= 1 && !this.known[0]?.has(node) && !isUniform(node);
  }

  private is(node: Expr, ...operators: Binary['op'][]): boolean {
    return node.kind === 'binary' && operators.includes(node.op) && this.isOpen(node);
  }

  /** Whether a node's value can be made in the slot of one of the sums. */
  private hasSlot(node: Expr): boolean {
    if (node.kind === 'sum') return this.sums.has(node) && this.isOpen(node);
    const { op, a, b } = node as Binary;
    return this.is(node, '+', '-') && (this.hasSlot(a) || (op === '+' && this.hasSlot(b)));
  }

  private value(node: Expr): Group {
    const { code } = this.block.sweep;
    if (node.kind === 'sum' && !this.known[0]?.has(node)) {
      const slot = this.sums.get(node);
      if (slot !== undefined) return code.group('sum', { op: 'slot', slot });
      if (node.taps.length === 1 && node.taps[0].weight === 1) return code.group('input', this.load(node.taps[0]));
    }
    const suits = (node.kind === 'sum' && this.isOpen(node)) || this.is(node, '+', '-', '*');
    const needsSlot = !this.hasSlot(node);
    if (!suits || this.depth > DEEPEST || (needsSlot && this.free.length === 0)) return this.byMembers(node);
    const spare = needsSlot ? this.free.shift() : undefined;
    this.depth++;
    const value = code.group('value', { op: 'slot', slot: this.place(node, spare) });
    this.depth--;
    if (spare !== undefined) this.free.push(spare);
    return value;
  }

  /** Leaves a node's value in a slot, which is `spare` unless the node has one. */
  private place(node: Expr, spare: number | undefined): number {
    const { code } = this.block.sweep;
    if (node.kind === 'sum' && this.hasSlot(node)) return this.sums.get(node) as number;
    if (this.is(node, '+', '-')) {
      const { op, a, b } = node as Binary;
      const [first, second] = op === '+' && !this.hasSlot(a) && (this.hasSlot(b) || this.is(a, '*')) ? [b, a] : [a, b];
      const slot = this.place(first, spare);
      // Were a product subtracted unrounded, the difference of two equal ones would not be zero.
      if (op === '+') this.add(slot, second);
      else code.emit({ op: 'add-to-slot', slot, value: this.value(second), minus: true });
      return slot;
    }
    const slot = spare as number;
    const taps = node.kind === 'sum' && !this.sums.has(node) && this.isOpen(node) ? node.taps : [];
    if (taps.length === 0 && !this.is(node, '*')) {
      code.emit({
        op: 'set-slot',
        slot,
        value: node.kind === 'sum' && !this.sums.has(node) ? this.byMembers(node) : this.value(node),
      });
      return slot;
    }
    const plain = taps.find(({ weight }) => weight === 1);
    code.emit({ op: 'set-slot', slot, value: plain ? this.load(plain) : this.nothing() });
    for (const tap of taps) if (tap !== plain) this.addTap(slot, tap);
    if (taps.length === 0) this.add(slot, node);
    return slot;
  }

  /** Only -0 leaves every number as it is when it is added. */
  private nothing(): Group {
    const zeros = Array(GROUP * this.block.lanes).fill(-0);
    return { op: 'load-group', from: this.block.sweep.code.table('zeros', 'A product starts from these.', zeros) };
  }

  private addTap(slot: number, tap: Tap): void {
    const factor = Math.abs(tap.weight) === 1 ? undefined : vec.constant(tap.weight);
    this.block.sweep.code.emit({ op: 'add-to-slot', slot, value: this.load(tap), factor, minus: tap.weight === -1 });
  }

  private add(slot: number, node: Expr): void {
    const { sweep } = this.block;
    if (node.kind === 'sum' && node.taps.length === 1 && !this.sums.has(node) && this.isOpen(node)) {
      this.addTap(slot, node.taps[0]);
    } else if (!this.is(node, '*')) {
      sweep.code.emit({ op: 'add-to-slot', slot, value: this.value(node) });
    } else {
      const { a, b } = node as Binary;
      const [varying, other] = isUniform(a) ? [b, a] : [a, b];
      const value = this.value(varying);
      const by = isUniform(other)
        ? { factor: pointwise({ ...sweep, known: this.known[0] }, other, () => vec.constant(0)) }
        : { factors: this.value(other) };
      sweep.code.emit({ op: 'add-to-slot', slot, value, ...by });
    }
  }

  private byMembers(node: Expr): Group {
    const { sweep, lanes } = this.block;
    const { code } = sweep;
    const read = new Map<number, Variable>();
    const vectors = this.known.map((known, index) => {
      const sumValue = (sum: Sum): Vector => {
        const slot = this.sums.get(sum);
        if (slot === undefined)
          return gather(code, sum.taps, (tap) => this.loadMember(int.add(this.address(tap), index * lanes), index));
        if (!read.has(slot)) read.set(slot, code.group('sum', { op: 'slot', slot }));
        return { op: 'member', group: read.get(slot) as Variable, index };
      };
      return code.vector('part', pointwise({ ...sweep, known }, node, sumValue));
    });
    return code.group('value', { op: 'join', vectors });
  }
}
