// Turns a register block's lines into a straight sequence of multiply-adds. `registers.ts` then decides what is loaded.
//
// Each weight of each line makes one product for each vector of the block. The products are sorted so that those which
// read the same input come close together, since the input can then stay in a register between them.
import { type Line, leadingAxis, type SumLine, startOf, stepAlong } from '../../cover/line';
import { groupsOf } from '../../group';
import { columnOf, compareLists, laneOf, type Place, plus, type Read } from './places';

/**
 * The number of a partial sum, which is a vector that steps add to. The block's outputs come first: number
 * `s * places.length + p` ends as the value of sum `s` at `places[p]`. Higher numbers are the inputs of merged lines.
 */
export type PartialSum = number;

/** `into += weight * from`. A partial sum starts from nothing. */
export interface Step {
  readonly into: PartialSum;
  readonly weight: number;
  readonly from: Read | PartialSum;
}

/**
 * `lines` takes a line at a time, so its weights stay in registers and the whole block does too. `rows` takes a row of
 * input at a time, so it is done with each cache line at once, and a row of output leaves as soon as it is complete.
 */
export type Order = 'lines' | 'rows';

/** One weight of a line, applied to one vector of the block. */
interface Product {
  readonly line: Line;
  readonly into: PartialSum;
  readonly weight: number;
  /** The output's place, moved along the line to this weight. Adding a source's `crossing` gives the place it reads. */
  readonly input: Place;
  /** Products go in the order of this key. Those with equal keys form a batch: one line's work on one row of input. */
  readonly batch: readonly number[];
  /** The output's place, which orders the products within a batch. */
  readonly output: Place;
}

const rowOf = (place: Place): Place => place.slice(0, -1);

/** The offset at which one of a line's sources crosses 0 on the leading axis. */
const crossing = (line: Line, source: number): Place =>
  stepAlong(line.sources[source].offset, line.direction, -startOf(line));

/** The products of the line with this index, with their keys for the given order. */
function productsOf(
  { line, sum }: SumLine,
  index: number,
  places: readonly Place[],
  order: Order,
  lanes: number,
): Product[] {
  const { direction, weights, sources } = line;
  const offset = crossing(line, 0);
  return weights.flatMap((weight, at) => {
    if (weight === 0) return [];
    const distance = startOf(line) + at;
    // Weights whose columns are a whole number of vectors apart read the same vectors, so they go side by side.
    const column = columnOf(offset) + distance * columnOf(direction);
    const alignment = laneOf(column, lanes);
    const lineKey = [sources[0].field, ...rowOf(offset), alignment, column, sum];
    return places.map((output, vector) => {
      const input = stepAlong(output, direction, distance);
      // A merged line may read several rows at once, so its sources' offsets do not count.
      const rowRead = rowOf(sources.length > 1 ? input : plus(input, offset));
      const key = order === 'rows' ? [...rowRead, ...lineKey] : [...lineKey, leadingAxis(direction), ...rowOf(input)];
      return { line, into: sum * places.length + vector, weight, input, batch: [...key, index], output };
    });
  });
}

/** The steps of a batch whose line has one source: each product reads its input from the grid. */
function plainSteps(batch: readonly Product[]): Step[] {
  const [{ line }] = batch;
  const [{ field }] = line.sources;
  const offset = crossing(line, 0);
  return batch.map(({ into, weight, input }) => ({ into, weight, from: { field, place: plus(input, offset) } }));
}

/** The steps of a batch whose line is merged: the sources are added up first, in a new partial sum for each input. */
function mergedSteps(batch: readonly Product[], firstFree: PartialSum): Step[] {
  const [{ line }] = batch;
  const inputs = [...new Map(batch.map(({ input }) => [columnOf(input), input])).values()];
  const sumFor = (input: Place): PartialSum =>
    firstFree + inputs.findIndex((other) => columnOf(other) === columnOf(input));
  // All the sums take one source before any takes the next, so that no addition waits for the one before.
  const merging = line.sources.flatMap(({ field, scale }, source) => {
    const offset = crossing(line, source);
    return inputs.map((input) => ({ into: sumFor(input), weight: scale, from: { field, place: plus(input, offset) } }));
  });
  return [...merging, ...batch.map(({ into, weight, input }) => ({ into, weight, from: sumFor(input) }))];
}

/**
 * The steps of a block. The order in which one cell's terms are added depends on `order` alone, and not on the block's
 * shape or the cell's place in it, so blocks that overlap agree to the last bit.
 */
export function blockSteps(lines: readonly SumLine[], places: readonly Place[], order: Order, lanes: number): Step[] {
  const products = lines.flatMap((line, index) => productsOf(line, index, places, order, lanes));
  products.sort((a, b) => compareLists(a.batch, b.batch) || compareLists(a.output, b.output));

  const steps: Step[] = [];
  let firstFree = (Math.max(...lines.map(({ sum }) => sum)) + 1) * places.length;
  for (const batch of groupsOf(products, (product) => product.batch.join())) {
    if (batch[0].line.sources.length === 1) steps.push(...plainSteps(batch));
    else {
      steps.push(...mergedSteps(batch, firstFree));
      firstFree += batch.length;
    }
  }
  return steps;
}

/** For each step, how many of these values hold a register. Each does from its first step to its last. */
export function liveAt(steps: readonly Step[], lives: Iterable<readonly [first: number, last: number]>): number[] {
  const live = steps.map(() => 0);
  for (const [first, last] of lives) for (let at = first; at <= last; at++) live[at]++;
  return live;
}
