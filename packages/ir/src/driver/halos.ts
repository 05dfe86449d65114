// Which halos a rank fills before each action. A halo stays current until its grid is written.
import type { Action } from '../solver';
import type { Stencil } from '../stencil';
import { everyAction, gridTapsOf, lookupsOf, tapsOf } from '../step';
import type { Driver } from './schedule';

/** The fields that an action reads away from the cell that it is for. */
function readAtNeighbours(stencil: Stencil, action: Action): number[] {
  if (action.kind !== 'update' && action.kind !== 'reduce' && action.kind !== 'patch') return [];
  const { value } = action.kind === 'patch' ? action : stencil.statements[action.statement];
  const taps = action.kind === 'patch' ? tapsOf(value) : gridTapsOf(stencil, stencil.statements[action.statement]);
  const lookups = lookupsOf(value).flatMap((one) =>
    one.of === 'field' ? [{ field: one.field, offset: one.at.map((at) => (at.kind === 'own' ? at.by : 0)) }] : [],
  );
  const isBetween = action.kind === 'patch' && action.at.some(({ kind }) => kind === 'point');
  return [
    ...new Set(
      [...taps, ...lookups].filter(({ offset }) => isBetween || offset.some(Boolean)).map(({ field }) => field),
    ),
  ];
}

/** An action, or each update of the group that it stands for. */
function partsOf({ groups }: Driver, action: Action): Action[] {
  return groups.units.get(action)?.group.map(({ statement }) => ({ kind: 'update', statement })) ?? [action];
}

function writtenBy({ statements }: Stencil, action: Action): number[] {
  if (action.kind === 'update') return [statements[action.statement].target];
  if (action.kind === 'repeat') return action.carries.map(({ field }) => field);
  return action.kind === 'patch' && 'field' in action.into ? [action.into.field] : [];
}

/** Goes through one step. Returns the halos to fill before each action, and those that are current after the step. */
function trace(driver: Driver, atStart: ReadonlySet<number>): { before: Map<Action, number[]>; after: Set<number> } {
  const { stencil, groups } = driver;
  const current = new Set(atStart);
  const before = new Map<Action, number[]>();
  for (const action of everyAction(groups.step)) {
    // What a loop only reads is filled once before it. What it writes is stale at the start of each turn.
    const inside = everyAction([action]).flatMap((one) => partsOf(driver, one));
    const written = inside.flatMap((one) => writtenBy(stencil, one));
    const reads = inside
      .flatMap((one) => readAtNeighbours(stencil, one))
      .filter((field) => action.kind !== 'repeat' || !written.includes(field));
    before.set(
      action,
      [...new Set(reads)].filter((field) => !current.has(field)),
    );
    for (const field of reads) current.add(field);
    for (const field of written) current.delete(field);
  }
  const moved = new Map(stencil.chains.flatMap((chain) => chain.map((field, level) => [field, chain[level + 1]])));
  const after = [...current].flatMap((field) => (moved.has(field) ? moved.get(field) : field) ?? []);
  return { before, after: new Set(after.filter((field) => stencil.fields[field]?.role === 'input')) };
}

/** The halos that every step leaves current for the next, so that they are filled once, and those that each action needs. */
export function planExchanges(driver: Driver): { once: number[]; before: ReadonlyMap<Action, number[]> } {
  for (let current = new Set<number>(); ; ) {
    const { before, after } = trace(driver, current);
    if (after.size === current.size) return { once: [...current], before };
    current = after;
  }
}
