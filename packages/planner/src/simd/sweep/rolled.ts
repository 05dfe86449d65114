// Writes a large stencil's block, as loops over its runs.

import { type Int, int, type Sweep, type Variable, type Vector, vec } from '@sm/ir';
import { groupsOf } from '../../group';
import { compareLists } from '../lines';
import type { Body } from './body';
import type { Run } from './lattices';
import { pinnedPointer, RowPointers } from './pointers';

interface RolledBlock {
  readonly body: Body;
  readonly runs: readonly Run[];
  readonly places: readonly number[][];
  /** Each field's pointer at the block's first cell. */
  readonly origins: readonly Int[];
  load(from: Int): Vector;
}

/** Leaves each sum's vectors in `partials`, numbered as a straight-line block's are. */
export function writeRuns({ kernel, code, stride }: Sweep, block: RolledBlock, partials: Map<number, Variable>): void {
  const { body, runs, places, origins, load } = block;
  const { axis } = body;
  for (let at = 0; at < body.scattered.length * places.length; at++)
    partials.set(at, code.vector('sum', vec.constant(0)));
  const table = kernel.table(
    'lines',
    'Weights, line by line.',
    runs.flatMap((run) => run.weights),
  );
  const weights = pinnedPointer(code, 'weights', table) as Variable;

  const line = (run: Run, start: Int): void => {
    const rows = new RowPointers(code, pinnedPointer(code, 'line', start), stride, 'row');
    const factors = Array.from({ length: run.length }, (_, at) =>
      code.vector('weight', vec.broadcast(int.add(weights, at)), true),
    );
    code.set(weights, int.add(weights, run.length));
    const zero = vec.constant(0);
    const masks = run.weights.includes(0) ? factors.map((w) => code.mask('reads', vec.compare(w, '!=', zero))) : [];
    const terms = places.flatMap((place, cell) =>
      factors.map((factor, at) => ({ cell, factor, at, input: place.with(axis, place[axis] + at * run.spacing) })),
    );
    terms.sort((a, b) => compareLists(a.input, b.input));
    for (const users of groupsOf(terms, ({ input }) => input.join())) {
      const loaded = load(rows.at(users[0].input));
      const input = users.length > 1 ? code.vector('input', loaded, true) : loaded;
      for (const { cell, factor, at } of users) {
        const sum = partials.get(run.sum * places.length + cell) as Variable;
        code.set(sum, vec.fma(factor, masks[at] ? vec.select(masks[at], input, zero) : input, sum));
      }
    }
  };
  const nest = (run: Run, depth: number, start: Int): void => {
    const loop = run.loops[depth];
    if (!loop) line(run, start);
    else {
      code.for('tap', 0, loop.count * loop.step, loop.step, (tap) =>
        nest(run, depth + 1, int.add(start, int.mul(tap, stride[loop.axis]))),
      );
    }
  };
  for (const run of runs) nest(run, 0, int.add(origins[run.field], int.dot(run.offset, stride)));
}
