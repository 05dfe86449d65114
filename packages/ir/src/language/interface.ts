import type { Field, Stencil } from '../stencil';
import type { Dataflow, History } from './dataflow';

export type Interface = Pick<Stencil, 'fields' | 'chains' | 'repeatable' | 'inputs' | 'results'>;

function levelName(name: string, level: number): string {
  return level === 0 ? name : `${name}@${level}`;
}

/**
 * Orders the fields as the C interface has them, and works out how a step feeds the next. Some grid is an input. `result`
 * names what the last statement over a whole grid assigns, if there is one.
 */
export function interfaceOf({ grids: byName, writes }: Dataflow, result: string | undefined): Interface {
  const grids = [...byName.values()];
  const out = byName.get(result ?? '')?.latest ?? writes[writes.length - 1];
  const given = grids.filter((grid) => grid.inputs.length > 0);
  const updated = given.filter((grid) => grid.latest);
  const stepped = updated.filter((grid) => grid.timed);
  const main = updated.find((grid) => grid.latest === out) ?? stepped.at(-1) ?? given[0];
  // A last statement that assigns a fresh name feeds the main input, unless time levels say what does.
  const feedsBack = main.latest !== out && stepped.length === 0;

  const chainOf = (grid: History): Field[] => {
    const head = grid === main && feedsBack ? out : grid.latest;
    return head ? [head, ...grid.inputs] : [];
  };
  const chains = [main, ...updated.filter((grid) => grid !== main)].map(chainOf);
  const fields = [...new Set([out, ...main.inputs, ...given.flatMap((grid) => grid.inputs), ...writes])];

  const results = new Map<string, number>();
  const assigned = grids.flatMap((grid) => grid.latest ?? []);
  for (const value of new Set([out, ...assigned])) {
    const holders = chains.find((chain) => chain[0] === value)?.slice(1) ?? [value];
    for (const [age, holder] of holders.entries()) results.set(levelName(value.name, 0 - age), fields.indexOf(holder));
  }
  return {
    fields,
    chains: chains.map((chain) => chain.map((field) => fields.indexOf(field))),
    repeatable: !feedsBack || (given.length === 1 && updated.length === 0),
    inputs: new Map(
      fields.flatMap(({ name, level, role }, index) => (role === 'input' ? [[levelName(name, level), index]] : [])),
    ),
    results,
  };
}
