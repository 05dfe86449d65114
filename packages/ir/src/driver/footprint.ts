// Which cells of which grids a statement touches, around the cell that it computes.
import { hasRim } from '../boundary';
import type { Reach, Statement } from '../stencil';
import { gridTapsOf, lookupsOf, tapsOf } from '../step';
import type { Group } from './group';
import type { Problem } from './schedule';

/** The cells of a field from `low` to `high` away, on each axis. */
export interface Access {
  readonly field: number;
  readonly writes: boolean;
  readonly low: readonly number[];
  readonly high: readonly number[];
}

type Span = Pick<Access, 'low' | 'high'>;

function widen(spans: Map<number, Span>, field: number, { low, high }: Span): void {
  const known = spans.get(field) ?? { low, high };
  spans.set(field, {
    low: low.map((by, axis) => Math.min(by, known.low[axis])),
    high: high.map((by, axis) => Math.max(by, known.high[axis])),
  });
}

/** What a statement reads itself, its rim included. A boundary that turns a read back may put it on the other side. */
function ownReads({ stencil, boundary }: Problem, statement: Statement): Map<number, Span> {
  const spans = new Map<number, Span>();
  const turns = boundary.modes.map((mode) => mode === 'nearest' || mode === 'reflect' || mode === 'mirror');
  const kept = boundary.modes.some(hasRim) ? [{ field: statement.keeps, offset: stencil.axes.map(() => 0) }] : [];
  // A read at a fixed cell counts only on its other axes. Nothing cuts the axis on which it is fixed.
  const far = lookupsOf(statement.value).flatMap((one) =>
    one.of === 'field' ? [{ field: one.field, offset: one.at.map((at) => (at.kind === 'own' ? at.by : 0)) }] : [],
  );
  for (const { field, offset } of [...gridTapsOf(stencil, statement), ...far, ...kept]) {
    const side = (sign: number): number[] => offset.map((by, axis) => (turns[axis] ? sign * Math.abs(by) : by));
    widen(spans, field, { low: side(-1), high: side(1) });
  }
  return spans;
}

/** What some members read, directly or through private ones. The private grids are listed too. */
export function readsOf(problem: Problem, group: Group, members: readonly number[]): Map<number, Span> {
  const { statements, axes } = problem.stencil;
  const here = axes.map(() => 0);
  const spans = new Map<number, Span>();
  for (const [n, { statement, isPrivate }] of [...group.entries()].reverse()) {
    const needed = isPrivate ? spans.get(statements[statement].target) : undefined;
    for (const from of [...(needed ? [needed] : []), ...(members.includes(n) ? [{ low: here, high: here }] : [])]) {
      for (const [field, { low, high }] of ownReads(problem, statements[statement]))
        widen(spans, field, {
          low: low.map((by, a) => by + from.low[a]),
          high: high.map((by, a) => by + from.high[a]),
        });
    }
  }
  return spans;
}

/** What one member reads of the grids that exist whole, and what it writes. */
export function accessesOf(problem: Problem, group: Group, member: number): Access[] {
  const { statements, axes } = problem.stencil;
  const here = axes.map(() => 0);
  const isWhole = (field: number): boolean =>
    !group.some(({ statement, isPrivate }) => isPrivate && statements[statement].target === field);
  const [spans, { extreme }] = [readsOf(problem, group, [member]), group[member]];
  for (const { field } of extreme ? tapsOf(statements[extreme.action.statement].value) : [])
    widen(spans, field, { low: here, high: here });
  const reads = [...spans].filter(([field]) => isWhole(field));
  return [
    ...reads.map(([field, span]) => ({ field, writes: false, ...span })),
    { field: statements[group[member].statement].target, writes: true, low: here, high: here },
  ];
}

/** How far some spans go from the cell. */
export function reachOf(rank: number, spans: readonly Span[]): Reach {
  const side = (name: keyof Span, sign: number): number[] =>
    Array.from({ length: rank }, (_, axis) => Math.max(0, ...spans.map((span) => sign * span[name][axis])));
  return { below: side('low', -1), above: side('high', 1) };
}

export const reachOfGroup = (problem: Problem, group: Group): Reach =>
  reachOf(problem.stencil.axes.length, [...readsOf(problem, group, [...group.keys()]).values()]);

/** `back` is for work that goes up an axis, and `forward` for work that goes down it. */
export type Direction = 'back' | 'forward';

/**
 * How far later work must stay behind earlier work on an axis, so that it neither reads a cell too soon nor overwrites one
 * too soon. It is -Infinity if they share no buffer that either writes. The accesses' fields stand for buffers here.
 */
export function gapBetween(
  earlier: readonly Access[],
  later: readonly Access[],
  axis: number,
  direction: Direction,
): number {
  let gap = -Infinity;
  for (const a of earlier) {
    for (const b of later) {
      if (a.field === b.field && (a.writes || b.writes))
        gap = Math.max(gap, direction === 'back' ? b.high[axis] - a.low[axis] : a.high[axis] - b.low[axis]);
    }
  }
  return gap;
}
