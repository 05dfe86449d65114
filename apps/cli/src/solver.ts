// Questions about what a program has besides whole grids.
import { type Action, type Expr, everyComputed, type Lookup, nodesOf, type SideArray, type Stencil } from '@sm/ir';

/** Profiles, series, coordinates and recordings, in the order of the C interface. */
export const sideArrays = ({ solver }: Stencil): readonly SideArray[] => solver?.arrays ?? [];

export function sideNames(stencil: Stencil, role: SideArray['role']): string[] {
  return sideArrays(stencil).flatMap((array) => (array.role === role ? [array.name] : []));
}

export function actionsOf({ solver, statements }: Stencil): readonly Action[] {
  return solver?.step ?? statements.map((_, statement) => ({ kind: 'update', statement }));
}

/** Whether a run may end before its last step. */
export const mayStop = (stencil: Stencil): boolean => actionsOf(stencil).some(({ kind }) => kind === 'until');

/** The nodes of everything that a step computes. */
export function everyNode(stencil: Stencil): Expr[] {
  return everyComputed(stencil).flatMap(({ value }) => nodesOf(value));
}

export function everyLookup(stencil: Stencil): Lookup[] {
  return everyNode(stencil).flatMap((node) => (node.kind === 'lookup' ? [node.lookup] : []));
}
