// The body of the loop over the steps.
import type { Action, Expr, Statement } from '@sm/ir';
import { actionsOf } from '../../solver';
import { compute } from './expression';
import { patch } from './patch';
import { anchored } from './reads';
import { formulasBehind, overwrittenLevel, type Routine, routine, type Scope } from './scope';
import { reduce, store, update } from './sweeps';

type Repeat = Extract<Action, { kind: 'repeat' }>;

/** Writes the calls of a step, and collects the functions that they need. */
export class StepWriter {
  readonly definitions: Set<string> = new Set();
  private readonly scope: Scope;
  /** The stored formulas whose arrays are up to date. */
  private readonly fresh = new Set<number>();

  constructor(scope: Scope) {
    this.scope = scope;
  }

  step(): string[] {
    return actionsOf(this.scope.stencil).flatMap((action) => this.action(action, 0));
  }

  /** A C expression for a value that is the same in every cell. */
  uniform(value: Expr): string {
    const corner = this.scope.stencil.axes.map(() => ({ cell: '0', inside: false }));
    return this.call(
      routine(
        this.newName(),
        compute(this.scope, corner, value, (x) => `return ${x};`),
        'real',
      ),
    );
  }

  private newName(): string {
    return `action${this.definitions.size}`;
  }

  private call({ definition, call }: Routine): string {
    this.definitions.add(definition);
    return call;
  }

  /** Fills the arrays of the formulas that a value reads. */
  private prepare(value: Expr): string[] {
    const { scope, fresh } = this;
    const isStale = (field: number): boolean => !fresh.has(field);
    const stale = formulasBehind(scope, value, isStale).filter(
      ({ target }) => scope.stored.has(target) && isStale(target),
    );
    for (const { target } of stale) fresh.add(target);
    return stale.flatMap((formula) => store(scope, formula)).map((one) => `${this.call(one)};`);
  }

  /** When a statement copies its rim. One step leaves that of its last output alone, as a kernel's `apply` does. */
  private copiesRim({ target, keeps }: Statement): string {
    const { chains, solver } = this.scope.stencil;
    if (solver) return '1';
    // Once every buffer of a chain has the rim, it need not be copied again.
    const chain = chains.find((fields) => fields[0] === target && fields[1] === keeps);
    return `${target === 0 ? 'steps > 1' : 1}${chain ? ` && step < ${chain.length - 1}` : ''}`;
  }

  /** The turns exchange the arrays of each carry, and each gets its own back at the end. */
  private repeat({ count, carries, body }: Repeat, depth: number): string[] {
    this.fresh.clear();
    const [turn, met] = [`turn${depth}`, `met${depth}`];
    const inner = body.flatMap((action) => this.action(action, depth));
    this.fresh.clear();
    const each = (call: string): string =>
      carries.map(({ field, next }) => `${call}(f, ${field}, ${next}, cells);`).join(' ');
    return [
      ...carries.map(({ field, first }) => `memcpy(f[${field}], f[${first}], cells * sizeof(real));`),
      `for (ptrdiff_t ${turn} = 1, ${met} = 0;; ${turn}++) {`,
      ...inner,
      `if (${met} || ${turn} >= ${anchored(count, 0).replace(/position(\d+)/, 'position[$1]')}) { if (${turn} % 2 == 0) { ${each('move_back')} } break; }`,
      `${each('exchange')} }`,
    ];
  }

  private action(action: Action, depth: number): string[] {
    const { scope } = this;
    switch (action.kind) {
      case 'update': {
        const statement = scope.stencil.statements[action.statement];
        const before = this.prepare(statement.value);
        const into = (field: number): string =>
          update(scope, statement, field, this.copiesRim(statement))
            .map((one) => `${this.call(one)};`)
            .join(' ');
        const [{ target }, old] = [statement, overwrittenLevel(scope, action)];
        if (old === undefined) return [...before, into(target)];
        // Several steps work in place, as they would if written by hand. One step leaves its inputs alone.
        return [
          ...before,
          `if (steps > 1) { ${into(old)} exchange(f, ${target}, ${old}, cells); } else { ${into(target)} }`,
        ];
      }
      case 'reduce': {
        const before = this.prepare(scope.stencil.statements[action.statement].value);
        return [...before, `total[${action.total}] = ${this.call(reduce(scope, action, this.newName()))};`];
      }
      case 'patch':
        if ('field' in action.into) this.fresh.clear();
        return [`${this.call(patch(scope, action, this.newName()))};`];
      case 'assign':
        if ('array' in action.into) return [`a[${action.into.array}][step] = ${this.uniform(action.value)};`];
        this.fresh.clear();
        return [`total[${action.into.total}] = ${this.uniform(action.value)};`];
      case 'until':
        return [`if (${this.uniform(action.value)} != 0) met${depth} = 1;`];
      case 'repeat':
        return this.repeat(action, depth + 1);
    }
  }
}
