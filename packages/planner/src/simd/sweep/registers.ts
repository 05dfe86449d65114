// Decides which weights and inputs wait in registers, so that the C compiler has nothing to spill.
import type { Read, Step } from './steps';

/** How a step gets a weight or an input: it is there already, or is loaded to be used again, or for this step only. */
export type Fetch = 'held' | 'keep' | 'once';

export interface AllocatedStep extends Step {
  readonly weightFetch: Fetch;
  readonly inputFetch: Fetch;
  /** The row of the block that is complete after this step. */
  readonly finishes?: number;
}

export interface Allocation {
  readonly steps: readonly AllocatedStep[];
  /** The weights that are loaded once, before the loops. */
  readonly resident: readonly number[];
  readonly weightLoads: number;
  readonly inputLoads: readonly Read[];
  /** The most partial sums that are under way at once. */
  readonly mostLive: number;
}

/** The block's vectors, and how many of them make a row. */
export interface Outputs {
  readonly vectors: number;
  readonly width: number;
  readonly sums: number;
}

export const readKey = ({ field, place }: Read): string => `${field} ${place}`;

/** For each step, how many partial sums are live, and the row that it completes. */
function liveness(steps: readonly Step[], { vectors, width, sums }: Outputs): [number[], Map<number, number>] {
  const isOutput = (partial: number): boolean => partial < vectors * sums;
  const rowOf = (partial: number): number => Math.floor((partial % vectors) / width);
  const [first, lastUse, rowEnd] = [new Map<number, number>(), new Map<number, number>(), new Map<number, number>()];
  steps.forEach(({ into, from }, at) => {
    if (!first.has(into)) first.set(into, at);
    if (isOutput(into)) rowEnd.set(rowOf(into), at);
    if (typeof from === 'number') lastUse.set(from, at);
  });
  const change = Array<number>(steps.length + 1).fill(0);
  for (const [partial, start] of first) {
    change[start]++;
    change[((isOutput(partial) ? rowEnd.get(rowOf(partial)) : lastUse.get(partial)) as number) + 1]--;
  }
  let live = 0;
  const counts = change.map((delta) => {
    live += delta;
    return live;
  });
  return [counts, new Map([...rowEnd].map(([row, at]) => [at, row]))];
}

/** Slot `2 * step` is a step's weight and the next its input. This gives each the next slot with the same value. */
function nextUses(steps: readonly Step[]): number[] {
  const seen = new Map<string | number, number>();
  const next = Array<number>(2 * steps.length).fill(Infinity);
  for (let slot = next.length - 1; slot >= 0; slot--) {
    const { weight, from } = steps[slot >> 1];
    const key = slot % 2 === 0 ? weight : typeof from === 'number' ? 'partial' : readKey(from);
    next[slot] = seen.get(key) ?? Infinity;
    seen.set(key, slot);
  }
  return next;
}

/** Belady's rule: when registers run out, the value that is needed last is dropped, to be loaded again. */
function fetches(
  steps: readonly Step[],
  next: number[],
  free: (step: number) => number,
  resident: Set<number>,
): Fetch[] {
  const result = Array<Fetch>(next.length).fill('held');
  // Each held value is known by the slot that wants it next, soonest first. `loader` has the slot that loaded it.
  const held: number[] = [];
  const loader = new Int32Array(next.length).fill(-1);
  for (let at = 0; at < steps.length; at++) {
    const { weight, from } = steps[at];
    const first = Math.abs(weight) === 1 || resident.has(weight) ? 2 * at + 1 : 2 * at;
    const end = typeof from === 'number' ? 2 * at + 1 : 2 * at + 2;
    while (held.length > 0 && held[0] < end) held.shift();
    while (held.length > Math.max(free(at) - (end - first), 0)) loader[held.pop() as number] = -1;
    for (let slot = first; slot < end; slot++) {
      if (loader[slot] < 0) loader[slot] = slot;
      result[loader[slot]] = loader[slot] === slot ? 'once' : 'keep';
      if (next[slot] === Infinity) continue;
      loader[next[slot]] = loader[slot];
      let place = held.push(next[slot]) - 1;
      for (; place > 0 && held[place - 1] > next[slot]; place--) held[place] = held[place - 1];
      held[place] = next[slot];
    }
  }
  return result;
}

/** The allocation with the fewest loads, or nothing when the partial sums alone do not fit. */
export function allocate(steps: readonly Step[], outputs: Outputs, registers: number): Allocation | undefined {
  const [live, finishes] = liveness(steps, outputs);
  const mostLive = live.reduce((a, b) => Math.max(a, b));
  const spare = registers - mostLive - 2;
  if (spare < 0) return undefined;
  const next = nextUses(steps);
  const loadsOf = (fetched: Fetch[]): number => fetched.reduce((count, fetch) => count + Number(fetch !== 'held'), 0);
  const attempt = (resident: number[]): Fetch[] =>
    fetches(steps, next, (at) => registers - live[at] - resident.length, new Set(resident));

  let best = { resident: [] as number[], fetched: attempt([]) };
  const reloads = new Map<number, number>();
  steps.forEach(({ weight }, at) => {
    if (best.fetched[2 * at] !== 'held') reloads.set(weight, (reloads.get(weight) ?? 0) + 1);
  });
  const wanted = [...reloads].sort((a, b) => b[1] - a[1]).map(([weight]) => weight);
  // With every weight resident, none needs a register to pass through.
  const most = wanted.length <= spare + 1 ? wanted.length : spare;
  for (const count of new Set([0, 1, 2, 3, most >> 1].map((fewer) => most - fewer).filter((count) => count > 0))) {
    const resident = wanted.slice(0, count);
    const fetched = attempt(resident);
    if (loadsOf(fetched) < loadsOf(best.fetched)) best = { resident, fetched };
  }

  const allocated = steps.map(({ into, weight, from }, at) => ({
    into,
    weight,
    from,
    weightFetch: best.fetched[2 * at],
    inputFetch: best.fetched[2 * at + 1],
    finishes: finishes.get(at),
  }));
  return {
    steps: allocated,
    resident: best.resident,
    weightLoads: allocated.filter((step) => step.weightFetch !== 'held').length,
    inputLoads: allocated.flatMap((step) => (step.inputFetch === 'held' ? [] : [step.from as Read])),
    mostLive,
  };
}
