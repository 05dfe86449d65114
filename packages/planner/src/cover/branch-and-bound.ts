import type { Incidence } from './incidence';

/** Visits of a tap on a line, after which the search keeps its best so far. It is a count, so plans are repeatable. */
const EFFORT = 12_000_000;

export interface SearchResult {
  readonly chosen: ReadonlySet<number>;
  readonly proved: boolean;
}

/** The fewest lines that hold every tap, which is a set cover problem. Ties go to the first direction. */
export function fewestLines({ linesOf, tapsOn }: Incidence, effort: number = EFFORT): SearchResult {
  const covered = new Int32Array(linesOf.length);
  const open = Int32Array.from(tapsOn, (taps) => taps.length);
  const banned = new Uint8Array(tapsOn.length);
  const slack = new Float64Array(tapsOn.length);
  const path: number[] = [];
  let best = new Set(linesOf.map(([first]) => first));
  let left = effort;

  const take = (line: number, change: 1 | -1): void => {
    for (const tap of tapsOn[line]) {
      covered[tap] += change;
      if (covered[tap] === (change > 0 ? 1 : 0)) for (const other of linesOf[tap]) open[other] -= change;
    }
  };

  /** Any prices on the taps that add up to at most 1 on each line add up to a lower bound on the lines needed. */
  const lowerBound = (uncovered: readonly number[], longest: readonly number[]): number => {
    let total = 0;
    slack.fill(1);
    const charge = (tap: number, price: number): void => {
      total += price;
      for (const line of linesOf[tap]) slack[line] -= price;
    };
    for (const tap of uncovered) charge(tap, 1 / longest[tap]);
    for (const tap of uncovered) {
      let room = 1;
      for (const line of linesOf[tap]) if (!banned[line]) room = Math.min(room, slack[line]);
      charge(tap, room);
    }
    return Math.ceil(total - 1e-9);
  };

  const search = (): void => {
    const uncovered: number[] = [];
    const longest: number[] = [];
    let pivot = -1;
    let fewest = Number.POSITIVE_INFINITY;
    for (let tap = 0; tap < linesOf.length; tap++) {
      if (covered[tap]) continue;
      let [most, useful] = [0, 0];
      for (const line of linesOf[tap]) {
        if (banned[line]) continue;
        most = Math.max(most, open[line]);
        if (open[line] > 1) useful++;
      }
      if (most === 0) return;
      uncovered.push(tap);
      longest[tap] = most;
      if (useful < fewest) [pivot, fewest] = [tap, useful];
    }
    left -= linesOf.length + 4 * uncovered.length * linesOf[0].length;
    if (pivot < 0) {
      if (path.length < best.size) best = new Set(path);
      return;
    }
    const bound = path.length + lowerBound(uncovered, longest);
    const allowed = linesOf[pivot].filter((line) => !banned[line]).sort((a, b) => open[b] - open[a]);
    // A line that holds only the pivot is never better than any other through it.
    const branches = allowed.slice(0, Math.max(fewest, 1));
    for (const line of branches) {
      if (bound >= best.size) break;
      if (left < 0) {
        proved = false;
        break;
      }
      path.push(line);
      take(line, 1);
      search();
      take(line, -1);
      path.pop();
      banned[line] = 1;
    }
    for (const line of branches) banned[line] = 0;
  };

  let proved = true;
  search();
  return { chosen: best, proved };
}
