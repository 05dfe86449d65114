// How far a time tile must move back before each action of a step, on each axis, for no action to overtake another.

import { modulo } from '../arithmetic';
import type { Action, Anchor, Carry, Lookup, Patch } from '../solver';
import type { Computed } from '../stencil';
import { hasUntil, lookupsOf, tapsOf } from '../step';
import { ringsOf } from './chains';
import { type Access, accessesOf, type Direction, gapBetween } from './footprint';
import type { Driver } from './schedule';

/** A patch that reads further away than this would leave a tile little to do. */
const FARTHEST = 32;

export type Tiled = Extract<Action, { kind: 'update' | 'patch' }>;
type Leaning = Tiled | Extract<Action, { kind: 'reduce' }>;

export interface Slope {
  /** For each action, and each member of its group: where its cells are, behind those of the step's foremost. */
  readonly behind: readonly (readonly number[])[];
  /** How far each step is behind the one before. */
  readonly perStep: number;
}

/** Tiles go up the axis and lean `back`. At a cut between threads, the low side of a slab leans `forward`. */
export interface Lean extends Readonly<Record<Direction, Slope>> {
  /** The axis's two ends are neighbours: it wraps, or a patch copies from one end to the other. */
  readonly isRing: boolean;
  /** Some read on it may go anywhere, so a tile holds all of it. */
  readonly isWhole: boolean;
  /** How far from its own cells any action reads. */
  readonly reach: number;
}

export interface Leans {
  /** Those that work on cells. The others of a step need only its totals, and follow when a tile's steps are done. */
  readonly actions: readonly Leaning[];
  readonly axes: readonly Lean[];
}

/** Whether a step has no totals, tests or loops. */
export const isOnlyCells = (step: readonly Action[]): boolean =>
  step.every(({ kind }) => kind === 'update' || kind === 'patch');

export const farthestIn = ({ behind }: Slope): number => Math.max(...behind.flat());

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

function accessesOfPatch({ stencil }: Driver, patch: Patch): Access[] {
  const { value, at, reach, into } = patch;
  const reads = [...tapsOf(value), ...lookupsOf(value)].flatMap((read) => ('field' in read ? [read.field] : []));
  const here = stencil.axes.map(() => 0);
  const high = here.map((_, axis) => {
    const near = Math.max(reach.below[axis], reach.above[axis]) + Number(at[axis].kind === 'point');
    return Math.min(Math.max(near, ...farReads(patch, axis).map(({ cells }) => cells)), FARTHEST);
  });
  return [
    ...[...new Set(reads)].map((field) => ({ field, writes: false, low: high.map((by) => -by), high })),
    ...('field' in into ? [{ field: into.field, writes: true, low: here, high: here }] : []),
  ];
}

/** A patch, or a member of a group. */
interface Part {
  readonly action: number;
  readonly accesses: readonly Access[];
  /** How far it is behind its own action, on each axis. */
  readonly lags: Readonly<Record<Direction, readonly number[]>>;
}

function partsOf(driver: Driver, actions: readonly Leaning[]): Part[] {
  const none = driver.stencil.axes.map(() => 0);
  return actions.flatMap((one, action): Part[] => {
    if (one.kind === 'patch')
      return [{ action, accesses: accessesOfPatch(driver, one), lags: { back: none, forward: none } }];
    const group = driver.groups.units.get(one)?.group ?? [
      { statement: one.statement, isPrivate: false, back: none, forward: none },
    ];
    return group.map((lags, member) => ({ action, accesses: accessesOf(driver, group, member), lags }));
  });
}

/** Which buffer each field is in, in each of as many turns of a loop as it takes for every buffer to be written again. */
type Buffers = readonly ((field: number) => number)[];

function buffersOfSteps(driver: Driver): Buffers {
  const { chains } = driver.stencil;
  const rings = ringsOf(driver);
  const steps = Math.max(...chains.map(({ length }) => length)) + 1;
  return Array.from({ length: steps }, (_, step) => (field: number): number => {
    const at = chains.findIndex((chain) => chain.includes(field));
    if (at < 0) return field;
    // A level that is written in place is in the buffer of the oldest, which comes just before the newest in their ring.
    return rings[at][modulo(rings[at].indexOf(field) - step, rings[at].length)];
  });
}

