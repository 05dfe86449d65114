// Which formulas are stored, a block at a time, and which are written out wherever they are read.
//
// A formula that is read at five offsets is computed five times if it is written out, and a chain of such formulas
// multiplies that. Storing one costs a store and some loads for each cell, whatever its size.
import type { Body, Formula } from './bound';
import { within } from './syntax';

/** A formula is stored if that saves more than this many reads and calls for each cell. */
const WORTH_STORING = 24;

const costOf = ({ node }: Formula): number =>
  within(node).reduce((cost, part) => cost + (part.kind === 'access' ? 1 : part.kind === 'call' ? 4 : 0), 1);

/** `readers` are the statements over whole grids and the reductions. `formulas` are in the order of their definitions. */
export function chooseStored(readers: readonly Body[], formulas: readonly Formula[]): Set<Formula> {
  /** For each formula, and each statement or stored formula that has it written out: the offsets at which it does. */
  const demands = new Map<Formula, Map<Body, Map<string, readonly number[]>>>(formulas.map((one) => [one, new Map()]));
  const demand = (body: Body, root: Body, from: Iterable<readonly number[]>): void => {
    for (const { formula, place } of body.formulas) {
      const byRoot = demands.get(formula) as Map<Body, Map<string, readonly number[]>>;
      const offsets = byRoot.get(root) ?? new Map();
      byRoot.set(root, offsets);
      for (const base of from) {
        const offset = base.map((x, axis) => x + body.shift[axis] + (place?.at[axis]?.by ?? 0));
        offsets.set(`${offset}`, offset);
      }
    }
  };
  const asRoot = (body: Body): void => demand(body, body, [body.shift.map(() => 0)]);
  // A read at a fixed cell needs the grid itself, and not the padded copy from which stored formulas are computed at the edge.
  for (const body of readers) if (!body.readsFar) asRoot(body);

  const stored = new Set<Formula>();
  for (const formula of formulas.toReversed()) {
    const byRoot = demands.get(formula) as Map<Body, Map<string, readonly number[]>>;
    const copies = Math.max(0, ...[...byRoot.values()].map((offsets) => offsets.size));
    if (formula.isWhole && formula.grids.length > 0 && (copies - 1) * costOf(formula) > WORTH_STORING) {
      stored.add(formula);
      asRoot(formula);
    } else for (const [root, offsets] of byRoot) demand(formula, root, [...offsets.values()]);
  }
  return stored;
}
