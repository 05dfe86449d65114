// The largest or the smallest value of a formula, which a pass takes while its operands are in registers.
//
// Each lane has an extreme of its own. Between series of rows, they wait at the start of the thread's buffers.
import type { Int, Variable, Vector } from '../../kernel/kernel';
import { vec } from '../../kernel/vec';
import type { Edge } from '../edge-reads';
import { beatenByAll, betterOf } from '../extremes';
import type { Reduce } from '../reduce';
import type { Call, Shared } from '../schedule';

export const extremeLanes = ({ shared }: Pick<Call, 'shared'>): Int => (shared as Shared).scratch;

export function clearExtreme(edge: Edge, action: Reduce): void {
  edge.code.emit({ op: 'store', to: extremeLanes(edge), value: vec.constant(beatenByAll(action)) });
}

export class RunningExtreme {
  private readonly best: Variable;

  constructor(
    private readonly edge: Edge,
    readonly action: Reduce,
  ) {
    this.best = edge.code.vector('best', vec.load(extremeLanes(edge)));
  }

  take(value: Vector): void {
    this.edge.code.set(this.best, betterOf(this.action, value, this.best));
  }

  putAway(): void {
    this.edge.code.emit({ op: 'store', to: extremeLanes(this.edge), value: this.best });
  }
}
