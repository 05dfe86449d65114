// Which intermediates are private: read only by the updates that follow them, and so never needed whole.
import { hasRim } from '../boundary';
import type { Action } from '../solver';
import type { Expr } from '../stencil';
import { everyAction, isIntermediate, lookupsOf, solverOf } from '../step';
import type { Group, Member } from './group';
import { stagedUses, usesOf } from './parameters';
import type { Problem } from './schedule';

/** The fields whose values an action needs. A loop's body is not included. */
export function fieldsReadBy({ stencil, boundary }: Problem, action: Action): readonly number[] {
  if (action.kind === 'repeat') return action.carries.flatMap(({ first, next }) => [first, next]);
  if (action.kind === 'patch')
    return usesOf([action], { fields: 'field' in action.into ? [action.into.field] : [] }).fields;
  if (action.kind === 'assign' || action.kind === 'until') return usesOf([action]).fields;
  const statement = stencil.statements[action.statement];
  const keepsRim = action.kind === 'update' && boundary.modes.some(hasRim);
  return stagedUses(stencil, statement, { fields: keepsRim ? [statement.keeps] : [] }).fields;
}

const readsFixedCell = (value: Expr): boolean => lookupsOf(value).some((lookup) => lookup.of === 'field');

/**
 * Cuts updates that follow each other into the shortest runs that hold each private grid with all its readers. An
 * intermediate is private if nothing but these updates reads it, and none of its readers reads a fixed cell.
 */
export function privateRuns(problem: Problem, members: Group): Group[] {
  const { stencil } = problem;
  const actions = everyAction(solverOf(stencil).step);
  const placeOf = (action: Action): number => {
    if (action.kind !== 'update' || readsFixedCell(stencil.statements[action.statement].value)) return -1;
    return members.findIndex(({ statement }) => statement === action.statement);
  };
  const runs: Member[][] = [];
  let end = -1;
  for (const [at, member] of members.entries()) {
    const { target } = stencil.statements[member.statement];
    const readers = isIntermediate(stencil, target)
      ? actions.filter((action) => fieldsReadBy(problem, action).includes(target)).map(placeOf)
      : [-1];
    const isPrivate = !readers.includes(-1);
    if (at > end) runs.push([]);
    runs[runs.length - 1].push({ ...member, isPrivate });
    if (isPrivate) end = Math.max(end, ...readers);
  }
  return runs;
}
