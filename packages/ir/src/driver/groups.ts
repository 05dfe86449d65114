// Which statements run in one pass. Those of a group read each cell once, and compute once what they have in common.
import type { Action } from '../solver';
import { type Expr, mapOperands, nodesOf, type Statement, sumsOf } from '../stencil';
import { solverOf, stagesOf, tapsOf } from '../step';
import { crops, usesOf } from './parameters';
import type { Problem, Schedule } from './schedule';
import type { Workspace } from './workspace';

/** A longer sum gains more from the schedule's own sweep than from sharing. */
const MOST_TAPS = 13;
/** These keep a pass's streams few enough for the prefetchers, and its code short. */
const [MOST_MEMBERS, MOST_WORK] = [24, 1500];
/** A statement joins a group if that spares this share of its work. */
const LEAST_SPARED = 0.15;

export interface Groups {
  /** The step's actions. The first update of a group stands for all of them. */
  readonly step: readonly Action[];
  /** The statements that an update of `step` runs. */
  members(action: Extract<Action, { kind: 'update' }>): readonly number[];
}

/** The same values, in which equal parts are one object. */
export function shareParts(values: readonly Expr[]): Expr[] {
  const [byText, numbers, shared] = [new Map<string, Expr>(), new Map<Expr, number>(), new Map<Expr, Expr>()];
  for (const node of values.flatMap((value) => nodesOf(value))) {
    const own = mapOperands(node, (operand) => shared.get(operand) as Expr);
    // JSON would spell -0 as 0, and every number that is not finite as null.
    const text = JSON.stringify(own, (key, part) =>
      typeof part === 'number' ? `${part} ${1 / part}` : key !== '' && numbers.has(part) ? numbers.get(part) : part,
    );
    const same = byText.get(text) ?? own;
    byText.set(text, same);
    if (!numbers.has(same)) numbers.set(same, numbers.size);
    shared.set(node, same);
  }
  return values.map((value) => shared.get(value) as Expr);
}

/** The loads and operations for one vector of each statement. */
function workOf(statements: readonly Statement[]): number {
  const nodes = new Set(shareParts(statements.map(({ value }) => value)).flatMap((value) => nodesOf(value)));
  const loads = new Set(statements.flatMap(({ value }) => tapsOf(value)).map((tap) => `${tap.field} ${tap.offset}`));
  const operations = [...nodes].map((node) =>
    node.kind === 'sum' ? node.taps.length - 1 : Number(node.kind !== 'number' && node.kind !== 'scalar'),
  );
  return operations.reduce((sum, count) => sum + count, loads.size);
}

/** A schedule turns such a division into a multiplication, which gains more than a group does. */
const dividesByScalar = (node: Expr): boolean =>
  node.kind === 'binary' && node.op === '/' && sumsOf(node.a).length > 0 && sumsOf(node.b).length === 0;

export function groupsOf(problem: Problem, schedule: Schedule, workspace: Workspace | undefined): Groups {
  const { stencil } = problem;
  const isSimple = (statement: Statement): boolean =>
    stagesOf(stencil, statement).length === 0 &&
    !workspace?.padsEdges(statement) &&
    !nodesOf(statement.value).some(dividesByScalar) &&
    sumsOf(statement.value).every(({ taps }) => taps.length <= MOST_TAPS);
  const joins = (group: readonly Statement[], next: Statement): boolean => {
    const { fields } = usesOf([next]);
    const fits = (one: Statement): boolean =>
      JSON.stringify(one.reach) === JSON.stringify(next.reach) && !fields.includes(one.target);
    if (group.length >= MOST_MEMBERS || !group.every(fits) || !isSimple(group[0]) || !isSimple(next)) return false;
    const together = workOf([...group, next]);
    return together <= MOST_WORK && together - workOf(group) <= (1 - LEAST_SPARED) * workOf([next]);
  };

  const groups = new Map<Action, number[]>();
  const merged = (actions: readonly Action[]): Action[] => {
    let open: number[] | undefined;
    return actions.flatMap((action): Action[] => {
      const members = open?.map((index) => stencil.statements[index]);
      if (action.kind === 'update' && members && joins(members, stencil.statements[action.statement])) {
        open?.push(action.statement);
        return [];
      }
      open = action.kind === 'update' ? [action.statement] : undefined;
      if (open) groups.set(action, open);
      return [action.kind === 'repeat' ? { ...action, body: merged(action.body) } : action];
    });
  };
  const { step } = solverOf(stencil);
  return {
    step: schedule.fuses && !crops(problem) ? merged(step) : step,
    members: (action) => groups.get(action) ?? [action.statement],
  };
}
