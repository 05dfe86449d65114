// A group is statements that follow each other in a step, and run together.
import { joined, stagedUses, type Uses } from './parameters';
import type { Problem } from './schedule';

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
}

export type Group = readonly Member[];

export const isSkewed = (group: Group): boolean =>
  group.some(({ back, forward }) => back.some(Boolean) || forward.some(Boolean));

/** A name for the group's routine. The same statements may also run together with no grid private, across MPI ranks. */
export function nameOf(kind: string, group: Group): string {
  const ends = [...new Set([group[0].statement, group[group.length - 1].statement])].join('_to_');
  return `${group.some(({ isPrivate }) => isPrivate) ? 'fused_' : ''}${kind}${ends}`;
}

export function usesOfGroup({ stencil }: Problem, group: Group): Uses {
  const statements = group.map(({ statement }) => stencil.statements[statement]);
  return joined(statements.map((one) => stagedUses(stencil, one, { fields: [one.keeps], writes: [one.target] })));
}
