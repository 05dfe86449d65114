import { LIMITS } from '../limits';
import { fold } from './fold';
import type { Scalars } from './scalars';
import { fail, quote, type Source } from './source';
import type { Access, Name, Node } from './syntax';
import { read, type Terms } from './terms';

/** Where an access points, relative to the cell and the time of its statement. */
export interface Place {
  readonly access: Access;
  /** The time index less `t`, if it has one. */
  readonly time: number | undefined;
  readonly offset: readonly number[];
}

function mentionsTime(node: Node): boolean {
  if (node.kind === 'chain') return mentionsTime(node.first) || node.rest.some(({ operand }) => mentionsTime(operand));
  return node.kind === 'name' && node.name === 't';
}

function spaceIndices(access: Access): readonly Node[] {
  return mentionsTime(access.indices[0]) ? access.indices.slice(1) : access.indices;
}

/** The names of the space indices on the left of a statement. */
export function axesOf(source: Source, target: Access): string[] {
  const indices = spaceIndices(target);
  if (indices.length === 0) {
    fail(source, target, `a first index named t is time, so a space index must follow: ${target.name}[t+1,i].`);
  }
  if (indices.length > 3) fail(source, indices[3], 'a grid has at most three space dimensions. Time must be named t.');
  const axes: string[] = [];
  for (const index of indices) {
    if (index.kind !== 'name') {
      const reason =
        'a space index on the left must be a plain name, as in B[i,j]. Put offsets on the right, and name time t.';
      fail(source, index, reason);
    }
    if (axes.includes(index.name)) fail(source, index, `the index '${index.name}' is used twice. Rename one.`);
    axes.push(index.name);
  }
  return axes;
}

/** The whole number `n` in an index `axis + n`. Folding the index as if its name were a grid finds every spelling. */
function offsetOf(source: Source, index: Node, axis: string, axes: readonly string[], scalars: Scalars): number {
  const refuse = (): never =>
    fail(source, index, `this index must be ${axis} plus or minus a whole number, as in ${axis}-1.`);
  const name = (node: Name): Terms => {
    if (node.name === axis) return read(0, []);
    if (axes.includes(node.name)) {
      fail(source, node, `expected ${axis} here. Indices keep the order that they have on the left: [${axes}].`);
    }
    return scalars.defines(node.name) ? scalars.value(node) : refuse();
  };
  const { taps, others, constant } = fold(index, { source, name, access: refuse });
  if (taps.length !== 1 || taps[0].weight !== 1 || others.length > 0 || !Number.isInteger(constant)) refuse();
  return constant + 0;
}

export function placeOf(source: Source, access: Access, axes: readonly string[], scalars: Scalars): Place {
  const indices = spaceIndices(access);
  if (indices.length !== axes.length) {
    const reason =
      `${quote(source, access)} is ${indices.length}D, but the left side is ${axes.length}D. ` +
      `All grids have one shape, with the indices [${axes}].`;
    fail(source, access, reason);
  }
  const offset = indices.map((index, n) => {
    const by = offsetOf(source, index, axes[n], axes, scalars);
    if (Math.abs(by) > LIMITS.radius) {
      fail(source, index, `this reaches ${Math.abs(by)} cells, and the limit on the radius is ${LIMITS.radius}.`);
    }
    return by;
  });
  const timed = indices.length < access.indices.length;
  return { access, time: timed ? offsetOf(source, access.indices[0], 't', [], scalars) : undefined, offset };
}
