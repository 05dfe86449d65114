// A group is statements that follow each other in a step, and run together.
import type { Reach } from '../stencil';
import { joined, stagedUses, type Uses, usesOf } from './parameters';
import type { Reduce } from './reduce';
import type { Problem } from './schedule';

/** A `maxof` or a `minof` that follows a pass. The pass takes its cells, but for those within `margins` of the grid's sides. */
export interface Extreme {
  readonly action: Reduce;
  readonly margins: Reach;
}

export interface Member {
  /** An index into `Stencil.statements`. */
  readonly statement: number;
  /** Only the group reads its grid, and computes what it reads of it. The grid itself is written if it is not null. */
  readonly isPrivate: boolean;
  /** The old level whose buffer the time loop gives it to write in. It reads that level at its own cell at most. */
  readonly overwrites?: number;
  /**
   * On each axis: how far it must stay behind the group's foremost members, if all go up the axis, and if all go down it.
   * These are 0 unless it reads what another member writes, or writes what one reads, away from its own cell.
   */
  readonly back: readonly number[];
  readonly forward: readonly number[];
  /** Only the last member of a pass may have one. */
  readonly extreme?: Extreme;
}

export type Group = readonly Member[];

export const extremeOf = (group: Group): Extreme | undefined => group[group.length - 1].extreme;

export const isSkewed = (group: Group): boolean =>
  group.some(({ back, forward }) => back.some(Boolean) || forward.some(Boolean));

/** A name for the group's routine. The same statements may also run together with no grid private, across MPI ranks. */
export function nameOf(kind: string, group: Group): string {
  const ends = [...new Set([group[0].statement, group[group.length - 1].statement])].join('_to_');
  return `${group.some(({ isPrivate }) => isPrivate) ? 'fused_' : ''}${kind}${ends}${extremeOf(group) ? '_with_extreme' : ''}`;
}

export function usesOfGroup({ stencil }: Problem, group: Group): Uses {
  const statements = group.map(({ statement }) => stencil.statements[statement]);
  return joined([
    ...statements.map((one) => stagedUses(stencil, one, { fields: [one.keeps], writes: [one.target] })),
    usesOf(group.flatMap(({ extreme }) => (extreme ? stencil.statements[extreme.action.statement] : []))),
  ]);
}
