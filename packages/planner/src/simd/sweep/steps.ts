// A register block as a straight run of multiply-adds, before any register is given out.
import { groupsOf } from '../../group';
import { compareLists, type Line } from '../lines';

/** A vector of a field. Its place counts cells from the block's first. */
export interface Read {
  readonly field: number;
  readonly place: readonly number[];
}

/** `into += weight * from`. Numbers are partial sums, which start from nothing. */
export interface Step {
  readonly into: number;
  readonly weight: number;
  readonly from: Read | number;
}

/**
 * `lines` takes a line at a time, so its weights stay in registers and the whole block does too. `rows` takes a row of
 * input at a time, so it is done with each cache line at once, and a row of output leaves as soon as it is complete.
 */
export type Order = 'lines' | 'rows';

/** The places of a block's vectors, in C order. `extent` counts vectors on the last axis. */
export function blockPlaces(extent: readonly number[], lanes: number): number[][] {
  const along = (places: number[][], count: number, axis: number): number[][] => {
    const step = axis === extent.length - 1 ? lanes : 1;
    return places.flatMap((place) => Array.from({ length: count }, (_, at) => [...place, at * step]));
  };
  return extent.reduce(along, [[]]);
}

export const plus = (a: readonly number[], b: readonly number[]): number[] => a.map((x, axis) => x + b[axis]);

/** Lines whose inputs are a whole number of vectors apart read the same vectors, so they go side by side. */
function lineRank(line: Line, lanes: number, shift = 0): number[] {
  const { field, offset } = line.sources[0];
  const column = offset[offset.length - 1] + shift;
  return [field, ...offset.slice(0, -1), ((column % lanes) + lanes) % lanes, column, line.sum];
}

/**
 * The steps of a block. The partial sum `s * places.length + p` ends as the value of sum `s` at `places[p]`. The order in
 * which one cell's terms are added depends on `order` alone, not on the block's shape or the cell's place in it.
 */
export function blockSteps(lines: readonly Line[], places: readonly number[][], order: Order, lanes: number): Step[] {
  const last = places[0].length - 1;
  const terms = lines.flatMap((line, index) =>
    line.coefficients.flatMap(({ at, weight }) => {
      const rank = lineRank(line, lanes, line.axis === last ? at : 0);
      return places.map((place, cell) => {
        const input = place.with(line.axis, place[line.axis] + at);
        const row = line.sources.length > 1 ? input : plus(input, line.sources[0].offset);
        // Nothing is scattered along a row, where a line is only a name for several taps.
        const major = order === 'rows' ? [...row.slice(0, -1), ...rank] : [...rank, line.axis, ...input.slice(0, -1)];
        const key = [...major, index, ...place];
        return { key, line, index, input, into: line.sum * places.length + cell, weight };
      });
    }),
  );
  terms.sort((a, b) => compareLists(a.key, b.key));

  const steps: Step[] = [];
  let partials = (Math.max(...lines.map((line) => line.sum)) + 1) * places.length;
  for (const row of groupsOf(terms, ({ key }) => key.slice(0, -last - 1).join())) {
    const { sources } = row[0].line;
    const inputs = new Map<number, Read | number>();
    const distinct = groupsOf(row, ({ input }) => input[last]).map(([{ input }]) => input);
    for (const input of distinct) {
      const read = { field: sources[0].field, place: plus(input, sources[0].offset) };
      inputs.set(input[last], sources.length > 1 ? partials++ : read);
    }
    for (const { field, offset, weight } of sources.length > 1 ? sources : []) {
      for (const input of distinct) {
        steps.push({ into: inputs.get(input[last]) as number, weight, from: { field, place: plus(input, offset) } });
      }
    }
    for (const { into, weight, input } of row)
      steps.push({ into, weight, from: inputs.get(input[last]) as Read | number });
  }
  return steps;
}
