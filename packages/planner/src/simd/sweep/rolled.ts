// Writes a large stencil's block, as loops over its lattices.

import { type Int, int, type Sweep, type Variable, type Vector, vec } from '@sm/ir';
import { groupsOf } from '../../group';
import type { Body } from './body';
import type { Lattice } from './lattices';
import { columnOf, compareLists } from './places';
import { RowPointers } from './pointers';

interface RolledBlock {
  readonly body: Body;
  readonly lattices: readonly Lattice[];
  readonly places: readonly number[][];
  /** Each field's pointer at the block's first cell. */
  readonly origins: readonly Int[];
  /** `column` is that of the vectors of output which need it. */
  load(from: Int, column: number): Vector;
}

/** Leaves each sum's vectors in `partials`, numbered as a straight-line block's are. */
export function writeLattices(
  { kernel, code, stride }: Sweep,
  block: RolledBlock,
  partials: Map<number, Variable>,
): void {
  const { body, lattices, places, origins, load } = block;
  const { axis } = body;
  for (let at = 0; at < body.scattered.length * places.length; at++)
    partials.set(at, code.vector('sum', vec.constant(0)));
  const table = kernel.table(
    'lines',
    'Weights, line by line.',
    lattices.flatMap((lattice) => lattice.weights),
  );
  const weights = code.pinned('weights', table) as Variable;

  const line = (lattice: Lattice, start: Int): void => {
    const rows = new RowPointers(code, code.pinned('line', start), stride, 'row');
    const factors = Array.from({ length: lattice.length }, (_, at) =>
      code.vector('weight', vec.broadcast(int.add(weights, at)), true),
    );
    code.set(weights, int.add(weights, lattice.length));
    const zero = vec.constant(0);
    const masks = lattice.weights.includes(0) ? factors.map((w) => code.mask('reads', vec.compare(w, '!=', zero))) : [];
    const terms = places.flatMap((place, cell) =>
      factors.map((factor, at) => ({ cell, factor, at, input: place.with(axis, place[axis] + at * lattice.spacing) })),
    );
    terms.sort((a, b) => compareLists(a.input, b.input));
    for (const users of groupsOf(terms, ({ input }) => input.join())) {
      const loaded = load(rows.at(users[0].input), columnOf(users[0].input));
      const input = users.length > 1 ? code.vector('input', loaded, true) : loaded;
      for (const { cell, factor, at } of users) {
        const sum = partials.get(lattice.sum * places.length + cell) as Variable;
        code.set(sum, vec.fma(factor, masks[at] ? vec.select(masks[at], input, zero) : input, sum));
      }
    }
  };
  const nest = (lattice: Lattice, depth: number, start: Int): void => {
    const loop = lattice.loops[depth];
    if (!loop) line(lattice, start);
    else {
      code.for('tap', 0, loop.count * loop.step, loop.step, (tap) =>
        nest(lattice, depth + 1, int.add(start, int.mul(tap, stride[loop.axis]))),
      );
    }
  };
  for (const lattice of lattices) nest(lattice, 0, int.add(origins[lattice.field], int.dot(lattice.offset, stride)));
}
