// A large stencil's block, as loops over lines of one shape. Its code then grows with the outline, not with the taps.
import { type Int, int, type Sweep, type Variable, type Vector, vec } from '@sm/ir';
import type { Body } from './body';
import { compareLists, groupBy, parallelLines } from './lines';
import { pinnedPointer, RowPointers } from './pointers';

/** Lines of `length` evenly spaced weights, one at each place of a lattice that starts at `offset`. */
export interface Run {
  readonly sum: number;
  readonly field: number;
  readonly offset: readonly number[];
  readonly length: number;
  /** 1, except in 1D, where it is the taps a vector apart that share their inputs. */
  readonly spacing: number;
  /** The loops, outermost first. */
  readonly loops: readonly { readonly axis: number; readonly count: number; readonly step: number }[];
  /** In the order of the loops, and then along the line. */
  readonly weights: readonly number[];
}

/** Joins the runs that are alike and follow each other at `step` on one axis. */
function joinAlong(runs: readonly Run[], axis: number, step: (run: Run) => number): Run[] {
  const kind = (run: Run): string =>
    JSON.stringify([run.sum, run.field, run.offset.with(axis, 0), run.length, run.loops]);
  return groupBy(runs, kind).flatMap((alike) => {
    const sorted = alike.toSorted((a, b) => a.offset[axis] - b.offset[axis]);
    const chains: Run[][] = [];
    sorted.forEach((run, at) => {
      if (at > 0 && run.offset[axis] === sorted[at - 1].offset[axis] + step(run)) chains[chains.length - 1].push(run);
      else chains.push([run]);
    });
    return chains.map(([first, ...rest]) => ({
      ...first,
      loops: rest.length > 0 ? [{ axis, count: rest.length + 1, step: step(first) }, ...first.loops] : first.loops,
      weights: [first, ...rest].flatMap((run) => run.weights),
    }));
  });
}

function findRuns({ scattered, axis }: Body, longest: number, lanes: number): Run[] {
  const rank = scattered[0].taps[0].offset.length;
  const spacing = rank === 1 ? lanes : 1;
  const lines = scattered.flatMap((sum, index) => parallelLines(sum.taps, index, axis));
  let runs = lines.flatMap(({ sum, sources: [{ field, offset }], coefficients }) =>
    groupBy(coefficients, ({ at }) => (at - coefficients[0].at) % spacing)
      .flatMap((spaced) => groupBy(spaced, ({ at }, index) => at - index * spacing))
      .flatMap((unbroken) => {
        const length = Math.ceil(unbroken.length / Math.ceil(unbroken.length / longest));
        return groupBy(unbroken, (_, index) => Math.floor(index / length));
      })
      .map((piece): Run => {
        const weights = piece.map(({ weight }) => weight);
        return {
          sum,
          field,
          offset: offset.with(axis, piece[0].at),
          length: piece.length,
          spacing,
          loops: [],
          weights,
        };
      }),
  );
  for (let next = rank - 1; next >= 0; next--) if (next !== axis || rank === 1) runs = joinAlong(runs, next, () => 1);
  runs = joinAlong(runs, axis, (run) => run.length * spacing);
  return runs.sort((a, b) => compareLists([a.field, ...a.offset], [b.field, ...b.offset]));
}

/** Blocks of many extents ask for the same runs. A body belongs to one target. */
const known = new WeakMap<Body, Run[][]>();

/** The taps of the scattered sums, in lines of at most `longest` weights. */
export function rolledRuns(body: Body, longest: number, lanes: number): Run[] {
  const byLength = known.get(body) ?? [];
  known.set(body, byLength);
  byLength[longest] ??= findRuns(body, longest, lanes);
  return byLength[longest];
}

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
    const terms = places.flatMap((place, cell) =>
      factors.map((factor, at) => ({ cell, factor, input: place.with(axis, place[axis] + at * run.spacing) })),
    );
    terms.sort((a, b) => compareLists(a.input, b.input));
    for (const users of groupBy(terms, ({ input }) => input.join())) {
      const loaded = load(rows.at(users[0].input));
      const input = users.length > 1 ? code.vector('input', loaded, true) : loaded;
      for (const { cell, factor } of users) {
        const sum = partials.get(run.sum * places.length + cell) as Variable;
        code.set(sum, vec.fma(factor, input, sum));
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
