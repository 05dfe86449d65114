// Statements whose result would depend on the order of their cells.
import type { Coordinate, Patch } from '../solver';
import { lookupsOf, tapLookup, tapsOf } from '../step';
import type { Place } from './arrays';
import { fail, quote, type Source, type Span } from './source';
import type { Access } from './syntax';

/** For a statement over a whole grid that reads a neighbour in it. `names` are those of the axes, in C order. */
export function refuseNeighbour(source: Source, names: readonly string[], access: Access, target: Place): never {
  const { name } = access;
  const axes = source.fortran ? names.toReversed() : names;
  const timed = `${name}[t+1,${axes}] = ... ${name}[t,...]`;
  const reason =
    `${quote(source, access)} reads a neighbour in the grid that is being assigned. That is a recurrence (Gauss-Seidel, or ` +
    'a sweep along an axis), whose result depends on the order of the cells, and it is outside the language. Reading the ' +
    `old values is another algorithm (Jacobi). If that is meant, write ${target.time === undefined ? `${name}_new[${axes}] = ... ${name}[...], or ` : ''}${timed}`;
  return fail(source, access, reason);
}

/** A patch works in place, so a cell of it must not read another. `fields` hold the value that it changes. */
export function refuseOwnCells(
  source: Source,
  { at, value, list }: Patch,
  fields: readonly number[],
  span: Span,
): void {
  const reads = [
    ...tapsOf(value).map(({ field, offset }) => tapLookup(field, offset)),
    ...lookupsOf(value).flatMap((lookup) => (lookup.of === 'field' ? [lookup] : [])),
  ].filter(({ field }) => fields.includes(field));
  if (list !== undefined && reads.length > 0) {
    fail(
      source,
      span,
      'points that share a cell would read what the others write. Add to the grid with +=, or read an earlier level.',
    );
  }
  const isElsewhere = (read: Coordinate, axis: number): boolean => {
    const frame = at[axis];
    if (frame.kind !== 'fixed') return false;
    if (read.kind === 'fixed')
      return read.anchor.from !== frame.anchor.from || read.anchor.by + read.by !== frame.anchor.by;
    // A read past the side may be mapped back onto it.
    const inward = (frame.anchor.by + read.by) * (frame.anchor.from === 'end' ? -1 : 1);
    return read.by !== 0 && (typeof frame.anchor.from === 'number' || inward >= 0);
  };
  const isInLine = (read: Coordinate, axis: number): boolean =>
    at[axis].kind === 'fixed' || (read.kind === 'own' && read.by === 0);
  if (reads.every((one) => one.at.every(isInLine) || one.at.some(isElsewhere))) return;
  const reason =
    'this reads other cells of the region that it assigns. That is a recurrence, whose result depends on the order of ' +
    'the cells, and it is outside the language. Read an earlier level, or another grid.';
  fail(source, span, reason);
}
