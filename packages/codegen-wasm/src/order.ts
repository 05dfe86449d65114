// V8 keeps loads in their order, but puts arithmetic off until its result is stored. A block of sums would then have all
// its loads in registers at once, and spill them. A branch that is never taken, and would store the partial results,
// makes it do the arithmetic where the kernel has it.
import { type Op, walk } from '@sm/ir';
import type { Scope } from './scope';

/** So many loads may wait for their arithmetic. */
const MOST_WAITING = 8;

/** Follows one list of operations. */
export class OrderKeeper {
  private readonly unfinished = new Set<string>();
  private loads = 0;

  /** `zero` is a local that holds 0, which the engine cannot know. */
  constructor(
    private readonly scope: Scope,
    private readonly zero: number,
  ) {}

  after(op: Op): void {
    if (op.op === 'for' || op.op === 'if') return;
    const { body, locals } = this.scope;
    walk([op], (node) => {
      if (node.op === 'load' || node.op === 'broadcast') this.loads++;
      if (node.op === 'variable') this.unfinished.delete(node.name);
    });
    if ((op.op !== 'let' && op.op !== 'set') || op.variable.type !== 'vector' || typeof op.value === 'number') return;
    if (['load', 'broadcast', 'constant', 'splat'].includes(op.value.op)) return;
    this.unfinished.add(op.variable.name);
    if (this.loads < MOST_WAITING) return;
    // Each branch has a test of its own, or V8 would drop it as decided by the one before.
    body
      .get(this.zero)
      .i32(body.length)
      .op('i32.eq')
      .nested('if', () => {
        for (const name of this.unfinished)
          body
            .get(this.zero)
            .get(locals.get(name) as number)
            .access('v128.store');
        body.op('unreachable');
      });
    this.unfinished.clear();
    this.loads = 0;
  }
}
