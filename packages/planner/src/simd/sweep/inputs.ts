// Where the inputs of a masked block come from. If it shifts, a row that is read at several columns is loaded as whole
// vectors, which are aligned if the block is. An input that lies across two of them is then a shift of their lanes, where a
// load would straddle two cache lines.
import { groupsOf } from '../../group';
import { columnOf, laneOf, type Read, readKey } from './places';
import { liveAt, type Step } from './steps';

/** The least and the most columns from its own at which a cell reads some vectors of a row. */
export type Span = readonly [low: number, high: number];

/** An input is the first of its vectors, or that and the next one shifted `by` some lanes. */
export interface Source {
  readonly vectors: readonly Read[];
  readonly by: number;
  readonly span: Span;
  /** Whether other inputs come from its vectors too, which then wait in registers. */
  readonly isShared: boolean;
}

export interface Inputs {
  /** For each input, by `readKey`. */
  readonly sources: ReadonlyMap<string, Source>;
  /** For each step, how many shared vectors hold a register. */
  readonly live: readonly number[];
}

const atColumn = ({ field, place }: Read, column: number): Read => ({ field, place: place.with(-1, column) });

function sourcesOf(reads: readonly Read[], width: number, lanes: number, shifts: boolean): Map<string, Source> {
  const laneAt = ({ place }: Read): number => laneOf(columnOf(place), lanes);
  const sources = new Map<string, Source>();
  for (const alike of groupsOf(reads, (read) => readKey(atColumn(read, shifts ? 0 : laneAt(read))))) {
    const columns = alike.map(({ place }) => columnOf(place));
    const span: Span = [Math.min(...columns), Math.max(...columns) - (width - 1) * lanes];
    const isShared = new Set(alike.map(laneAt)).size > 1;
    for (const read of alike) {
      const by = isShared ? laneAt(read) : 0;
      const vectors = (by > 0 ? [0, lanes] : [0]).map((next) => atColumn(read, columnOf(read.place) - by + next));
      sources.set(readKey(read), { vectors, by, span, isShared });
    }
  }
  return sources;
}

/** `width` is the vectors in a row of the block. */
export function inputsOf(steps: readonly Step[], width: number, lanes: number, shifts: boolean): Inputs {
  const reads = steps.flatMap(({ from }) => (typeof from === 'number' ? [] : from));
  const sources = sourcesOf(reads, width, lanes, shifts);
  const lives = new Map<string, [first: number, last: number]>();
  for (const [at, { from }] of steps.entries()) {
    const source = typeof from === 'number' ? undefined : sources.get(readKey(from));
    for (const key of source?.isShared ? source.vectors.map(readKey) : [])
      lives.set(key, [lives.get(key)?.[0] ?? at, at]);
  }
  return { sources, live: liveAt(steps, lives.values()) };
}