function slopeOf(buffers: Buffers, parts: readonly Part[], axis: number, direction: Direction): Slope {
  const steps = buffers.map((bufferOf) =>
    parts.map(({ accesses }) => accesses.map((access) => ({ ...access, field: bufferOf(access.field) }))),
  );
  const behind: number[] = [];
  const lagOf = (part: Part): number => part.lags[direction][axis];
  /** Where the action of part `b`, so many steps later, must be for the sake of part `a`. */
  const needed = (a: number, b: number, step: number): number =>
    behind[parts[a].action] +
    lagOf(parts[a]) +
    gapBetween(steps[0][a], steps[step][b], axis, direction) -
    lagOf(parts[b]);
  for (const [b, { action }] of parts.entries()) {
    const earlier = [...parts.keys()].filter((a) => parts[a].action < action);
    behind[action] = Math.max(behind[action] ?? 0, ...earlier.map((a) => needed(a, b, 0)));
  }
  let perStep = 0;
  for (let step = 1; step < steps.length; step++) {
    for (const [b, { action }] of parts.entries())
      for (const a of parts.keys())
        perStep = Math.max(perStep, Math.ceil((needed(a, b, step) - behind[action]) / step));
  }
  const each = behind.map((own, action) =>
    parts.filter((part) => part.action === action).map((part) => own + lagOf(part)),
  );
  return { behind: each, perStep };
}

export function leanOn(
  driver: Driver,
  actions: readonly Leaning[],
  axis: number,
  buffers: Buffers = buffersOfSteps(driver),
): Lean {
  const { stencil, boundary } = driver;
  const far = actions.flatMap((action) => (action.kind === 'patch' ? farReads(action, axis) : []));
  const readsFixed = stencil.statements.some(({ value }) =>
    lookupsOf(value).some((one) => one.of === 'field' && one.at[axis].kind !== 'own'),
  );
  const parts = partsOf(driver, actions);
  return {
    back: slopeOf(buffers, parts, axis, 'back'),
    forward: slopeOf(buffers, parts, axis, 'forward'),
    reach: Math.max(
      0,
      ...parts.flatMap(({ accesses }) => accesses.flatMap(({ low, high }) => [-low[axis], high[axis]])),
    ),
    isRing: boundary.modes[axis] === 'wrap' || far.some(({ crosses }) => crosses),
    isWhole: readsFixed || far.some(({ cells }) => cells > FARTHEST),
  };
}

/** Whether the cells of later steps can be computed before a step's totals are known, and forgotten if it was the last. */
function mayRunAhead({ stencil, schedule, groups: { step } }: Driver): boolean {
  const reads =
    (kind: Lookup['of']) =>
    ({ value }: Computed): boolean =>
      lookupsOf(value).some(({ of }) => of === kind);
  const patches = step.filter((action) => action.kind === 'patch');
  const uniforms = step.filter((action) => action.kind === 'assign' || action.kind === 'until');
  return (
    schedule.passes !== undefined &&
    // The last bits of a sum would depend on where a batch of steps starts.
    step.every((one) => one.kind !== 'repeat' && (one.kind !== 'reduce' || one.how === 'max' || one.how === 'min')) &&
    ![...stencil.statements, ...patches].some(reads('total')) &&
    !uniforms.some(reads('field')) &&
    !(hasUntil(step) && patches.some(({ into }) => 'array' in into))
  );
}

function leansIn(driver: Driver, actions: readonly Action[], buffers: Buffers): Leans | undefined {
  const leaning = actions.filter((one) => one.kind === 'update' || one.kind === 'patch' || one.kind === 'reduce');
  const axes = driver.stencil.axes.slice(0, 2).map((_, axis) => leanOn(driver, leaning, axis, buffers));
  return axes[0].isWhole ? undefined : { actions: leaning, axes };
}

/** Nothing, if the steps cannot go in time tiles. */
export function leansOf(driver: Driver): Leans | undefined {
  const { step } = driver.groups;
  return isOnlyCells(step) || mayRunAhead(driver) ? leansIn(driver, step, buffersOfSteps(driver)) : undefined;
}

/** The same for the turns of a `repeat`, with the grids that it carries and changes. */
export function repeatLeans(driver: Driver, body: readonly Action[], carries: readonly Carry[]): Leans | undefined {
  if (!isOnlyCells(body)) return undefined;
  const others = new Map(carries.flatMap(({ field, next }) => [[field, next] as const, [next, field] as const]));
  const [even, odd] = [(field: number): number => field, (field: number): number => others.get(field) ?? field];
  return leansIn(driver, body, [even, odd, even]);
}
