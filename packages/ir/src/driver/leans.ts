// How far a time tile must move back before each action of a step, on each axis, for no action to overtake another.
import type { Action, Anchor, Patch } from '../solver';
import { lookupsOf, radiusOf, tapsOf } from '../step';
import { stagedUses } from './parameters';
import type { Driver } from './schedule';

/** A patch that reads further away than this would leave a tile little to do. */
const FARTHEST = 32;

type Tiled = Extract<Action, { kind: 'update' | 'patch' }>;

export interface Lean {
  /** Where each action's cells are, behind those of its step's foremost. */
  readonly behind: readonly number[];
  /** How far each step is behind the one before. */
  readonly perStep: number;
  /** The axis's two ends are neighbours: it wraps, or a patch copies from one end to the other. */
  readonly isRing: boolean;
  /** Some read on it may go anywhere, so a tile holds all of it. */
  readonly isWhole: boolean;
}

export interface Leans {
  readonly actions: readonly Tiled[];
  readonly axes: readonly Lean[];
}

/** The cells between two anchors, the short way round, if that is known. */
function distance(a: Anchor, b: Anchor): number {
  if (a.from === b.from) return Math.abs(a.by - b.by);
  const onRing = ({ from, by }: Anchor): number => (from === 'start' ? by : from === 'end' ? by - 1 : Infinity);
  return Math.abs(onRing(a) - onRing(b)) || Infinity;
}

/** The reads of a patch at fixed cells on one axis: how far each is from the patch, and whether it crosses to the other end. */
function farReads({ value, at }: Patch, axis: number): { cells: number; crosses: boolean }[] {
  const own = at[axis];
  return lookupsOf(value).flatMap((lookup) => {
    const read = lookup.of === 'field' ? lookup.at[axis] : undefined;
    if (!read || read.kind === 'own') return [];
    if (read.kind === 'point' || own.kind !== 'fixed') return [{ cells: Infinity, crosses: false }];
    return [
      { cells: distance(own.anchor, read.anchor) + Math.abs(read.by), crosses: own.anchor.from !== read.anchor.from },
    ];
  });
}

function leanOn({ stencil, boundary, groups }: Driver, actions: readonly Tiled[], axis: number): Lean {
  const far = actions.map((action) => (action.kind === 'patch' ? farReads(action, axis) : []));
  const readsFixed = stencil.statements.some(({ value }) =>
    lookupsOf(value).some((one) => one.of === 'field' && one.at[axis].kind !== 'own'),
  );
  const fieldsOf = (action: Tiled): readonly number[] =>
    action.kind === 'update'
      ? groups.members(action).flatMap((index) => stagedUses(stencil, stencil.statements[index]).fields)
      : [...tapsOf(action.value), ...lookupsOf(action.value)].flatMap((read) => ('field' in read ? [read.field] : []));
  const reaches = actions.map((action, n) => {
    const { below, above } = action.kind === 'update' ? stencil.statements[action.statement].reach : action.reach;
    const between = Number(action.kind === 'patch' && action.at[axis].kind === 'point');
    return fieldsOf(action).length === 0
      ? 0
      : Math.max(below[axis] + between, above[axis] + between, ...far[n].map(({ cells }) => cells));
  });
  const radius = Math.max(radiusOf(stencil)[axis], ...reaches);
  // A statement over the whole grid waits for everything before it. A patch waits only for what it reads, and for
  // those since the last such statement that still have to read what it changes. Nothing waits for a recording but to
  // overwrite what it reads, so a few receivers do not make the tiles lean further.
  const places: number[] = [];
  const isRecording = (action: Tiled): boolean => action.kind === 'patch' && 'array' in action.into;
  const pastReaders = (reads: (action: Tiled) => boolean): number =>
    Math.max(0, ...places.map((place, n) => (reads(actions[n]) ? place + reaches[n] : 0)));
  let written = 0;
  for (const [n, action] of actions.entries()) {
    if (action.kind === 'update') written = Math.max(written + radius, pastReaders(isRecording));
    else if ('field' in action.into) {
      const { field } = action.into;
      written = Math.max(
        written + reaches[n],
        pastReaders((other) => fieldsOf(other).includes(field)),
      );
    }
    places.push(isRecording(action) ? written + reaches[n] : written);
  }
  const behind = places.map((place) => place - Math.min(...places));
  const firstWrite = places[actions.findIndex((action) => !isRecording(action))];
  return {
    behind,
    perStep: Math.max(written, pastReaders(isRecording) - firstWrite, ...behind),
    isRing: boundary.modes[axis] === 'wrap' || far.flat().some(({ crosses }) => crosses),
    isWhole: readsFixed || far.flat().some(({ cells }) => cells > FARTHEST),
  };
}

/** Nothing, if the steps cannot go in time tiles: a reduction or a loop needs the whole grid at once. */
export function leansOf(driver: Driver): Leans | undefined {
  const { step } = driver.groups;
  const actions = step.filter((action) => action.kind === 'update' || action.kind === 'patch');
  if (actions.length < step.length) return undefined;
  const axes = driver.stencil.axes.slice(0, 2).map((_, axis) => leanOn(driver, actions, axis));
  return axes[0].isWhole ? undefined : { actions, axes };
}
