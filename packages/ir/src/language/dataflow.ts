import { LIMITS } from '../limits';
import type { Field } from '../stencil';
import type { Place } from './indices';
import { fail, quote, type Source } from './source';
import type { Access } from './syntax';

/** A statement, as far as the flow of values goes. */
export interface Update {
  readonly axes: readonly string[];
  readonly target: Place;
  readonly reads: readonly Place[];
}

/** The values that one grid has during a step. */
export interface History {
  readonly name: string;
  readonly timed: boolean;
  /** What the step starts with, newest level first. Empty for a grid that is assigned before it is read. */
  readonly inputs: Field[];
  /** What it was last assigned. */
  latest?: Field;
}

/** Which value each access means. A field is only read or written once, so a grid gets one for each of its values. */
export interface Dataflow {
  /** In the order in which the text first needs them. */
  readonly grids: readonly History[];
  readonly reads: ReadonlyMap<Access, Field>;
  /** For each statement: what it assigns and, if that grid is stepped in time, the value that this replaces. */
  readonly writes: readonly { readonly target: Field; readonly earlier: Field | undefined }[];
}

function refuseInPlace(source: Source, { target, axes }: Update, { access }: Place): never {
  const { name } = access;
  const form =
    target.time === undefined
      ? `${name}_new[${axes}] = ... ${name}[...], or ${name}[t+1,${axes}] = ... ${name}[t,...]`
      : `${name}[t+1,${axes}] = ... ${name}[t,...]`;
  const reason =
    `${quote(source, access)} reads a neighbour in the grid that is being assigned (Gauss-Seidel), ` +
    `so the result would depend on the order of the cells. Read the old values instead: ${form}`;
  return fail(source, access, reason);
}

/** The time index that statements assign. It is `t+1` as a rule, but `u[t] = f(u[t-1])` means the same. */
function assignedTime(source: Source, updates: readonly Update[]): number {
  const [first, ...others] = updates.map(({ target }) => target).filter(({ time }) => time !== undefined);
  for (const { access, time } of others) {
    if (time !== first.time) {
      fail(source, access, `every statement must assign the same time level, as ${quote(source, first.access)} does.`);
    }
  }
  return first?.time ?? 1;
}

export function traceDataflow(source: Source, updates: readonly Update[]): Dataflow {
  const newest = assignedTime(source, updates);
  const assigned = new Set(updates.map(({ target }) => target.access.name));
  const grids = new Map<string, History>();
  const firstPlaces = new Map<string, Place>();
  let fields = 0;

  const newField = (access: Access, level: number, role: Field['role']): Field => {
    if (++fields > LIMITS.fields) {
      fail(source, access, `a step needs more than ${LIMITS.fields} arrays here, which is the limit.`);
    }
    return { name: access.name, level, role };
  };
  const historyOf = (place: Place): History => {
    const { name } = place.access;
    const first = firstPlaces.get(name) ?? place;
    const history = grids.get(name) ?? { name, timed: place.time !== undefined, inputs: [] };
    const other = (): string => quote(source, first.access);
    if (history.timed !== (place.time !== undefined)) {
      fail(source, place.access, `'${name}' needs a time index everywhere or nowhere, but it is also ${other()}.`);
    }
    if (!assigned.has(name) && place.time !== first.time) {
      fail(source, place.access, `'${name}' is never assigned, so it has only one time level: ${other()}.`);
    }
    firstPlaces.set(name, first);
    grids.set(name, history);
    return history;
  };
  const input = ({ inputs }: History, access: Access, age: number): Field => {
    if (age >= LIMITS.levels) fail(source, access, `this goes back more than ${LIMITS.levels} time levels, the limit.`);
    while (inputs.length <= age) inputs.push(newField(access, 0 - inputs.length, 'input'));
    return inputs[age];
  };
  const fieldOf = (update: Update, place: Place): Field => {
    const { access, time, offset } = place;
    const history = historyOf(place);
    const current = time === undefined || time === newest;
    if (current && access.name === update.target.access.name && offset.some((by) => by !== 0)) {
      refuseInPlace(source, update, place);
    }
    if (current && history.latest) return history.latest;
    if (time === undefined || !assigned.has(access.name)) return input(history, access, 0);
    if (time >= newest) {
      const reason = `${quote(source, access)} has not been computed yet. Read an earlier level, or assign it first.`;
      fail(source, access, reason);
    }
    return input(history, access, newest - 1 - time);
  };

  const reads = new Map<Access, Field>();
  const writes = updates.map((update) => {
    const { access } = update.target;
    for (const place of update.reads) reads.set(place.access, fieldOf(update, place));
    const history = historyOf(update.target);
    const earlier = history.timed ? (history.latest ?? input(history, access, 0)) : undefined;
    history.latest = newField(access, history.inputs.length > 0 ? 1 : 0, 'output');
    return { target: history.latest, earlier };
  });
  return { grids: [...grids.values()], reads, writes };
}
